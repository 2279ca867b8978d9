//! The smallest primes, as periodic patterns, and the vector kernel that adds them and turns the
//! sums into bits of μ.

use std::sync::LazyLock;

use super::primes::{SQUARE, weight};
use super::slots;
use crate::simd::Simd;

/// Each is one period followed by its own first step, so that a step never wraps.
static PATTERNS: LazyLock<[Vec<u8>; 3]> = LazyLock::new(|| {
    [pattern(&[5, 7], &[25, 49]), pattern(&[11, 13, 17], &[]), pattern(&[19, 23, 29], &[])]
});

/// The most slots in a step of the kernel: eight of the widest vectors.
const STEP: usize = 512;

/// The largest prime whose square is in a pattern.
pub(super) const LAST_SQUARED: u64 = 7;

fn pattern(primes: &[u64], squares: &[u64]) -> Vec<u8> {
    let period = 2 * if squares.is_empty() { primes } else { squares }.iter().product::<u64>();
    let mut bytes = vec![0u8; period as usize + STEP];
    let weights = primes.iter().map(|&prime| (prime, weight(prime)));
    for (factor, weight) in weights.chain(squares.iter().map(|&square| (square, SQUARE))) {
        for first in slots::first_multiples(factor, 0) {
            for byte in bytes[first as usize..].iter_mut().step_by(2 * factor as usize) {
                *byte = byte.saturating_add(weight);
            }
        }
    }
    bytes
}

/// Where a run stands in each pattern.
pub(super) struct Presieve {
    cursors: [(&'static [u8], usize); 3],
    slot: u64,
}

impl Presieve {
    pub(super) fn new(slot: u64) -> Self {
        let cursor = |bytes: &'static Vec<u8>| {
            (bytes.as_slice(), (slot % (bytes.len() - STEP) as u64) as usize)
        };
        Self { cursors: PATTERNS.each_ref().map(cursor), slot }
    }

    /// Completes the next `sums` with the patterns, writes a bit for each slot with μ = +1 and with
    /// μ = −1, and leaves `sums` zeroed.
    #[inline(always)]
    pub(super) fn finish<S: Simd>(
        &mut self,
        simd: S,
        sums: &mut [u8],
        plus: &mut [u8],
        minus: &mut [u8],
    ) {
        let planes = plus.chunks_exact_mut(S::WIDTH).zip(minus.chunks_exact_mut(S::WIDTH));
        for (sums, (plus, minus)) in sums.chunks_exact_mut(8 * S::WIDTH).zip(planes) {
            let mut vectors = [simd.load_bytes(sums); 8];
            for (index, vector) in vectors.iter_mut().enumerate() {
                *vector = simd.load_bytes(&sums[index * S::WIDTH..]);
            }
            sums.fill(0);
            for (pattern, at) in &mut self.cursors {
                let bytes = &pattern[*at..][..8 * S::WIDTH];
                for (index, vector) in vectors.iter_mut().enumerate() {
                    *vector =
                        simd.add_saturating(*vector, simd.load_bytes(&bytes[index * S::WIDTH..]));
                }
                let period = pattern.len() - STEP;
                *at += 8 * S::WIDTH;
                *at -= if *at >= period { period } else { 0 };
            }
            // Any threshold from ⌊0.91 log₂ n⌋ to log₂ n serves, so one does for a whole step. In the
            // first steps a prime left unsieved is above 509, so n has no other factor below 2560
            // and the rest weighs at most 7 below 8700.
            let threshold = (3 * u128::from(self.slot) + 1).ilog2() as u8;
            for (index, &vector) in vectors.iter().enumerate() {
                let (nonzero, negative) = simd.classify(vector, threshold);
                let bytes = index * S::LANES..(index + 1) * S::LANES;
                plus[bytes.clone()]
                    .copy_from_slice(&(nonzero & !negative).to_le_bytes()[..S::LANES]);
                minus[bytes].copy_from_slice(&(nonzero & negative).to_le_bytes()[..S::LANES]);
            }
            if self.slot == 0 {
                // The sum of n = 1 is 0, though it is complete.
                (plus[0], minus[0]) = (plus[0] | 1, minus[0] & !1);
            }
            self.slot += 8 * S::WIDTH as u64;
        }
    }
}
