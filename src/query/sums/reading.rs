//! Proved bounds on a sum over some n, and what looks at them.

use crate::arith::interval::Interval as Real;
use crate::base::error::{Error, Result};
use crate::query::interval::Interval;

const LEAST_ERROR: f64 = 1e-12;

/// The most digits of a printed bound. A double keeps them all.
const MOST_DIGITS: f64 = 14.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    pub part: Interval,
    /// At each real x whose floor is an n of the part, the sum is within `value` + `slope`·log(x/n).
    pub value: Real,
    pub slope: Real,
}

impl Reading {
    pub(super) fn flat(part: Interval, value: Real) -> Self {
        Self { part, value, slope: 0.0.into() }
    }
}

/// Something that looks for certain values of a sum.
pub(crate) trait Reader {
    /// Whether it needs finer readings of this part.
    fn wants(&mut self, reading: Reading) -> bool;

    /// Takes one of the finest readings, which come in order of n.
    fn see(&mut self, reading: Reading);

    /// Whether a [`glimpse`](Self::glimpse) is of any use to it.
    fn takes_glimpses(&self) -> bool {
        false
    }

    /// Takes a reading out of its turn, which may leave less that it wants.
    fn glimpse(&mut self, _: Reading) {}
}

/// The n of `part`, as doubles.
pub(crate) fn reals(part: Interval) -> Real {
    Real { low: Real::of(part.first).low, high: Real::of(part.last).high }
}

/// Short decimals on each side of `value`, each within about `slack` of it. They print as themselves. An exact value
/// is kept, and so is one whose last place no double could stand for.
pub(crate) fn outward(value: Real, slack: f64) -> [f64; 2] {
    if value.low == value.high || !(1e-290..1e290).contains(&value.size()) {
        return [value.low, value.high];
    }
    let finest = libm::log10(value.size()) + 1.0 - MOST_DIGITS;
    let place = libm::log10(slack).max(finest).floor();
    let units = value * Real::from(-place).through(libm::exp10, 4);
    [units.low.floor(), units.high.ceil()]
        .map(|units| format!("{}e{place}", units + 0.0).parse().expect("it is a number"))
}

/// The same for a value whose width no one has asked for. It keeps the digits that mean something.
pub(crate) fn printed(value: Real) -> [f64; 2] {
    outward(value, ((value.high - value.low) / 100.0).max(1e-9 * value.size()))
}

/// Refuses an error, as a ratio, that no bounds can have.
pub(crate) fn check_error(error: f64) -> Result<()> {
    let refusal =
        || Error::refused(format_args!("a proved error is at least {LEAST_ERROR:e}, not {error}"));
    (LEAST_ERROR..f64::INFINITY).contains(&error).then_some(()).ok_or_else(refusal)
}

/// The middle of an interval, rounded to the fewest digits that keep it within that.
pub(crate) fn shortest([low, high]: [f64; 2]) -> f64 {
    let rounded =
        (0..17).filter_map(|places| format!("{:.places$e}", low.midpoint(high)).parse().ok());
    rounded.into_iter().find(|it| (low..=high).contains(it)).unwrap_or(low)
}

#[cfg(test)]
mod tests {
    use super::{Real, printed};

    #[test]
    fn printed_bounds_hold_a_value_of_any_size() {
        for power in -324..=309 {
            let size = libm::exp10(power.into());
            for value in
                [Real { low: -size, high: size }, Real { low: size.next_down(), high: size }]
            {
                let [low, high] = printed(value);
                assert!(low <= value.low && value.high <= high, "{value:?}: {low}, {high}");
            }
        }
    }
}
