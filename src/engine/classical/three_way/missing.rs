//! The terms in M′ of the pairs whose x/ab is past T.
//!
//! Taken one by one, they would need M′ far past T. But the weights μ(a) + μ(b) of all the
//! factorisations of one m = a·b add up to 0. So for each d, their sum is minus the sum over the
//! factorisations that are *missing*, those with d·a·b² > x. Only a few small a have any.

use std::ops::Range;

use super::shape::Shape;
use super::window::Summed;
use crate::arith::roots::square_root;
use crate::arith::wheel::DIVISORS;
use crate::arith::wheel::Wheel::Of210;
use crate::engine::classical::s2::List;
use crate::engine::classical::tile::split;
use crate::simd::{Backend, dispatch};

/// The missing pairs of one a and d: those with b in `after + 1 ..= last`.
///
/// With y = x/da and G = μ(a)·φ + M′, their sum is M′(c₀)·G(last) − M′(c₁)·G(after), plus
/// Σ′ μ(c)·G(y/c) over c₀ < c ≤ c₁, which has far fewer terms.
pub(super) struct MissingPairs {
    /// The slot of a.
    pub slot: u64,
    /// μ(d).
    pub sign: i64,
    pub y: u128,
    pub after: u64,
    pub last: u64,
    /// c₀..c₁, which are the positions c − 1 of its terms.
    pub positions: Range<u64>,
}

/// Every a and d that have missing pairs.
pub(super) fn all(shape: &Shape) -> Vec<MissingPairs> {
    let most = shape.sparse();
    let each = |slot: u64| {
        let a = Of210.integer(slot);
        DIVISORS.iter().rev().map_while(move |&(d, sign)| {
            let (y, last) = (shape.x / u128::from(d * a), most / a);
            let after = square_root(y);
            let positions = (y / u128::from(last)) as u64..(y / u128::from(after + 1)) as u64;
            (after < last).then_some(MissingPairs { slot, sign, y, after, last, positions })
        })
    };
    // √(x/da) is below R/a only if a < d·R²/x.
    let last = (210 * u128::from(most).pow(2) / shape.x).min(most.isqrt().into());
    (0..Of210.count(last as u64)).flat_map(each).collect()
}

impl MissingPairs {
    /// Those of its positions c − 1 for which ⌊y/c⌋ − 1 is in `positions`.
    pub(super) fn reaching(&self, positions: &Range<u64>) -> Range<u64> {
        let Range { start, end } = self.positions;
        let over = |u: u64| (self.y / u128::from(u + 1)).clamp(start.into(), end.into()) as u64;
        over(positions.end)..over(positions.start)
    }

    /// Σ′ μ(c)·g(⌊y/c⌋) over its c in `list`, where g takes its argument as a quotient and a
    /// remainder by 210. There are under 2^10 terms, each below 2^48.
    pub(super) fn weigh(&self, backend: Backend, list: &List, g: impl Fn(u64, u16) -> i64) -> i64 {
        let own = Of210.slots(self.positions.start, self.positions.end);
        let slots = own.start.max(list.slots.start)..own.end.min(list.slots.end);
        if slots.is_empty() {
            return 0;
        }
        dispatch!(backend, |simd| list.weigh::<_, 210>(simd, split(self.y, true), &slots, g))
    }

    /// μ(d)·Σ′ μ(c)·G(y/c) over its c in `list`. `values` has M′ at each y/c, and `held` has μ(a).
    pub(super) fn sum(
        &self,
        backend: Backend,
        list: &List,
        held: &Summed,
        values: &Summed,
    ) -> i128 {
        let mu = i64::from(held.window.mobius(self.slot));
        (self.sign * self.weigh(backend, list, values.mixed(mu))).into()
    }

    /// μ(d)·(M′(c₀)·G(last) − M′(c₁)·G(after)).
    pub(super) fn corners(&self, held: &Summed) -> i128 {
        let mu = i64::from(held.window.mobius(self.slot));
        let corner = |c: u64, b: u64| {
            i128::from(held.mertens(c)) * i128::from(mu * Of210.count(b) as i64 + held.mertens(b))
        };
        let Range { start, end } = self.positions;
        i128::from(self.sign) * (corner(start, self.last) - corner(end, self.after))
    }
}
