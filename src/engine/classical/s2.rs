//! Sums of μ(j)·F(y/j) over neighbouring j, for the terms that no block's tables serve.
//!
//! With y/j = 44100a + b, F(y/j) is a·F(44100) + F(b). Since F(−1 − t) = −F(t), dividing by μ(j)·j
//! gives each term its sign.

use std::ops::Range;

use super::pieces::{CENTRE, PERIOD, Piece};
use super::tile::{Tile, floor, rest};
use crate::arith::wheel::Wheel::Of210;
use crate::simd::{Backend, MAGIC, Simd, dispatch};

/// Every j of the folded form, and every argument of its blocks, is below this. A larger j of the
/// three-way form goes through [`List::weigh`], which is slower.
pub(super) const NEAR_LIMIT: u64 = 1 << 36;

/// The most integers in one list, whose columns then fit the L1 cache.
pub(super) const LONGEST_LIST: u64 = 1 << 12;

/// For y/j below this, a < 2^45. Its estimate a′ takes five roundings, so |a′ − y/(44100j)| < 0.52, and
/// the remainder r = y + ½ − 44100·a′·j is exact, since |r| < 0.52·44100·j < 2^50.5. Then b = ⌊r/j⌋:
/// two roundings move r/j by less than 1/(2j), and it is at least that far from any integer.
pub(super) const QUOTIENT_LIMIT: u64 = 1 << 60;
const _: () = assert!(PERIOD * NEAR_LIMIT < 1 << 52);

/// The terms whose quotients are found before their values are fetched.
const BATCH: usize = 128;

/// The lanes of the widest vector, which may read this far past a list's end.
const SPARE: usize = 8;

/// The squarefree j on the wheel in a short range.
#[derive(Default)]
pub(super) struct List {
    pub slots: Range<u64>,
    /// For each slot and one more, how many j come before it, and the sum of their μ.
    before: Vec<(u16, i16)>,
    /// For each j in turn: μ(j), μ(j)·j, 44100·μ(j)·j and 1/(μ(j)·j).
    signs: Vec<i8>,
    signed: Vec<f64>,
    periods: Vec<f64>,
    inverses: Vec<f64>,
}

impl List {
    /// Lists the j at some `positions`, at most [`LONGEST_LIST`] of them. `mobius(slot, j)` is μ(j).
    #[inline(always)]
    pub(super) fn fill(&mut self, positions: Range<u64>, mobius: impl Fn(u64, u64) -> i8) {
        assert!(positions.end - positions.start <= LONGEST_LIST);
        self.slots = Of210.slots(positions.start, positions.end);
        let len = (self.slots.end - self.slots.start) as usize;
        self.before.resize(len + 1, (0, 0));
        self.signed.resize(len + 1, 0.0);
        let (first, before, signed) =
            (self.slots.start, &mut self.before[..], &mut self.signed[..]);
        let (mut count, mut sum) = (0, 0);
        Of210.walk(self.slots.clone(), |slot, j| {
            let mu = mobius(slot, j);
            before[(slot - first) as usize] = (count as u16, sum);
            signed[count] = (i64::from(mu) * j as i64) as f64;
            (count, sum) = (count + usize::from(mu != 0), sum + i16::from(mu));
        });
        before[len] = (count as u16, sum);
        self.signed.truncate(count);
        self.signs.clear();
        self.signs.extend(self.signed.iter().map(|&j| if j < 0.0 { -1 } else { 1 }));
        self.signed.extend([NEAR_LIMIT as f64; SPARE]);
        self.periods.clear();
        self.periods.extend(self.signed.iter().map(|j| PERIOD as f64 * j));
        self.inverses.clear();
        self.inverses.extend(self.signed.iter().map(|j| 1.0 / j));
    }

    /// The places in the list of the j in some of its `slots`.
    fn places(&self, slots: &Range<u64>) -> Range<usize> {
        let place = |slot: u64| self.before[(slot - self.slots.start) as usize].0.into();
        place(slots.start)..place(slots.end)
    }

    /// Σ μ(j) over some of its `slots`.
    pub(super) fn signs(&self, slots: &Range<u64>) -> i16 {
        let before = |slot: u64| self.before[(slot - self.slots.start) as usize].1;
        before(slots.end) - before(slots.start)
    }

