//! `mtable plot`.

use std::path::PathBuf;

use mtable::{Chart, ChartFile, Formula, MAX_ARGUMENT, Measure, Picture};

use super::ask::{self, Of};
use super::question::{Asking, Part};
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::planning::Planning;

/// Draw M(n) or M(n)/√n
///
/// Each column spans the least and greatest value in it: to within a pixel, or in a CSV exactly. It sieves what the
/// table does not hold, so with --to it needs no table. With --estimate it draws any range up to 1e26 in seconds.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable plot -o mertens.svg
  mtable plot --ratio --log -o ratio.png
  mtable plot --of m --ratio --log --to 1e9 --bound '1/(2√x)' --size 900x500 -o m.svg
  mtable plot --estimate --from 1e10 --to 1e26 --ratio --log -o far.png")]
pub struct Args {
    #[command(flatten)]
    part: Part,
    #[command(flatten)]
    of: Of,
    /// Draw M(n)/√n, or another sum times √n, by default from n = 201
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
    /// The width and the height, in pixels [default: 1260x626]
    #[arg(long, value_name = "WxH", value_parser = parse_size)]
    size: Option<[u32; 2]>,
    /// The text above the picture
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    title: Option<String>,
    /// Draw ±EXPR too, where EXPR is as for `bound`. With --ratio it is scaled as the sum is
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    bound: Option<String>,
    /// The picture, whose name ends in .svg or .png. With .csv it has `from,to,low,high` for each pixel column
    #[arg(short, long, value_name = "FILE", required_unless_present = "dry_run")]
    output: Option<PathBuf>,
    #[command(flatten)]
    pub planning: Planning,
}

fn parse_size(text: &str) -> std::result::Result<[u32; 2], &'static str> {
    let both = text.split_once(['x', 'X', '×']);
    let size = both.and_then(|(width, height)| Some([width.parse().ok()?, height.parse().ok()?]));
    size.ok_or("write it as WxH, such as 900x500")
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let output = self.output.as_deref();
        output.map(ChartFile::check).transpose()?;
        self.part.bounds()?;
        // An estimate takes nothing from a table but an end that is not given.
        let needs_table = !self.estimate || self.part.to.is_none();
        let table =
            needs_table.then(|| self.part.table(context, Failure::failed)).transpose()?.flatten();
        let file = output.filter(|_| !self.planning.dry_run).map(ChartFile::claim).transpose()?;
        let picture = self.picture(table.as_ref().map(|table| table.range().into_inner()))?;
        let picture = picture.to_the_pixel(output.is_none_or(ChartFile::is_picture));
        let write =
            |chart: Chart| Ok(file.expect("a real run has a file to write").write(&chart)?);
        let sampled = || picture.sampled(self.error);
        if self.estimate {
            let sampled = sampled();
            return ask::without_table(context, sampled.question(), |all| {
                write(sampled.chart(&all))
            });
        }
        let estimating = || Some(sampled().question().plan(&context.unheard_query()).ok()?.seconds);
        Asking::new(context, &self.part, table.as_ref())
            .or_with("--estimate", &estimating)
            .answer(picture.question(), |extremes| write(picture.chart(&extremes)))
    }

    /// What is drawn, given the first and last n of any table.
    fn picture(&self, held: Option<(u64, u64)>) -> Result<Picture> {
        let (first, last) =
            held.map_or((1, MAX_ARGUMENT), |(first, last)| (first.into(), last.into()));
        let measure = if self.ratio { Measure::Ratio } else { Measure::Value };
        let to = self.part.to.unwrap_or(last);
        let from = self.part.from.unwrap_or(Picture::usual_start(measure, first, to)).max(1);
        if held.is_some() && from > to {
            return Err(Failure::refused(format_args!(
                "{from}..{to} is empty; the table holds {first}..{last}"
            )));
        }
        let bound = self.bound.as_deref().map(|text| self.of.claim(text)).transpose()?;
        let [width, height] = self.size.unwrap_or(Picture::USUAL_SIZE);
        let picture =
            Picture::new(from..=to)?.of(bound.as_ref().map_or(self.of.sum(), Formula::sum));
        let picture = picture.measure(measure).logarithmic(self.log).size(width, height)?;
        let picture = self.title.as_deref().into_iter().fold(picture, Picture::title);
        Ok(bound.iter().try_fold(picture, Picture::bound)?)
    }
}
