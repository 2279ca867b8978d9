//! The smallest primes, as patterns that every class shares at its own phase, and the vector kernel
//! that turns sums of weights into μ and adds it to the rows.

use crate::base::lazy::Lazy;

use super::starts::phase;
use crate::sieve::counters::{self, Counters};
use crate::sieve::presieve::{Notes, Weights, weights};
use crate::simd::Simd;

/// The weights of the primes to 29.
static WEIGHTS: Lazy<[Vec<u8>; 2]> =
    Lazy::new(|| [[11, 17, 29], [13, 19, 23]].map(|primes| weights(&primes, |_| [0])));

/// The bits of the primes that [`Counters`] count.
static COUNTED: Lazy<Vec<Vec<u8>>> =
    Lazy::new(|| counters::patterns(|prime, row| [(prime - row % prime) % prime]));

/// Where a class stands in each pattern.
pub(super) struct Patterns {
    pub counters: Counters,
    weights: Weights<2>,
}

impl Patterns {
    pub(super) fn new(row: u64, residue: u32) -> Self {
        let phase = |period| phase(period, row, residue);
        Self { counters: Counters::over(&COUNTED, phase), weights: Weights::new(&WEIGHTS, phase) }
    }

    /// Completes the next `sums` with the patterns and the `notes`, and adds μ to `rows`. A sum
    /// above `threshold` is complete.
    #[inline(always)]
    pub(super) fn finish<S: Simd>(
        &mut self,
        simd: S,
        sums: &[u8],
        notes: Notes,
        threshold: u8,
        rows: &mut [u8],
    ) {
        let [lift, two, ones] = [127 - threshold, 2, 255].map(|byte| simd.splat_byte(byte));
        let steps = sums.chunks_exact(8 * S::WIDTH).zip(rows.chunks_exact_mut(8 * S::WIDTH));
        for (step, (sums, rows)) in steps.enumerate() {
            let notes = notes.part(step * 8 * S::WIDTH, 8 * S::WIDTH);
            let (vectors, squares) = (self.weights.complete(simd, sums, notes), notes.squares);
            for (index, &sum) in vectors.iter().enumerate() {
                // μ is +1 if the sum is complete or odd, but not both. Lifting sets bit 7 of a
                // complete sum, and both facts meet in bit 1.
                let complete = simd.shift(simd.add_bytes(sum, lift), -6);
                let positive = simd.and(simd.xor(complete, simd.add_bytes(sum, sum)), two);
                let square = simd.times_bits(255, &squares[index * S::LANES..]);
                let value = simd.and(simd.add_bytes(positive, ones), simd.xor(square, ones));
                let rows = &mut rows[index * S::WIDTH..];
                simd.store_bytes(simd.add_bytes(simd.load_bytes(rows), value), rows);
            }
        }
    }
}
