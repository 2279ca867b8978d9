//! What can be proved of a formula over a range: that it is defined, and how it compares with an integer.

use std::ops::RangeInclusive;

use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

use super::claim::{Formula, pointing};
use super::least::Least;
use super::precise::{Precise, whole};
use super::steps::{self, Enclosure, Failure, Fault, Operator};
use crate::arith::interval::Interval;
use crate::base::error::{Error, Result};
use crate::base::sum::Sum;

/// Showing that a formula is defined is given up after this many evaluations in doubles, which take
/// about a second.
const MOST_EFFORT: u64 = 2_000_000;
/// An evaluation in rationals counts as this many in doubles.
const PRECISE_EFFORT: u64 = 200;

/// A formula that is defined all through a range.
///
/// Each n of the range stands for the x that it is tested at. That is n alone, or in a claim about real x, every x
/// of the range whose floor is n.
#[derive(Clone)]
pub(crate) struct Bound {
    pub(super) formula: Formula,
    last: u128,
}

/// What is known of a bound over a range of n, for comparing integers with it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Thresholds {
    /// |M(n)| ≤ `safe` breaks the bound at no n of the range.
    pub safe: i64,
    /// |M(n)| > `doomed` breaks it at every n.
    pub doomed: i64,
}

impl Bound {
    /// Fails unless `formula` can be shown to have a value all through any `range`.
    pub(crate) fn new(formula: &Formula, range: Option<RangeInclusive<u128>>) -> Result<Self> {
        let bound =
            Self { formula: formula.clone(), last: range.as_ref().map_or(0, |it| *it.end()) };
        let is_shown = |range| bound.rough(range).map(drop).map_err(|failure| failure.at);
        let check =
            |n| bound.least(n).map(|parts| parts.len()).map_err(|it| bound.undefined(n, it));
        range.into_iter().try_for_each(|range| bound.show("defined", range, is_shown, check))?;
        Ok(bound)
    }

    /// Fails unless it can be shown to be above 0 all through `range`.
    pub(crate) fn check_positive(&self, range: RangeInclusive<u128>) -> Result<()> {
        let is_shown = |range| self.rough(range).ok().filter(|it| it.low > 0.0).map(drop).ok_or(0);
        self.show("positive", range, is_shown, |n| {
            let parts = self.least(n).map_err(|failure| self.undefined(n, failure))?;
            if parts.iter().all(|part| part.value.low.is_positive()) {
                return Ok(parts.len());
            }
            let is_sure = parts.iter().any(|part| !part.value.high.is_positive());
            let (verb, place) = (if is_sure { "is not" } else { "may not be" }, self.place(n));
            Err(Error::refused(format_args!(
                "a least constant needs a bound that is positive all through the range, and {} {verb} {place}",
                self.formula.text()
            )))
        })
    }

    /// Shows that it has a `property` all through `range`, by halving that until the property `is_shown` in doubles.
    /// Where it is not, that gives the place in the text to blame. `check` then settles one n in rationals, and
    /// gives its number of evaluations.
    fn show(
        &self,
        property: &str,
        range: RangeInclusive<u128>,
        is_shown: impl Fn(RangeInclusive<u128>) -> std::result::Result<(), usize>,
        check: impl Fn(u128) -> Result<usize>,
    ) -> Result<()> {
        let (mut ranges, mut effort) = (vec![range], 0);
        while let Some((first, last)) = ranges.pop().map(RangeInclusive::into_inner) {
            effort += 1;
            let Err(at) = is_shown(first..=last) else { continue };
            if effort > MOST_EFFORT {
                let letter = self.formula.letter();
                let cause = format!(
                    "cannot show that the bound is {property} from {letter} = {first} on; write this part more simply"
                );
                return Err(pointing(self.formula.text(), at, &cause));
            } else if first < last {
                ranges.extend([first.midpoint(last) + 1..=last, first..=first.midpoint(last)]);
            } else {
                effort += PRECISE_EFFORT * check(first)? as u64;
            }
        }
        Ok(())
    }

