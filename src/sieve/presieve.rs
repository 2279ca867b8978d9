//! The smallest primes, as periodic patterns, and the vector kernel that adds them and turns the
//! sums into bits of μ.

use super::classes::weight;
use super::slots;
use crate::base::lazy::Lazy;
use crate::simd::Simd;

static PATTERNS: Lazy<[Vec<u8>; 3]> = Lazy::new(|| {
    let primes: [&[u64]; 3] = [&[5, 7, 29], &[11, 13, 17], &[19, 23]];
    primes.map(|primes| weights(primes, |prime| slots::first_multiples(prime, 0)))
});

/// The most slots in a step of the kernel: eight of the widest vectors.
const STEP: usize = 512;

/// A sum can pass 127 only from this threshold on. Below it n < 2^70, and 1.82 · 70 < 128.
const MAY_PASS_127: u8 = 69;

/// Takes 32 from each sum in 128..160. It keeps its parity, and stays above every threshold.
#[inline(always)]
fn below_128<S: Simd>(simd: S, sums: S::Bytes) -> S::Bytes {
    let top = simd.and(sums, simd.splat_byte(128));
    simd.xor(simd.xor(sums, top), simd.xor(simd.shift(top, -1), simd.shift(top, -2)))
}

/// The weights that `primes` add to each slot: one period, and then a step more, so that a step never
/// wraps. `hits` gives a prime's first N multiples, which repeat every N·prime slots.
pub(super) fn weights<const N: usize>(primes: &[u64], hits: impl Fn(u64) -> [u64; N]) -> Vec<u8> {
    let mut bytes = vec![0; N * primes.iter().product::<u64>() as usize + STEP];
    for &prime in primes {
        for first in hits(prime) {
            for byte in bytes[first as usize..].iter_mut().step_by(N * prime as usize) {
                *byte += weight(prime);
            }
        }
    }
    bytes
}

/// For each slot, how many primes of one class divide it, or whether any does.
#[derive(Clone, Copy)]
pub(super) struct Tallied<'a> {
    pub bytes: &'a [u8],
    /// What each of those primes adds to a sum.
    pub weight: u8,
}

/// What is known of some slots beside their sums.
#[derive(Clone, Copy)]
pub(super) struct Notes<'a> {
    pub counts: Option<Tallied<'a>>,
    pub marks: Tallied<'a>,
    pub squares: &'a [u8],
}

impl Notes<'_> {
    /// The notes on `len` slots from `first`.
    #[inline(always)]
    pub(super) fn part(self, first: usize, len: usize) -> Self {
        Self {
            counts: self
                .counts
                .map(|all| Tallied { bytes: &all.bytes[first / 4..][..len / 4], ..all }),
            marks: Tallied { bytes: &self.marks.bytes[first / 8..][..len / 8], ..self.marks },
            squares: &self.squares[first / 8..][..len / 8],
        }
    }
}

/// Where a run stands in each of N patterns of [`weights`].
pub(super) struct Weights<const N: usize>([(&'static [u8], usize); N]);

impl<const N: usize> Weights<N> {
    /// `phase` gives the first slot's place in a pattern of that period.
    pub(super) fn new(patterns: &'static [Vec<u8>; N], phase: impl Fn(u64) -> u64) -> Self {
        Self(
            patterns
                .each_ref()
                .map(|bytes| (&bytes[..], phase((bytes.len() - STEP) as u64) as usize)),
        )
    }

    /// The next step of `sums`, with the patterns and the weights of its `notes` added.
    #[inline(always)]
    pub(super) fn complete<S: Simd>(
        &mut self,
        simd: S,
        sums: &[u8],
        notes: Notes,
    ) -> [S::Bytes; 8] {
        let Notes { counts, marks, .. } = notes;
        let mut vectors = [simd.load_bytes(sums); 8];
        for (index, vector) in vectors.iter_mut().enumerate() {
            let marked = simd.times_bits(marks.weight, &marks.bytes[index * S::LANES..]);
            *vector = simd.add_bytes(simd.load_bytes(&sums[index * S::WIDTH..]), marked);
        }
        if let Some(Tallied { bytes, weight }) = counts {
            for (index, vector) in vectors.iter_mut().enumerate() {
                *vector = simd
                    .add_bytes(*vector, simd.times_pairs(weight, &bytes[index * 2 * S::LANES..]));
            }
        }
        for (pattern, at) in &mut self.0 {
            let bytes = &pattern[*at..][..8 * S::WIDTH];
            for (index, vector) in vectors.iter_mut().enumerate() {
                *vector = simd.add_bytes(*vector, simd.load_bytes(&bytes[index * S::WIDTH..]));
            }
            let period = pattern.len() - STEP;
            *at += 8 * S::WIDTH;
            *at -= if *at >= period { period } else { 0 };
        }
        vectors
    }
}

/// The last step of sieving on the wheel of 6.
pub(super) struct Presieve {
    weights: Weights<3>,
    slot: u128,
    /// If the marks are loose, the greatest sum at which one is read.
    trusted_sum: Option<u8>,
}

impl Presieve {
    pub(super) fn new(slot: u128, trusted_sum: Option<u8>) -> Self {
        let weights = Weights::new(&PATTERNS, |period| (slot % u128::from(period)) as u64);
        Self { weights, slot, trusted_sum }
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
            let mut vectors =
                self.weights.complete(simd, sums, notes.part(step * 8 * S::WIDTH, 8 * S::WIDTH));
            // A whole step uses ⌊log₂ n⌋ of its first n as the threshold, and `classes` leaves a margin
            // for that. The first steps span several powers of two, but every prime to 509 is sieved.
            // So an n there with an unsieved prime is that prime alone if n < 2560, and if n < 8700
            // its cofactor weighs at most 7. Either way the sum stays under the threshold.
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
            if let Some(trusted_sum) = self.trusted_sum {
                let marks = notes.marks.bytes[step * S::WIDTH..].chunks_exact(S::LANES);
                for ((&vector, minus), marks) in
                    vectors.iter().zip(minus.chunks_exact_mut(S::LANES)).zip(marks)
                {
                    // No sum is above 127, so the two results differ just where the sum is above
                    // the trusted one.
                    let untrusted = simd.classify(vector, trusted_sum) ^ simd.classify(vector, 127);
                    for ((minus, mark), untrusted) in
                        minus.iter_mut().zip(marks).zip(untrusted.to_le_bytes())
                    {
                        *minus ^= mark & !untrusted;
                    }
                }
            }
            self.slot += 8 * S::WIDTH as u128;
        }
        if starts_at_one {
            // n = 1 has the sum 0, which is not above its threshold, and so has been taken for a
            // prime.
            minus[0] &= !1;
        }
        for ((plus, minus), square) in plus.iter_mut().zip(minus).zip(notes.squares) {
            (*plus, *minus) = (!*minus & !square, *minus & !square);
        }
    }
}
