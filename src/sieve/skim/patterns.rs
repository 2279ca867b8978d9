//! The smallest primes, as patterns that every class shares at its own phase, and the vector kernel
//! that turns sums of weights into μ and adds it to the rows.

use crate::base::lazy::Lazy;

use super::starts::phase;
use crate::sieve::classes::weight;
use crate::sieve::counters::{self, Counters};
use crate::sieve::presieve::Notes;
use crate::simd::Simd;

/// The most rows in a step of the kernel: eight of the widest vectors.
const STEP: usize = 512;

/// The weights of the primes to 29. Each is one period and then a step, so that a step never wraps.
static WEIGHTS: Lazy<[Vec<u8>; 2]> = Lazy::new(|| {
    [[11, 17, 29], [13, 19, 23]].map(|primes: [usize; 3]| {
        let mut bytes = vec![0; primes.iter().product::<usize>() + STEP];
        for prime in primes {
            bytes.iter_mut().step_by(prime).for_each(|byte| *byte += weight(prime as u64));
        }
        bytes
    })
});

/// The bits of the primes that [`Counters`] count.
static COUNTED: Lazy<Vec<Vec<u8>>> =
    Lazy::new(|| counters::patterns(|prime, row| [(prime - row % prime) % prime]));

/// Where a class stands in each pattern.
pub(super) struct Patterns {
    pub counters: Counters,
    cursors: [(&'static [u8], usize); 2],
}

impl Patterns {
    pub(super) fn new(row: u64, residue: u32) -> Self {
        let cursor = |bytes: &'static Vec<u8>| {
            (bytes.as_slice(), phase((bytes.len() - STEP) as u64, row, residue) as usize)
        };
        Self {
            counters: Counters::over(&COUNTED, |period| phase(period, row, residue)),
            cursors: WEIGHTS.each_ref().map(cursor),
        }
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
            let Notes { counts, marks, squares } = notes.part(step * 8 * S::WIDTH, 8 * S::WIDTH);
            let mut vectors = [simd.load_bytes(sums); 8];
            for (index, vector) in vectors.iter_mut().enumerate() {
                let marked = simd.times_bits(marks.1, &marks.0[index * S::LANES..]);
                *vector = simd.add_bytes(simd.load_bytes(&sums[index * S::WIDTH..]), marked);
            }
            if let Some((pairs, weight)) = counts {
                for (index, vector) in vectors.iter_mut().enumerate() {
                    let counted = simd.times_pairs(weight, &pairs[index * 2 * S::LANES..]);
                    *vector = simd.add_bytes(*vector, counted);
                }
            }
            for (pattern, at) in &mut self.cursors {
                let bytes = &pattern[*at..][..8 * S::WIDTH];
                for (index, vector) in vectors.iter_mut().enumerate() {
                    *vector = simd.add_bytes(*vector, simd.load_bytes(&bytes[index * S::WIDTH..]));
                }
                let period = pattern.len() - STEP;
                *at += 8 * S::WIDTH;
                *at -= if *at >= period { period } else { 0 };
            }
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
