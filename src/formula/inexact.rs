//! Comparing a bound with a sum that is known only within an interval, as m and m̌ are.
//!
//! From an n to the next, such a sum is a `value` plus a `slope` times log(x/n).

use std::collections::BinaryHeap;
use std::ops::RangeInclusive;

use num_rational::BigRational;

use super::compare::Bound;
use super::steps;
use crate::arith::interval::{Interval, order};
use crate::base::error::Result;

/// The x from n to n + 1 are halved at most so many times for one answer.
const MOST_HALVINGS: usize = 20_000;

/// A ratio over them is sought to this share of itself.
const CLOSE_ENOUGH: f64 = 1e-8;

/// |`value`|. If its ends are swapped, `high` is still the greater of the upper one and minus the lower.
fn size(value: Interval) -> Interval {
    Interval { low: value.low.max(-value.high).max(0.0), high: value.size() }
}

fn is_flat(slope: Interval) -> bool {
    slope.size() == 0.0
}

fn exactly(value: f64) -> Option<BigRational> {
    BigRational::from_float(value)
}

impl Bound {
    /// Whether a sum within `value` breaks it at each n of `range`, or at none. Doubles may show neither.
    pub(crate) fn is_exceeded_over(
        &self,
        range: RangeInclusive<u128>,
        value: Interval,
    ) -> Option<bool> {
        let (bound, size) = (self.rough(range).ok()?, size(value));
        let holds = size.high < bound.low || size.high == bound.low && !self.formula.is_strict;
        (holds || size.low > bound.high).then_some(!holds)
    }

    /// Whether a sum breaks it at an x that `n` stands for, or `None` if that is too close to decide.
    pub(crate) fn is_exceeded_at(&self, n: u128, value: Interval, slope: Interval) -> Option<bool> {
        if self.reach(n) > n && !is_flat(slope) {
            let is_known = |excess: Interval| !excess.holds_zero();
            let excess = self.greatest(n, (value, slope), |size, bound| size - bound, is_known);
            return is_known(excess).then_some(excess.low > 0.0);
        }
        self.is_exceeded_over(n..=n, value).or_else(|| {
            // Rationals help only if the doubt is in the bound.
            let (size, bound) = (size(value), self.rough(n..=n));
            let is_sharp = !bound.is_ok_and(|it| it.high - it.low < size.high - size.low);
            let verdict = |size: f64| self.is_exceeded_precisely(n, &exactly(size)?);
            let low = is_sharp.then(|| verdict(size.low))??;
            (low || verdict(size.high) == Some(false)).then_some(low)
        })
    }

    /// Bounds on the size of a sum within `value` over this, at each x that an n of `range` stands for.
    pub(crate) fn ratio_over(&self, range: RangeInclusive<u128>, value: Interval) -> Interval {
        let bound = self.rough(range).unwrap_or(Interval { low: 0.0, high: f64::INFINITY });
        quotient(size(value), bound)
    }

    /// Bounds on the supremum of that ratio, at the x that `n` stands for.
    pub(crate) fn ratio_at(&self, n: u128, value: Interval, slope: Interval) -> Interval {
        if self.reach(n) == n {
            return self.ratio_over(n..=n, value);
        }
        let doubt = CLOSE_ENOUGH + 2.0 * (value.high - value.low) / value.size();
        self.greatest(n, (value, slope), quotient, |it| it.high - it.low <= doubt * it.low)
    }

    /// The least constant, to the digits that are known, that is no less than a `ratio` nor than a `rival`. It is that of
    /// a sum at `n`, which may be within some `flat` bounds at each x that n stands for.
    pub(crate) fn constant_above(
        &self,
        n: u128,
        flat: Option<Interval>,
        ratio: Interval,
        rival: f64,
    ) -> Result<f64> {
        let (doubt, own) = match flat {
            Some(value) => {
                (size(value), exactly(value.size()).map(|size| self.ratio_of(n, size)).transpose()?)
            }
            None => (ratio, exactly(ratio.high)),
        };
        let most = own.zip(exactly(rival.max(0.0))).map(|(own, rival)| own.max(rival));
        let digits = 2.0 - libm::log10((doubt.high - doubt.low) / doubt.high).min(-1.0);
        self.rounded_up(n, most.ok_or_else(|| self.too_extreme(n))?, digits as i32)
    }

    /// Bounds on the supremum of some function `of` the size of a sum and of this bound, for x from n to n + 1. The
    /// part that may have it is halved until those bounds `suffice`.
    fn greatest(
        &self,
        n: u128,
        (value, slope): (Interval, Interval),
        of: impl Fn(Interval, Interval) -> Interval,
        suffice: impl Fn(Interval) -> bool,
    ) -> Interval {
        let over = |low: f64, high: f64| {
            let (start, offset) = (Interval::of(n), Interval { low, high });
            let log = (offset / start).through(libm::log1p, 4);
            let sum = if is_flat(slope) { value } else { value + slope * log };
            let bound = steps::run(&self.formula.steps, start + offset);
            of(size(sum), bound.unwrap_or(Interval { low: f64::NEG_INFINITY, high: f64::INFINITY }))
        };
        let part =
            |low: f64, high: f64| (order(over(low, high).high), low.to_bits(), high.to_bits());
        let mut least = over(0.0, 0.0).low.max(over(1.0, 1.0).low);
        let mut parts = BinaryHeap::from([part(0.0, 1.0)]);
        loop {
            let (_, low, high) = parts.pop().expect("each part leaves two");
            let [low, high] = [low, high].map(f64::from_bits);
            let (found, middle) =
                (Interval { low: least, high: over(low, high).high }, low.midpoint(high));
            if suffice(found)
                || parts.len() >= MOST_HALVINGS
                || high - low < f64::EPSILON * n as f64
            {
                return found;
            }
            least = least.max(over(middle, middle).low);
            parts.extend([part(low, middle), part(middle, high)]);
        }
    }
}

/// `size` over a `bound` that is known to be positive.
fn quotient(size: Interval, bound: Interval) -> Interval {
    let high = if bound.low > 0.0 { (size.high / bound.low).next_up() } else { f64::INFINITY };
    Interval { low: (size.low / bound.high).next_down().max(0.0), high }
}
