//! `mtable bound`.

use mtable::{Breach, Formula, Question, Which};

use super::ask;
use super::question::{Asking, Part};
use crate::console::{self, Stdout};
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::planning::Planning;
use crate::rows::{Columns, Rows};

/// Find the last n at which a claimed bound on |M(n)| fails
///
/// Prints `n M(n) bound`, or no row if the bound holds throughout. Each comparison is proved, and
/// equality holds. It sieves what the table does not hold, so with --to it needs no table.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable bound x/4345
  mtable bound '0.5*sqrt(n)' --from 201 --first
  mtable bound 'n/(100*log(n))' --from 2 --to 1e9 --count")]
pub struct Args {
    /// The bound, with n or x, decimal numbers, + - * / ^, brackets, sqrt, log and exp
    #[arg(value_name = "EXPR", allow_hyphen_values = true)]
    bound: String,
    #[command(flatten)]
    part: Part,
    /// Print the first such n instead
    #[arg(long, group = "which")]
    first: bool,
    /// Print every one
    #[arg(long, group = "which")]
    all: bool,
    /// Print only how many there are
    #[arg(long, group = "which")]
    count: bool,
    #[command(flatten)]
    pub planning: Planning,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let (bound, bounds): (&Formula, _) = (&self.bound.parse()?, self.part.bounds()?);
        let table = self.part.table(context, Failure::refused)?;
        let asking = Asking::new(context, &self.part, table.as_ref());
        if self.count {
            context.ignore_format("--count prints one number");
            let count = Question::count_breaches(bound, bounds);
            return asking.answer(count, |count| Ok(console::print(count)?));
        }
        let which = match (self.all, self.first) {
            (true, _) => Which::All,
            (_, true) => Which::First,
            _ => Which::Last,
        };
        asking.answer(Question::breaches(bound, which, bounds), |breaches| {
            let columns = Columns { floats: &["bound"], ..Columns::of(&["n", "M"]) };
            let rows = Rows::new(Stdout::new(), context.text_format()?, columns)?;
            ask::print_list(rows, breaches, |rows, Breach { n, value, bound, .. }| {
                rows.write_with_float(&[n.into(), value.into()], bound)
            })
        })
    }
}
