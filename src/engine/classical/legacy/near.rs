//! The near stages of checkpoints and shards that are on the wheel of 6, by plain division.
//!
//! With Σ′ and φ for that wheel, the total B(k) is φ(κ)·M(ν) − S1 − S2, where κ = y/(ν + 1) and
//! S2 = Σ′ μ(j)·Σ μ(d)·φ(y/dj) over j, and over d | 6 with dj ≤ ν. A term of S2 is at position j.

use std::ops::Range;

use crate::arith::wheel::Wheel::Of6;
use crate::base::error::Result;
use crate::cost::cut;
use crate::engine::classical::folded::{Context, Shape};
use crate::engine::phase::Phase;
use crate::sieve::{self, slots::DIVISORS};

/// The squarefree k that share one ν.
const SHARING: usize = 32;

/// The values of M that are held at once.
const BLOCK: u64 = 1 << 18;

/// About how many bytes a thread takes: a word for each k of a group, a block, and its sieve.
pub(super) fn footprint(shape: &Shape) -> u64 {
    9 * shape.slots().min(shape.group) + 9 * BLOCK + sieve::memory(shape.near, BLOCK)
}

/// The ν of some neighbouring k. A saved sum is right only for this very ν, so no rounding here may
/// change.
fn nu(shape: &Shape, slots: &[u64]) -> u64 {
    let y = |lane: usize| shape.x / u128::from(Of6.integer(slots[lane.min(slots.len() - 1)]));
    let half = if y(0) < 1 << 50 { 0.5 } else { 0.0 };
    let mean = (0..SHARING).map(|lane| y(lane) as f64 + half).sum::<f64>() / SHARING as f64;
    ((shape.ratio * mean.sqrt()) as u64).clamp(1, shape.near)
}

/// The terms of the k in `slots` at the positions `range`, given M at its start.
pub(super) fn sum(
    context: &Context,
    slots: Range<u64>,
    range: Range<u64>,
    mut running: i64,
) -> Result<i128> {
    let members: Vec<u64> = slots.filter(|&slot| context.mobius[slot as usize] != 0).collect();
    let nus: Vec<u64> = members.chunks(SHARING).map(|slots| nu(&context.shape, slots)).collect();
    let mut total = 0;
    for Range { start: after, end: last } in cut::parts(range, BLOCK / context.shrink) {
        let mobius = context.clock.time(Phase::Sieve, || context.supply.mobius(after, last))?;
        let step = |&mu: &i8| {
            running += i64::from(mu);
            running
        };
        let mertens: Vec<i64> = mobius.iter().map(step).collect();
        let block = Values { after, last, mobius: &mobius, mertens: &mertens };
        context.clock.time(Phase::S1, || {
            for (index, &slot) in members.iter().enumerate() {
                let y = context.shape.x / u128::from(Of6.integer(slot));
                total += context.credit(slot as usize, block.terms(y, nus[index / SHARING]));
            }
        });
    }
    Ok(total)
}

/// μ and M over `after + 1 ..= last`.
struct Values<'a> {
    after: u64,
    last: u64,
    mobius: &'a [i8],
    mertens: &'a [i64],
}

impl Values<'_> {
    /// This block's part of one B(k).
    fn terms(&self, y: u128, nu: u64) -> i128 {
        let over = |n: u64| u64::try_from(y).map_or_else(|_| y / u128::from(n), |y| (y / n).into());
        let (at, mut total) = (|t: u64| (t - self.after - 1) as usize, 0);
        if self.after < nu && nu <= self.last {
            total += Of6.count_wide(over(nu + 1)) * i128::from(self.mertens[at(nu)]);
        }
        let [least, most] = [self.last, self.after.max(nu)].map(|t| over(t + 1) as u64);
        Of6.walk(Of6.slots(least, most), |_, n| {
            total -= i128::from(self.mertens[at(over(n) as u64)]);
        });
        for (d, sign) in DIVISORS {
            Of6.walk(Of6.slots(self.after, self.last.min(nu / d)), |_, j| {
                let sign = sign * i64::from(self.mobius[at(j)]);
                total -= i128::from(sign) * Of6.count_wide(over(d * j));
            });
        }
        total
    }
}
