//! M′(y) for y = ⌊x/k⌋, from M′ at the quotients below it.
//!
//! Let m and n run over the integers coprime to 6, and let φ(t) count those up to t. For any ν < y, with
//! κ = ⌊y/(ν + 1)⌋,
//!
//! ```text
//! M′(y) = 1 + φ(κ)·M′(ν) − Σ_{m ≤ ν} μ(m)·φ(y/m) − Σ_{1 < n ≤ κ} M′(y/n).
//! ```
//!
//! Neighbouring k share a ν, the reciprocals of their m and n, and the lines of the cache that they read.
//! All sums are modulo 2^64, which the result fits.

use std::ops::Range;

use super::rows::Quotients;
use crate::arith::wheel::Wheel::Of6;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::cost::cut;
use crate::simd::{Backend, MAGIC, Simd, dispatch};

/// ν over √y. A term of the first sum costs less than a lookup does.
const NU_RATIO: f64 = 2.5;

/// The m or n that are taken at a time.
const CHUNK: usize = 256;

/// Below this, ⌊y/d⌋ is found by rounding (y + ½)·(1/d). That quotient is at least 1/(2d) from any integer,
/// and three roundings move it by less than 1.5·2^−52·y/d, which is under 1/(5d).
const EXACT_IN_DOUBLES: u64 = 1 << 49;

/// For each k up to `summed`, the sum of the large values in some `places` whose index is k·n.
pub(super) fn large_terms(rows: &Quotients, summed: u64, places: Range<u64>) -> Vec<i64> {
    let terms = |k: u64| {
        let mut sum = 0;
        Of6.walk(Of6.slots(places.start / k, places.end / k), |_, n| {
            sum += rows.large[(k * n) as usize]
        });
        sum
    };
    (1..=summed).map(terms).collect()
}

/// M′(⌊x/k⌋) for each of `ks`, with every large value taken as 0.
pub(super) fn partial_values(
    rows: &Quotients,
    ks: Range<u64>,
    backend: Backend,
    options: &Options,
) -> Result<Vec<i64>> {
    let ys: Vec<u64> = ks.clone().map(|k| rows.x / k).collect();
    let nu = ((NU_RATIO * (ys[ys.len() / 2] as f64).sqrt()) as u64).min(rows.root());
    // For n up to here, y/n is a large quotient. From there to κ it is a small one.
    let last_large = |k: u64| Of6.count(rows.last_large() / k);
    let lookups: Vec<_> =
        ks.clone().zip(&ys).map(|(k, y)| last_large(k)..Of6.count(y / (nu + 1))).collect();
    let start = |lookups: &Range<u64>| {
        1 + lookups.end as i64 * i64::from(rows.small[Of6.count(nu) as usize])
    };
    let mut values: Vec<i64> = lookups.iter().map(start).collect();

    let mut divisors = Divisors::default();
    for chunk in cut::parts(0..Of6.count(nu), 4 * CHUNK as u64) {
        options.check_cancelled()?;
        dispatch!(backend, |simd| {
            let sums = &rows.small[chunk.start as usize..=chunk.end as usize];
            divisors.set(
                chunk.clone(),
                sums.iter().zip(&sums[1..]).map(|(before, after)| after - before),
            );
            for (value, &y) in values.iter_mut().zip(&ys) {
                *value = value.wrapping_sub(divisors.counts(simd, y));
            }
        });
    }

    for chunk in cut::parts(lookups[lookups.len() - 1].start..lookups[0].end, CHUNK as u64) {
        options.check_cancelled()?;
        dispatch!(backend, |_| {
            divisors.set(chunk.clone(), std::iter::repeat(1));
            for ((value, &y), lookups) in values.iter_mut().zip(&ys).zip(&lookups) {
                let [first, end] = [lookups.start, lookups.end]
                    .map(|slot| slot.clamp(chunk.start, chunk.end) - chunk.start);
                *value = value.wrapping_sub(divisors.look_up(
                    y,
                    first as usize..end as usize,
                    &rows.small,
                ));
            }
        });
    }
    Ok(values)
}

/// The integers in some slots, each with a sign.
#[derive(Default)]
pub(super) struct Divisors {
    slots: Range<u64>,
    /// Each sign over its integer, and then zeros up to a whole number of vectors.
    reciprocals: Vec<f64>,
    /// Room for quotients.
    quotients: Vec<u32>,
}

