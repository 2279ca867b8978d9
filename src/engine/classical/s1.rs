//! The near part of S1 = Σ′ M(y/n): the terms whose argument lies in one block of values of M.
//!
//! Vectors find the quotients and plain loads fetch the values, since a gather is no faster. Most
//! tiles go *across*: one n for all their k, whose arguments lie close together. Where the k differ
//! too much for that, each goes *along* its own n.

use std::ops::Range;

use super::tile::{TILE, Tile};
use crate::sieve::slots;
use crate::simd::{Backend, MAGIC, Simd, dispatch, scalar};

/// Every value of a block is smaller than this, so `STEPS * TILE` of them sum within an `i32`.
pub(super) const VALUE_LIMIT: i32 = 1 << 20;

/// The rows of indices that are made before their values are fetched.
const STEPS: usize = 32;
const _: () = assert!(STEPS * TILE * VALUE_LIMIT as usize <= i32::MAX as usize);

/// The values that fit the L1 cache beside everything else.
const STRETCH: u64 = 6144;

/// The share of lookups that may miss the block before going along is faster than going across.
const IDLE_SHARE: f64 = 0.2;

/// Indices into a block. Each is at most its last index.
#[repr(align(64))]
struct Indices([[u64; TILE]; STEPS]);

/// M(after + 1), M(after + 2), ..., and then a 0, at which every quotient outside is aimed.
#[derive(Clone, Copy)]
struct Block<'a> {
    after: u64,
    values: &'a [i32],
}

impl Block<'_> {
    fn last(&self) -> u64 {
        self.after + self.values.len() as u64 - 1
    }

    /// The part above a tile's ν.
    fn above(self, nu: u64) -> Self {
        Self {
            after: self.after.max(nu),
            values: &self.values[nu.saturating_sub(self.after) as usize..],
        }
    }

    /// The index of ⌊y/n⌋ if it is inside, and else of the final 0, provided it is within 2^31.
    ///
    /// A wide y has a quotient below 2^41, which the first estimate finds to within 1. The exact
    /// remainder then says which.
    #[inline(always)]
    fn index<S: Simd, const WIDE: bool>(
        &self,
        simd: S,
        (high, low): (S::Floats, S::Floats),
        (n, inverse): (S::Floats, S::Floats),
    ) -> S::Words {
        let origin = simd.splat(MAGIC - (self.after + 1) as f64);
        let index = if WIDE {
            let nearest = simd.round_product(high, inverse, origin);
            let rest = simd.add(simd.remainder(high, simd.sub(nearest, origin), n), low);
            simd.floor_product(rest, inverse, nearest)
        } else {
            simd.floor_product(high, inverse, origin)
        };
        simd.min_halves(simd.bits(index), simd.splat_word((self.values.len() - 1) as u32 as u64))
    }

    /// # Safety
    /// `index` is 0 or a lane from [`Block::index`] of this block.
    #[inline(always)]
    unsafe fn value(&self, index: u64) -> i32 {
        debug_assert!((index as usize) < self.values.len());
        // SAFETY: `index` holds each lane to the last index of `values`, which is never empty.
        unsafe { *self.values.get_unchecked(index as usize) }
    }
}

