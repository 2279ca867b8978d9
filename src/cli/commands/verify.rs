//! `mtable verify`.

use mtable::{Damage, ErrorKind, verify_deep};
use serde_json::Value;

use crate::advice::repair_command;
use crate::context::{self, Context, TableFile};
use crate::failure::{Failure, Result};
use crate::report::Report;

pub(super) const COLUMNS: [&str; 4] = ["from", "to", "part", "cause"];

pub(super) fn row(Damage { from, to, part, cause, .. }: Damage) -> [Value; 4] {
    [from.into(), to.into(), part.into(), cause.into()]
}

/// Check every checksum and seam of the table
///
/// Prints a row for each damaged range: its first n, its last n, the part and the cause. Any damage
/// gives exit status 1, and `mtable repair` mends it.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable verify
  mtable verify --deep copy.mtab")]
pub struct Args {
    #[command(flatten)]
    table: TableFile,
    /// Check the mathematics too
    #[arg(long)]
    deep: bool,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        context.choose(self.table)?;
        let report = Report::new(context.text_format()?, COLUMNS)?;
        let mend = format!("mend it with `{}`", repair_command(context.table_path()));
        let (rows, advice): (Vec<[Value; 4]>, _) = match context.open_table() {
            Ok(table) => {
                let found = if self.deep { verify_deep(&table) } else { table.verify() }?;
                // What only the mathematics finds has right checksums, so nothing marks its pages.
                let advice = match self.deep && !found.is_empty() && table.verify()?.is_empty() {
                    true => "restore it from a copy, or build it again with --force".into(),
                    false => mend,
                };
                (found.into_iter().map(row).collect(), advice)
            }
            // Without a sound header, not even the range is known.
            Err(error) if error.kind() == ErrorKind::Damaged => {
                let row = [
                    Value::Null,
                    Value::Null,
                    "file".into(),
                    crate::advice::message(&error).into(),
                ];
                (vec![row], format!("if it is a table of a format that this release knows, {mend}"))
            }
            Err(error) => return Err(context::advise(error)),
        };
        let path = context.table_path().display();
        if rows.is_empty() {
            context.note(format_args!("{path} is sound"));
            return Ok(());
        }
        // The verdict stands whether or not the rows can be written.
        let _ = rows.into_iter().try_for_each(|row| report.write(row));
        Err(Failure::failed(format_args!("{path} is damaged; {advice}")))
    }
}
