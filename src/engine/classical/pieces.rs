//! The 16 *pieces* of H(t) = Σ μ(d)·(φ(t/d) − φ(κ)), over d | 210 with t/d > κ. As t grows, the
//! divisors enter that sum one by one. The three-way form has the same pieces, as its Fᵢ.
//!
//! In the piece that has the first i divisors, H(t) = F(t) − φ(κ)·Σ μ(d) with F(t) = Σ μ(d)·φ(t/d).
//! F is the same for every κ, rises by the same amount over each [`PERIOD`], and has
//! F(−1 − t) = −F(t).

use std::ops::Range;

use crate::arith::wheel::DIVISORS;
use crate::arith::wheel::Wheel::Of210;
use crate::base::lazy::Place;
use crate::base::memory;

pub(super) const PERIOD: u64 = 210 * 210;

/// A table has F from −`CENTRE` up to `CENTRE`.
pub(super) const CENTRE: usize = 1 << 15;

/// F(t) is within this of the straight line through 0 and F([`PERIOD`]). The tests try a whole period.
pub(super) const WOBBLE: i64 = 12;

/// One of the 16 pieces, by its last divisor's index.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece(usize);

impl Piece {
    pub(super) fn all() -> impl Iterator<Item = Self> {
        (0..DIVISORS.len()).map(Self)
    }

    /// The piece whose divisors are those that `fit`, if any do. They must be the first ones.
    pub(super) fn of(fit: impl Fn(u64) -> bool) -> Option<Self> {
        DIVISORS.partition_point(|&(d, _)| fit(d)).checked_sub(1).map(Self)
    }

    /// Its last divisor.
    pub(super) fn last(self) -> u64 {
        DIVISORS[self.0].0
    }

    /// μ of its last divisor.
    pub(super) fn last_sign(self) -> i64 {
        DIVISORS[self.0].1
    }

    /// The first divisor that it lacks.
    pub(super) fn next(self) -> Option<u64> {
        DIVISORS.get(self.0 + 1).map(|&(d, _)| d)
    }

    pub(super) fn divisors(self) -> impl Iterator<Item = (u64, i64)> {
        DIVISORS[..=self.0].iter().copied()
    }

    /// The t at which H has this piece, as positions t − 1.
    #[inline(always)]
    pub(super) fn extent(self, kappa: u64) -> Range<u64> {
        let before = |&(d, _): &(u64, i64)| d * (kappa + 1) - 1;
        before(&DIVISORS[self.0])..DIVISORS.get(self.0 + 1).map_or(u64::MAX, before)
    }

    /// F − H, which is φ(κ)·Σ μ(d) over its divisors.
    pub(super) fn excess(self, kappa: u64) -> i64 {
        Of210.count(kappa) as i64 * self.divisors().map(|(_, sign)| sign).sum::<i64>()
    }

    /// F(t), by its definition.
    pub(super) fn value(self, t: u128) -> i128 {
        self.divisors().map(|(d, sign)| i128::from(sign) * Of210.count_wide(t / d as u128)).sum()
    }

    /// A table with F(t) at the index `CENTRE + t`. |F(t)| ≤ φ(t) + 16, which fits 14 bits.
    pub(super) fn table(self) -> &'static [i16; 2 * CENTRE] {
        static TABLES: [Place<Vec<i16>>; 16] = [const { Place::empty() }; 16];
        let table = TABLES[self.0].get_or(|| {
            let mut table = memory::zeroed::<i16>(2 * CENTRE);
            let (below, above) = table.split_at_mut(CENTRE);
            for (d, sign) in self.divisors() {
                let slots = Of210.slots(0, (CENTRE as u64 - 1) / d);
                Of210.walk(slots, |_, n| above[(d * n) as usize] = sign as i16);
            }
            let mut running = 0;
            for (above, below) in above.iter_mut().zip(below.iter_mut().rev()) {
                running += *above;
                (*above, *below) = (running, -running);
            }
            table
        });
        table[..].try_into().expect("it was made this long")
    }

    /// F([`PERIOD`]).
    pub(super) fn rise(self) -> i64 {
        let (table, half) = (self.table(), PERIOD as usize / 2);
        (table[CENTRE + half] - table[CENTRE - half]).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_piece_has_the_values_of_its_definition() {
        for piece in Piece::all() {
            let (table, half) = (piece.table(), CENTRE);
            assert_eq!(piece.value(PERIOD.into()), piece.rise().into());
            for (t, &entry) in (PERIOD as u128 - half as u128..).zip(table) {
                assert_eq!(piece.value(t), (piece.rise() + i64::from(entry)).into());
                let wobble = piece.value(t) as i64 * PERIOD as i64 - piece.rise() * t as i64;
                assert!(wobble.abs() <= WOBBLE * PERIOD as i64, "{piece:?} {t}");
            }
        }
    }
}
