//! `mtable bound`.

use mtable::{Breach, Formula};

use super::ask;
use crate::console::{self, Stdout};
use crate::context::{Context, Part};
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
        let table = ask::table(context, &self.part, Failure::refused)?;
        let query = &ask::slow_question(context, table.as_ref());
        if self.count {
            context.ignore_format("--count prints one number");
            ask::answer(
                context,
                query,
                |query| query.count_breaches(bound, bounds),
                |count| Ok(console::print(count)?),
            )
        } else if self.first || self.all {
            let wanted = if self.first { 1 } else { usize::MAX };
            ask::answer(
                context,
                query,
                |query| query.breaches(bound, bounds),
                |all| print(context, all.take(wanted)),
            )
        } else {
            ask::answer(
                context,
                query,
                |query| query.last_breach(bound, bounds),
                |last| print(context, last.into_iter().map(Ok)),
            )
        }
    }
}

fn print(context: &Context, breaches: impl Iterator<Item = mtable::Result<Breach>>) -> Result {
    let columns = Columns { float: Some("bound"), ..Columns::of(&["n", "M"]) };
    let rows = Rows::new(Stdout::new(), context.text_format()?, columns)?;
    ask::print_list(rows, breaches, |rows, Breach { n, value, bound, .. }| {
        rows.write_with_float(&[n.into(), value.into()], bound)
    })
}
