//! S2 = Σ′ μ(j)·F(y/j) over j ≤ ν, where F(q) = Σ μ(d)·φ(q/d) over d | 6 with d ≤ ν/j.
//!
//! F has four pieces, split at ν/6, ν/3 and ν/2. In each, F(36a + b) = a·F(36) + F(b), so a rounded
//! a and a small table give it. The last piece is φ(q) alone, which is two floors. A CPU with a
//! permuter finds b from q alone, for most terms.

use std::array::from_fn;

use bytemuck::cast;

use super::tile::{TILE, Tile};
use crate::sieve::slots::{self, DIVISORS};
use crate::simd::permuter::Vector;
use crate::simd::{Backend, MAGIC, Permuter, Simd, TABLE_LEN, dispatch};

/// The most integers in one list. With fewer than 2^15 terms, the sums below cannot overflow.
pub(super) const SPAN: usize = 1 << 14;

/// Quotients below this have a = q/36 < 2^47. Its estimate takes four roundings, so it is within
/// 1/2 + 1/16, and b = q − 36a lies in −22..22. The sum of the a is below 2^62.
const QUOTIENT_LIMIT: u64 = 1 << 52;

/// Quotients below this keep a sum of floors under 2^51, where a double counts them.
const FLOORS_LIMIT: f64 = (1u64 << 36) as f64;

/// The entry of a table that stands for b = 0, and what is added to each to keep it positive.
const CENTRE: i64 = TABLE_LEN as i64 / 2;
const BIAS: i64 = 64;

/// F(q) for the piece that has the first `divisors` of 6, extended to negative q.
const fn piece(divisors: usize, q: i128) -> i128 {
    let (mut total, mut index) = (0, 0);
    while index < divisors {
        let part = q.div_euclid(DIVISORS[index].0 as i128);
        total += DIVISORS[index].1 as i128 * ((part + 5).div_euclid(6) + (part + 1).div_euclid(6));
        index += 1;
    }
    total
}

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

/// ⌈2^30/36⌉. Its product with q = 36a + b is b times itself plus 8a, modulo 2^30. So for q below
/// the limit, the top six of those bits tell b.
const HASH: u32 = (1u32 << 30).div_ceil(36);
const HASH_LIMIT: u32 = 50_000_000;
const _: () = assert!(HASH_LIMIT / 36 * (36 * HASH - (1 << 30)) < HASH - (1 << 24));

/// The quotients at which one way of summing hands over to another.
pub(super) const HANDOVERS: [u64; 3] = [QUOTIENT_LIMIT, FLOORS_LIMIT as u64, HASH_LIMIT as u64];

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

/// One j, with what the kernels need of it.
#[derive(Clone, Copy)]
struct Term {
    j: f64,
    times_2: f64,
    times_36: f64,
    inverse: f64,
    inverse_of_6: f64,
}

/// The j of a stretch with μ(j) = +1, and those with μ(j) = −1.
#[derive(Default)]
pub(super) struct Lists([Vec<Term>; 2]);

impl Lists {
    /// Lists the j coprime to 6 after `after`, given their `mobius`, at most [`SPAN`] values.
    pub(super) fn fill(&mut self, after: u64, mobius: &[i8]) {
        assert!(mobius.len() <= SPAN);
        self.0.iter_mut().for_each(Vec::clear);
        for j in
            (slots::count(after)..slots::count(after + mobius.len() as u64)).map(slots::integer)
        {
            let (sign, j) = (mobius[(j - after - 1) as usize], j as f64);
            if sign != 0 {
                let (inverse, inverse_of_6) = (1.0 / j, 1.0 / (6.0 * j));
                let term = Term { j, times_2: 2.0 * j, times_36: 36.0 * j, inverse, inverse_of_6 };
                self.0[usize::from(sign < 0)].push(term);
            }
        }
    }

