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
use crate::simd::{Backend, MAGIC, dispatch};

/// ν over √y. A term of the first sum costs less than a lookup does.
const NU_RATIO: f64 = 1.5;

/// The m or n that are taken at a time.
const CHUNK: usize = 512;

/// Below this, ⌊y/d⌋ is found by rounding (y + ½)·(1/d). That quotient is at least 1/(2d) from any integer,
/// and three roundings move it by less than 1.5·2^−52·y/d, which is under 1/(5d).
const EXACT_IN_DOUBLES: u64 = 1 << 49;

/// M′(⌊x/k⌋) for each of `ks`, with every large value that is not yet known taken as 0.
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
    let start = |(k, lookups): (u64, &Range<u64>)| {
        let large: i64 =
            (1..lookups.start).map(|slot| rows.large[(k * Of6.integer(slot)) as usize]).sum();
        1 + lookups.end as i64 * i64::from(rows.small[nu as usize]) - large
    };
    let mut values: Vec<i64> = ks.zip(&lookups).map(start).collect();

    let mut signed = [Divisors::default(), Divisors::default()];
    for chunk in cut::parts(0..Of6.count(nu), 4 * CHUNK as u64) {
        options.check_cancelled()?;
        let mobius = |&m: &u64| rows.small[m as usize] - rows.small[m as usize - 1];
        dispatch!(backend, |_| for (divisors, sign) in signed.iter_mut().zip([1, -1]) {
            divisors.set(chunk.clone().map(|slot| Of6.integer(slot)).filter(|m| mobius(m) == sign));
            for (value, &y) in values.iter_mut().zip(&ys) {
                *value = value.wrapping_sub(divisors.counts(y).wrapping_mul(sign.into()));
            }
        });
    }

    let [mut divisors, _] = signed;
    for chunk in cut::parts(lookups[lookups.len() - 1].start..lookups[0].end, CHUNK as u64) {
        options.check_cancelled()?;
        dispatch!(backend, |_| {
            divisors.set(chunk.clone().map(|slot| Of6.integer(slot)));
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

/// Some m or n, with their reciprocals.
#[derive(Default)]
pub(super) struct Divisors {
    integers: Vec<u64>,
    reciprocals: Vec<f64>,
    /// Room for quotients.
    quotients: Vec<u32>,
}

impl Divisors {
    /// Each of `integers` is below 2^32.
    #[inline(always)]
    pub(super) fn set(&mut self, integers: impl Iterator<Item = u64>) {
        self.integers.clear();
        self.integers.extend(integers);
        self.reciprocals.clear();
        self.reciprocals
            .extend(self.integers.iter().map(|&integer| 1.0 / f64::from(integer as u32)));
        self.quotients.resize(self.integers.len(), 0);
    }

    /// Σ φ(y/m), where φ(t) = ⌊t/6 + 1/6⌋ + ⌊t/6 + 5/6⌋.
    #[inline(always)]
    pub(super) fn counts(&self, y: u64) -> i64 {
        if y >= EXACT_IN_DOUBLES {
            return self.integers.iter().fold(0u64, |sum, m| sum.wrapping_add(Of6.count(y / m)))
                as i64;
        }
        // Dividing by 6 is one more rounding, which the margin allows.
        let sixth = (y as f64 + 0.5) / 6.0;
        let bits = self.reciprocals.iter().fold(0u64, |sum, reciprocal| {
            let z = sixth * reciprocal;
            sum.wrapping_add((z - 1.0 / 3.0 + MAGIC).to_bits())
                .wrapping_add((z + 1.0 / 3.0 + MAGIC).to_bits())
        });
        bits.wrapping_sub(MAGIC.to_bits().wrapping_mul(2 * self.reciprocals.len() as u64)) as i64
    }

    /// Σ `values[y/n]` over some of the n.
    #[inline(always)]
    pub(super) fn look_up(&mut self, y: u64, which: Range<usize>, values: &[i32]) -> i64 {
        let quotients = &mut self.quotients[which.clone()];
        if y >= EXACT_IN_DOUBLES {
            quotients
                .iter_mut()
                .zip(&self.integers[which])
                .for_each(|(quotient, n)| *quotient = (y / n) as u32);
        } else {
            let y = y as f64 + 0.5;
            for (quotient, reciprocal) in quotients.iter_mut().zip(&self.reciprocals[which]) {
                *quotient = (y * reciprocal - 0.5 + MAGIC).to_bits() as u32;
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
