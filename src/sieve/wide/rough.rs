//! The test of a walk's m for small prime factors. Only the marks of prime m are needed, so an m
//! that has one makes no mark.

use crate::sieve::starts::{nearest, real};
use crate::simd::{MAGIC, Simd};

/// The modulus of a walk, and the class of m in each lane.
pub(super) const TURN: u64 = 30;
pub(super) const LANES: usize = 8;
pub(super) const CLASSES: [u64; LANES] = [1, 7, 11, 13, 17, 19, 23, 29];

/// The m of each lane that are tested together. Their turns share a word.
pub(super) const STRIDE: usize = 4;
const BATCH: usize = STRIDE * LANES;

/// A 1 in each of the four 16-bit quarters of a word.
const ONES: u64 = u64::MAX / u16::MAX as u64;

/// The primes that are tested. They remove half of the m, and one more would cost about what it
/// saves.
const PRIMES: [u16; 16] = [7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67];

/// Where an odd p divides v < 2^16, v·p⁻¹ modulo 2^16 is v/p, and elsewhere it is above (2^16 − 1)/p. So a product
/// up to this always shows a factor, and it shows every one while v is below 6,850.
const MOST_QUOTIENT: u16 = u16::MAX / PRIMES[PRIMES.len() - 1];

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Divisor {
    /// With m = 30t + r and 30s ≡ r modulo p, p divides m if it divides t + s. This has s·p⁻¹
    /// modulo 2^16 for the class r of each m.
    classes: [u16; BATCH],
    inverse: u16,
}

const DIVISORS: [Divisor; PRIMES.len()] = {
    let (mut all, mut at) = ([Divisor { classes: [0; BATCH], inverse: 0 }; PRIMES.len()], 0);
    while at < PRIMES.len() {
        let (prime, mut lane) = (PRIMES[at] as u64, 0);
        all[at].inverse = PRIMES[at].wrapping_pow((1 << 14) - 1);
        while lane < BATCH {
            let mut turns = 0;
            while TURN * turns % prime != CLASSES[lane / STRIDE] % prime {
                turns += 1;
            }
            all[at].classes[lane] = all[at].inverse.wrapping_mul(turns as u16);
            lane += 1;
        }
        at += 1;
    }
    all
};

/// The test for the m that follow some multiple of 30.
#[repr(align(64))]
pub(super) struct Rough([[u64; LANES]; PRIMES.len()]);

impl Rough {
    #[inline(always)]
    pub(super) fn after(start: u64) -> Self {
        let (mut addends, mut rests) = ([[0u16; BATCH]; PRIMES.len()], [0; PRIMES.len()]);
        let turns = real(start / TURN);
        for (rest, prime) in rests.iter_mut().zip(PRIMES.map(f64::from)) {
            // The quotient is rounded to the nearest, so it is lowered by just under a half.
            let quotient = (turns + 0.5 - prime / 2.0) * (1.0 / prime) + MAGIC - MAGIC;
            *rest = nearest(turns - quotient * prime) as u16;
        }
        for ((addends, rest), divisor) in addends.iter_mut().zip(rests).zip(&DIVISORS) {
            let phase = rest.wrapping_mul(divisor.inverse);
            for (addend, class) in addends.iter_mut().zip(&divisor.classes) {
                *addend = class.wrapping_add(phase);
            }
        }
        Self(bytemuck::cast(addends))
    }

    /// Tests four m for each lane from `lane` on. A lane's word of `turns` has the t < 2^15 of each
    /// m = start + 30t + r in a 16-bit quarter. In the result, that quarter's top bit is set unless
    /// a small factor was found.
    #[inline(always)]
    pub(super) fn test<S: Simd>(&self, simd: S, lane: usize, turns: S::Words) -> S::Words {
        let past = u64::from(MOST_QUOTIENT) + 1;
        let mut least = simd.splat_word(ONES * past);
        for (addends, divisor) in self.0.iter().zip(&DIVISORS) {
            let inverse = simd.splat_word(ONES * u64::from(divisor.inverse));
            least =
                simd.min_mul_add_quarters(least, turns, inverse, simd.load_words(&addends[lane..]));
        }
        simd.add_words(least, simd.splat_word(ONES * ((1 << 15) - past)))
    }
}
