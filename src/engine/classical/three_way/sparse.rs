//! The sparse stage: the pairs whose x/ab is past T.
//!
//! Their terms in F are summed one by one. Their terms in M′ would be 16 lookups each, but over all
//! the pairs of one m = a·b the weights μ(a) + μ(b) add up to 0. So for each d it takes away the
//! pairs that are *missing*, those with d·a·b² > x, and only a few small a have any.

use std::ops::Range;

use super::shape::Shape;
use crate::arith::wheel::DIVISORS;
use crate::arith::wheel::Wheel::Of210;
use crate::engine::classical::pieces::Piece;
use crate::engine::classical::s2::List;
use crate::engine::classical::tile::{Tile, split};
use crate::simd::{Backend, dispatch};

/// The missing pairs of one a and d: those with b in `after + 1 ..= last`.
///
/// With y = x/da and G = μ(a)·φ + M′, their sum is M′(c₀)·G(last) − M′(c₁)·G(after), plus
/// Σ′ μ(c)·G(y/c) over c₀ < c ≤ c₁, which has far fewer terms.
pub(super) struct MissingPairs {
    /// The slot of a, and μ(d).
    pub slot: u64,
    pub sign: i64,
    pub y: u64,
    pub after: u64,
    pub last: u64,
    /// From c₀ to c₁.
    pub positions: Range<u64>,
}

/// Every a and d that have missing pairs.
pub(super) fn missing(shape: &Shape) -> Vec<MissingPairs> {
    let each = |slot: u64| {
        let a = Of210.integer(slot);
        DIVISORS.iter().rev().map_while(move |&(d, sign)| {
            let (y, last) = (shape.x / d / a, shape.sparse() / a);
            let after = y.isqrt();
            let positions = y / last..y / (after + 1);
            (after < last).then_some(MissingPairs { slot, sign, y, after, last, positions })
        })
    };
    (0..Of210.count(shape.sparse().isqrt())).flat_map(each).collect()
}

impl MissingPairs {
    /// Σ′ μ(c)·G(y/c) over its c in `list`. That is below 2^10·2^31.
    pub(super) fn sum(&self, backend: Backend, list: &List, g: impl Fn(u32) -> i64) -> i64 {
        let own = Of210.slots(self.positions.start, self.positions.end);
        let slots = own.start.max(list.slots.start)..own.end.min(list.slots.end);
        if slots.is_empty() {
            return 0;
        }
        dispatch!(backend, |simd| list.weigh(simd, split(self.y.into(), true), &slots, &g))
    }
}

/// Σ′ μ(b)·F(x/ab) for the a of one lane, over the b in `list` whose a·b is at most `most`.
pub(super) fn floors(backend: Backend, list: &List, tile: &Tile, lane: usize, most: u64) -> i128 {
    let (slot, y) = (u64::from(tile.slots[lane]), tile.quotient(lane, 1) as u64);
    let end = list.slots.end.min(Of210.count(most / Of210.integer(slot)));
    let (mut first, mut total) = (list.slots.start.max(slot + 1), 0);
    while first < end
        && let b = Of210.integer(first)
        && let ratio = y / b / b
        && let Some(piece) = Piece::of(|d| d <= ratio)
    {
        let slots = first..end.min(Of210.count((y / piece.last()).isqrt()));
        total += list.sum(backend, piece, tile, lane, &slots);
        first = slots.end;
    }
    total
}
