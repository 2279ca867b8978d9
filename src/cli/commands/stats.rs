//! `mtable stats`.

use std::fmt::Display;

use mtable::Question;
use serde::Serialize;
use serde_json::Value;

use super::ask;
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
  mtable stats --to 1e9 --log
  mtable stats --to 1e9 --integrals
  mtable stats --from 1e6 --to 1e9 --histogram 20 --format csv"
)]
pub struct Args {
    #[command(flatten)]
    part: Part,
    /// Print `low high count` for K equal bins of M(n)/√n from -1 to 1
    #[arg(long, value_name = "K", value_parser = number::parse_u64)]
    histogram: Option<u64>,
    /// Print shares in place of counts, where n weighs log(1 + 1/n)
    #[arg(long)]
    log: bool,
    /// Print the sums of M(n), of |M(n)| and of M(n)²/(n(n + 1))
    #[arg(long, conflicts_with_all = ["histogram", "log"])]
    integrals: bool,
    #[command(flatten)]
    pub planning: Planning,
}

#[derive(Serialize)]
struct Histogram {
    bins: Vec<Bin>,
}

#[derive(Serialize)]
struct Bin {
    #[serde(flatten)]
    size: Size,
    high: f64,
    low: f64,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Size {
    Count(u128),
    Share(f64),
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
        match (self.histogram.map(|bins| Question::histogram(bins as usize, bounds)), self.log) {
            (Some(question), false) => asking
                .answer(question, |all| self.print_bins(context, all.into_iter().map(Size::Count))),
            (Some(question), true) => asking.answer(question.logarithmic(), |all| {
                self.print_bins(context, all.into_iter().map(Size::Share))
            }),
            (None, true) => asking.answer(Question::stats(bounds).logarithmic(), |shares| {
                self.print(
                    context,
                    &shares,
                    shares.named().map(|(name, it)| (name, ask::float(it))),
                )
            }),
            (None, _) if self.integrals => asking.answer(Question::integrals(bounds), |sums| {
                let rows = [
                    ("integral", sums.integral.to_string()),
                    ("integral_abs", sums.integral_abs.to_string()),
                    ("mean_square", ask::float(sums.mean_square)),
                ];
                self.print(context, &sums, rows)
            }),
            (None, _) => asking.answer(Question::stats(bounds), |stats| {
                self.print(context, &stats, stats.named())
            }),
        }
    }

    /// Prints an `object`, or else its `named` figures.
    fn print(
        &self,
        context: &Context,
        object: &impl Serialize,
        named: impl IntoIterator<Item = (&'static str, impl Display)>,
    ) -> Result {
        if self.planning.json {
            return Ok(console::print_json(object)?);
        }
        let mut rows = context.report(&["name", "value"])?;
        Ok(named
            .into_iter()
            .try_for_each(|(name, value)| rows.write_cells(&[Text(name), Number(&value)]))?)
    }

    fn print_bins(&self, context: &Context, sizes: impl ExactSizeIterator<Item = Size>) -> Result {
        let count = sizes.len() as f64;
        let edge = |bin: u32| (2.0 * f64::from(bin) - count) / count;
        let bins: Vec<Bin> = (0..)
            .zip(sizes)
            .map(|(bin, size)| Bin { size, high: edge(bin + 1), low: edge(bin) })
            .collect();
        if self.planning.json {
            return Ok(console::print_json(&Histogram { bins })?);
        }
        let mut rows =
            context.report(&["low", "high", if self.log { "share" } else { "count" }])?;
        Ok(bins.into_iter().try_for_each(|Bin { size, high, low }| {
            let [low, high] = [low, high].map(Value::from);
            let size = match size {
                Size::Count(count) => count.to_string(),
                Size::Share(share) => ask::float(share),
            };
            rows.write_cells(&[Number(&low), Number(&high), Number(&size)])
        })?)
    }
}