    /// Σ μ(j)·value(q, r) over some of its `slots`, where ⌊y/j⌋ = q·`MODULUS` + r for a lane's y. Each value
    /// is below 2^52.
    #[inline(always)]
    pub(super) fn weigh<S: Simd, const MODULUS: u64>(
        &self,
        simd: S,
        (high, low): (f64, f64),
        slots: &Range<u64>,
        value: impl Fn(u64, u16) -> i64,
    ) -> i64 {
        let (y, magic) = ((simd.splat(high), simd.splat(low)), simd.splat(MAGIC));
        let (modulus, half) = (simd.splat(MODULUS as f64), simd.splat(0.5));
        let (share, size) = (simd.splat(1.0 / MODULUS as f64), simd.splat_word(u64::MAX >> 1));
        let unbias = simd.splat_word(MAGIC.to_bits().wrapping_neg());
        let (terms, mut total) = (self.places(slots), 0i64);
        let (mut wholes, mut rests) = ([0; BATCH], [0; BATCH]);
        for first in terms.clone().step_by(BATCH) {
            let count = BATCH.min(terms.end - first);
            for at in (0..count).step_by(S::LANES) {
                let (j, inverse) = (
                    simd.load(&self.signed[first + at..]),
                    simd.load(&self.inverses[first + at..]),
                );
                let j = simd.floats(simd.and_words(simd.bits(j), size));
                let inverse = simd.floats(simd.and_words(simd.bits(inverse), size));
                let biased = floor(simd, y, j, inverse);
                let whole =
                    simd.floor_product(simd.add(simd.sub(biased, magic), half), share, magic);
                let rest = simd.mul_sub(simd.sub(whole, magic), modulus, biased);
                simd.store_words(simd.add_words(simd.bits(whole), unbias), &mut wholes[at..]);
                simd.store_words(simd.bits(rest), &mut rests[at..]);
            }
            let signs = &self.signs[first..][..count];
            for ((&whole, &rest), &mu) in wholes.iter().zip(&rests).zip(signs) {
                total = total.wrapping_add(value(whole, rest as u16).wrapping_mul(mu.into()));
            }
        }
        total
    }

    /// Σ μ(j)·F(y/j) over some of its `slots`, for a lane's y.
    pub(super) fn sum(
        &self,
        backend: Backend,
        piece: Piece,
        tile: &Tile,
        lane: usize,
        slots: &Range<u64>,
    ) -> i128 {
        let mut terms = self.places(slots);
        let (y, mut total) = ((tile.high[lane], tile.low[lane]), 0);
        if Of210.integer(slots.end) > NEAR_LIMIT + 210 {
            let (table, rise) = (piece.table(), piece.rise());
            let value = |periods: u64, phase: u16| {
                let is_late = usize::from(phase) >= CENTRE;
                let at = CENTRE + usize::from(phase) - if is_late { PERIOD as usize } else { 0 };
                rise * (periods as i64 + i64::from(is_late)) + i64::from(table[at])
            };
            return dispatch!(backend, |simd| self.weigh::<_, PERIOD>(simd, y, slots, value))
                .into();
        }
        while !terms.is_empty() && y.0 * self.inverses[terms.start].abs() >= QUOTIENT_LIMIT as f64 {
            let j = self.signed[terms.start] as i64;
            total += i128::from(j.signum()) * piece.value(tile.quotient(lane, j.unsigned_abs()));
            terms.start += 1;
        }
        let (periods, values) =
            dispatch!(backend, |simd| self.by_table(simd, piece.table(), y, terms));
        total + i128::from(periods) * i128::from(piece.rise()) + i128::from(values)
    }

    /// Σ a and Σ F(b) over some `terms`, where ⌊(y + ½)/(μ(j)·j)⌋ = 44100a + b. A list has under
    /// 2^10 terms, so the sums are below 2^55 and 2^24.
    #[inline(always)]
    fn by_table<S: Simd>(
        &self,
        simd: S,
        table: &[i16; 2 * CENTRE],
        (high, low): (f64, f64),
        terms: Range<usize>,
    ) -> (i64, i32) {
        let (y, scaled) = ((simd.splat(high), simd.splat(low)), simd.splat(high / PERIOD as f64));
        let (magic, centre) = (simd.splat(MAGIC), simd.splat(MAGIC + CENTRE as f64));
        let (mut a, mut b, mut periods, mut values) = ([0; BATCH], [0; BATCH], 0u64, 0i32);
        for first in terms.clone().step_by(BATCH) {
            let count = BATCH.min(terms.end - first);
            for at in (0..count).step_by(S::LANES) {
                let inverse = simd.load(&self.inverses[first + at..]);
                let period = simd.load(&self.periods[first + at..]);
                let nearest = simd.round_product(scaled, inverse, magic);
                let rest = rest(simd, y, simd.sub(nearest, magic), period);
                simd.store_words(simd.bits(nearest), &mut a[at..]);
                simd.store_words(
                    simd.bits(simd.floor_product(rest, inverse, centre)),
                    &mut b[at..],
                );
            }
            periods = a[..count].iter().fold(periods, |sum, &a| sum.wrapping_add(a));
            let value = |&b: &u64| i32::from(table[usize::from(b as u16)]);
            values = b[..count].iter().map(value).fold(values, i32::wrapping_add);
        }
        (periods.wrapping_sub(MAGIC.to_bits().wrapping_mul(terms.len() as u64)) as i64, values)
    }
}
