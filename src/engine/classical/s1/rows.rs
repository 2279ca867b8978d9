//! Consecutive n of the wheel, called *rows*, made ready for the kernels; and how a quotient
//! becomes an index.
//!
//! A double from [`ORIGIN`] to twice that has its integer part in its upper half and 32 bits of
//! fraction in its lower. So one multiply-add gives an index, with no step that rounds down.

use crate::arith::wheel::TURN;
use crate::arith::wheel::Wheel::Of210;
use crate::simd::Simd;

pub(super) const ORIGIN: f64 = (1 << 20) as f64;

/// Up to this n, a quotient needs no correction by its remainder. (y + ½)/n is at least 1/(2n) from any
/// integer, so its floor is right while the error is below 1/(2n), which is at least 2^-31.
///
/// - Across a tile, the error is that of the roundings near [`ORIGIN`], less than 2^-31 in all.
/// - Along a lane, the rounding of 1/n gives less than 1/(4n), and the one rounding near [`ORIGIN`] at
///   most 2^-33 ≤ 1/(8n).
pub(super) const QUICK_LIMIT: u64 = 1 << 30;

/// The most rows at a time, and the widest pair of vectors, whose multiples a kernel reads.
pub(crate) const MOST_ROWS: usize = 8 * TURN;
pub(super) const PAIR: usize = 16;

/// The integers of the first slots.
static INTEGERS: [f64; TURN + MOST_ROWS] = {
    let (mut integers, mut slot) = ([0.0; TURN + MOST_ROWS], 0);
    while slot < integers.len() {
        (integers[slot], slot) = (Of210.integer(slot as u64) as f64, slot + 1);
    }
    integers
};

/// Room for the μ of that many rows, in whole turns.
pub(crate) type SignRoom = [i8; MOST_ROWS + TURN];

/// Where the kernels get μ(n), which picks a table.
pub(crate) trait Signs {
    /// μ for as many of `count` slots from `first` as it knows. The rest take the middle table.
    fn get<'a>(&'a self, first: u64, count: usize, room: &'a mut SignRoom) -> &'a [i8];

    /// The same for any `slots`, with 0 for each that it does not know.
    fn pick(&self, slots: &[u64], signs: &mut [i8]) {
        let mut room = [0; size_of::<SignRoom>()];
        for (mu, &slot) in signs.iter_mut().zip(slots) {
            *mu = self.get(slot, 1, &mut room).first().copied().unwrap_or(0);
        }
    }
}

/// μ(n) for the wheel slots from `first` on.
#[derive(Default)]
pub(crate) struct SignList<'a> {
    pub first: u64,
    pub values: &'a [i8],
}

impl Signs for SignList<'_> {
    fn get<'a>(&'a self, first: u64, _: usize, _: &'a mut SignRoom) -> &'a [i8] {
        let known = first.checked_sub(self.first).and_then(|at| self.values.get(at as usize..));
        known.unwrap_or_default()
    }
}

#[repr(C, align(64))]
pub(super) struct Denominators {
    pub n: [f64; MOST_ROWS + PAIR],
    pub inverses: [f64; MOST_ROWS + PAIR],
    /// What a kernel adds to each product.
    pub addends: [f64; MOST_ROWS + PAIR],
    room: SignRoom,
}

impl Denominators {
    pub(super) fn new() -> Self {
        let ones = [1.0; MOST_ROWS + PAIR];
        Self { n: ones, inverses: ones, addends: ones, room: [0; MOST_ROWS + TURN] }
    }

    /// Takes the `count` slots from `first`. Returns the signs that are known, and the addends to be set.
    #[inline(always)]
    pub(super) fn fill<'a, S: Simd>(
        &'a mut self,
        simd: S,
        first: u64,
        count: usize,
        signs: &'a dyn Signs,
    ) -> (&'a [i8], &'a mut [f64]) {
        let turns = simd.splat((first / TURN as u64 * 210) as i64 as f64);
        let integers = INTEGERS[first as usize % TURN..][..count.next_multiple_of(S::LANES)]
            .chunks_exact(S::LANES);
        let columns =
            self.n.chunks_exact_mut(S::LANES).zip(self.inverses.chunks_exact_mut(S::LANES));
        for (integers, (all_n, inverses)) in integers.zip(columns) {
            let n = simd.add(turns, simd.load(integers));
            simd.store(n, all_n);
            simd.store(simd.div(simd.splat(1.0), n), inverses);
        }
        let known = signs.get(first, count, &mut self.room);
        (&known[..known.len().min(count)], &mut self.addends[..count])
    }
}

/// The integer parts of `a` and `b`, less [`ORIGIN`], in the order of [`Simd::place`]. Any that is
/// not from 0 to the halves of `last`, which are below 2^20, becomes that.
#[inline(always)]
pub(super) fn indices<S: Simd>(simd: S, a: S::Floats, b: S::Floats, last: S::Words) -> S::Words {
    let origin = halves(simd, (ORIGIN.to_bits() >> 32) as u32);
    simd.min_halves(simd.xor_words(simd.high_halves(a, b), origin), last)
}

/// `value` in every half.
#[inline(always)]
pub(super) fn halves<S: Simd>(simd: S, value: u32) -> S::Words {
    simd.splat_word(u64::from(value) << 32 | u64::from(value))
}

/// Adds two entries to two sums. Plain loads are no slower than a gather, and on many CPUs faster.
///
/// # Safety
/// Each half of `pair` is an index of `entries`.
#[inline(always)]
pub(super) unsafe fn fetch(entries: &[i32], pair: u64, sums: &mut [i32]) {
    for (sum, index) in sums.iter_mut().zip([pair as u32 as usize, (pair >> 32) as usize]) {
        debug_assert!(index < entries.len());
        // SAFETY: the caller promises it.
        *sum = crate::simd::scalar(sum.wrapping_add(unsafe { *entries.as_ptr().add(index) }));
    }
}
