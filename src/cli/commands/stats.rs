//! `mtable stats`.

use serde_json::json;

use super::ask;
use crate::context::{Context, Part};
use crate::failure::{Failure, Result};
use crate::planning::Planning;
use crate::report::{self, Report};
use crate::{console, number};

/// Count how often M(n) is positive, negative and zero, or make a histogram of M(n)/√n
///
/// Prints rows of `name value`. It sieves what the table does not hold, so with --to it needs no table.
#[derive(clap::Args)]
#[command(
    mut_arg("json", |json| json.requires(clap::builder::Resettable::Reset).help("Print one JSON object: the figures, or with --dry-run the plan")),
    after_help = "\
Examples:
  mtable stats --to 1e9
  mtable stats --from 1e6 --to 1e9 --histogram 20 --format csv"
)]
pub struct Args {
    #[command(flatten)]
    part: Part,
    /// Print `low high count` for K equal bins of M(n)/√n from -1 to 1
    #[arg(long, value_name = "K", value_parser = number::parse_u64)]
    histogram: Option<u64>,
    #[command(flatten)]
    pub planning: Planning,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let (bounds, format) = (self.part.bounds()?, context.text_format()?);
        match self.planning.json {
            true => context.ignore_format("--json prints one object"),
            false => _ = report::check(format)?,
        }
        let table = ask::table(context, &self.part, Failure::refused)?;
        let Some(bins) = self.histogram else {
            let query = ask::values(context, table.as_ref());
            return ask::answer(
                context,
                &query,
                |query| query.stats(bounds),
                |stats| {
                    if self.planning.json {
                        return Ok(console::print_json(&stats)?);
                    }
                    let report = Report::new(format, ["name", "value"])?;
                    Ok(stats
                        .named()
                        .into_iter()
                        .try_for_each(|(name, value)| report.write([name.into(), value.into()]))?)
                },
            );
        };
        let query = ask::slow_question(context, table.as_ref());
        ask::answer(
            context,
            &query,
            |query| query.histogram(bins as usize, bounds),
            |counts| {
                let edge = |bin: u64| (2.0 * bin as f64 - bins as f64) / bins as f64;
                let mut rows =
                    (0..).zip(counts).map(|(bin, count)| (edge(bin), edge(bin + 1), count));
                if self.planning.json {
                    let rows = rows.map(
                        |(low, high, count)| json!({"low": low, "high": high, "count": count}),
                    );
                    return Ok(console::print_json(&json!({"bins": rows.collect::<Vec<_>>()}))?);
                }
                let report = Report::new(format, ["low", "high", "count"])?;
                Ok(rows.try_for_each(|(low, high, count)| {
                    report.write([low.into(), high.into(), count.into()])
                })?)
            },
        )
    }
}
