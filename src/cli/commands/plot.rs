//! `mtable plot`.

use std::io::Write;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use mtable::{Extremum, Measure};

use super::ask::{self, RATIOS_FROM};
use crate::chart::{Axis, Chart, Envelope, Mark, Scale, grouped};
use crate::context::{Context, Part};
use crate::destination::Destination;
use crate::failure::{Failure, Result};
use crate::planning::Planning;

/// Draw M(n) or M(n)/√n
///
/// Each pixel column spans exactly the least and greatest value in it. It sieves what the table does
/// not hold, so with --to it needs no table.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable plot -o mertens.svg
  mtable plot --ratio --log -o ratio.png")]
pub struct Args {
    #[command(flatten)]
    part: Part,
    /// Draw M(n)/√n, by default from n = 201
    #[arg(long)]
    ratio: bool,
    /// Space n logarithmically
    #[arg(long)]
    log: bool,
    /// The picture, whose name ends in .svg or .png
    #[arg(short, long, value_name = "FILE", required_unless_present = "dry_run")]
    output: Option<PathBuf>,
    #[command(flatten)]
    pub planning: Planning,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let output = self.output.as_deref();
        let has = |ending| {
            output.and_then(Path::extension).is_some_and(|e| e.eq_ignore_ascii_case(ending))
        };
        if let Some(name) = output.filter(|_| !has("svg") && !has("png")).map(Path::display) {
            return Err(Failure::refused(format_args!("{name} must end in .svg or .png")));
        }
        self.part.bounds()?;
        let table = ask::table(context, &self.part, Failure::failed)?;
        let destination =
            output.filter(|_| !self.planning.dry_run).map(Destination::claim).transpose()?;
        let held = table.as_ref().map(|table| table.range().into_inner());
        let (first, last) = held.unwrap_or((1, u64::MAX));
        let to = self.part.to.unwrap_or(last);
        let usual = if self.ratio && to > RATIOS_FROM { first.max(RATIOS_FROM) } else { first };
        let from = self.part.from.unwrap_or(usual).max(1);
        let scale = if self.log { Scale::Logarithmic } else { Scale::Linear };
        let axis = Axis::new(from, to, scale).ok_or_else(|| {
            let holds = held.map(|_| format!("; the table holds {first}..{last}"));
            Failure::refused(format_args!("{from}..{to} is empty{}", holds.unwrap_or_default()))
        })?;
        let measure = if self.ratio { Measure::Ratio } else { Measure::Value };
        let query = ask::question(context, table.as_ref());
        ask::answer(
            context,
            &query,
            |query| query.columns(measure, &axis.columns()),
            |extremes| {
                let chart =
                    self.chart(axis, &extremes, format!("{} ≤ n ≤ {}", grouped(from), grouped(to)));
                let destination = destination.expect("a real run has a picture to write");
                destination.write(|mut file| {
                    file.write_all(&if has("png") {
                        chart.png()?
                    } else {
                        chart.svg().into_bytes()
                    })
                })
            },
        )
    }

    fn height(&self, point: Extremum) -> f64 {
        if self.ratio { ask::ratio(point) } else { point.1 as f64 }
    }

    fn chart(&self, axis: Axis, extremes: &[[Extremum; 2]], range: String) -> Chart {
        let value_label = if self.ratio { "M(n)/√n" } else { "M(n)" };
        let envelope = |(n, extremes): (RangeInclusive<u64>, &[Extremum; 2])| {
            let [low, high] = extremes.map(|point| self.height(point));
            Envelope { n, low, high }
        };
        Chart {
            title: format!("{value_label} for {range}"),
            n_label: "n".into(),
            value_label: value_label.into(),
            axis,
            envelopes: axis.columns().into_iter().zip(extremes).map(envelope).collect(),
            marks: self.marks(extremes.as_flattened()),
        }
    }

    /// The highest and the lowest point.
    fn marks(&self, points: &[Extremum]) -> Vec<Mark> {
        let extreme = |sign: f64| {
            let depth = |point: &Extremum| sign * self.height(*point);
            points.iter().min_by(|one, other| depth(one).total_cmp(&depth(other)))
        };
        let mut extremes: Vec<_> = [-1.0, 1.0].into_iter().filter_map(extreme).collect();
        extremes.dedup();
        let mark = |&(n, value): &Extremum| {
            let height = self.height((n, value));
            let label = match self.ratio {
                true => format!("{height:.4} at n = {}", grouped(n)),
                false => format!("M({}) = {value}", grouped(n)),
            };
            Mark { n, value: height, label: label.replace('-', "−") }
        };
        extremes.into_iter().map(mark).collect()
    }
}
