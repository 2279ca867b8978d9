//! `mtable estimate`.

use std::path::PathBuf;

use mtable::{Estimate, Question, Sum, check_argument, evenly_spaced};

use super::arguments;
use super::ask::{self, Of};
use crate::context::{Context, ordered};
use crate::failure::{Failure, Result};
use crate::input::Column;
use crate::number;
use crate::planning::Planning;
use crate::rows::{Columns, Format};

const MOST_POINTS: u64 = 10_000_000;

/// The memory for each argument: itself and its estimate.
const ARGUMENT_BYTES: usize = size_of::<u128>() + size_of::<Estimate>();

/// The digits of an error that are printed. Its estimate is printed to the same place.
const DIGITS: i32 = 3;

/// Estimate M(N), with a standard error, anywhere up to 1e26
///
/// Prints `n estimate error ratio`. The error is one standard deviation of M(n) less the estimate, and the
/// ratio is the estimate over √n. It takes seconds, and uses no table. `get` gives exact values.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable estimate 1e26
  mtable estimate 1e20 1e21 --error 5e-4 --format csv
  mtable estimate --from 1e10 --to 1e26 --points 17 --log")]
pub struct Args {
    /// The arguments, from 1 to 1e26
    #[arg(value_name = "N", value_parser = number::parse, required_unless_present_any = ["input", "from", "to", "points"])]
    arguments: Vec<u128>,
    /// Read the arguments from a list, a table, JSON or .npy, or from standard input for -
    #[arg(long, value_name = "FILE", conflicts_with = "arguments")]
    input: Option<PathBuf>,
    /// The column to read: its name, its number from 1, or all for every cell, row by row
    #[arg(long, requires = "input", conflicts_with_all = ["arguments", "from"])]
    column: Option<Column>,
    /// The first of some evenly spaced arguments
    #[arg(long, value_name = "A", value_parser = number::parse, requires_all = ["to", "points"], conflicts_with_all = ["arguments", "input"])]
    from: Option<u128>,
    /// The last of them
    #[arg(long, value_name = "B", value_parser = number::parse, requires = "from", conflicts_with_all = ["arguments", "input"])]
    to: Option<u128>,
    /// How many there are, up to 1e7
    #[arg(long, value_name = "K", value_parser = number::parse_u64, requires = "from", conflicts_with_all = ["arguments", "input"])]
    points: Option<u64>,
    /// Space them logarithmically
    #[arg(long, requires = "from", conflicts_with_all = ["arguments", "input"])]
    log: bool,
    #[command(flatten)]
    of: Of,
    /// Ask for a standard error of at most E·√n, or E/√n for another sum. Half the error takes four times as long
    #[arg(long, value_name = "E", default_value_t = Estimate::USUAL_ERROR, allow_negative_numbers = true)]
    error: f64,
    #[command(flatten)]
    pub planning: Planning,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        if context.text_format()? == Format::Bfile {
            return Err(Failure::refused(
                "a b-file holds exact values, and has no place for an error; choose --format tsv, csv or jsonl",
            ));
        }
        let arguments = self.arguments(context)?;
        let print = |estimates: Vec<Estimate>| {
            let columns =
                Columns { floats: &["estimate", "error", "ratio"], ..Columns::of(&["n"]) };
            let mut rows = context.rows_of(columns)?;
            for (&n, estimate) in arguments.iter().zip(estimates) {
                let [value, error, ratio] = printed(self.of.sum(), n, estimate);
                rows.write_with_floats(&[n.into()], &[&value, &error, &ratio])?;
            }
            Ok(rows.finish()?)
        };
        ask::without_table(
            context,
            Question::estimates(&arguments, self.error).of(self.of.sum()),
            print,
        )
    }

    fn arguments(&self, context: &Context) -> Result<Vec<u128>> {
        let most = arguments::room(context)? / ARGUMENT_BYTES;
        let too_many = || {
            format!(
                "the memory allowed holds only {most} arguments; give fewer, or allow more with --max-memory"
            )
        };
        if let (Some(from), Some(to), Some(points)) = (self.from, self.to, self.points) {
            ordered(from, to)?;
            [from, to].into_iter().try_for_each(check).map_err(Failure::refused)?;
            if !(1..=MOST_POINTS).contains(&points) {
                return Err(Failure::refused(format_args!(
                    "--points is from 1 to 1e7, not {points}"
                )));
            }
            if points > most as u64 {
                return Err(Failure::refused(too_many()));
            }
            return Ok(evenly_spaced(from..=to, points, self.log));
        }
        let mut all = self.arguments.clone();
        if let Some(path) = &self.input {
            let take = |n: u128| {
                check(n)?;
                all.push(n);
                if all.len() > most { Err(too_many()) } else { Ok(false) }
            };
            arguments::read(context, (path, self.column.as_ref()), &|| Ok(()), take)?;
        }
        Ok(all)
    }
}

fn check(n: u128) -> std::result::Result<(), String> {
    match n {
        0 => Err("estimates start at n = 1".into()),
        _ => check_argument(n).map_err(|error| error.to_string()),
    }
}

/// The estimate, its error and its ratio. Each has a point, and the first two an exponent and only the digits that
/// the error calls for, so that none looks like an exact value.
fn printed(of: Sum, n: u128, Estimate { value, error, .. }: Estimate) -> [String; 3] {
    let power = |size: f64| size.abs().max(f64::MIN_POSITIVE).log10().floor() as i32;
    let places = (power(value) - power(error) + DIGITS - 1).max(1) as usize;
    let value = format!("{value:.places$e}");
    let ratio = of.ratio(n, value.parse().expect("a number has been written"));
    let decimals = (6 - power(ratio)).clamp(1, 15) as usize;
    [value, format!("{error:.*e}", DIGITS as usize - 1), format!("{ratio:.decimals$}")]
}
