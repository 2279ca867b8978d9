//! The terms of S1 with arguments above every ν, grouped by m = k·n.
//!
//! They are Σ′ a(m)·M(x/m) over m > K, where a(m) = Σ μ(k) over k | m with k ≤ K. The lookups form
//! one rising stream. A unit knows M only up to a constant, and returns that constant's weight.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use mtable_format::sum::Partial;

use super::{Classical, Phase};
use crate::error::Result;
use crate::sieve::slots::{self, DIVISORS};

/// The most slots of m whose lookups are made at once.
const BATCH: u64 = 1 << 17;

/// The slots of m near `m` whose coefficients are found at once. Each window costs √m/1.5 divisions.
fn window(m: u64) -> u64 {
    BATCH.max(2 * m.isqrt())
}

/// About how many bytes a thread takes, for m up to `last`.
pub(super) fn memory(last: u128) -> u64 {
    let window = window(last as u64);
    (10 * window + 80 * BATCH).min(30 * last as u64)
}

impl Classical<'_> {
    /// The slots of the m in the tail whose ⌊x/dm⌋ is in `range.start + 1 ..= range.end`.
    fn slots_of_m(&self, divisor: u64, range: &Range<u64>) -> Range<u64> {
        let beyond = |t: u64| (self.shape.x / u128::from(divisor) / u128::from(t + 1)) as u64;
        let [first, end] =
            [range.end, range.start].map(|t| slots::count(beyond(t).max(self.shape.outer)));
        first..end
    }

    /// x/m for the m in a slot.
    #[inline(always)]
    fn argument(&self, slot: u64) -> u64 {
        match u64::try_from(self.shape.x) {
            Ok(x) => x / slots::integer(slot),
            Err(_) => (self.shape.x / u128::from(slots::integer(slot))) as u64,
        }
    }

    /// Calls `visit(offset of m in window, slot of k, μ(k))` for each k ≤ K that divides an m in
    /// the slots `window`, which start at an even one. It may skip a k with μ(k) = 0.
    #[inline(always)]
    fn each_pair(&self, window: Range<u64>, mut visit: impl FnMut(usize, usize, i8)) {
        let (len, below, last) =
            (window.end - window.start, 3 * window.start, slots::integer(window.end - 1));
        let small = slots::count(self.shape.outer.min(last.isqrt()));
        for (slot, &mu) in
            self.mobius[..small as usize].iter().enumerate().filter(|(_, mu)| **mu != 0)
        {
            let k = slots::integer(slot as u64);
            let [mut first, mut second] = slots::first_multiples(k, window.start);
            while second < len {
                visit(first as usize, slot, mu);
                visit(second as usize, slot, mu);
                (first, second) = (first + 2 * k, second + 2 * k);
            }
            if first < len {
                visit(first as usize, slot, mu);
            }
        }
        // Above √m there are fewer cofactors than divisors.
        let cofactors =
            slots::count(below / self.shape.outer)..slots::count(last / slots::integer(small));
        for n in cofactors.map(slots::integer) {
            let first = slots::count(below / n).max(small);
            let end = slots::count(self.shape.outer.min(last / n)).max(first);
            let [mut at, mut next] =
                [first, first + 1].map(|slot| slots::integer(slot) * n / 3 - window.start);
            for slot in first as usize..end as usize {
                visit(at as usize, slot, self.mobius[slot]);
                (at, next) = (next, at + 2 * n);
            }
        }
    }

    /// a(m) for the m in some slots. An m < 2^64 has at most 15 primes, so |a(m)| ≤ C(15, 7).
    fn coefficients(&self, slots: Range<u64>) -> Vec<i16> {
        if slots.is_empty() {
            return Vec::new();
        }
        let origin = slots.start / 2 * 2;
        let mut sums = vec![0; (slots.end - origin) as usize];
        self.each_pair(origin..slots.end, |at, _, mu| sums[at] += i16::from(mu));
        sums.drain(..(slots.start - origin) as usize);
        sums
    }

    /// The middle stage, which reads M itself.
    pub(super) fn middle(&self, range: Range<u64>) -> Result<Partial> {
        // Totals for each k cannot wait for the constant, and the first unit has to supply it.
        let knows_start = !self.totals.is_empty() || range.start == self.shape.near;
        let start = if knows_start { self.mertens(range.start)? } else { 0 };
        let (mut after, mut running) = (range.start, start);
        let mut look_up = |points: &[u64]| -> Result<Vec<i64>> {
            let mut values = self.time(Phase::Sieve, || self.supply.differences(after, points))?;
            values.iter_mut().for_each(|value| *value = value.wrapping_add(running));
            if let (Some(&point), Some(&value)) = (points.last(), values.last()) {
                (after, running) = (point, value);
            }
            Ok(values)
        };

        let (mut sum, mut left) = (Partial::default(), self.slots_of_m(1, &range));
        while !left.is_empty() {
            let len = window(slots::integer(left.end)) / self.shrink;
            let now = left.end.saturating_sub(len).max(left.start)..left.end;
            left.end = now.start;
            let coefficients = self.time(Phase::Tail, || self.coefficients(now.clone()));
            let mut all_values = Vec::new();
            for (batch, end) in coefficients
                .rchunks(BATCH as usize)
                .zip((0..=now.end).rev().step_by(BATCH as usize))
            {
                let points: Vec<u64> = self.time(Phase::Tail, || {
                    (end - batch.len() as u64..end).rev().map(|slot| self.argument(slot)).collect()
                });
                let values = look_up(&points)?;
                sum = sum.then(weigh(batch.iter().rev().copied().zip(values.iter().copied())));
                all_values.extend(values.iter().take(self.totals.len() * BATCH as usize));
            }
            if !self.totals.is_empty() {
                self.time(Phase::Tail, || self.credit(now, &all_values));
            }
        }
        if !self.totals.is_empty() {
            return Ok(Partial::of(sum.value));
        }
        let carry = look_up(&[range.end])?[0].into();
        Ok(Partial { carry, ..sum })
    }

    /// Takes M(x/m) from the total of each k that divides m. `values` run from the last slot down.
    fn credit(&self, slots: Range<u64>, values: &[i64]) {
        let origin = slots.start / 2 * 2;
        self.each_pair(origin..slots.end, |at, k, _| {
            if let Some(&value) = values.get((slots.end - origin) as usize - 1 - at) {
                self.totals[k].fetch_sub(value, Relaxed);
            }
        });
    }

    /// The far stage, where lookups are so sparse that it pays to sieve only the wheel:
    /// M(t) = Σ μ(d)·M₆(t/d) over d | 6. Those signs sum to 0, so the constant in M₆ cancels.
    pub(super) fn far(&self, range: Range<u64>) -> Result<Partial> {
        let most = slots::count((self.shape.x / u128::from(self.shape.middle + 1)) as u64);
        let (mut sum, mut after) = (Partial::default(), range.start);
        while after < range.end {
            // Arguments are at least 3t²/x apart, which bounds the lookups held at once.
            let t = after.max(self.shape.middle / 6) as f64;
            let span = (4 * BATCH / self.shrink) as f64 * t * t / self.shape.x as f64;
            let now = after..range.end.min(after.saturating_add(1 + span as u64));
            let mut lookups = Vec::new();
            let points: Vec<u64> = self.time(Phase::Tail, || {
                for (divisor, sign) in DIVISORS {
                    let slots = self.slots_of_m(divisor, &now);
                    let slots = slots.start..slots.end.min(most);
                    let terms = self.coefficients(slots.clone()).into_iter().rev().zip(slots.rev());
                    let terms = terms.filter(|term| term.0 != 0);
                    lookups.extend(
                        terms.map(|(a, slot)| (self.argument(slot) / divisor, a * sign as i16)),
                    );
                }
                // The stable sort merges the four rising runs.
                lookups.sort_by_key(|lookup| lookup.0);
                lookups.push((now.end, 0));
                lookups.iter().map(|lookup| lookup.0).collect()
            });
            let mut values = vec![0; points.len()];
            self.time(Phase::Sieve, || {
                self.supply.sieve.coprime_sums(after, &points, &mut values, || Ok(()))
            })?;
            let carry = values[values.len() - 1].into();
            sum = sum.then(Partial {
                carry,
                ..weigh(lookups.iter().map(|lookup| lookup.1).zip(values))
            });
            after = now.end;
        }
        Ok(sum)
    }
}

/// −Σ a·M, and the weight of a constant added to every M.
fn weigh(terms: impl Iterator<Item = (i16, i64)>) -> Partial {
    let (mut value, mut weight) = (0, 0);
    for (coefficient, mertens) in terms {
        value -= i128::from(coefficient) * i128::from(mertens);
        weight -= i64::from(coefficient);
    }
    Partial { value, weight: weight.into(), carry: 0 }
}
