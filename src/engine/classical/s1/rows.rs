//! The arguments of a row of 32 terms, for `permutes`.

use super::super::tile::floor_quotient;
use crate::sieve::slots;
use crate::simd::permuter::{Base, Floats, Vector};
use crate::simd::{MAGIC, Permuter, Simd};

/// The rows that are placed together, and share a count of pages.
pub(super) const ROWS: usize = 32;

/// The ways to divide. A narrow y takes one multiplication, and a wide one an exact remainder too.
/// The wide y of a close tile are shifted down together, by one remainder, which makes them narrow
/// if n is below 2^40.
pub(super) const NARROW: u8 = 0;
pub(super) const WIDE: u8 = 1;
pub(super) const SHIFTED: u8 = 2;

/// Rows of terms. This is a trait because a closure would not be compiled for the back end.
pub(super) trait Rows {
    /// What `places` needs to count a row's arguments from `first`, which is just before them.
    #[inline(always)]
    fn origin(&self, _row: usize, first: f64) -> f64 {
        MAGIC - first
    }

    /// `MAGIC` plus the places of one of a row's four vectors.
    fn quotients(&self, simd: Base, row: usize, vector: usize, origin: Floats) -> Floats;

    /// Each argument of a row, less the first of its `origin`, in 16 bits.
    #[inline(always)]
    fn places(&self, permuter: Permuter, row: usize, origin: f64) -> Vector {
        let simd = permuter.simd();
        let mut places = [simd.splat(origin); 4];
        for (vector, places) in places.iter_mut().enumerate() {
            *places = self.quotients(simd, row, vector, *places);
        }
        permuter.low_16(places)
    }
}

/// A tile, or its gaps if shifted, and one n for each row.
pub(super) struct Across<const WAY: u8> {
    pub high: [Floats; 4],
    pub low: [Floats; 4],
    /// The `high` and `low` of its least y.
    pub least: (f64, f64),
    pub n: [f64; ROWS],
    pub inverses: [f64; ROWS],
}

impl<const WAY: u8> Rows for Across<WAY> {
    #[inline(always)]
    fn origin(&self, row: usize, first: f64) -> f64 {
        match WAY {
            SHIFTED => (-first).mul_add(self.n[row], self.least.0) + self.least.1,
            _ => MAGIC - first,
        }
    }

    #[inline(always)]
    fn quotients(&self, simd: Base, row: usize, vector: usize, origin: Floats) -> Floats {
        let y = (self.high[vector], self.low[vector]);
        let n = (simd.splat(self.n[row]), simd.splat(self.inverses[row]));
        match WAY {
            SHIFTED => simd.floor_product(simd.add(y.0, origin), n.1, simd.splat(MAGIC)),
            WIDE => floor_quotient::<_, true>(simd, y, n, origin),
            _ => floor_quotient::<_, false>(simd, y, n, origin),
        }
    }
}

/// One y, and 32 n for each row.
pub(super) struct Along<'a, const WAY: u8> {
    pub y: (Floats, Floats),
    pub n: &'a [[Floats; 4]],
    pub inverses: &'a [[Floats; 4]],
}

impl<const WAY: u8> Rows for Along<'_, WAY> {
    #[inline(always)]
    fn quotients(&self, simd: Base, row: usize, vector: usize, origin: Floats) -> Floats {
        let n = (self.n[row][vector], self.inverses[row][vector]);
        match WAY {
            NARROW => floor_quotient::<_, false>(simd, self.y, n, origin),
            _ => floor_quotient::<_, true>(simd, self.y, n, origin),
        }
    }
}

/// The integers in the 32 wheel slots from `first`.
#[inline(always)]
pub(super) fn integers(first: u64) -> [f64; 32] {
    let mut integers = [0.0; 32];
    for (integer, slot) in integers.iter_mut().zip(first..) {
        *integer = slots::integer(slot) as i64 as f64;
    }
    integers
}

/// The reciprocals of [`integers`], which then move on to the next 32 slots.
#[inline(always)]
pub(super) fn invert(integers: &mut [f64; 32]) -> [f64; 32] {
    let mut inverses = [0.0; 32];
    for (inverse, n) in inverses.iter_mut().zip(integers) {
        (*inverse, *n) = (1.0 / *n, *n + 96.0);
    }
    inverses
}
