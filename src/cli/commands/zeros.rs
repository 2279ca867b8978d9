//! `mtable zeros`.

use crate::console::{self, Stdout};
use crate::context::{Context, Part};
use crate::failure::Result;
use crate::rows::{Columns, Rows};

/// List every n with M(n) = 0, from the table's index
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable zeros --to 1000
  mtable zeros --from 1e9 --count
  mtable zeros --to 1e6 --format bfile")]
pub struct Args {
    #[command(flatten)]
    part: Part,
    /// Print only how many there are
    #[arg(long)]
    count: bool,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let (bounds, table) = (self.part.bounds()?, context.table()?);
        if self.count {
            return Ok(console::print(table.count_zeros(bounds)?)?);
        }
        let zeros = table.zeros(bounds)?;
        // A b-file numbers each zero by its place in the whole table.
        let earlier = self.part.from.map_or(Ok(0), |from| table.count_zeros(..from))?;
        let columns = Columns { first_index: earlier + 1, ..Columns::of(&["n"]) };
        let mut rows = Rows::new(Stdout::new(), context.text_format()?, columns)?;
        for zero in zeros {
            rows.write(&[zero?.into()])?;
        }
        Ok(rows.finish()?)
    }
}
