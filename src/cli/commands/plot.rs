//! `mtable plot`.

use std::io::Write;
use std::path::PathBuf;

use crate::chart::{Axis, Chart, Envelope, Mark, Scale, grouped};
use crate::context::{Context, Part};
use crate::destination::Destination;
use crate::failure::{Failure, Result};
use crate::survey::{Column, Point, Survey, survey};

/// Before here |M(n)|/√n is large for no deep reason, and would flatten the rest.
const RATIOS_FROM: u64 = 201;

/// Draw M(n) or M(n)/√n from the table
///
/// Each pixel column spans the least and greatest value in it. Past about 3e8 values, a column
/// rests on stored values spread across it and on the table's records.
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
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let has = |ending| self.output.extension().is_some_and(|e| e.eq_ignore_ascii_case(ending));
        if !has("svg") && !has("png") {
            let name = self.output.display();
            return Err(Failure::refused(format_args!("{name} must end in .svg or .png")));
        }
        let (table, destination) = (context.table()?, Destination::claim(&self.output)?);
        let (first, last) = table.range().into_inner();
        let to = self.part.to.unwrap_or(last);
        let usual = if self.ratio && to > RATIOS_FROM { first.max(RATIOS_FROM) } else { first };
        let from = self.part.from.unwrap_or(usual).max(1);
        let scale = if self.log { Scale::Logarithmic } else { Scale::Linear };
        let axis = Axis::new(from, to, scale).ok_or_else(|| {
            Failure::refused(format_args!("{from}..{to} is empty; the table holds {first}..{last}"))
        })?;
        let Survey { columns, sampled_from } =
            survey(&table, from..=to, axis.columns(), self.ratio, &context.options)?;
        if let Some(n) = sampled_from {
            context.note(format_args!("note: from {n} on, this draws samples and records"));
        }
        let chart = self.chart(axis, &columns, format!("{} ≤ n ≤ {}", grouped(from), grouped(to)));
        if chart.envelopes.is_empty() {
            let message = "the table stores no value in this range; plot a wider one, or under 3e8";
            return Err(Failure::refused(message));
        }
        destination.write(|mut file| {
            file.write_all(&if has("png") { chart.png()? } else { chart.svg().into_bytes() })
        })
    }

    fn chart(&self, axis: Axis, columns: &[Column], range: String) -> Chart {
        let value_label = if self.ratio { "M(n)/√n" } else { "M(n)" };
        let envelope = |column: &Column| {
            let [low, high] = column.extremes?.map(|point| point.height);
            Some(Envelope { n: column.n.clone(), low, high })
        };
        Chart {
            title: format!("{value_label} for {range}"),
            n_label: "n".into(),
            value_label: value_label.into(),
            axis,
            envelopes: columns.iter().filter_map(envelope).collect(),
            marks: self.marks(columns),
        }
    }

    /// The highest and the lowest point.
    fn marks(&self, columns: &[Column]) -> Vec<Mark> {
        let points: Vec<Point> =
            columns.iter().filter_map(|column| column.extremes).flatten().collect();
        let extreme = |sign: f64| {
            points.iter().min_by(|one, other| (sign * one.height).total_cmp(&(sign * other.height)))
        };
        let mut extremes: Vec<_> = [-1.0, 1.0].into_iter().filter_map(extreme).collect();
        extremes.dedup_by_key(|point| point.n);
        let mark = |&Point { n, value, height }| {
            let label = match self.ratio {
                true => format!("{height:.4} at n = {}", grouped(n)),
                false => format!("M({}) = {value}", grouped(n)),
            };
            Mark { n, value: height, label: label.replace('-', "−") }
        };
        extremes.into_iter().map(mark).collect()
    }
}