/// Hands `take` the terms of each tile whose argument is in `after + 1 ..`, in one or more parts.
/// `values` holds M there, and then a 0.
pub(super) fn sum(
    backend: Backend,
    tiles: &[Tile],
    (after, values): (u64, &[i32]),
    mut take: impl FnMut(&Tile, &[i64; TILE]),
) {
    assert_eq!(values.last(), Some(&0));
    let (block, indices) = (Block { after, values }, &mut Indices([[0; TILE]; STEPS]));
    let last = block.last();
    let mut pending = Vec::new();
    for tile in tiles.iter().filter(|tile| tile.nu < last) {
        let block = block.above(tile.nu);
        let (most, least) = (tile.high[0], tile.high[TILE - 1]);
        let steps = tile.reaching(TILE - 1, last)..tile.reaching(0, block.after);
        let idle = (most - least) / last as f64;
        let within_reach = (most - least) / least * (last as f64) < (1 << 30) as f64;
        if within_reach && idle < IDLE_SHARE * 3.0 * (steps.end - steps.start) as f64 + 8.0 {
            pending.extend((!steps.is_empty()).then_some((tile, steps)));
        } else {
            let mut sums = [0; TILE];
            dispatch!(backend, |simd| {
                for (lane, sum) in sums.iter_mut().enumerate() {
                    let steps = tile.reaching(lane, last)..tile.reaching(lane, block.after);
                    let y = (tile.high[lane], tile.low[lane]);
                    *sum = match tile.wide {
                        true => along::<_, true>(simd, block, y, steps, indices),
                        false => along::<_, false>(simd, block, y, steps, indices),
                    };
                }
            });
            take(tile, &sums);
        }
    }

    // All tiles visit one stretch of the block before the next, so that it stays in the L1 cache.
    // Sparser lookups take longer stretches, so that a visit still has many steps.
    let mut reached = after;
    while let Some((middle, _)) = pending.get(pending.len() / 2) {
        let spacing = 3.0 * (reached as f64).powi(2) / middle.high[0];
        reached = last.min(reached + STRETCH.max((STEPS as f64 * spacing).min(1e9) as u64));
        pending.retain_mut(|(tile, steps)| {
            let cut = slots::count((tile.high[TILE / 2] / reached as f64) as u64);
            let cut = if reached == last { steps.start } else { cut.clamp(steps.start, steps.end) };
            let (block, now) = (block.above(tile.nu), cut..std::mem::replace(&mut steps.end, cut));
            if !now.is_empty() {
                let sums = match tile.wide {
                    true => dispatch!(backend, |simd| across::<_, true>(
                        simd, block, tile, now, indices
                    )),
                    false => dispatch!(backend, |simd| across::<_, false>(
                        simd, block, tile, now, indices
                    )),
                };
                take(tile, &sums);
            }
            !steps.is_empty()
        });
    }
}

/// For each lane, the sum of M(y/n) over the n in the wheel slots `steps`.
#[inline(always)]
fn across<S: Simd, const WIDE: bool>(
    simd: S,
    block: Block,
    tile: &Tile,
    steps: Range<u64>,
    indices: &mut Indices,
) -> [i64; TILE] {
    let mut totals = [0; TILE];
    for first in steps.clone().step_by(STEPS) {
        let rows = &mut indices.0[..STEPS.min((steps.end - first) as usize)];
        for (row, slot) in rows.iter_mut().zip(first..) {
            let n = slots::integer(slot) as i64 as f64;
            let n = (simd.splat(n), simd.splat(1.0 / n));
            for lane in (0..TILE).step_by(S::LANES) {
                let y = (simd.load(&tile.high[lane..]), simd.load(&tile.low[lane..]));
                simd.store_words(block.index::<S, WIDE>(simd, y, n), &mut row[lane..]);
            }
        }
        for (totals, lane) in totals.chunks_exact_mut(8).zip((0..).step_by(8)) {
            let mut sums = [0; 8];
            for row in &*rows {
                for (sum, &index) in sums.iter_mut().zip(&row[lane..lane + 8]) {
                    // SAFETY: the loop above wrote every lane of these rows.
                    *sum = scalar(*sum + unsafe { block.value(index) });
                }
            }
            totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += i64::from(sum));
        }
    }
    totals
}

/// For one y, the sum of M(y/n) over the n in the wheel slots `steps`.
#[inline(always)]
fn along<S: Simd, const WIDE: bool>(
    simd: S,
    block: Block,
    (high, low): (f64, f64),
    steps: Range<u64>,
    indices: &mut Indices,
) -> i64 {
    let (y, one, stride) =
        ((simd.splat(high), simd.splat(low)), simd.splat(1.0), simd.splat(3.0 * S::LANES as f64));
    let first: [f64; 8] =
        std::array::from_fn(|lane| slots::integer(steps.start + lane as u64) as i64 as f64);
    let (mut n, mut total) = (simd.load(&first), 0);
    for first in steps.clone().step_by(STEPS * TILE) {
        let count = (STEPS * TILE).min((steps.end - first) as usize);
        let indices = indices.0.as_flattened_mut();
        for lanes in indices[..count.next_multiple_of(S::LANES)].chunks_exact_mut(S::LANES) {
            simd.store_words(block.index::<S, WIDE>(simd, y, (n, simd.div(one, n))), lanes);
            n = simd.add(n, stride);
        }
        let (fours, rest) = indices[..count].as_chunks::<4>();
        let mut sums = [0; 4];
        for indices in fours {
            for (sum, &index) in sums.iter_mut().zip(indices) {
                // SAFETY: the loop above wrote the first `count` indices.
                *sum = scalar(*sum + unsafe { block.value(index) });
            }
        }
        sums[0] += rest.iter().map(|&index| block.values[index as usize]).sum::<i32>();
        total += i64::from(sums.iter().sum::<i32>());
    }
    total
}
