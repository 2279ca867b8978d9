//! S2 on any CPU, in 64-bit lanes. A rounded a and a small table give F(36a + b). The last piece is
//! φ(q) alone, which is two floors.

use std::array::from_fn;

use super::super::tile::{TILE, Tile};
use super::{Terms, piece};
use crate::simd::{MAGIC, Simd, TABLE_LEN};

/// Quotients below this have a = q/36 < 2^47. Its estimate takes four roundings, so it is within
/// 1/2 + 1/16, and b = q − 36a lies in −22..22. The sum of the a is below 2^62.
pub(super) const QUOTIENT_LIMIT: u64 = 1 << 52;

/// Quotients below this keep a sum of floors under 2^51, where a double counts them.
pub(super) const FLOORS_LIMIT: f64 = (1u64 << 36) as f64;

/// The entry of a table that stands for b = 0, and what is added to each to keep it positive.
const CENTRE: i64 = TABLE_LEN as i64 / 2;
const BIAS: i64 = 64;

/// For each piece, F(36) and the table.
static PIECES: [(i128, [u8; TABLE_LEN]); 4] = {
    let mut pieces = [(0, [0; TABLE_LEN]); 4];
    let mut entry = 0;
    while entry < 4 * TABLE_LEN {
        let (index, b) = (entry / TABLE_LEN, entry % TABLE_LEN);
        pieces[index].0 = piece(index + 1, 36);
        pieces[index].1[b] = (piece(index + 1, b as i128 - CENTRE as i128) + BIAS as i128) as u8;
        // No b reaches entry 0, which lookups need to be 0.
        pieces[index].1[0] = 0;
        entry += 1;
    }
    pieces
};

/// Σ F(y/j) for the piece at `index`.
#[inline(always)]
pub(super) fn by_table<S: Simd, const WIDE: bool>(
    simd: S,
    tile: &Tile,
    terms: Terms,
    index: usize,
) -> [i128; TILE] {
    let (slope, entries) = &PIECES[index];
    let (table, magic, centre) =
        (simd.table(entries), simd.splat(MAGIC), simd.splat(MAGIC + CENTRE as f64));
    let scaled = tile.high.map(|y| y * (1.0 / 36.0));
    let (mut a_sums, mut f_sums) = ([0; TILE], [0; TILE]);
    for first in (0..TILE).step_by(4 * S::LANES) {
        let high = simd.load_four(&tile.high[first..]);
        let low = simd.load_four(&tile.low[first..]);
        let scaled = simd.load_four(&scaled[first..]);
        let (mut a_sum, mut f_sum) = ([simd.splat_word(0); 4], [simd.splat_word(0); 4]);
        for (&inverse, &times_36) in terms.inverse.iter().zip(terms.times_36) {
            let (inverse, times_36) = (simd.splat(inverse), simd.splat(times_36));
            for v in 0..4 {
                let a = simd.round_product(scaled[v], inverse, magic);
                let mut rest = simd.remainder(high[v], simd.sub(a, magic), times_36);
                if WIDE {
                    rest = simd.add(rest, low[v]);
                }
                let b = simd.floor_product(rest, inverse, centre);
                a_sum[v] = simd.add_words(a_sum[v], simd.bits(a));
                f_sum[v] = simd.add_words(f_sum[v], simd.lookup(table, simd.bits(b)));
            }
        }
        for v in 0..4 {
            simd.store_words(a_sum[v], &mut a_sums[first + v * S::LANES..]);
            simd.store_words(f_sum[v], &mut f_sums[first + v * S::LANES..]);
        }
    }
    let count = terms.j.len() as u64;
    from_fn(|lane| {
        let a = a_sums[lane].wrapping_sub(MAGIC.to_bits().wrapping_mul(count));
        slope * i128::from(a) + i128::from(f_sums[lane] as u32 as i64 - BIAS * count as i64)
    })
}

/// Σ φ(y/j), as ⌊(y + j)/6j⌋ + ⌊(y + 5j)/6j⌋. Those are the integers nearest (y + ½ ∓ 2j)/6j.
#[inline(always)]
pub(super) fn by_floors<S: Simd>(simd: S, tile: &Tile, terms: Terms) -> [i128; TILE] {
    let mut sums = [0; TILE];
    for first in (0..TILE).step_by(4 * S::LANES) {
        let y = simd.load_four(&tile.high[first..]);
        let (mut ones, mut fives) = ([simd.splat(MAGIC); 4], [simd.splat(MAGIC); 4]);
        for (&twice, &inverse) in terms.times_2.iter().zip(terms.inverse_of_6) {
            let (twice, inverse) = (simd.splat(twice), simd.splat(inverse));
            for v in 0..4 {
                ones[v] = simd.round_product(simd.sub(y[v], twice), inverse, ones[v]);
                fives[v] = simd.round_product(simd.add(y[v], twice), inverse, fives[v]);
            }
        }
        for v in 0..4 {
            let both = simd.add_words(simd.bits(ones[v]), simd.bits(fives[v]));
            simd.store_words(both, &mut sums[first + v * S::LANES..]);
        }
    }
    sums.map(|sum| i128::from(sum - 2 * MAGIC.to_bits()))
}
