//! `mtable bound`.

use mtable::{BreachAt, Formula};

use super::ask;
use super::question::{Part, Question};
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
        let question = Question::new(context, &self.part, table.as_ref());
        if self.count {
            context.ignore_format("--count prints one number");
            question.answer(
                |query| query.wide().count_breaches(bound, bounds),
                |count| Ok(console::print(count)?),
            )
        } else if self.all {
            question.answer(|query| query.wide().breaches(bound, bounds), |all| print(context, all))
        } else if self.first {
            question.answer(
                |query| query.wide().first_breach(bound, bounds),
                |first| print(context, first.into_iter().map(Ok)),
            )
        } else {
            question.answer(
                |query| query.wide().last_breach(bound, bounds),
                |last| print(context, last.into_iter().map(Ok)),
            )
        }
    }
}

fn print(
    context: &Context,
    breaches: impl Iterator<Item = mtable::Result<BreachAt<u128>>>,
) -> Result {
    let columns = Columns { floats: &["bound"], ..Columns::of(&["n", "M"]) };
    let rows = Rows::new(Stdout::new(), context.text_format()?, columns)?;
    ask::print_list(rows, breaches, |rows, BreachAt { n, value, bound, .. }| {
        rows.write_with_float(&[n.into(), value.into()], bound)
    })
}