    fn undefined(&self, n: u128, Failure { fault, at }: Failure) -> Error {
        let is_undefined = |n: &u128| Least::at(&self.formula.steps, &whole(*n)).is_err();
        let place = (n..=self.reach(n))
            .find(is_undefined)
            .map_or_else(|| self.place(n), |n| format!("at {} = {n}", self.formula.letter()));
        let cause = match fault {
            Fault::Undefined(reason) => format!("the bound is undefined {place}: {reason}"),
            Fault::Unsure => format!("cannot decide whether the bound is defined {place}"),
        };
        pointing(self.formula.text(), at, &cause)
    }

    pub(crate) fn sum(&self) -> Sum {
        self.formula.sum()
    }

    /// Whether `n` stands for any x but itself.
    pub(crate) fn is_real_at(&self, n: u128) -> bool {
        self.reach(n) > n
    }

    /// Words for the x that `n` stands for.
    pub(crate) fn place(&self, n: u128) -> String {
        match self.reach(n) {
            next if next > n => format!("for x from {n} to {next}"),
            _ => format!("at {} = {n}", self.formula.letter()),
        }
    }

    /// The least integer that no x which `n` stands for is above.
    pub(super) fn reach(&self, n: u128) -> u128 {
        n + u128::from(self.formula.is_real && n < self.last)
    }

    /// Bounds on it at every x that some n of `range` stands for.
    pub(super) fn rough(
        &self,
        range: RangeInclusive<u128>,
    ) -> std::result::Result<Interval, Failure> {
        let [first, last] = [*range.start(), self.reach(*range.end())].map(Interval::of);
        steps::run(&self.formula.steps, Interval { low: first.low, high: last.high })
    }

    /// Its least values over parts that cover the x that `n` stands for.
    fn least(&self, n: u128) -> std::result::Result<Vec<Least>, Failure> {
        match self.reach(n) > n {
            true => Least::after(&self.formula.steps, n),
            false => Least::at(&self.formula.steps, &whole(n)).map(|least| vec![least]),
        }
    }

    /// Bounds on its infimum over the x that `n` stands for.
    pub(super) fn precise(&self, n: u128) -> Option<Precise> {
        let values = self.least(n).ok()?.into_iter().map(|least| least.value);
        values.map(Ok).reduce(|one, other| one?.operate(Operator::Min, other?))?.ok()
    }

    pub(crate) fn thresholds(&self, range: RangeInclusive<u128>) -> Thresholds {
        // The greatest integer that keeps within a value. A cast saturates, and |M| is far inside the limits.
        let within = |value: f64| match self.formula.is_strict {
            true => (value.ceil() as i64).saturating_sub(1),
            false => value.floor() as i64,
        };
        self.rough(range).map_or(Thresholds { safe: -1, doomed: i64::MAX }, |it| Thresholds {
            safe: within(it.low),
            doomed: within(it.high),
        })
    }

    /// Whether |M(n)| = `size` breaks it, or `None` if that cannot be decided.
    pub(crate) fn is_exceeded(&self, n: u128, size: i64) -> Option<bool> {
        let Thresholds { safe, doomed } = self.thresholds(n..=n);
        if size <= safe || size > doomed {
            return Some(size > safe);
        }
        self.is_exceeded_precisely(n, &whole(size))
    }

    pub(super) fn is_exceeded_precisely(&self, n: u128, size: &BigRational) -> Option<bool> {
        let parts = self.least(n).ok()?;
        let verdicts = parts.iter().map(|part| part.is_exceeded(size, self.formula.is_strict));
        // One part that fails settles it. Short of that, one that is undecided leaves it so.
        verdicts.max_by_key(|verdict| verdict.map_or(1, |fails| 2 * u8::from(fails)))?
    }

    /// Its value where a sum of some `size` breaks it, roughly, and within what a double can hold. For real x that is
    /// its lesser value at n and n + 1, unless it is broken only between them.
    pub(crate) fn value(&self, n: u128, size: f64) -> f64 {
        let plain = |n| steps::run(&self.formula.steps, n as f64).unwrap_or(f64::NAN);
        let plain = (n..=self.reach(n)).map(plain).fold(f64::NAN, f64::min);
        let is_fit = self.rough(n..=n).is_ok()
            && if self.reach(n) > n { plain <= size } else { !plain.is_nan() };
        let value =
            if is_fit { Some(plain) } else { self.precise(n).and_then(|it| it.low.to_f64()) };
        value.unwrap_or(f64::MIN).clamp(f64::MIN, f64::MAX)
    }
}
