//! The kernel for close k: each n goes *across* a whole tile, so that one reciprocal and one exact
//! remainder serve 32 terms, however wide y is.

use std::ops::Range;

use super::block::{Block, LaneSum, MOST_TERMS, unpack};
use super::rows::{Denominators, SignList};
use crate::engine::classical::index::{ORIGIN, fetch, halves, indices};
use crate::engine::classical::tile::{TILE, Tile, rest};
use crate::simd::Simd;

/// The quotients of a tile's lanes differ by less than this.
pub(super) const WIDEST: f64 = (1 << 19) as f64;

/// One tile's progress through some positions of a block, with its sums so far.
pub(super) struct Visit<'a> {
    pub tile: &'a Tile,
    positions: Range<u64>,
    /// The slots of the n that are yet to be taken. For each, the range of y/n over the tile's
    /// lanes meets `positions`.
    pub slots: Range<u64>,
    gaps: [f64; TILE],
    /// The sums of values and of signs, in the order of [`Simd::place`].
    values: [i64; TILE],
    signs: [i32; TILE],
}

/// Room for the indices of one batch.
#[repr(align(64))]
pub(super) struct Batch(pub [[u64; TILE / 2]; MOST_TERMS]);

impl<'a> Visit<'a> {
    #[inline(always)]
    pub(super) fn new(tile: &'a Tile, positions: Range<u64>, slots: Range<u64>) -> Self {
        Self { tile, positions, slots, gaps: tile.gaps(), values: [0; TILE], signs: [0; TILE] }
    }

    /// A lane's sum of values, and of signs.
    #[inline(always)]
    pub(super) fn sums<S: Simd>(&self, lane: usize) -> LaneSum {
        let at = lane / (2 * S::LANES) * 2 * S::LANES + S::place(lane % (2 * S::LANES));
        LaneSum { values: self.values[at], signs: self.signs[at].into() }
    }

    /// Adds the terms of the last slots that are left, which have the least arguments.
    #[inline(always)]
    pub(super) fn advance<S: Simd>(
        &mut self,
        simd: S,
        block: &mut Block,
        signs: &SignList,
        rows: &mut Denominators,
        batch: &mut Batch,
    ) {
        let count = MOST_TERMS.min((self.slots.end - self.slots.start) as usize);
        self.slots.end -= count as u64;
        let stride = block.stride();
        let (known, _) = rows.fill(simd, self.slots.end, count, signs);
        let mut tables = [stride as u32; MOST_TERMS];
        for (table, &mu) in tables.iter_mut().zip(known) {
            *table = (stride as u32).wrapping_mul(mu.signum().wrapping_add(1) as u32);
        }

        // The least y, less n times the first argument, is below 2^20·n ≤ 2^50.
        let y = (simd.splat(self.tile.high[TILE - 1]), simd.splat(self.tile.low[TILE - 1]));
        let first = simd.splat((self.positions.start + 1) as i64 as f64);
        for at in (0..MOST_TERMS).step_by(S::LANES) {
            let rest = rest(simd, y, first, simd.load(&rows.n[at..]));
            let addend = simd.mul_add(rest, simd.load(&rows.inverses[at..]), simd.splat(ORIGIN));
            simd.store(addend, &mut rows.addends[at..]);
        }

        let len = (self.positions.end - self.positions.start) as usize;
        let (last, batch) = (halves(simd, len as u32), &mut batch.0[..count]);
        for (row, out) in batch.iter_mut().enumerate() {
            let (inverse, addend) = (simd.splat(rows.inverses[row]), simd.splat(rows.addends[row]));
            let table = halves(simd, tables[row]);
            for lane in (0..TILE).step_by(2 * S::LANES) {
                let a = simd.mul_add(simd.load(&self.gaps[lane..]), inverse, addend);
                let b = simd.mul_add(simd.load(&self.gaps[lane + S::LANES..]), inverse, addend);
                let found = simd.add_words(indices(simd, a, b, last), table);
                simd.store_words(found, &mut out[lane / 2..]);
            }
        }

        // Every quotient outside the positions reads the entry after them, which is 0 for now.
        let start = (self.positions.start - block.extent.start) as usize;
        let entries = &mut block.entries[start..][..=2 * stride + len];
        let ends = [len, stride + len, 2 * stride + len];
        let kept = ends.map(|end| std::mem::take(&mut entries[end]));
        let mut sums = [0; TILE];
        for (part, sums) in sums.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let mut eight = [0; 8];
            for row in &*batch {
                for (&pair, two) in row[4 * part..][..4].iter().zip(eight.chunks_exact_mut(2)) {
                    // SAFETY: each half is at most `len` past a table's start.
                    unsafe { fetch(entries, pair, two) };
                }
            }
            *sums = eight;
        }
        ends.into_iter().zip(kept).for_each(|(end, entry)| entries[end] = entry);
        for (lane, sum) in sums.into_iter().enumerate() {
            let (values, signs) = unpack(sum);
            self.values[lane] = self.values[lane].wrapping_add(values.into());
            self.signs[lane] = self.signs[lane].wrapping_add(signs);
        }
    }
}
