//! `mtable minmax`.

use mtable::{Extreme, Measure, Question, RATIOS_FROM, Sum};

use super::ask::{self, Of};
use super::question::{Asking, Part};
use crate::console;
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::planning::Planning;
use crate::rows::Cell::{Number, Text};
use crate::rows::Format;

/// Find the least and greatest M(n), or M(n)/√n, in a range
///
/// Prints `min n M(n)` and `max n M(n)`, each at the first n that has it. It sieves what the table
/// does not hold, so with --to it needs no table. For another sum it prints `min n low high` and `max n low high`,
/// where the extreme is from low to high, and so is the value at n.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable minmax --from 7e9 --to 8e9
  mtable minmax --ratio --format csv
  mtable minmax --of m --ratio --to 1e9
  mtable minmax --ratio --from 1e13 --to 1e14 --engine analytic")]
pub struct Args {
    #[command(flatten)]
    part: Part,
    #[command(flatten)]
    of: Of,
    /// Compare M(n)/√n, by default from n = 201, and print that too
    #[arg(long)]
    ratio: bool,
    #[command(flatten)]
    pub planning: Planning,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let bounds = self.part.bounds()?;
        let table = self.part.table(context, Failure::refused)?;
        let last = self.part.to.or(table.as_ref().map(|table| (*table.range().end()).into()));
        if self.ratio && self.part.from.is_none() && last < Some(RATIOS_FROM) {
            let message = "ratios start at n = 201, past the end of this range; give --from too";
            return Err(Failure::refused(message));
        }
        let measure = if self.ratio { Measure::Ratio } else { Measure::Value };
        let asking = Asking::new(context, &self.part, table.as_ref());
        let question = Question::minmax(measure, bounds);
        if self.of.sum() == Sum::Mertens {
            return asking.answer(question, |both| self.print(context, both));
        }
        context.refuse_bfile()?;
        asking.answer(question.of(self.of.sum()), |both| {
            let mut rows = context.report(&["kind", "n", "low", "high"])?;
            for (kind, Extreme { n, low, high, .. }) in ["min", "max"].into_iter().zip(both) {
                let [low, high] = [low, high].map(ask::float);
                rows.write_cells(&[Text(kind), Number(&n), Number(&low), Number(&high)])?;
            }
            Ok(())
        })
    }

    fn print(&self, context: &Context, both: [(u128, i64); 2]) -> Result {
        if context.text_format()? == Format::Bfile {
            return Ok(both
                .iter()
                .try_for_each(|(n, value)| console::print(format!("{n} {value}")))?);
        }
        let mut rows =
            context.report(&["kind", "n", "M", "ratio"][..3 + usize::from(self.ratio)])?;
        for (kind, point @ (n, value)) in ["min", "max"].into_iter().zip(both) {
            let ratio = ask::float(ask::ratio(point));
            rows.write_cells(&[Text(kind), Number(&n), Number(&value), Number(&ratio)])?;
        }
        Ok(())
    }
}
