//! `mtable verify`.

use mtable::{Damage, ErrorKind, verify_deep};

use crate::advice::{message, repair_command};
use crate::context::{self, Context, TableFile};
use crate::failure::{Failure, Result};
use crate::rows::Cell::{self, Empty, Number, Text};

pub(super) const COLUMNS: [&str; 4] = ["from", "to", "part", "cause"];

pub(super) fn row(Damage { from, to, part, cause, .. }: &Damage) -> [Cell<'_>; 4] {
    [Number(from), Number(to), Text(part), Text(cause)]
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
        let (mut rows, path) = (context.report(&COLUMNS)?, context.table_path().display());
        let mend = format!("mend it with `{}`", repair_command(context.table_path()));
        // The verdict stands whether or not the rows can be written.
        let advice = match context.open_table() {
            Ok(table) => {
                let found = if self.deep { verify_deep(&table) } else { table.verify() }?;
                if found.is_empty() {
                    context.note(format_args!("{path} is sound"));
                    return Ok(());
                }
                let _ = found.iter().try_for_each(|damage| rows.write_cells(&row(damage)));
                // What only the mathematics finds has right checksums, so nothing marks its pages.
                match self.deep && table.verify()?.is_empty() {
                    true => "restore it from a copy, or build it again with --force".into(),
                    false => mend,
                }
            }
            // Without a sound header, not even the range is known.
            Err(error) if error.kind() == ErrorKind::Damaged => {
                let _ = rows.write_cells(&[Empty, Empty, Text("file"), Text(&message(&error))]);
                format!("if it is a table of a format that this release knows, {mend}")
            }
            Err(error) => return Err(context::advise(error)),
        };
        Err(Failure::failed(format_args!("{path} is damaged; {advice}")))
    }
}
