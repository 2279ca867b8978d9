//! The near part of S1 = Σ′ M(y/n): the terms whose argument lies in one block of values of M.
//!
//! Terms go in rows. A row *across* has one n and all the k of a tile, and a row *along* has one k
//! and neighbouring n. Where a row's arguments lie close together `permutes` looks them up at once,
//! if the CPU can, and `loads` fetches the rest one by one.

mod block;
mod loads;
mod permutes;

use std::array::from_fn;
use std::ops::Range;

pub(super) use block::Block;
use loads::Loads;
use permutes::{Compact, MOST_PAGES, pages};

use super::tile::{TILE, Tile};
use crate::sieve::slots;
use crate::simd::Backend;

/// The share of lookups that may miss the block before going along is faster than going across.
const IDLE_SHARE: f64 = 0.2;

/// The greatest spread of a row that fits [`MOST_PAGES`], with a margin for rounding.
const WIDEST: f64 = 1024.0 * MOST_PAGES as f64 - 600.0;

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
        let (most, least) = (tile.high[0], tile.high[TILE - 1]);
        let (top, bottom) = (steps(0), steps(TILE - 1));
        let idle = (most - least) / last as f64;
        let mut goes_across = (most - least) / least * (last as f64) < (1 << 30) as f64
            && idle < IDLE_SHARE * 3.0 * (top.end - bottom.start) as f64 + 8.0;
        let compact = block.compact.as_ref();
        if compact.is_some() {
            // Going along costs about a page more, for its reciprocals.
            let t = after as f64 + (last - after) as f64 / 3.0;
            let (across, along) = (pages((most - least) / least * t), pages(ALONG * t * t / least));
            goes_across &= across <= along + 1 || along > MOST_PAGES;
        }

        if !goes_across {
            let mut steps = from_fn(steps);
            if let Some(compact) = compact {
                let rows = from_fn(|lane| close_rows(tile.high[lane], &steps[lane]));
                take(tile, &along(compact, block.after, tile, &rows));
                let ends = from_fn(|lane| cut_out(&mut steps[lane], scaled(&rows[lane])));
                take(tile, &loads.along(tile, &ends));
            }
            take(tile, &loads.along(tile, &steps));
            continue;
        }
        let mut steps = bottom.start..top.end;
        let close = top.start.max(slots::count(((most - least) / WIDEST) as u64))..bottom.end;
        if let Some(compact) = compact.filter(|_| !close.is_empty()) {
            take(
                tile,
                &match tile.wide {
                    true => compact.across::<true>(block.after, tile, close.clone()),
                    false => compact.across::<false>(block.after, tile, close.clone()),
                },
            );
            take(tile, &loads.across(tile, cut_out(&mut steps, close)));
        }
        pending.extend((!steps.is_empty()).then_some((tile, steps)));
    }
    loads.across_by_stretches(pending, take);
}

/// The most that the n of a row along differ by. Its arguments differ by less than this times y/n².
const ALONG: f64 = 3.0 * TILE as f64;

/// The whole rows along within `steps` that fit [`MOST_PAGES`].
fn close_rows(y: f64, steps: &Range<u64>) -> Range<u64> {
    let first = steps.start.max(slots::count((ALONG * y / WIDEST).sqrt() as u64));
    let rows = first.div_ceil(TILE as u64)..steps.end / TILE as u64;
    if rows.is_empty() { 0..0 } else { rows }
}

fn scaled(rows: &Range<u64>) -> Range<u64> {
    rows.start * TILE as u64..rows.end * TILE as u64
}

fn along(compact: &Compact, after: u64, tile: &Tile, rows: &[Range<u64>; TILE]) -> [i64; TILE] {
    match tile.wide {
        true => compact.along::<true>(after, tile, rows),
        false => compact.along::<false>(after, tile, rows),
    }
}

/// Leaves in `steps` what comes before `done`, and returns what comes after it.
fn cut_out(steps: &mut Range<u64>, done: Range<u64>) -> Range<u64> {
    if done.is_empty() { done } else { done.end..std::mem::replace(&mut steps.end, done.start) }
}
