//! The non-free part, max(m, n) > v, by one pass over the divisor sums D(r) = Σ μ(d), d | r, d ≤ x/r.
//!
//! The part is Σ μ(n)·(2·G(n) − μ(n)·⌊x/n²⌋) over v < n ≤ u, where G(n) = Σ μ(m)·⌊x/mn⌋ over m ≤ n.
//! Going down from G(u + 1) = 1,
//!
//! ```text
//! G(n) = G(n + 1) − μ(n + 1)·⌊x/(n + 1)²⌋ + Σ D(r)   over x/(n + 1) < r ≤ x/n.
//! ```
//!
//! Units carry G − 1 from one to the next. The 1 that they leave out would subtract 2·(M(u) − M(v))
//! from M(x), so of the identity's 2·M(u) only 2·M(v) remains. The free part adds that.

use std::ops::Range;

use mtable_format::sum::Partial;

use super::context::Context;
use super::shape::window;
use crate::base::error::Result;
use crate::engine::phase::Phase;

/// The divisors d of this need no loop each: together they add 1 to D(r) if r is coprime to it, and
/// 0 otherwise. That pattern is copied in.
const PATTERN: u64 = 3 * 5 * 7 * 11;

/// D(r) for r in `after + 1 ..= last`. `sums[r % 2]` has it at the index ⌊r/2⌋ − ⌊after/2⌋. An r <
/// 2^64 has at most 15 primes, so |D(r)| ≤ 2^14 at every step.
#[derive(Default)]
struct DivisorSums {
    after: u64,
    sums: [Vec<i16>; 2],
}

impl DivisorSums {
    fn index(&self, r: u64) -> usize {
        (r / 2 - self.after / 2) as usize
    }

    /// The sum of D over `after + 1 ..= last`.
    #[inline(always)]
    fn total(&self, after: u64, last: u64) -> i64 {
        let evens = &self.sums[0][self.index(after) + 1..self.index(last) + 1];
        let odds = &self.sums[1][self.index(after + 1)..self.index(last + 1)];
        let sum = |sums: &[i16]| sums.iter().map(|&sum| i32::from(sum)).sum::<i32>();
        evens.chunks(1 << 16).chain(odds.chunks(1 << 16)).map(|sums| i64::from(sum(sums))).sum()
    }
}

/// Minus the terms of the n whose ⌊x/n⌋ is in `range.start + 1 ..= range.end`.
pub(super) fn sum(context: &Context, range: Range<u64>) -> Result<Partial> {
    let (shape, mut sums) = (context.shape, DivisorSums::default());
    let (mut sum, mut after) = (Partial::default(), range.start);
    while after < range.end {
        let last = range.end.min(after + window(after) / context.shrink);
        context.clock.time(Phase::Divisors, || divisor_sums(context, after, last, &mut sums))?;
        let [low, high] = [last, after].map(|r| shape.over(r + 1).clamp(shape.v, shape.u));
        let mobius = context.clock.time(Phase::Sieve, || context.supply.mobius(low, high))?;
        context.clock.time(Phase::Rows, || {
            let rows = mobius.iter().rev().zip((0..=high).rev()).filter(|(mu, _)| **mu != 0);
            for (&mu, n) in rows {
                let (mu, r) = (i128::from(mu), shape.over(n));
                sum.carry += i128::from(sums.total(std::mem::replace(&mut after, r), r));
                let diagonal = mu * i128::from(r / n);
                sum.value -= mu * (2 * sum.carry - diagonal);
                sum.weight -= 2 * mu;
                sum.carry -= diagonal;
            }
            sum.carry += i128::from(sums.total(std::mem::replace(&mut after, last), last));
        });
    }
    Ok(sum)
}

/// Fills `window` with D(r) for r in `after + 1 ..= last`. Only odd d are visited: in an even r,
/// the divisors d and 2d cancel unless d ≤ x/r < 2d.
fn divisor_sums(context: &Context, after: u64, last: u64, window: &mut DivisorSums) -> Result<()> {
    let x = context.shape.x;
    window.after = after;
    let len = window.index(last) + 1;
    // Every d up to here counts for every r of the window.
    let small = last.isqrt().min(context.shape.over(last));
    let patterned = small >= PATTERN;
    window.sums.iter_mut().for_each(Vec::clear);
    if patterned {
        let coprime = |r: u64| i16::from([3, 5, 7, 11].iter().all(|&p| !r.is_multiple_of(p)));
        let period: Vec<i16> =
            (after / 2..after / 2 + PATTERN).map(|half| coprime(2 * half + 1)).collect();
        (0..len).step_by(period.len()).for_each(|_| window.sums[1].extend_from_slice(&period));
    }
    window.sums.iter_mut().for_each(|sums| sums.resize(len, 0));

    for (d, &mu) in (1..).step_by(2).zip(context.odd_mobius(0, small)?.iter()) {
        if mu != 0 && !(patterned && d <= PATTERN && PATTERN.is_multiple_of(d)) {
            let mut at = window.index(d * ((after / d + 1) | 1));
            while let Some(sum) = window.sums[1].get_mut(at) {
                *sum += i16::from(mu);
                at += d as usize;
            }
        }
    }

    // For the larger d there are fewer cofactors s = r/d, and d ≤ x/r means d ≤ √(x/s).
    let square = |r: u64| (u128::from(r) * u128::from(r) / x) as u64;
    let odd = (square(after) | 1..=last / (small + 1)).step_by(2);
    let even = ((square(after) & !1).max(2)..=2 * square(last) + 2).step_by(2);
    for s in odd.chain(even) {
        let within = |d: u64, s: u64| match u128::from(d) * u128::from(d * s) <= x {
            true => d,
            false => (x / u128::from(s)).isqrt() as u64,
        };
        let high = within(last / s, s);
        let low = (after / s).max(if s % 2 == 1 { small } else { within(high, 2 * s) });
        if low < high {
            let first = window.index(s * ((low + 1) | 1));
            let sums = window.sums[s as usize % 2].as_mut_slice();
            for (step, &mu) in context.odd_mobius(low, high)?.iter().enumerate() {
                sums[first + step * s as usize] += i16::from(mu);
            }
        }
    }
    Ok(())
}
