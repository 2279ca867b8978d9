//! `mtable zeros`.

use mtable::Level;

use super::ask;
use crate::console::{self, Stdout};
use crate::context::{Context, Part};
use crate::failure::{Failure, Result};
use crate::planning::Planning;
use crate::rows::{Columns, Format, Rows};

/// List every n with M(n) = 0
///
/// It reads the table's index. With no table, it sieves up to --to.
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
    #[command(flatten)]
    pub planning: Planning,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let (bounds, format) = (self.part.bounds()?, context.text_format()?);
        let table = ask::table(context, &self.part, Failure::failed)?;
        let query = ask::question(context, table.as_ref());
        // A list that stopped short would pass for whole, so this refuses a range that leaves the table.
        table.iter().try_for_each(|table| table.zeros(bounds).map(drop))?;
        if self.count {
            context.ignore_format("--count prints one number");
            return ask::answer(
                context,
                &query,
                |query| query.count(Level::Signed(0), bounds),
                |count| Ok(console::print(count)?),
            );
        }
        // A b-file numbers each zero by its place in the whole table.
        let earlier = match (&table, self.part.from) {
            (Some(table), Some(from)) => table.count_zeros(..from)?,
            (None, Some(from @ 3..)) if format == Format::Bfile => {
                context.warn(format_args!("with no table, the zeros are numbered from n = {from}"));
                0
            }
            _ => 0,
        };
        let columns = Columns { first_index: earlier + 1, ..Columns::of(&["n"]) };
        ask::answer(
            context,
            &query,
            |query| query.find(Level::Signed(0), bounds),
            |zeros| {
                let rows = Rows::new(Stdout::new(), format, columns)?;
                ask::print_list(rows, zeros, |rows, zero| rows.write(&[zero.into()]))
            },
        )
    }
}
