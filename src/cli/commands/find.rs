//! `mtable find`.

use mtable::{Level, Question, Which};

use super::ask;
use super::question::{Asking, Part};
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::planning::Planning;
use crate::{console, number};

/// List every n with M(n) = K
///
/// It sieves what the table does not hold, so with --to it needs no table.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable find -1000 --to 1e7
  mtable find 32768 --count
  mtable find 50000 --abs --first")]
pub struct Args {
    /// The value of M, which may be negative
    #[arg(value_name = "K", value_parser = parse_signed, allow_negative_numbers = true)]
    value: i64,
    #[command(flatten)]
    part: Part,
    /// Find |M(n)| = K
    #[arg(long)]
    abs: bool,
    /// Print only how many there are
    #[arg(long, conflicts_with = "first")]
    count: bool,
    /// Print only the first, if there is one
    #[arg(long)]
    first: bool,
    #[command(flatten)]
    pub planning: Planning,
}

/// As [`number::parse`], for a number that may be negative.
fn parse_signed(text: &str) -> std::result::Result<i64, String> {
    // Added to this, a negative number or difference is one that the parser takes.
    const BIAS: i128 = 1 << 100;
    let plain = text.trim().replacen('−', "-", 1);
    let value = match plain.starts_with('-') {
        true => number::parse(&format!("{BIAS}{plain}")).ok().map(|sum| (sum, BIAS)),
        false => Some((number::parse(text).map_err(|error| error.to_string())?, 0)),
    };
    let value = value.and_then(|(sum, bias)| i64::try_from(i128::try_from(sum).ok()? - bias).ok());
    value.ok_or_else(|| "K must be a whole number between -2^63 and 2^63".into())
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let level = match (self.abs, u64::try_from(self.value)) {
            (false, _) => Level::Signed(self.value),
            (true, Ok(size)) => Level::Absolute(size),
            (true, Err(_)) => {
                return Err(Failure::refused("|M(n)| is never negative; drop the sign, or --abs"));
            }
        };
        let bounds = self.part.bounds()?;
        let table = self.part.table(context, Failure::refused)?;
        let asking = Asking::new(context, &self.part, table.as_ref());
        if self.count {
            context.ignore_format("--count prints one number");
            return asking
                .answer(Question::count(level, bounds), |count| Ok(console::print(count)?));
        }
        let which = if self.first { Which::First } else { Which::All };
        asking.answer(Question::find(level, which, bounds), |found| {
            ask::print_list(context.rows(&["n"])?, found, |rows, n| rows.write(&[n.into()]))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sign_binds_as_it_does_in_arithmetic() {
        for (text, value) in [("-1e3", -1000), ("−1,000", -1000), ("-2^15+1", -32767), ("7", 7)] {
            assert_eq!(parse_signed(text), Ok(value));
        }
        assert!(["-1.5", "-", "2^63", "-2^101"].iter().all(|text| parse_signed(text).is_err()));
    }
}
