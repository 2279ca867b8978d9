//! `mtable repair`.

use super::verify::{COLUMNS, row};
use crate::context::{self, Context, TableFile};
use crate::failure::Result;

/// Make the damaged parts of the table again
///
/// Prints a row for each range that it mended, as `verify` would. Stopping it leaves the table no worse.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable repair
  mtable repair 3.part")]
pub struct Args {
    #[command(flatten)]
    table: TableFile,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        context.choose(self.table)?;
        let (mut rows, path) = (context.report(&COLUMNS)?, context.table_path());
        let mended = mtable::repair(path, &context.options).map_err(context::advise)?;
        // This warns of a table that is unfinished or only a shard, as `verify` does.
        context.table()?;
        let state = if mended.is_empty() { "sound" } else { "mended" };
        context.note(format_args!("{} is {state}", path.display()));
        Ok(mended.iter().try_for_each(|damage| rows.write_cells(&row(damage)))?)
    }
}
