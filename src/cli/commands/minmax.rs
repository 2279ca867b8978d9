//! `mtable minmax`.

use mtable::{Measure, Question};

use super::ask;
use super::question::{Asking, Part};
use crate::console;
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::planning::Planning;
use crate::rows::Format;

/// Find the least and greatest M(n), or M(n)/√n, in a range
///
/// Prints `min n M(n)` and `max n M(n)`, each at the first n that has it. It sieves what the table
/// does not hold, so with --to it needs no table.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable minmax --from 7e9 --to 8e9
  mtable minmax --ratio --format csv
  mtable minmax --ratio --from 1e13 --to 1e14 --engine analytic")]
pub struct Args {
    #[command(flatten)]
    part: Part,
    /// Compare M(n)/√n, by default from n = 201, and print that too
    #[arg(long)]
    ratio: bool,
    #[command(flatten)]
    pub planning: Planning,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let (bounds, format) = (self.part.bounds()?, context.text_format()?);
        let table = self.part.table(context, Failure::refused)?;
        let last = self.part.to.or(table.as_ref().map(|table| (*table.range().end()).into()));
        if self.ratio && self.part.from.is_none() && last < Some(ask::RATIOS_FROM) {
            let message = "ratios start at n = 201, past the end of this range; give --from too";
            return Err(Failure::refused(message));
        }
        let measure = if self.ratio { Measure::Ratio } else { Measure::Value };
        let asking = Asking::new(context, &self.part, table.as_ref());
        asking.answer(Question::minmax(measure, bounds), |both| self.print(format, both))
    }

    fn print(&self, format: Format, [least, greatest]: [(u128, i64); 2]) -> Result {
        if format == Format::Csv {
            console::print(if self.ratio { "kind,n,M,ratio" } else { "kind,n,M" })?;
        }
        console::print(self.row(format, "min", least))?;
        Ok(console::print(self.row(format, "max", greatest))?)
    }

    fn row(&self, format: Format, kind: &str, point @ (n, value): (u128, i64)) -> String {
        let ratio = |prefix: &str| match self.ratio {
            true => format!("{prefix}{:?}", ask::ratio(point)),
            false => String::new(),
        };
        match format {
            Format::Tsv => format!("{kind}\t{n}\t{value}{}", ratio("\t")),
            Format::Csv => format!("{kind},{n},{value}{}", ratio(",")),
            Format::Jsonl => {
                format!(r#"{{"kind":"{kind}","n":{n},"M":{value}{}}}"#, ratio(r#","ratio":"#))
            }
            Format::Bfile => format!("{n} {value}"),
        }
    }
}
