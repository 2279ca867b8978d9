//! The tables that the lookups read: M − F, M and M + F over one block of arguments.
//!
//! F is too large to add up in 32 bits, so the tables hold F − C for a constant C. An entry is (M +
//! s·(F − C))·2^7 + s, where s is −1, 0 or 1. So the low bits of a sum of entries give Σ s, by
//! which C·Σ s is put back.

use std::ops::Range;

use crate::base::error::Result;
use crate::base::memory;
use crate::engine::classical::pieces::{CENTRE, PERIOD, Piece};
use crate::engine::classical::steps::{accumulate, too_large};

/// The most values in a block. Its three tables then have indices of 20 bits.
pub(crate) const LONGEST: u64 = 1 << 18;

/// Every value of M in a block is smaller than this.
const VALUE_LIMIT: i32 = 3 << 16;

/// The bits of an entry that count signs, and the most entries that may be added in 32 bits.
const SIGN_BITS: u32 = 7;
pub(super) const MOST_TERMS: usize = 48;
const _: () = {
    // F changes by at most φ(t) + 32 over t arguments, and φ(t) < t/4 − 32 at this length.
    let largest = (VALUE_LIMIT as u64 + LONGEST / 4) << SIGN_BITS;
    assert!(MOST_TERMS < 1 << (SIGN_BITS - 1) && MOST_TERMS as u64 * largest < 1 << 31);
};

/// The length of the block that starts after the argument `after`. The tables of a short one fit
/// the L2 cache. But each block costs a visit to every tile, so blocks grow with the argument, as
/// lookups thin out.
pub(crate) fn block_len(after: u64) -> u64 {
    (after / 64).clamp(1 << 15, LONGEST)
}

/// A sum of lookups for one lane. The true sum is `values + signs·C`, where C is the constant that the
/// tables' F lacks.
#[derive(Clone, Copy, Default)]
pub(crate) struct LaneSum {
    pub values: i64,
    pub signs: i64,
}

/// A sum of entries as the sum of their values and the sum of their signs.
#[inline(always)]
pub(super) fn unpack(sum: i32) -> (i32, i32) {
    let values = sum.wrapping_add(1 << (SIGN_BITS - 1)) >> SIGN_BITS;
    (values, sum.wrapping_sub(values << SIGN_BITS))
}

#[derive(Default)]
pub(crate) struct Block {
    /// The positions, each one less than its argument.
    pub(crate) extent: Range<u64>,
    /// The tables for μ(n) = −1, 0 and 1, each with one spare entry.
    pub(super) entries: Vec<i32>,
}

impl Block {
    /// Fills the middle table with M(after + 1), M(after + 2), ..., from `start` = M(after) and
    /// `mobius`, which is μ of those integers. Returns the last value.
    #[inline(always)]
    pub(crate) fn fill(&mut self, after: u64, start: i64, mobius: &[i8]) -> Result<i64> {
        assert!(mobius.len() as u64 <= LONGEST);
        self.extent = after..after + mobius.len() as u64;
        let stride = self.stride();
        if self.entries.len() < 3 * stride {
            self.entries = memory::zeroed(3 * stride);
        }
        let mut running = (start.clamp(-1 << 20, 1 << 20) as i32) << SIGN_BITS;
        let entries = &mut self.entries[stride..][..mobius.len()];
        let ((parts, rest), (steps, last_steps)) = (entries.as_chunks_mut(), mobius.as_chunks());
        for (entries, steps) in parts.iter_mut().zip(steps) {
            let entry = |_, moved: i32| running.wrapping_add(moved << SIGN_BITS);
            running = running.wrapping_add(accumulate(steps, entries, entry) << SIGN_BITS);
        }
        for (entry, &mu) in rest.iter_mut().zip(last_steps) {
            running = running.wrapping_add(i32::from(mu) << SIGN_BITS);
            *entry = running;
        }
        // M moves by at most 1 at a step, so every 64th value bounds the rest.
        let limit = (VALUE_LIMIT - 64) << SIGN_BITS;
        // |M(t)| < 0.6·√t from t = 33 to 10^16, so only a wrong source gets here.
        if entries.iter().step_by(64).any(|entry| entry.abs() >= limit) {
            return Err(too_large());
        }
        Ok((running >> SIGN_BITS).into())
    }

    /// The distance between two tables.
    #[inline(always)]
    pub(super) fn stride(&self) -> usize {
        (self.extent.end - self.extent.start) as usize + 1
    }

    /// Fills the two outer tables with M ∓ (F − C) at some `positions`, for the F of `piece`.
    /// Returns C.
    #[inline(always)]
    pub(crate) fn fold(&mut self, piece: Piece, positions: Range<u64>) -> i64 {
        let (stride, table, rise) = (self.stride(), piece.table(), piece.rise());
        let (minus, rest) = self.entries.split_at_mut(stride);
        let (plain, plus) = rest.split_at_mut(stride);
        let (mut position, mut constant) = (positions.start, None);
        while position < positions.end {
            let shifted = position + 1 + PERIOD / 2;
            let (periods, phase) = (rise * (shifted / PERIOD) as i64, shifted % PERIOD);
            let len = (PERIOD - phase).min(positions.end - position) as usize;
            let values = &table[CENTRE - PERIOD as usize / 2 + phase as usize..][..len];
            let base = (periods - *constant.get_or_insert(periods + i64::from(values[0]))) as i32;
            let at = (position - self.extent.start) as usize;
            let tables = minus[at..].iter_mut().zip(&mut plus[at..]).zip(&plain[at..]);
            for (((minus, plus), plain), &value) in tables.zip(values) {
                let entry = base.wrapping_add(value.into()) << SIGN_BITS | 1;
                (*minus, *plus) = (plain.wrapping_sub(entry), plain.wrapping_add(entry));
            }
            position += len as u64;
        }
        constant.unwrap_or(0)
    }
}
