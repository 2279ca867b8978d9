//! One pass of some tiles through a block, each by the kernel that is cheaper for it.

use std::array::from_fn;
use std::ops::Range;

use super::across::{Batch, Visit, WIDEST};
use super::along;
use super::block::{Block, LaneSum, MOST_TERMS};
use super::rows::{Denominators, SignList};
use crate::arith::wheel::Wheel::Of210;
use crate::cost::costs;
use crate::engine::classical::index::QUICK_LIMIT;
use crate::engine::classical::tile::{TILE, Tile};
use crate::simd::{Backend, Simd, dispatch};

/// The tiles that go through a block together, a slice of it at a time.
const TILES_AT_ONCE: usize = 64;

/// The fewest arguments in a slice. Its tables for μ(n) = ±1 fit the L1 cache beside everything else.
const SLICE: u64 = 2048;

/// The positions of a tile's arguments, all inside the block. Its n go up to its κ.
type Positions<'a> = &'a dyn Fn(&Tile) -> Range<u64>;

/// Calls `take(tile, sums)` with a sum of lookups for each lane. It may call several times for one
/// tile, and the sums then add up.
pub(crate) fn sum(
    backend: Backend,
    block: &mut Block,
    tiles: &[Tile],
    positions: Positions,
    signs: &SignList,
    take: &mut dyn FnMut(&Tile, &[LaneSum]),
) {
    dispatch!(backend, |simd| pass(simd, block, tiles, positions, signs, take));
}

#[inline(always)]
fn pass<S: Simd>(
    simd: S,
    block: &mut Block,
    tiles: &[Tile],
    positions: Positions,
    signs: &SignList,
    take: &mut dyn FnMut(&Tile, &[LaneSum]),
) {
    let (mut rows, mut batch) = (Denominators::new(), Batch([[0; TILE / 2]; MOST_TERMS]));
    let mut visits = Vec::with_capacity(TILES_AT_ONCE.min(tiles.len()));
    for tiles in tiles.chunks(TILES_AT_ONCE) {
        for tile in tiles {
            let positions = positions(tile);
            let reach = |lane: usize| {
                let reaching = |t: u64| tile.reaching(lane, t, tile.kappa);
                reaching(positions.end)..reaching(positions.start)
            };
            let (top, bottom) = (reach(0), reach(TILE - 1));
            if bottom.start >= top.end {
                continue;
            }
            if goes_across(tile, &top, &bottom) {
                visits.push(Visit::new(tile, positions, bottom.start..top.end));
                continue;
            }
            let mut slots: [_; TILE] =
                from_fn(|lane| if lane < tile.len { reach(lane) } else { 0..0 });
            let sums = along::sum(simd, block, tile, &mut slots[..tile.len], signs, &mut rows);
            take(tile, &sums[..tile.len]);
        }
        let mut reached = block.extent.start;
        while let Some(middle) = visits.get(visits.len() / 2) {
            // The lookups of a lane near t are about 4.4·t²/y apart. A slice is made long enough
            // for each tile to have a whole batch of them.
            let spacing = 4.4 * (reached as f64).powi(2) / middle.tile.high[0];
            reached += SLICE.max((MOST_TERMS as f64 * spacing).min(1e9) as u64);
            let share = 48.0 / 210.0 / reached as f64;
            for visit in &mut visits {
                let cut = (visit.tile.high[TILE / 2] * share) as u64;
                let cut = if reached < block.extent.end { cut.max(visit.slots.start) } else { 0 };
                while visit.slots.end > cut.max(visit.slots.start) {
                    visit.advance(simd, block, signs, &mut rows, &mut batch);
                }
            }
            if reached >= block.extent.end {
                for visit in visits.drain(..) {
                    let sums: [LaneSum; TILE] = from_fn(|lane| visit.sums::<S>(lane));
                    take(visit.tile, &sums[..visit.tile.len]);
                }
            }
        }
    }
}

/// Whether a tile can and should go across, given the slots of n for its first and last lanes.
#[inline(always)]
fn goes_across(tile: &Tile, top: &Range<u64>, bottom: &Range<u64>) -> bool {
    let spread = (tile.high[0] - tile.high[TILE - 1]) / Of210.integer(bottom.start) as f64;
    let terms = ((top.end - top.start) + (bottom.end - bottom.start)) as f64 / 2.0;
    let along = tile.len as f64 * (costs::ALONG_LANE + costs::ALONG_TERM * terms);
    Of210.integer(top.end) <= QUICK_LIMIT
        && spread < WIDEST
        && (TILE as f64 * (top.end - bottom.start) as f64) < along
}