impl Divisors {
    /// Each integer is below 2^32, and each of their `signs` is −1, 0 or 1.
    #[inline(always)]
    pub(super) fn set(&mut self, slots: Range<u64>, signs: impl Iterator<Item = i32>) {
        let len = (slots.end - slots.start) as usize;
        self.reciprocals.clear();
        self.reciprocals.resize(len.next_multiple_of(16), 0.0);
        self.quotients.resize(len, 0);
        self.reciprocals[..len]
            .iter_mut()
            .zip(signs)
            .for_each(|(place, sign)| *place = sign.into());
        for (at, place) in self.reciprocals.iter_mut().enumerate() {
            *place /= f64::from(Of6.integer(slots.start + at as u64) as u32);
        }
        self.slots = slots;
    }

    /// Σ ±φ(y/m). φ(t) = ⌊t/6 + 1/6⌋ + ⌊t/6 + 5/6⌋, so it is the sum of the nearest integers to t/6 ∓ 1/3, which is
    /// odd in t.
    #[inline(always)]
    pub(super) fn counts<S: Simd>(&self, simd: S, y: u64) -> i64 {
        if y >= EXACT_IN_DOUBLES {
            let term = |(slot, reciprocal): (u64, &f64)| {
                Of6.count(y / Of6.integer(slot)) as i64
                    * (i64::from(*reciprocal > 0.0) - i64::from(*reciprocal < 0.0))
            };
            return self.slots.clone().zip(&self.reciprocals).map(term).fold(0, i64::wrapping_add);
        }
        // Dividing by 6 is one more rounding, which the margin allows.
        let (sixth, magic) = (simd.splat((y as f64 + 0.5) / 6.0), simd.splat(MAGIC));
        let (shifts, mut sums) =
            ([simd.splat(-1.0 / 3.0), simd.splat(1.0 / 3.0)], [simd.splat_word(0); 4]);
        for pair in self.reciprocals.chunks_exact(2 * S::LANES) {
            let reciprocals = [simd.load(pair), simd.load(&pair[S::LANES..])];
            for (at, sum) in sums.iter_mut().enumerate() {
                let rounded =
                    simd.add(simd.mul_add(sixth, reciprocals[at / 2], shifts[at % 2]), magic);
                *sum = simd.add_words(*sum, simd.bits(rounded));
            }
        }
        let mut lanes = [0; 8];
        simd.store_words(
            simd.add_words(simd.add_words(sums[0], sums[1]), simd.add_words(sums[2], sums[3])),
            &mut lanes,
        );
        let bits = lanes.into_iter().fold(0, u64::wrapping_add);
        bits.wrapping_sub(MAGIC.to_bits().wrapping_mul(2 * self.reciprocals.len() as u64)) as i64
    }

    /// Σ `values[φ(y/n)]` over some of the n.
    #[inline(always)]
    pub(super) fn look_up(&mut self, y: u64, which: Range<usize>, values: &[i32]) -> i64 {
        let quotients = &mut self.quotients[which.clone()];
        if y >= EXACT_IN_DOUBLES {
            let slots = self.slots.start + which.start as u64..;
            quotients
                .iter_mut()
                .zip(slots)
                .for_each(|(quotient, slot)| *quotient = Of6.count(y / Of6.integer(slot)) as u32);
        } else {
            let sixth = (y as f64 + 0.5) / 6.0;
            for (quotient, reciprocal) in quotients.iter_mut().zip(&self.reciprocals[which]) {
                let nearest = |shift: f64| (sixth * reciprocal + shift + MAGIC).to_bits() as u32;
                *quotient = nearest(-1.0 / 3.0).wrapping_add(nearest(1.0 / 3.0));
            }
        }
        // Four lookups at a time are under way together, with few instructions between them.
        let (fours, rest) = quotients.as_chunks::<4>();
        let value = |quotient: u32| i64::from(values[quotient as usize]);
        let sum = fours.iter().fold(0i64, |sum, &[a, b, c, d]| {
            sum.wrapping_add(value(a) + value(b) + value(c) + value(d))
        });
        rest.iter().fold(sum, |sum, &quotient| sum.wrapping_add(value(quotient)))
    }
}
