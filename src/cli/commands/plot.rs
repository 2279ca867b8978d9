//! `mtable plot`.

use std::io::Write;
use std::path::{Path, PathBuf};

use mtable::{MAX_ARGUMENT, Measure, Question, RATIOS_FROM, check_argument};

use super::ask;
use super::pictures::{self, Sampled};
use super::question::{Asking, Part};
use crate::chart::{Axis, Chart, Scale};
use crate::context::Context;
use crate::destination::Destination;
use crate::failure::{Failure, Result};
use crate::planning::Planning;

/// Draw M(n) or M(n)/√n
///
/// Each pixel column spans exactly the least and greatest value in it. It sieves what the table does
/// not hold, so with --to it needs no table. With --estimate it draws any range up to 1e26 in seconds.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable plot -o mertens.svg
  mtable plot --ratio --log -o ratio.png
  mtable plot --estimate --from 1e10 --to 1e26 --ratio --log -o far.png")]
pub struct Args {
    #[command(flatten)]
    part: Part,
    /// Draw M(n)/√n, by default from n = 201
    #[arg(long)]
    ratio: bool,
    /// Space n logarithmically
    #[arg(long)]
    log: bool,
    /// Draw an estimate instead, with a band of two standard errors
    #[arg(long, conflicts_with_all = ["engine", "known", "checkpoint"])]
    estimate: bool,
    /// Ask for a standard error of at most E·√n [default: 0.002, or down to 0.0005 for a narrow range]
    #[arg(long, value_name = "E", requires = "estimate", allow_negative_numbers = true)]
    error: Option<f64>,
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
        // An estimate takes nothing from a table but an end that is not given.
        let needs_table = !self.estimate || self.part.to.is_none();
        let table =
            needs_table.then(|| self.part.table(context, Failure::failed)).transpose()?.flatten();
        let destination =
            output.filter(|_| !self.planning.dry_run).map(Destination::claim).transpose()?;
        let axis = self.axis(table.as_ref().map(|table| table.range().into_inner()))?;
        let draw = |chart: Chart| {
            destination.expect("a real run has a picture to write").write(|mut file| {
                file.write_all(&if has("png") { chart.png()? } else { chart.svg().into_bytes() })
            })
        };
        let measure = if self.ratio { Measure::Ratio } else { Measure::Value };
        let sampled = || Sampled::new(axis, self.error);
        if self.estimate {
            let sampled = sampled();
            let draw = |estimates: Vec<_>| draw(sampled.chart(measure, &estimates));
            return ask::without_table(context, sampled.question(), draw);
        }
        let estimating = || Some(sampled().question().plan(&context.unheard_query()).ok()?.seconds);
        Asking::new(context, &self.part, table.as_ref())
            .or_with("--estimate", &estimating)
            .answer(Question::columns(measure, axis.columns()), |extremes| {
                draw(pictures::exact(axis, measure, &extremes))
            })
    }

    /// The range that is drawn, given the first and last n of any table.
    fn axis(&self, held: Option<(u64, u64)>) -> Result<Axis> {
        let (first, last) =
            held.map_or((1, MAX_ARGUMENT), |(first, last)| (first.into(), last.into()));
        let to = self.part.to.unwrap_or(last);
        check_argument(to)?;
        let usual = if self.ratio && to > RATIOS_FROM { first.max(RATIOS_FROM) } else { first };
        let from = self.part.from.unwrap_or(usual).max(1);
        let scale = if self.log { Scale::Logarithmic } else { Scale::Linear };
        Axis::new(from, to, scale).ok_or_else(|| {
            let holds = held.map(|_| format!("; the table holds {first}..{last}"));
            Failure::refused(format_args!("{from}..{to} is empty{}", holds.unwrap_or_default()))
        })
    }
}
