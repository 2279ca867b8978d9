//! The terms of S2 that share no lookup with S1: μ(j)·H(y/j) where y/j is past the tables, or j past
//! the μ that are held.
//!
//! With y/j = 44100a + b, F(y/j) is a·F(44100) + F(b). Since F(−1 − t) = −F(t), dividing by μ(j)·j
//! gives each term its sign.

use std::ops::Range;

use super::pieces::{CENTRE, PERIOD, Piece};
use super::shape::{NEAR_LIMIT, Shape};
use super::tile::{Tile, rest};
use super::wheel::Wheel::Of210;
use crate::simd::{Backend, MAGIC, Simd, dispatch};

/// The most integers in one list, whose columns then fit the L1 cache.
pub(super) const SPAN: usize = 1 << 12;

/// Quotients below this have a < 2^45. Its estimate takes five roundings, so it is within 0.52, and
/// the remainder is below 0.52·44100·j < 2^50.5. Two more roundings move b by less than 1/2j.
pub(super) const QUOTIENT_LIMIT: u64 = 1 << 60;
const _: () = assert!(PERIOD * NEAR_LIMIT < 1 << 52);

/// The terms whose quotients are found before their values are fetched.
const BATCH: usize = 128;

/// The lanes of the widest vector, which may read this far past a list's end.
const SPARE: usize = 8;

/// The squarefree j on the wheel in a stretch.
#[derive(Default)]
pub(super) struct List {
    slots: Range<u64>,
    /// For each slot and one more, how many j come before it, and the sum of their μ.
    before: Vec<(u16, i16)>,
    /// μ(j)·j, that times the period, and its inverse.
    signed: Vec<f64>,
    periods: Vec<f64>,
    inverses: Vec<f64>,
}

/// The two stretches of positions, each one less than its j, that hold a tile's terms.
pub(super) fn extents(shape: &Shape, tile: &Tile) -> [Range<u64>; 2] {
    let nu = tile.quotient(0, tile.kappa + 1) as u64;
    let unfolded = tile.quotient(0, shape.folded + 1).min(nu.into()) as u64;
    [0..unfolded, shape.held.min(tile.kappa)..nu]
}

impl List {
    /// Lists the j after `after`, given their `mobius`, at most [`SPAN`] values.
    pub(super) fn fill(&mut self, after: u64, mobius: &[i8]) {
        assert!(mobius.len() <= SPAN && after + (mobius.len() as u64) < NEAR_LIMIT);
        self.slots = Of210.slots(after, after + mobius.len() as u64);
        self.before.clear();
        self.signed.clear();
        let mut sum = 0;
        Of210.walk(self.slots.clone(), |_, j| {
            let mu = mobius[(j - after - 1) as usize];
            self.before.push((self.signed.len() as u16, sum));
            if mu != 0 {
                self.signed.push((i64::from(mu) * j as i64) as f64);
                sum += i16::from(mu);
            }
        });
        self.before.push((self.signed.len() as u16, sum));
        self.signed.extend([NEAR_LIMIT as f64; SPARE]);
        self.periods.clear();
        self.periods.extend(self.signed.iter().map(|j| PERIOD as f64 * j));
        self.inverses.clear();
        self.inverses.extend(self.signed.iter().map(|j| 1.0 / j));
    }

    /// Hands `take` each lane of a tile with its listed terms, in any number of parts.
    pub(super) fn sum(
        &self,
        backend: Backend,
        shape: &Shape,
        tile: &Tile,
        mut take: impl FnMut(usize, i128),
    ) {
        let Range { start, end } = self.slots;
        let reaching = |lane: usize, t: u64| tile.reaching(lane, t, NEAR_LIMIT).clamp(start, end);
        // The arguments lie between these, with room for rounding.
        let [least, most] = [(tile.len - 1, end), (0, start)]
            .map(|(lane, slot)| tile.high[lane] / Of210.integer(slot) as f64);
        let (least, most) = ((least * 0.999) as u64, (most * 1.001) as u64);
        let unheld = Of210.count(shape.held.min(tile.kappa)).clamp(start, end);
        for piece in Piece::all() {
            let extent = piece.extent(tile.kappa);
            if extent.start > most || extent.end < least {
                continue;
            }
            let excess = piece.excess(tile.kappa);
            for lane in 0..tile.len {
                let first = if extent.end >= most { start } else { reaching(lane, extent.end) };
                let last = if extent.start < least { end } else { reaching(lane, extent.start) };
                let unfolded = reaching(lane, shape.folded).min(unheld);
                for slots in [first..last.min(unfolded), first.max(unheld)..last] {
                    if !slots.is_empty() {
                        let [first, last] =
                            [slots.start, slots.end].map(|at| self.before[(at - start) as usize]);
                        let terms = first.0.into()..last.0.into();
                        let constant = i128::from(excess) * i128::from(last.1 - first.1);
                        take(lane, self.terms(backend, piece, tile, lane, terms) - constant);
                    }
                }
            }
        }
    }

    /// Σ μ(j)·F(y/j) over some of the list.
    fn terms(
        &self,
        backend: Backend,
        piece: Piece,
        tile: &Tile,
        lane: usize,
        mut terms: Range<usize>,
    ) -> i128 {
        let (y, mut total) = ((tile.high[lane], tile.low[lane]), 0);
        while !terms.is_empty() && y.0 * self.inverses[terms.start].abs() >= QUOTIENT_LIMIT as f64 {
            let j = self.signed[terms.start] as i64;
            total += i128::from(j.signum()) * piece.value(tile.quotient(lane, j.unsigned_abs()));
            terms.start += 1;
        }
        let (periods, values) =
            dispatch!(backend, |simd| self.by_table(simd, piece.table(), y, terms));
        total + i128::from(periods) * i128::from(piece.rise()) + i128::from(values)
    }

    /// Σ a and Σ F(b). A list has under 2^10 terms, so they are below 2^55 and 2^24.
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
