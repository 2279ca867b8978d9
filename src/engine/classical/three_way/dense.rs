//! The dense stage: the pairs a < b whose t = x/ab is at most T, at one lookup for all 16 divisors.
//!
//! A pair has the divisors with d·a·b² ≤ x. With F and M summed over those, its term is
//! μ(a)μ(b)·F(t) + (μ(a) + μ(b))·M(t), so each μ(a) has three tables, among which μ(b) picks.

use std::ops::Range;

use super::table::MobiusTable;
use crate::arith::wheel::Wheel::Of210;
use crate::engine::classical::pieces::Piece;
use crate::engine::classical::s1::{self, Block, LaneSum, Region, Signs};
use crate::engine::classical::tile::Tile;
use crate::simd::{Backend, dispatch};

/// The values of μ(a). The tables for 0 come last, because they overwrite the block's M.
pub(super) const CLASSES: [i8; 3] = [1, -1, 0];

/// The pairs of one piece in one block.
struct Pairs {
    piece: Piece,
    extent: Range<u64>,
}

impl Region for Pairs {
    fn positions(&self, _: &Tile) -> Range<u64> {
        self.extent.clone()
    }

    fn slots(&self, tile: &Tile, lane: usize) -> Range<u64> {
        let with = |d: u64| Of210.count((tile.quotient(lane, d) as u64).isqrt());
        let above_a = u64::from(tile.slots[lane]) + 1;
        self.piece.next().map_or(0, with).max(above_a)..with(self.piece.last())
    }
}

/// The tiles that may have a pair of `piece` at some `positions`.
pub(super) fn busy<'a>(tiles: &'a [Tile], piece: Piece, positions: &Range<u64>) -> &'a [Tile] {
    // The real t = y/b has t² from d·y to the next d times y, and is below y/a. Doubles are near
    // enough, with a margin.
    let (low, high) = (0.999 * positions.start as f64, 1.001 * (positions.end + 2) as f64);
    let (d, next) = (piece.last() as f64, piece.next().map_or(f64::INFINITY, |d| d as f64));
    let first = tiles.partition_point(|tile| d * (tile.high[tile.len - 1] - 1.0) > high * high);
    let end = tiles.partition_point(|tile| {
        let (y, a) = (tile.high[0], Of210.integer(tile.slots[0].into()) as f64);
        next * y >= low * low && y >= low * a
    });
    &tiles[first.min(end)..end]
}

/// Adds the steps that a piece's last divisor makes in M, at some positions.
pub(super) fn add_steps(
    table: &MobiusTable,
    piece: Piece,
    positions: &Range<u64>,
    steps: &mut [i8],
) {
    let (d, sign) = (piece.last(), piece.last_sign());
    let (slots, mut room) =
        (Of210.slots(positions.start / d, positions.end / d), [0; size_of::<s1::SignRoom>()]);
    for first in slots.clone().step_by(s1::MOST_ROWS) {
        let end = slots.end.min(first + s1::MOST_ROWS as u64);
        let mobius = table.get(first, (end - first) as usize, &mut room);
        Of210.walk(first..end, |slot, n| {
            let step = mobius[(slot - first) as usize].wrapping_mul(sign as i8);
            steps[(d * n - positions.start - 1) as usize] = step;
        });
    }
}

/// Hands `take` each lane of each tile with its terms of one piece, in any number of parts. `block`
/// holds that piece's M, and every a has μ(a) = `class`.
pub(super) fn sum(
    backend: Backend,
    tiles: &[Tile],
    class: i8,
    piece: Piece,
    block: &mut Block,
    signs: &dyn Signs,
    mut take: impl FnMut(usize, i128),
) {
    let extent = block.extent.clone();
    let (constant, sign) = dispatch!(backend, |_| match class {
        0 => {
            block.mirror();
            (0, 1)
        }
        _ => (block.fold(piece, extent.clone(), class.into()), class),
    });
    // Since b ≤ t, a block has under 2^19 terms for each a. F is below 2^30.
    s1::sum(backend, block, tiles, &Pairs { piece, extent }, signs, &mut |_, sums: &[LaneSum]| {
        for (lane, &LaneSum { values, signs }) in sums.iter().enumerate() {
            take(lane, (i64::from(sign) * (values + constant * signs)).into());
        }
    });
}
