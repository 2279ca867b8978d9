//! A formula, and what can be proved of it: that it is defined, and how it compares with an integer.

use std::ops::RangeInclusive;
use std::str::FromStr;
use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;

use super::parse::{Malformed, parse};
use super::precise::Precise;
use super::rough::Rough;
use super::steps::{self, Failure, Fault, Step};
use crate::base::error::{Error, Result};
use crate::base::floats::standard_floats;

/// Showing that a formula is defined is given up after this many evaluations in doubles, which take
/// about a second.
const MOST_EFFORT: u64 = 2_000_000;
/// An evaluation in rationals counts as this many in doubles.
const PRECISE_EFFORT: u64 = 200;

/// The characters that an error shows on each side of its cause.
const SHOWN: usize = 60;

/// A claimed bound on |M(n)|, as a formula in `n` or `x`.
///
/// It may have decimal numbers, `+ - * / ^`, brackets, `sqrt`, `exp` and the natural `log`. A number
/// means exactly what is written, so `0.1` is a tenth.
///
/// ```
/// use mtable::{Formula, Options, Query};
///
/// let bound: Formula = "0.5*sqrt(n)".parse()?;
/// let last = Query::new(&Options::new()).last_breach(&bound, 1..=100_000)?;
/// assert_eq!(last.map(|breach| (breach.n, breach.value)), Some((200, -8)));
/// # Ok::<(), mtable::Error>(())
/// ```
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Formula {
    text: Arc<str>,
    steps: Arc<[Step]>,
}

/// What is known of a formula over a range of n, for comparing integers with it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Thresholds {
    /// The formula is at least this at every n of the range, so |M(n)| ≤ `safe` never breaks the
    /// bound.
    pub safe: i64,
    /// The formula is below this plus 1 at every n of the range, so |M(n)| > `doomed` always breaks
    /// the bound.
    pub doomed: i64,
}

impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match standard_floats(|| parse(text)) {
            Ok(steps) => Ok(Self { text: text.into(), steps: steps.into() }),
            Err(Malformed { cause, at }) => {
                Err(pointing(text, at, &format!("cannot read the bound: {cause}")))
            }
        }
    }
}

impl TryFrom<String> for Formula {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Formula> for String {
    fn from(formula: Formula) -> Self {
        formula.text().into()
    }
}

/// A refusal that shows `text`, with a mark under one of its characters.
fn pointing(text: &str, at: usize, cause: &str) -> Error {
    let skipped = at.saturating_sub(SHOWN);
    let shown = text.chars().skip(skipped).take(2 * SHOWN);
    let shown: String =
        shown.map(|symbol| if symbol.is_control() { ' ' } else { symbol }).collect();
    Error::refused(format_args!("{cause}\n  {shown}\n  {}^", " ".repeat(at - skipped)))
}

impl Formula {
    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    fn rough(&self, range: RangeInclusive<u128>) -> std::result::Result<Rough, Failure> {
        steps::run(&self.steps, Rough::over(range))
    }

    fn precise(&self, n: u128) -> std::result::Result<Precise, Failure> {
        steps::run(&self.steps, Precise::exactly(BigInt::from(n).into()))
    }

    /// Fails unless it can be shown to have a value at every n of `range`.
    pub(crate) fn check_defined(&self, range: RangeInclusive<u128>) -> Result<()> {
        let (mut ranges, mut effort) = (vec![range], 0);
        while let Some((first, last)) = ranges.pop().map(RangeInclusive::into_inner) {
            effort += 1;
            let Err(Failure { at, .. }) = self.rough(first..=last) else { continue };
            if effort > MOST_EFFORT {
                let cause = format!(
                    "cannot show that the bound is defined from n = {first} on; write this part more simply"
                );
                return Err(pointing(&self.text, at, &cause));
            } else if first < last {
                ranges.extend([first.midpoint(last) + 1..=last, first..=first.midpoint(last)]);
            } else if let Err(Failure { fault, at }) = self.precise(first) {
                let cause = match fault {
                    Fault::Undefined(reason) => {
                        format!("the bound is undefined at n = {first}: {reason}")
                    }
                    Fault::Unsure => {
                        format!("cannot decide whether the bound is defined at n = {first}")
                    }
                };
                return Err(pointing(&self.text, at, &cause));
            } else {
                effort += PRECISE_EFFORT;
            }
        }
        Ok(())
    }

    pub(crate) fn thresholds(&self, range: RangeInclusive<u128>) -> Thresholds {
        // A cast saturates, and |M| is far inside the limits.
        self.rough(range).map_or(
            Thresholds { safe: -1, doomed: i64::MAX },
            |Rough { low, high, .. }| Thresholds {
                safe: low.floor() as i64,
                doomed: high.floor() as i64,
            },
        )
    }

    /// Whether `size` exceeds its value at `n`, or `None` if that cannot be decided.
    pub(crate) fn is_exceeded(&self, n: u128, size: i64) -> Option<bool> {
        let Thresholds { safe, doomed } = self.thresholds(n..=n);
        if size <= safe || size > doomed {
            return Some(size > safe);
        }
        let (Precise { low, high }, size) =
            (self.precise(n).ok()?, BigRational::from(BigInt::from(size)));
        (size <= low || size > high).then(|| size > low)
    }

    /// Its value at `n`, roughly, and within what a double can hold.
    pub(crate) fn value(&self, n: u128) -> f64 {
        let precise = || num_traits::ToPrimitive::to_f64(&self.precise(n).ok()?.low);
        let plain = self.rough(n..=n).ok().map(|rough| rough.plain).filter(|plain| !plain.is_nan());
        plain.or_else(precise).unwrap_or(f64::MIN).clamp(f64::MIN, f64::MAX)
    }
}
