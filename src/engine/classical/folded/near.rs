//! A near stage: for one group of k, all of S2, and the terms of S1 with small arguments.

use std::ops::Range;

use super::context::Context;
use super::{alone, shared};
use crate::arith::wheel::DIVISORS;
use crate::base::error::Result;
use crate::cost::cut;
use crate::engine::classical::s1::{self, SignList};
use crate::engine::classical::s2;
use crate::engine::classical::tile::Tile;
use crate::engine::phase::Phase;
use crate::simd::dispatch;

/// The values of μ that are fetched at once.
const FETCH: u64 = 1 << 20;

/// About how many bytes a thread takes, for arguments up to `near`.
pub(super) fn footprint(near: u64) -> u64 {
    near.min(FETCH) + 12 * near.min(s1::LONGEST_BLOCK) + (1 << 20)
}

/// The terms of Σ μ(k)·[e(y) − S1 − S2] at the positions `range`, for the k of `tiles`. `running`
/// is M(`range.start`).
pub(super) fn sum(
    context: &Context,
    tiles: &[Tile],
    range: Range<u64>,
    running: i64,
) -> Result<i128> {
    let mut total = if range.start == 0 { small_terms(context, tiles) } else { 0 };
    let credit = |tile: &Tile, lane: usize, term: i128| {
        total += context.credit(tile.slots[lane] as usize, term)
    };
    terms(context, tiles, range, running, credit).map(|()| total)
}

/// Calls `credit(tile, lane, term)` with the terms of −S1 − S2 alone, some at a time.
pub(super) fn terms(
    context: &Context,
    tiles: &[Tile],
    range: Range<u64>,
    mut running: i64,
    mut credit: impl FnMut(&Tile, usize, i128),
) -> Result<()> {
    let Context { shape, supply, clock, shrink, .. } = context;
    let backend = supply.sieve.backend;
    let (mut block, mut list) = (s1::Block::default(), s2::List::default());
    let mut take = |tile: &Tile, lane: usize, sum: i128| credit(tile, lane, -sum);
    let mut left: Vec<(&Tile, [Range<u64>; 2])> =
        tiles.iter().map(|tile| (tile, alone::extents(shape, tile))).collect();
    for Range { start: first, end } in cut::parts(range, FETCH / shrink) {
        let mobius = clock.time(Phase::Sieve, || supply.mobius(first, end))?;

        clock.time(Phase::S2, || {
            for Range { start: after, end: last } in
                cut::parts(first..end, s2::LONGEST_LIST / shrink)
            {
                let meets = |extent: &Range<u64>| extent.start.max(after) < extent.end.min(last);
                left.retain(|(_, extents)| extents.iter().any(|j| j.end > j.start.max(after)));
                let mut busy = left.iter().filter(|(_, both)| both.iter().any(meets)).peekable();
                if busy.peek().is_some() {
                    list.fill(after..last, |_, j| mobius[(j - first - 1) as usize]);
                }
                for (tile, _) in busy {
                    alone::sum(backend, shape, &list, tile, |lane, sum| take(tile, lane, sum));
                }
            }
        });

        let mut after = first;
        while after < end {
            let is_folded = after < shape.folded;
            let len = if is_folded { s1::block_len(after) } else { s1::LONGEST_BLOCK };
            let last = end.min(after + len / shrink);
            let last = if is_folded { last.min(shape.folded) } else { last };
            let steps = &mobius[(after - first) as usize..(last - first) as usize];
            running = clock
                .time(Phase::Sieve, || dispatch!(backend, |_| block.fill(after, running, steps)))?;
            let signs = is_folded.then_some(SignList { first: 0, values: &context.mobius });
            clock.time(Phase::S1, || shared::sum(backend, tiles, &mut block, signs, &mut take));
            after = last;
        }
    }
    Ok(())
}

/// Σ μ(k)·e(y), where e(y) = Σ μ(d) over d | 210 with d ≤ y.
fn small_terms(context: &Context, tiles: &[Tile]) -> i128 {
    let small = tiles.iter().filter(|tile| tile.high[tile.len - 1] < 210.0);
    let term = |(tile, lane): (&Tile, usize)| {
        let inside = DIVISORS.iter().filter(|&&(d, _)| tile.quotient(lane, d) > 0);
        context.credit(tile.slots[lane] as usize, inside.map(|&(_, sign)| i128::from(sign)).sum())
    };
    small.flat_map(|tile| (0..tile.len).map(move |lane| (tile, lane))).map(term).sum()
}
