//! The near part of S1 = Σ′ M(y/n): the terms whose argument lies in one block of values of M.
//!
//! Terms go in rows. A row *across* has one n and all the k of a tile, and a row *along* has one k
//! and neighbouring n. Where a row's arguments lie close together `permutes` looks them up at once,
//! if the CPU can, and `loads` fetches the rest one by one.

mod block;
mod loads;
mod permutes;
mod rows;

use std::array::from_fn;
use std::ops::Range;

pub(super) use block::Block;
use loads::Loads;
use permutes::{MOST_PAGES, WIDEST, pages};

use super::tile::{TILE, Tile};
use crate::sieve::slots;
use crate::simd::Backend;

/// The share of lookups that may miss the block before going along is faster than going across.
const IDLE_SHARE: f64 = 0.2;

/// The most that the n of a row along differ by. Its arguments differ by less than this times y/n².
const ALONG: f64 = 3.0 * TILE as f64;

/// Hands `take` the terms of each tile whose argument is in `block`, in one or more parts.
pub(super) fn sum(
    backend: Backend,
    tiles: &[Tile],
    block: &Block,
    mut take: impl FnMut(&Tile, &[i64; TILE]),
) {
    let (last, mut loads, mut pending) = (block.last(), Loads::new(backend, block), Vec::new());
    for tile in tiles.iter().filter(|tile| tile.nu < last) {
        let after = block.after.max(tile.nu);
        let steps = |lane: usize| tile.reaching(lane, last)..tile.reaching(lane, after);
        let (top, bottom) = (steps(0), steps(TILE - 1));
        if goes_across(tile, block, top.end - bottom.start) {
            let mut steps = bottom.start..top.end;
            let narrow = slots::count((tile.gap() / WIDEST) as u64);
            let close = top.start.max(narrow)..bottom.end;
            if let Some(compact) = block.compact.as_ref().filter(|_| !close.is_empty()) {
                take(tile, &compact.across(tile, close.clone()));
                take(tile, &loads.across(tile, cut_out(&mut steps, close)));
            }
            pending.extend((!steps.is_empty()).then_some((tile, steps)));
        } else {
            let mut steps = from_fn(steps);
            if let Some(compact) = &block.compact {
                let close = from_fn(|lane| close_rows(tile.high[lane], &steps[lane]));
                take(tile, &compact.along(tile, &close));
                let ends = from_fn(|lane| cut_out(&mut steps[lane], close[lane].clone()));
                take(tile, &loads.along(tile, &ends));
            }
            take(tile, &loads.along(tile, &steps));
        }
    }
    loads.across_by_stretches(pending, take);
}

/// Whether a tile should take its `rows` across, rather than go along.
fn goes_across(tile: &Tile, block: &Block, rows: u64) -> bool {
    let (after, last) = (block.after.max(tile.nu) as f64, block.last() as f64);
    let (least, gap) = (tile.high[TILE - 1], tile.gap());
    let within_reach = gap / least * last < (1 << 30) as f64;
    let busy = gap / last < IDLE_SHARE * 3.0 * rows as f64 + 8.0;
    // Going along costs about a page more, for its reciprocals.
    let t = after + (last - after) / 3.0;
    let (across, along) = (pages(gap / least * t), pages(ALONG * t * t / least));
    within_reach && busy && (block.compact.is_none() || across <= along + 1 || along > MOST_PAGES)
}

/// The part of `steps` that makes whole rows along, each within [`WIDEST`].
fn close_rows(y: f64, steps: &Range<u64>) -> Range<u64> {
    let first = steps.start.max(slots::count((ALONG * y / WIDEST).sqrt() as u64));
    let rows = first.next_multiple_of(TILE as u64)..steps.end - steps.end % TILE as u64;
    if rows.is_empty() { 0..0 } else { rows }
}

/// Leaves in `steps` what comes before `done`, and returns what comes after it.
fn cut_out(steps: &mut Range<u64>, done: Range<u64>) -> Range<u64> {
    if done.is_empty() { done } else { done.end..std::mem::replace(&mut steps.end, done.start) }
}
