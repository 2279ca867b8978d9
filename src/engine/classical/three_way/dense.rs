//! The dense stage: the pairs a < b whose t = x/ab is at most T, at one lookup for all 16 divisors.
//!
//! A pair has the divisors with d·a·b² ≤ x. With F and M summed over those, its term is
//! μ(a)μ(b)·F(t) + (μ(a) + μ(b))·M(t), so each μ(a) has three tables, among which μ(b) picks.

use std::ops::Range;

use super::window::{Window, Windows};
use crate::arith::roots::square_root;
use crate::arith::wheel::TURN;
use crate::arith::wheel::Wheel::Of210;
use crate::base::error::Result;
use crate::cost::costs;
use crate::cost::join::{Reach, join};
use crate::engine::classical::pieces::Piece;
use crate::engine::classical::s1::{self, Block, LaneSum, Region, Signs};
use crate::engine::classical::tile::Tile;
use crate::engine::supply::Supply;
use crate::simd::{Backend, dispatch};

/// The values of μ(a). The tables for 0 come last, because they overwrite the block's M.
pub(super) const CLASSES: [i8; 3] = [1, -1, 0];

/// The length of a block for a piece. The tables of a short one fit the L2 cache. But each block costs a visit to
/// every lane, whose lookups lie over 4·d apart.
pub(super) fn block_len(piece: Piece) -> u64 {
    (4096 * piece.last()).clamp(1 << 15, s1::LONGEST_BLOCK)
}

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
        let with = |d: u64| Of210.count(square_root(tile.quotient(lane, d)));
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
pub(super) fn add_steps(table: &Window, piece: Piece, positions: &Range<u64>, steps: &mut [i8]) {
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

/// A block's tables for one piece and one class.
pub(super) struct Pass<'a> {
    backend: Backend,
    block: &'a mut Block,
    pairs: Pairs,
    /// What a lane's sum of values, its sum of signs and its number of terms are each multiplied by.
    factors: [i64; 3],
}

impl<'a> Pass<'a> {
    /// `block` holds the piece's M, and every a will have μ(a) = `class`.
    pub(super) fn new(backend: Backend, block: &'a mut Block, piece: Piece, class: i8) -> Self {
        let (extent, base, mu) = (block.extent.clone(), block.base, i64::from(class));
        let factors = dispatch!(backend, |_| match class {
            0 => {
                block.mirror();
                [1, base, 0]
            }
            _ => [mu, mu * block.fold(piece, extent.clone(), class.into()) + base, mu * base],
        });
        Self { backend, block, pairs: Pairs { piece, extent }, factors }
    }

    /// How many of `tiles`, from the first, may have a b past `held`.
    pub(super) fn reaching_past(&self, tiles: &[Tile], held: u64) -> usize {
        let Pairs { piece, ref extent } = self.pairs;
        tiles.partition_point(|tile| {
            let root = square_root(tile.quotient(0, piece.last()));
            root > held && tile.quotient(0, extent.start + 1) > held.into()
        })
    }

    /// Sieves μ for each b that a tile has here.
    pub(super) fn windows(&self, supply: &Supply, tile: &Tile) -> Result<Windows> {
        let Range { start, end } = self.pairs.extent;
        let integers = |lane: usize| {
            let own = self.pairs.slots(tile, lane);
            let [low, high] = [end, start].map(|t| tile.reaching(lane, t, Of210.integer(own.end)));
            // A tile that goes across reads the few b between its lanes too.
            let [low, high] =
                [low.saturating_sub(TURN as u64).max(own.start), own.end.min(high + TURN as u64)];
            u128::from(Of210.integer(low))..u128::from(Of210.integer(high))
        };
        let mut lanes: Vec<_> =
            (0..tile.len).map(integers).filter(|lane| !lane.is_empty()).collect();
        lanes.sort_unstable_by_key(|lane| lane.start);
        let reach = |n: u128| {
            let gap = costs::starting_a_window(n as f64) / costs::THREE_WAY_HELD_VALUE;
            Reach { gap: gap as u128, longest: u128::MAX }
        };
        let joined = join(lanes.into_iter().enumerate(), reach).map(|joined| joined.range);
        let sieve = |range: Range<u128>| Window::new(supply, range.start as u64..=range.end as u64);
        joined.map(sieve).collect::<Result<_>>().map(Windows)
    }

    /// Hands `take` each lane of each tile with its terms, in any number of parts.
    pub(super) fn sum(
        &mut self,
        tiles: &[Tile],
        signs: &dyn Signs,
        mut take: impl FnMut(usize, i128),
    ) {
        let [of_values, of_signs, of_terms] = self.factors;
        // Since b ≤ t, a block has under 2^16 terms for each a. F is below 2^46.
        let mut finish = |_: &Tile, sums: &[LaneSum]| {
            for (lane, &LaneSum { values, signs, terms }) in sums.iter().enumerate() {
                take(lane, (of_values * values + of_signs * signs + of_terms * terms).into());
            }
        };
        s1::sum(self.backend, self.block, tiles, &self.pairs, signs, &mut finish);
    }
}
