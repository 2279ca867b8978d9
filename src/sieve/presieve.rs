//! The smallest primes, as periodic patterns, and the vector kernel that adds them and turns the
//! sums into bits of μ.

use super::classes::weight;
use super::slots;
use crate::base::lazy::Lazy;
use crate::simd::Simd;

/// Each is one period followed by its own first step, so that a step never wraps.
static PATTERNS: Lazy<[Vec<u8>; 3]> =
    Lazy::new(|| [pattern(&[5, 7, 29]), pattern(&[11, 13, 17]), pattern(&[19, 23])]);

/// The most slots in a step of the kernel: eight of the widest vectors.
const STEP: usize = 512;

/// The least threshold at which a sum may pass 127, since 1.82 · 70 < 128.
const MAY_PASS_127: u8 = 69;

/// Takes 32 from each sum in 128..160. It keeps its parity, and stays above every threshold.
#[inline(always)]
fn below_128<S: Simd>(simd: S, sums: S::Bytes) -> S::Bytes {
    let top = simd.and(sums, simd.splat_byte(128));
    simd.xor(simd.xor(sums, top), simd.xor(simd.shift(top, -1), simd.shift(top, -2)))
}

fn pattern(primes: &[u64]) -> Vec<u8> {
    let mut bytes = vec![0; 2 * primes.iter().product::<u64>() as usize + STEP];
    for &prime in primes {
        for first in slots::first_multiples(prime, 0) {
            for byte in bytes[first as usize..].iter_mut().step_by(2 * prime as usize) {
                *byte += weight(prime);
            }
        }
    }
    bytes
}

/// What is known of some slots beside their sums. A tally comes with the weight of its primes.
#[derive(Clone, Copy)]
pub(super) struct Notes<'a> {
    pub counts: Option<(&'a [u8], u8)>,
    pub marks: (&'a [u8], u8),
    pub squares: &'a [u8],
}

impl Notes<'_> {
    /// The notes on `len` slots from `first`.
    #[inline(always)]
    pub(super) fn part(self, first: usize, len: usize) -> Self {
        Self {
            counts: self.counts.map(|(pairs, weight)| (&pairs[first / 4..][..len / 4], weight)),
            marks: (&self.marks.0[first / 8..][..len / 8], self.marks.1),
            squares: &self.squares[first / 8..][..len / 8],
        }
    }
}

/// Where a run stands in each pattern.
pub(super) struct Presieve {
    cursors: [(&'static [u8], usize); 3],
    slot: u128,
}

impl Presieve {
    pub(super) fn new(slot: u128) -> Self {
        let cursor = |bytes: &'static Vec<u8>| {
            (bytes.as_slice(), (slot % (bytes.len() - STEP) as u128) as usize)
        };
        Self { cursors: PATTERNS.each_ref().map(cursor), slot }
    }

    /// Completes the next `sums` with the patterns and the `notes`, and writes a bit for each
    /// slot with μ = +1 and with μ = −1.
    #[inline(always)]
    pub(super) fn finish<S: Simd>(
        &mut self,
        simd: S,
        sums: &[u8],
        notes: Notes,
        [plus, minus]: [&mut [u8]; 2],
    ) {
        let starts_at_one = self.slot == 0;
        let steps = sums.chunks_exact(8 * S::WIDTH).enumerate();
        for ((step, sums), minus) in steps.zip(minus.chunks_exact_mut(S::WIDTH)) {
            let Notes { counts, marks, .. } = notes.part(step * 8 * S::WIDTH, 8 * S::WIDTH);
            let mut vectors = [simd.load_bytes(sums); 8];
            for (index, vector) in vectors.iter_mut().enumerate() {
                let marked = simd.times_bits(marks.1, &marks.0[index * S::LANES..]);
                *vector = simd.add_bytes(simd.load_bytes(&sums[index * S::WIDTH..]), marked);
            }
            if let Some((pairs, weight)) = counts {
                for (index, vector) in vectors.iter_mut().enumerate() {
                    *vector = simd.add_bytes(
                        *vector,
                        simd.times_pairs(weight, &pairs[index * 2 * S::LANES..]),
                    );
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
            // `classes` leaves room for one threshold to serve a whole step. In the first steps a
            // prime left unsieved is above 509, so n has no other factor below 2560 and the rest
            // weighs at most 7 below 8700.
            let threshold = (3 * self.slot + 1).ilog2() as u8;
            if threshold >= MAY_PASS_127 {
                for vector in &mut vectors {
                    *vector = below_128(simd, *vector);
                }
            }
            for (index, &vector) in vectors.iter().enumerate() {
                let negative = simd.classify(vector, threshold).to_le_bytes();
                minus[index * S::LANES..][..S::LANES].copy_from_slice(&negative[..S::LANES]);
            }
            self.slot += 8 * S::WIDTH as u128;
        }
        if starts_at_one {
            // The sum of n = 1 is 0, though it is complete.
            minus[0] &= !1;
        }
        for ((plus, minus), square) in plus.iter_mut().zip(minus).zip(notes.squares) {
            (*plus, *minus) = (!*minus & !square, *minus & !square);
        }
    }
}
