//! S1 on any CPU and for any terms. Vectors find the quotients and plain loads fetch the values, since
//! a gather is no faster.

use std::ops::Range;

use super::super::tile::{TILE, Tile, floor_quotient};
use super::block::{Block, VALUE_LIMIT};
use crate::sieve::slots;
use crate::simd::{Backend, MAGIC, Simd, dispatch, scalar};

/// The rows of indices that are made before their values are fetched.
const STEPS: usize = 32;
const _: () = assert!(STEPS * TILE * VALUE_LIMIT as usize <= i32::MAX as usize);

/// The values that fit the L1 cache beside everything else.
const STRETCH: u64 = 6144;

/// Indices into a block. Each is at most its last index.
#[repr(align(64))]
struct Indices([[u64; TILE]; STEPS]);

/// The values of a block above one tile's ν, and then a 0, at which every quotient outside is aimed.
#[derive(Clone, Copy)]
struct Above<'a> {
    after: u64,
    values: &'a [i32],
}

impl<'a> Above<'a> {
    fn new(block: &'a Block, tile: &Tile) -> Self {
        let values = &block.values[tile.nu.saturating_sub(block.after) as usize..];
        assert_eq!(values.last(), Some(&0));
        Self { after: block.after.max(tile.nu), values }
    }

    /// The index of ⌊y/n⌋ if it is inside, and else of the final 0, provided it is within 2^31.
    #[inline(always)]
    fn index<S: Simd, const WIDE: bool>(
        &self,
        simd: S,
        y: (S::Floats, S::Floats),
        n: (S::Floats, S::Floats),
    ) -> S::Words {
        let origin = simd.splat(MAGIC - (self.after + 1) as f64);
        let index = floor_quotient::<S, WIDE>(simd, y, n, origin);
        simd.min_halves(simd.bits(index), simd.splat_word((self.values.len() - 1) as u32 as u64))
    }

    /// # Safety
    /// `index` is 0 or a lane from [`Above::index`] of these values.
    #[inline(always)]
    unsafe fn value(&self, index: u64) -> i32 {
        debug_assert!((index as usize) < self.values.len());
        // SAFETY: `index` holds each lane to the last index of `values`, which is never empty.
        unsafe { *self.values.get_unchecked(index as usize) }
    }
}

/// Sums terms from one block. A term whose argument is outside it, or at most ν, counts as 0.
pub(super) struct Loads<'a> {
    backend: Backend,
    block: &'a Block,
    indices: Indices,
}

impl<'a> Loads<'a> {
    pub(super) fn new(backend: Backend, block: &'a Block) -> Self {
        Self { backend, block, indices: Indices([[0; TILE]; STEPS]) }
    }

    /// For each lane, the sum of M(y/n) over the n in the wheel slots `steps`.
    pub(super) fn across(&mut self, tile: &Tile, steps: Range<u64>) -> [i64; TILE] {
        let (block, indices) = (Above::new(self.block, tile), &mut self.indices);
        dispatch!(self.backend, |simd| match tile.wide {
            true => across::<_, true>(simd, block, tile, steps, indices),
            false => across::<_, false>(simd, block, tile, steps, indices),
        })
    }

    /// The same, with each lane's own `steps`.
    pub(super) fn along(&mut self, tile: &Tile, steps: &[Range<u64>; TILE]) -> [i64; TILE] {
        let (block, indices, mut sums) =
            (Above::new(self.block, tile), &mut self.indices, [0; TILE]);
        dispatch!(self.backend, |simd| {
            for (lane, steps) in steps.iter().enumerate().filter(|(_, steps)| !steps.is_empty()) {
                let y = (tile.high[lane], tile.low[lane]);
                sums[lane] = match tile.wide {
                    true => along::<_, true>(simd, block, y, steps.clone(), indices),
                    false => along::<_, false>(simd, block, y, steps.clone(), indices),
                };
            }
        });
        sums
    }

    /// Goes across for many tiles, which all visit one stretch of the block before the next, so that
    /// it stays in the L1 cache.
    pub(super) fn across_by_stretches(
        &mut self,
        mut pending: Vec<(&Tile, Range<u64>)>,
        mut take: impl FnMut(&Tile, &[i64; TILE]),
    ) {
        let (mut reached, last) = (self.block.after, self.block.last());
        while let Some((middle, _)) = pending.get(pending.len() / 2) {
            // Sparser lookups take longer stretches, so that a visit still has many steps.
            let spacing = 3.0 * (reached as f64).powi(2) / middle.high[0];
            reached = last.min(reached + STRETCH.max((STEPS as f64 * spacing).min(1e9) as u64));
            pending.retain_mut(|(tile, steps)| {
                let cut = slots::count((tile.high[TILE / 2] / reached as f64) as u64);
                let cut = if reached == last || steps.end - steps.start <= 2 * STEPS as u64 {
                    steps.start
                } else {
                    cut.clamp(steps.start, steps.end)
                };
                let now = cut..std::mem::replace(&mut steps.end, cut);
                if !now.is_empty() {
                    take(tile, &self.across(tile, now));
                }
                !steps.is_empty()
            });
        }
    }
}

#[inline(always)]
fn across<S: Simd, const WIDE: bool>(
    simd: S,
    block: Above,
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

#[inline(always)]
fn along<S: Simd, const WIDE: bool>(
    simd: S,
    block: Above,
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
