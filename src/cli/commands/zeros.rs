//! `mtable zeros`.

use mtable::{Level, Listing, Question, Table, Which};

use super::ask;
use super::question::{Asking, Part};
use crate::console;
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::planning::Planning;
use crate::rows::{Columns, Format};

/// List every n with M(n) = 0
///
/// It reads the table's index. With no table, it sieves up to --to. Only the analytic engine goes on
/// past a table.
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
        let table = self.part.table(context, Failure::failed)?;
        let asking = Asking::new(context, &self.part, table.as_ref());
        // A list that stopped short would pass for whole, so this refuses a range that leaves the table.
        let lists =
            |table: &Table| self.part.is_in(Some(table)) && table.info().events != Listing::None;
        let listing = table.as_ref().filter(|&table| !self.part.may_leave_table() || lists(table));
        listing.map_or(Ok(()), |table| table.zeros(table.bounds(bounds)?).map(drop))?;
        if self.count {
            context.ignore_format("--count prints one number");
            return asking.answer(Question::count(Level::Signed(0), bounds), |count| {
                Ok(console::print(count)?)
            });
        }
        // A b-file numbers each zero by its place in the whole table.
        let earlier = match (listing, self.part.from) {
            (Some(table), Some(from)) => table.count_zeros(..from as u64)?,
            (None, Some(from @ 3..)) if format == Format::Bfile => {
                context.warn(format_args!("with no table, the zeros are numbered from n = {from}"));
                0
            }
            _ => 0,
        };
        let columns = Columns { first_index: earlier + 1, ..Columns::of(&["n"]) };
        asking.answer(Question::find(Level::Signed(0), Which::All, bounds), |zeros| {
            ask::print_list(context.rows_of(columns)?, zeros, |rows, zero| {
                rows.write(&[zero.into()])
            })
        })
    }
}
