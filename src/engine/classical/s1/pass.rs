//! One pass of some tiles through a block, each by the kernel that is cheaper for it.

use std::array::from_fn;
use std::ops::Range;

use super::across::{Batch, Visit, WIDEST};
use super::along;
use super::block::{Block, LaneSum, MOST_TERMS};
use super::rows::{Denominators, QUICK_LIMIT, Signs};
use super::singly::{self, Terms};
use crate::arith::wheel::Wheel::Of210;
use crate::cost::costs;
use crate::engine::classical::tile::{TILE, Tile};
use crate::simd::{Backend, Simd, dispatch};

/// The tiles that go through a block together, a slice of it at a time.
const TILES_AT_ONCE: usize = 64;

/// The fewest arguments in a slice. Its tables for μ(n) = ±1 fit the L1 cache beside everything else.
const SLICE: u64 = 2048;

/// The terms that tiles have in a block.
pub(crate) trait Region {
    /// The positions of a tile's arguments, all inside the block.
    fn positions(&self, tile: &Tile) -> Range<u64>;

    /// The slots of a lane's n. Their end never rises from lane to lane, and their start is greatest
    /// in the first lane or the last.
    fn slots(&self, tile: &Tile, lane: usize) -> Range<u64>;
}

/// Hands `take` each tile with the sums of its lanes, in any number of parts.
pub(crate) fn sum(
    backend: Backend,
    block: &mut Block,
    tiles: &[Tile],
    region: &dyn Region,
    signs: &dyn Signs,
    take: &mut dyn FnMut(&Tile, &[LaneSum]),
) {
    dispatch!(backend, |simd| pass(simd, block, tiles, region, signs, take));
}

fn meet(a: &Range<u64>, b: &Range<u64>) -> Range<u64> {
    a.start.max(b.start)..a.end.min(b.end)
}

#[inline(always)]
fn pass<S: Simd>(
    simd: S,
    block: &mut Block,
    tiles: &[Tile],
    region: &dyn Region,
    signs: &dyn Signs,
    take: &mut dyn FnMut(&Tile, &[LaneSum]),
) {
    let (mut rows, mut batch) = (Denominators::new(), Batch([[0; TILE / 2]; MOST_TERMS]));
    let mut visits = Vec::with_capacity(TILES_AT_ONCE.min(tiles.len()));
    let mut terms = None;
    for tiles in tiles.chunks(TILES_AT_ONCE) {
        for tile in tiles {
            let positions = region.positions(tile);
            let [first, last] = [0, tile.len - 1].map(|lane| region.slots(tile, lane));
            let most = Of210.integer(first.end) - 1;
            let starts = tile.all_reaching(simd, positions.end, most);
            let ends = tile.all_reaching(simd, positions.start, most);
            let reach = |lane: usize| starts[lane]..ends[lane];
            let (top, bottom) = (reach(0), reach(TILE - 1));
            let (all, common) = (bottom.start..top.end, meet(&first, &last));
            if all.is_empty() {
                continue;
            }
            // Only the n that every lane has can go across. The n before and after those go along.
            let inner = meet(&all, &common);
            let mut parts = [all.clone(), 0..0];
            if !inner.is_empty() && goes_across(tile, &top, &bottom) {
                parts = [all.start..inner.start, inner.end..all.end];
                let mut visit = Visit::new(tile, positions.clone(), inner.clone());
                for (lane, terms) in visit.terms.iter_mut().enumerate() {
                    let own = meet(&reach(lane), &inner);
                    *terms = own.end.saturating_sub(own.start) as i32;
                }
                visits.push(visit);
            }
            for part in parts.iter().filter(|part| !part.is_empty()) {
                let mut slots = [const { 0..0 }; TILE];
                for (lane, slots) in slots[..tile.len].iter_mut().enumerate() {
                    *slots = meet(&reach(lane), part);
                    if slots.start < common.start || slots.end > common.end {
                        *slots = meet(slots, &region.slots(tile, lane));
                    }
                }
                let slots = &mut slots[..tile.len];
                let longest = slots.iter().map(|own| own.end.saturating_sub(own.start)).max();
                let sums = match longest <= Some(singly::MOST as u64) {
                    true => {
                        terms.get_or_insert_with(Terms::new).sum(simd, block, tile, slots, signs)
                    }
                    false => along::sum(simd, block, tile, slots, signs, &mut rows),
                };
                take(tile, &sums[..tile.len]);
            }
        }
        let mut reached = block.extent.start;
        while let Some(middle) = visits.get(visits.len() / 2) {
            // Sparser lookups take longer slices, so that each has a batch for every tile.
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
