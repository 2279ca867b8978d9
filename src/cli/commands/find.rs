//! `mtable find`.

use mtable::{Level, Question, Which};

use super::ask;
use super::question::{Asking, Part};
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::planning::Planning;
use crate::{console, number};

/// List every n with M(n) = K
///
/// It sieves what the table does not hold, so with --to it needs no table.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable find -1000 --to 1e7
  mtable find 32768 --count
  mtable find 50000 --abs --first")]
pub struct Args {
    /// The value of M, which may be negative
    #[arg(value_name = "K", value_parser = number::parse_i64, allow_negative_numbers = true)]
    value: i64,
    #[command(flatten)]
    part: Part,
    /// Find |M(n)| = K
    #[arg(long)]
    abs: bool,
    /// Print only how many there are
    #[arg(long, conflicts_with = "first")]
    count: bool,
    /// Print only the first, if there is one
    #[arg(long)]
    first: bool,
    #[command(flatten)]
    pub planning: Planning,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let level = match (self.abs, u64::try_from(self.value)) {
            (false, _) => Level::Signed(self.value),
            (true, Ok(size)) => Level::Absolute(size),
            (true, Err(_)) => {
                return Err(Failure::refused("|M(n)| is never negative; drop the sign, or --abs"));
            }
        };
        let bounds = self.part.bounds()?;
        let table = self.part.table(context, Failure::refused)?;
        let asking = Asking::new(context, &self.part, table.as_ref());
        if self.count {
            context.ignore_format("--count prints one number");
            return asking
                .answer(Question::count(level, bounds), |count| Ok(console::print(count)?));
        }
        let which = if self.first { Which::First } else { Which::All };
        asking.answer(Question::find(level, which, bounds), |found| {
            ask::print_list(context.rows(&["n"])?, found, |rows, n| rows.write(&[n.into()]))
        })
    }
}
