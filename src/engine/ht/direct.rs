//! Σ μ(m)·μ(n)·⌊y/n⌋ pair by pair, with vector quotients, for where tiles would be too small to pay.

use super::rows::{PADDING, Rows};
use crate::simd::{Backend, MAGIC, Simd, dispatch};

/// The most n in one call, which bounds every sum below.
pub(super) const MOST_COLUMNS: usize = 2048;

/// Below this, (y + ½) times a rounded 1/n is off by less than 1/2n, so has the floor of y/n.
const NARROW: f64 = (1u64 << 51) as f64;

/// `MOST_COLUMNS` quotients below this sum to less than 2^51, where a double counts them.
const SMALL_QUOTIENT: f64 = (1u64 << 40) as f64;

/// A quotient below this is estimated to within 2, and `MOST_COLUMNS` of them sum to less than 2^62.
const LARGE_QUOTIENT: f64 = (1u64 << 50) as f64;

/// The sum over every row and n = after + 1, after + 2, ..., given at most [`MOST_COLUMNS`] values of μ(n).
pub(super) fn sum(backend: Backend, rows: &Rows, after: u64, mobius: &[i8]) -> i128 {
    assert!(mobius.len() <= MOST_COLUMNS);
    let columns = |sign: i8| -> Vec<(f64, f64)> {
        let chosen = (after + 1..).zip(mobius).filter(|(_, mu)| **mu == sign);
        chosen.map(|(n, _)| (n as f64, 1.0 / n as f64)).collect()
    };
    let (plus, minus, least) = (columns(1), columns(-1), (after + 1) as f64);
    let mut total = 0;
    for first in (0..rows.len()).step_by(PADDING) {
        let (high, low) = (&rows.high[first..][..PADDING], &rows.low[first..][..PADDING]);
        let signs = rows.signs[first..].iter().map(|&sign| i128::from(sign));
        if high[0] >= LARGE_QUOTIENT * least {
            for (row, sign) in (first..first + PADDING).zip(signs) {
                let term =
                    |(n, &mu): (u64, &i8)| i128::from(mu) * (rows.y(row) / u128::from(n)) as i128;
                total += sign
                    * (after + 1..).zip(mobius).filter(|(_, mu)| **mu != 0).map(term).sum::<i128>();
            }
            continue;
        }
        let [added, taken] = [&plus, &minus].map(|columns| {
            if high[0] < NARROW && high[0] < SMALL_QUOTIENT * least {
                dispatch!(backend, |simd| narrow(simd, high, columns))
            } else {
                dispatch!(backend, |simd| wide(simd, (high, low), columns))
            }
        });
        let differences =
            added.iter().zip(taken).map(|(&added, taken)| added as i64 - taken as i64);
        total += differences.zip(signs).map(|(sum, sign)| i128::from(sum) * sign).sum::<i128>();
    }
    total
}

/// Σ ⌊y/n⌋ for each y, at one rounded multiply-add a vector.
#[inline(always)]
fn narrow<S: Simd>(simd: S, y: &[f64], columns: &[(f64, f64)]) -> [u64; PADDING] {
    let mut totals = [0; PADDING];
    for first in (0..PADDING).step_by(8 * S::LANES) {
        let y = [simd.load_four(&y[first..]), simd.load_four(&y[first + 4 * S::LANES..])];
        let mut sums = [simd.splat(MAGIC); 8];
        for &(_, inverse) in columns {
            for (sum, &y) in sums.iter_mut().zip(y.as_flattened()) {
                *sum = simd.floor_product(y, simd.splat(inverse), *sum);
            }
        }
        for (index, sum) in sums.into_iter().enumerate() {
            simd.store_words(simd.bits(sum), &mut totals[first + index * S::LANES..]);
        }
    }
    totals.map(|total| total - MAGIC.to_bits())
}

/// The same for any y: an estimate of each quotient, corrected by its exact remainder.
#[inline(always)]
fn wide<S: Simd>(simd: S, (high, low): (&[f64], &[f64]), columns: &[(f64, f64)]) -> [u64; PADDING] {
    let (mut totals, magic) = ([0; PADDING], simd.splat(MAGIC));
    for first in (0..PADDING).step_by(4 * S::LANES) {
        let (high, low) = (simd.load_four(&high[first..]), simd.load_four(&low[first..]));
        let mut sums = [simd.splat_word(0); 4];
        for &(n, inverse) in columns {
            let (n, inverse) = (simd.splat(n), simd.splat(inverse));
            for (index, sum) in sums.iter_mut().enumerate() {
                let estimate = simd.round_product(high[index], inverse, magic);
                let rest =
                    simd.add(simd.remainder(high[index], simd.sub(estimate, magic), n), low[index]);
                *sum = simd.add_words(*sum, simd.bits(simd.floor_product(rest, inverse, estimate)));
            }
        }
        for (index, sum) in sums.into_iter().enumerate() {
            simd.store_words(sum, &mut totals[first + index * S::LANES..]);
        }
    }
    totals.map(|total| total.wrapping_sub(MAGIC.to_bits().wrapping_mul(columns.len() as u64)))
}
