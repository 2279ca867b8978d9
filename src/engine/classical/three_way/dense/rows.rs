//! Consecutive b, called *rows*, sorted by μ(b) and made ready for every lane that has any of them.

use std::ops::Range;

use super::block::MOST_TERMS;
use crate::arith::wheel::Wheel::Of210;
use crate::arith::wheel::{RESIDUES, TURN};
use crate::engine::classical::index::{ERROR, ORIGIN, PAIR, QUICK_LIMIT};
use crate::engine::classical::three_way::lanes::Lane;
use crate::engine::classical::three_way::window::Window;
use crate::engine::classical::tile::rest;
use crate::simd::Simd;

/// The most turns of the wheel that are taken at a time, and the rows in them. In the first pieces,
/// which have most of the pairs, the entries that so many rows read fit the L1 cache. The next lane
/// reads many of the same.
const TURNS: usize = MOST_TERMS / TURN;
pub(super) const MOST_ROWS: usize = TURNS * TURN;

/// No row may give the first lane an index much past this. [`ERROR`] rests on it.
pub(super) const FURTHEST_INDEX: u64 = 1 << 19;

/// For μ(b) = 1, −1 and 0, this many rows are written for each turn whether or not it has so many;
/// the next turn overwrites the excess. A turn seldom has more, so the loop has a fixed length and
/// no mispredicted branch.
const UNASKED: [usize; 3] = [30, 30, 4];

/// The doubles in a cache line. The rows of each sign start at a multiple of this.
const LINE: usize = 8;

const ROOM: usize = MOST_ROWS + 2 * LINE + 2 * PAIR;

/// The residue modulo 210 for each bit of a turn's word. A word with no bit left gives the index
/// 64, whose value is never used.
static RESIDUE_OF_BIT: [f64; 65] = {
    let (mut residues, mut bit) = ([1.0; 65], 0);
    while bit < TURN {
        (residues[bit], bit) = (RESIDUES[bit] as f64, bit + 1);
    }
    residues
};

#[repr(C, align(64))]
pub(super) struct Rows {
    pub b: [f64; ROOM],
    pub inverses: [f64; ROOM],
    /// [`ORIGIN`] plus the first lane's index.
    pub addends: [f64; ROOM],
    /// Whether every b is so small that no quotient is in doubt.
    pub is_quick: bool,
    /// The slot at which the first turn starts.
    origin: u64,
    /// For each turn and each sign, the bits of its rows, and the place of the first.
    bits: [[u64; 3]; TURNS + 1],
    places: [[usize; 3]; TURNS + 1],
}

impl Rows {
    pub(super) fn new() -> Self {
        let (ones, bits, places) = ([1.0; ROOM], Default::default(), Default::default());
        Self { b: ones, inverses: ones, addends: ones, is_quick: true, origin: 0, bits, places }
    }

    /// Readies the b in `slots`: each with 1/b, and with the index y/b − `least` that it gives the
    /// `top` lane in a block whose first t is `least`.
    #[inline(always)]
    pub(super) fn fill<S: Simd>(
        &mut self,
        simd: S,
        window: &Window,
        slots: &Range<u64>,
        top: &Lane,
        least: u64,
    ) {
        let count = self.sort(window, slots).next_multiple_of(S::LANES);
        self.is_quick = Of210.integer(slots.end) <= QUICK_LIMIT;
        let origin = simd.splat(if self.is_quick { ORIGIN } else { ORIGIN + ERROR });
        let (y, least) =
            ((simd.splat(top.high), simd.splat(top.low)), simd.splat(least as i64 as f64));
        let columns =
            self.inverses.chunks_exact_mut(S::LANES).zip(self.addends.chunks_exact_mut(S::LANES));
        for (b, (inverses, addends)) in self.b[..count].chunks_exact(S::LANES).zip(columns) {
            let b = simd.load(b);
            let inverse = simd.div(simd.splat(1.0), b);
            simd.store(inverse, inverses);
            simd.store(simd.mul_add(rest(simd, y, least, b), inverse, origin), addends);
        }
    }

    /// Lists the b in `slots`: those with μ(b) = 1, then −1, then 0. Returns the place after the
    /// last.
    #[inline(always)]
    fn sort(&mut self, window: &Window, slots: &Range<u64>) -> usize {
        let turns = slots.start / TURN as u64..slots.end.div_ceil(TURN as u64);
        let len = (turns.end - turns.start) as usize;
        self.origin = turns.start * TURN as u64;
        for (bits, turn) in self.bits[..len].iter_mut().zip(turns.clone()) {
            let below =
                |slot: u64| (1u64 << slot.saturating_sub(turn * TURN as u64).min(TURN as u64)) - 1;
            let ([plus, minus], own) = (window.turn(turn), below(slots.end) ^ below(slots.start));
            *bits = [plus & own, minus & own, !(plus | minus) & own];
        }
        let start = (210 * turns.start) as i64 as f64;
        let count = self.append::<0>(0, len, start);
        let count = self.append::<1>(count.next_multiple_of(LINE), len, start);
        self.append::<2>(count.next_multiple_of(LINE), len, start)
    }

    /// Lists, from the place `count` on, the b with one value of μ in so many `turns` from the
    /// integer `start`. Returns the place after the last.
    #[inline(always)]
    fn append<const SIGN: usize>(
        &mut self,
        mut count: usize,
        turns: usize,
        mut start: f64,
    ) -> usize {
        let unasked = UNASKED[SIGN];
        for turn in 0..turns {
            let mut bits = self.bits[turn][SIGN];
            let end = count + bits.count_ones() as usize;
            let mut write = |b: &mut f64| {
                *b = start + RESIDUE_OF_BIT[bits.trailing_zeros() as usize];
                bits &= bits.wrapping_sub(1);
            };
            self.b[count..][..unasked].iter_mut().for_each(&mut write);
            if end > count + unasked {
                self.b[count + unasked..end].iter_mut().for_each(write);
            }
            (self.places[turn][SIGN], count, start) = (count, end, start + 210.0);
        }
        self.places[turns][SIGN] = count;
        count
    }

    /// For μ(b) = 1, −1 and 0, the place of the first row from a slot on.
    #[inline(always)]
    pub(super) fn places(&self, slot: u64) -> [usize; 3] {
        let offset = (slot - self.origin) as usize;
        let (turn, below) = (offset / TURN, (1 << (offset % TURN)) - 1);
        let (places, bits) = (self.places[turn], self.bits[turn]);
        std::array::from_fn(|sign| places[sign] + (bits[sign] & below).count_ones() as usize)
    }
}
