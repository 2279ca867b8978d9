//! Consecutive n of the wheel, called *rows*, made ready for the kernels.

use crate::arith::wheel::TURN;
use crate::arith::wheel::Wheel::Of210;
use crate::engine::classical::index::PAIR;
use crate::simd::Simd;

/// The most rows at a time.
pub(super) const MOST_ROWS: usize = 8 * TURN;

/// The integers of the first slots.
static INTEGERS: [f64; TURN + MOST_ROWS] = {
    let (mut integers, mut slot) = ([0.0; TURN + MOST_ROWS], 0);
    while slot < integers.len() {
        (integers[slot], slot) = (Of210.integer(slot as u64) as f64, slot + 1);
    }
    integers
};

/// μ(n) for the slots from `first` on. It picks the table M − F, M or M + F. An n that is not
/// listed reads M.
#[derive(Default)]
pub(crate) struct SignList<'a> {
    pub first: u64,
    pub values: &'a [i8],
}

impl SignList<'_> {
    /// The values of μ that are listed from `slot` on.
    #[inline(always)]
    pub(super) fn from(&self, slot: u64) -> &[i8] {
        let known = slot.checked_sub(self.first).and_then(|at| self.values.get(at as usize..));
        known.unwrap_or_default()
    }
}

#[repr(C, align(64))]
pub(super) struct Denominators {
    pub n: [f64; MOST_ROWS + PAIR],
    pub inverses: [f64; MOST_ROWS + PAIR],
    /// What a kernel adds to each product.
    pub addends: [f64; MOST_ROWS + PAIR],
}

impl Denominators {
    pub(super) fn new() -> Self {
        let ones = [1.0; MOST_ROWS + PAIR];
        Self { n: ones, inverses: ones, addends: ones }
    }

    /// Stores n and 1/n for the `count` slots from `first`. Returns as many of their μ as `signs`
    /// has, and their addends, for the caller to set.
    #[inline(always)]
    pub(super) fn fill<'a, S: Simd>(
        &'a mut self,
        simd: S,
        first: u64,
        count: usize,
        signs: &'a SignList,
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
        let known = signs.from(first);
        (&known[..known.len().min(count)], &mut self.addends[..count])
    }
}
