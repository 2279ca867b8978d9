//! S2 in 32-bit lanes, for a CPU with a permuter. 36·F(q) is q·F(36) plus an excess that depends
//! only on q modulo 36, which one multiplication finds if q is small.

use bytemuck::{Zeroable, cast};

use super::super::tile::{TILE, Tile};
use super::{Terms, piece};
use crate::simd::permuter::{Floats, Vector};
use crate::simd::{MAGIC, Permuter, Simd};

/// ⌈2^30/36⌉. Its product with q = 36a + b is b times itself plus 8a, modulo 2^30. So for q below
/// the limit, the top six of those bits tell b.
const HASH: u32 = (1u32 << 30).div_ceil(36);
pub(super) const HASH_LIMIT: u32 = 50_000_000;
const _: () = assert!(HASH_LIMIT / 36 * (36 * HASH - (1 << 30)) < HASH - (1 << 24));

/// A shifted quotient is less than this above the tile's gap over j.
pub(super) const SHIFTED_EXCESS: u32 = 60;

/// The terms whose shifts are found together.
const BATCH: usize = 256;

/// For each piece and each hash of b, 36·F(b) − b·F(36) + 128.
static EXCESSES: [[u8; 64]; 4] = {
    let mut tables = [[0; 64]; 4];
    let mut entry = 0;
    while entry < 4 * 64 {
        let (index, hash) = (entry / 64, entry % 64);
        let b = ((((hash + 1) << 24) - 1) / HASH as usize) as i128;
        let excess = 36 * piece(index + 1, b) - b * piece(index + 1, 36);
        assert!(excess.abs() < 128);
        tables[index][hash] = (excess + 128) as u8;
        entry += 1;
    }
    tables
};

/// Σ F(y/j) for the piece at `index`, where every quotient is below [`HASH_LIMIT`].
///
/// If `SHIFTED`, that need hold only after 36·a·j is taken from every y of the tile, for an a just
/// below the least y/36j. The tile must then be [close](Tile::is_close), and y/j below 2^52.
pub(super) fn by_hash<const SHIFTED: bool>(
    permuter: Permuter,
    tile: &Tile,
    mut terms: Terms,
    index: usize,
) -> [i128; TILE] {
    let (simd, slope) = (permuter.simd(), piece(index + 1, 36) as i64);
    let (y, mut totals, mut shifts) =
        (if SHIFTED { tile.gaps() } else { tile.high }, [-128 * terms.j.len() as i64; TILE], 0);
    permuter.enter(
        #[inline(always)]
        || {
            let (lanes, table, mut rests) =
                (simd.load_four(&y), cast(EXCESSES[index]), [0.0; BATCH]);
            while let Some(inverse) = terms.inverse.first() {
                let room = u32::MAX / ((y[0] * inverse) as u32 + SHIFTED_EXCESS);
                let (now, mut sums) = (terms.take(room as usize), Zeroable::zeroed());
                if SHIFTED {
                    for (inverses, times_36) in
                        now.inverse.chunks(BATCH).zip(now.times_36.chunks(BATCH))
                    {
                        shifts += shift(tile, inverses, times_36, &mut rests);
                        for (&inverse, &rest) in inverses.iter().zip(&rests) {
                            let mut shifted = lanes;
                            for y in &mut shifted {
                                *y = simd.add(*y, simd.splat(rest));
                            }
                            add(permuter, table, shifted, inverse, &mut sums);
                        }
                    }
                } else {
                    for &inverse in now.inverse {
                        add(permuter, table, lanes, inverse, &mut sums);
                    }
                }
                let [quotients, excesses]: [[u32; TILE]; 2] = cast(sums);
                for (lane, total) in totals.iter_mut().enumerate() {
                    let at = lane / 16 * 16 + Permuter::place(2, lane % 16);
                    *total += slope * i64::from(quotients[at]) + i64::from(excesses[at]);
                }
            }
        },
    );
    totals.map(|total| i128::from(total / 36) + i128::from(slope) * i128::from(shifts))
}

/// For each j, writes what the shift leaves of the tile's least y + ½. Returns the sum of the a.
#[inline(always)]
fn shift(tile: &Tile, inverses: &[f64], times_36: &[f64], rests: &mut [f64]) -> i64 {
    let (high, low, mut total) = (tile.high[TILE - 1], tile.low[TILE - 1], 0);
    for ((rest, inverse), times_36) in rests.iter_mut().zip(inverses).zip(times_36) {
        // The estimate is within 9/16, so the rest is from 15j to 57j.
        let a = (high / 36.0).mul_add(*inverse, MAGIC - 1.0);
        *rest = (MAGIC - a).mul_add(*times_36, high) + low;
        total += a.to_bits().wrapping_sub(MAGIC.to_bits()) as i64;
    }
    total
}

/// Adds each lane's quotient, and its excess, to their sums.
#[inline(always)]
fn add(
    permuter: Permuter,
    table: Vector,
    mut lanes: [Floats; 4],
    inverse: f64,
    [quotients, excesses]: &mut [[Vector; 2]; 2],
) {
    let simd = permuter.simd();
    for y in &mut lanes {
        *y = simd.floor_product(*y, simd.splat(inverse), simd.splat(MAGIC));
    }
    for half in 0..2 {
        let q = permuter.low_32([lanes[2 * half], lanes[2 * half + 1]]);
        quotients[half] = permuter.add_32(quotients[half], q);
        excesses[half] =
            permuter.add_top_bytes_32(excesses[half], permuter.hash_32(table, q, HASH));
    }
}
