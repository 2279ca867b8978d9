//! `mtable stats`.

use mtable::Question;
use serde_json::Value;

use super::question::{Asking, Part};
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::planning::Planning;
use crate::rows::Cell::{Number, Text};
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

#[derive(serde::Serialize)]
struct Histogram {
    bins: Vec<Bin>,
}

#[derive(serde::Serialize)]
struct Bin {
    count: u128,
    high: f64,
    low: f64,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let bounds = self.part.bounds()?;
        match self.planning.json {
            true => context.ignore_format("--json prints one object"),
            false => context.refuse_bfile()?,
        }
        let table = self.part.table(context, Failure::refused)?;
        let asking = Asking::new(context, &self.part, table.as_ref());
        let Some(bins) = self.histogram else {
            return asking.answer(Question::stats(bounds), |stats| {
                if self.planning.json {
                    return Ok(console::print_json(&stats)?);
                }
                let mut rows = context.report(&["name", "value"])?;
                Ok(stats.named().into_iter().try_for_each(|(name, value)| {
                    rows.write_cells(&[Text(name), Number(&value)])
                })?)
            });
        };
        asking.answer(Question::histogram(bins as usize, bounds), |counts| {
            let edge = |bin: u64| (2.0 * bin as f64 - bins as f64) / bins as f64;
            let bin = |(bin, count)| Bin { count, high: edge(bin + 1), low: edge(bin) };
            let bins: Vec<Bin> = (0..).zip(counts).map(bin).collect();
            if self.planning.json {
                return Ok(console::print_json(&Histogram { bins })?);
            }
            let mut rows = context.report(&["low", "high", "count"])?;
            Ok(bins.into_iter().try_for_each(|Bin { count, high, low }| {
                let [low, high] = [low, high].map(Value::from);
                rows.write_cells(&[Number(&low), Number(&high), Number(&count)])
            })?)
        })
    }
}