    /// The listed terms of S2, for each lane of a tile.
    pub(super) fn sum(&self, backend: Backend, tile: &Tile) -> [i128; TILE] {
        let mut totals = [0; TILE];
        let mut add = |sign: i128, sums: [i128; TILE]| {
            totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += sign * sum);
        };
        let exact_to =
            (tile.high[0] / QUOTIENT_LIMIT as f64).floor() + f64::from(u8::from(tile.wide));
        for (mut rest, sign) in [(&self.0[0][..], 1), (&self.0[1][..], -1)] {
            for index in (0..4).rev() {
                let mut terms = take_up_to(&mut rest, (tile.nu / DIVISORS[index].0) as f64);
                for term in take_up_to(&mut terms, exact_to) {
                    let quotient = |lane| tile.quotient(lane, term.j as u64) as i128;
                    add(sign, from_fn(|lane| piece(index + 1, quotient(lane))));
                }
                if terms.is_empty() {
                    continue;
                }
                if let Some(permuter) = Permuter::of(backend).filter(|_| !tile.wide) {
                    let large = take_up_to(&mut terms, tile.high[0] / f64::from(HASH_LIMIT));
                    add(sign, by_hash(permuter, tile, terms, index));
                    terms = large;
                }
                let Some(first) = terms.first() else { continue };
                let sums = if tile.wide {
                    dispatch!(backend, |simd| by_table::<_, true>(simd, tile, terms, index))
                } else if index == 0 && tile.high[0] < FLOORS_LIMIT * first.j {
                    dispatch!(backend, |simd| by_floors(simd, tile, terms))
                } else {
                    dispatch!(backend, |simd| by_table::<_, false>(simd, tile, terms, index))
                };
                add(sign, sums);
            }
        }
        totals
    }
}

/// Splits off the terms with j at most `last`.
fn take_up_to<'a>(terms: &mut &'a [Term], last: f64) -> &'a [Term] {
    let count = match terms {
        [first, ..] if first.j > last => 0,
        [.., term] if term.j <= last => terms.len(),
        _ => terms.partition_point(|term| term.j <= last),
    };
    let (taken, rest) = terms.split_at(count);
    *terms = rest;
    taken
}

/// Σ F(y/j) for the piece at `index`.
#[inline(always)]
fn by_table<S: Simd, const WIDE: bool>(
    simd: S,
    tile: &Tile,
    terms: &[Term],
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
        for term in terms {
            let (inverse, times_36) = (simd.splat(term.inverse), simd.splat(term.times_36));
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
    let count = terms.len() as u64;
    from_fn(|lane| {
        let a = a_sums[lane].wrapping_sub(MAGIC.to_bits().wrapping_mul(count));
        slope * i128::from(a) + i128::from(f_sums[lane] as u32 as i64 - BIAS * count as i64)
    })
}

/// The same for quotients below [`HASH_LIMIT`], in lanes half as wide: 36·F(q) is q·F(36) plus an
/// excess that depends only on q modulo 36.
fn by_hash(permuter: Permuter, tile: &Tile, mut terms: &[Term], index: usize) -> [i128; TILE] {
    let (simd, slope) = (permuter.simd(), PIECES[index].0 as i64);
    let mut totals = [-128 * terms.len() as i64; TILE];
    permuter.enter(
        #[inline(always)]
        || {
            let (y, magic) = (simd.load_four(&tile.high), simd.splat(MAGIC));
            let table = cast(EXCESSES[index]);
            while let Some(first) = terms.first() {
                let room = u32::MAX / ((tile.high[0] * first.inverse) as u32 + 1);
                let (now, later) = terms.split_at(terms.len().min(room as usize));
                let [mut quotients, mut excesses]: [[Vector; 2]; 2] = cast([[0u32; TILE]; 2]);
                for term in now {
                    let inverse = simd.splat(term.inverse);
                    for half in 0..2 {
                        let floor = |v: usize| simd.floor_product(y[2 * half + v], inverse, magic);
                        let q = permuter.low_32([floor(0), floor(1)]);
                        quotients[half] = permuter.add_32(quotients[half], q);
                        let excess = permuter.hash_32(table, q, HASH);
                        excesses[half] = permuter.add_top_bytes_32(excesses[half], excess);
                    }
                }
                let [quotients, excesses]: [[u32; TILE]; 2] = cast([quotients, excesses]);
                for (lane, total) in totals.iter_mut().enumerate() {
                    let at = lane / 16 * 16 + Permuter::place(2, lane % 16);
                    *total += slope * i64::from(quotients[at]) + i64::from(excesses[at]);
                }
                terms = later;
            }
        },
    );
    totals.map(|total| (total / 36).into())
}

/// Σ φ(y/j), as ⌊(y + j)/6j⌋ + ⌊(y + 5j)/6j⌋. Those are the integers nearest (y + ½ ∓ 2j)/6j.
#[inline(always)]
fn by_floors<S: Simd>(simd: S, tile: &Tile, terms: &[Term]) -> [i128; TILE] {
    let mut sums = [0; TILE];
    for first in (0..TILE).step_by(4 * S::LANES) {
        let y = simd.load_four(&tile.high[first..]);
        let (mut ones, mut fives) = ([simd.splat(MAGIC); 4], [simd.splat(MAGIC); 4]);
        for term in terms {
            let (twice, inverse) = (simd.splat(term.times_2), simd.splat(term.inverse_of_6));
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
