//! The m of the tail, with their divisors k and their coefficients.

use std::ops::Range;

use mtable_format::sum::Partial;

use super::super::context::Context;
use super::super::shape::Shape;
use crate::base::memory;

/// The most integers m whose lookups are made at once.
pub(super) const BATCH: u64 = 1 << 18;

/// The integers near `m` whose coefficients are found at once. Each window costs √m divisions.
pub(super) fn window(m: u64) -> u64 {
    BATCH.max(8 * m.isqrt())
}

/// About how many bytes a thread takes, for m up to `last`.
pub(crate) fn footprint(last: u128) -> u64 {
    (5 * window(last as u64) + 24 * BATCH).min(30 * last as u64)
}

/// The m > K for which ⌊x/dm⌋ − 1 is in `range`, where d is `divisor`. They are given as positions
/// m − 1.
pub(super) fn reaching(shape: &Shape, divisor: u64, range: &Range<u64>) -> Range<u64> {
    let beyond = |t: u64| (shape.x / u128::from(divisor) / u128::from(t + 1)) as u64;
    beyond(range.end).max(shape.outer)..beyond(range.start).max(shape.outer)
}

/// Calls `visit(m, slot of k, μ(k))` for each k ≤ K that divides an m at the positions `window`.
/// It may skip a k with μ(k) = 0.
#[inline(always)]
pub(super) fn each_pair(
    context: &Context,
    window: &Range<u64>,
    mut visit: impl FnMut(u64, usize, i8),
) {
    let (Shape { wheel, outer, .. }, Range { start: after, end: last }) =
        (context.shape, window.clone());
    let small = outer.min(last.isqrt());
    for slot in 0..wheel.count(small) as usize {
        if let mu @ (-1 | 1) = context.mobius[slot] {
            let k = wheel.integer(slot as u64);
            wheel.walk(wheel.slots(after / k, last / k), |_, n| visit(k * n, slot, mu));
        }
    }
    // Above √m there are fewer cofactors than divisors.
    for cofactor in wheel.slots(after / outer, last / (small + 1)) {
        let n = wheel.integer(cofactor);
        wheel.walk(wheel.slots(small.max(after / n), outer.min(last / n)), |slot, k| {
            visit(k * n, slot as usize, context.mobius[slot as usize]);
        });
    }
}

/// a(m) for the m at some positions. An m < 2^64 has at most 15 primes, so |a(m)| ≤ C(15, 7).
pub(super) struct Coefficients {
    first: u64,
    /// Every m is odd, so this has every other integer.
    sums: Vec<i16>,
}

impl Coefficients {
    pub(super) fn new(context: &Context, window: &Range<u64>) -> Self {
        let first = window.start + 1;
        let mut sums = memory::zeroed::<i16>((window.end - window.start).div_ceil(2) as usize);
        if !window.is_empty() {
            each_pair(context, window, |m, _, mu| sums[(m - first) as usize / 2] += i16::from(mu));
        }
        Self { first, sums }
    }

    /// The arguments ⌊x/dm⌋, rising, and the coefficients a(m), of the m with m − 1 in `positions`.
    /// The many m with a(m) = 0 are left out, unless the run recovers values.
    pub(super) fn lookups(
        &self,
        context: &Context,
        divisor: u64,
        positions: Range<u64>,
    ) -> (Vec<u64>, Vec<i16>) {
        let (wheel, keeps_all) = (context.shape.wheel, context.is_recovering());
        let slots = wheel.slots(positions.start, positions.end);
        let room = (slots.end - slots.start) as usize;
        let (mut points, mut weights) = (memory::zeroed(room), memory::zeroed(room));
        // The zeros cannot be predicted, so each m is kept without a branch.
        let mut len = 0;
        wheel.walk(slots, |_, m| {
            let a = self.sums[(m - self.first) as usize / 2];
            (points[len], weights[len]) = (m, a);
            len += usize::from(keeps_all | (a != 0));
        });
        points.truncate(len);
        weights.truncate(len);
        points.reverse();
        weights.reverse();
        let x = context.shape.x / u128::from(divisor);
        match u64::try_from(x) {
            Ok(x) => points.iter_mut().for_each(|m| *m = x / *m),
            Err(_) => points.iter_mut().for_each(|m| *m = (x / u128::from(*m)) as u64),
        }
        (points, weights)
    }
}

/// −Σ a·M as the value. The weight, −Σ a, is what that gains if 1 is added to every M.
pub(super) fn weigh(terms: impl Iterator<Item = (i16, i64)>) -> Partial {
    let (mut value, mut weight) = (0, 0);
    for (coefficient, mertens) in terms {
        value -= i128::from(coefficient) * i128::from(mertens);
        weight -= i64::from(coefficient);
    }
    Partial { value, weight: weight.into(), carry: 0 }
}
