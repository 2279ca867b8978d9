//! Where large primes first hit a run: a vector of them at a time, in doubles, at any height.

use crate::simd::{MAGIC, Simd};

/// The most primes in one call.
pub(super) const BATCH: usize = 256;

/// An integer below 2^51 as a double. It is made from bits, since AVX2 cannot convert 64-bit
/// integers.
#[inline(always)]
pub(super) fn real(integer: u64) -> f64 {
    f64::from_bits(MAGIC.to_bits() + integer) - MAGIC
}

/// The integer nearest to `real`, which lies between −½ and 2^51.
#[inline(always)]
pub(super) fn nearest(real: f64) -> u64 {
    (real + MAGIC).to_bits().wrapping_sub(MAGIC.to_bits())
}

/// Puts the next `primes` in `batch`, and returns how many there were.
#[inline(always)]
pub(super) fn next_batch(
    primes: &mut impl Iterator<Item = u64>,
    batch: &mut [f64; BATCH],
) -> usize {
    batch.iter_mut().zip(primes).map(|(to, prime)| *to = real(prime)).count()
}

/// `base` modulo each of the first `count` of `moduli`, as the remainder nearest to 0. `base` is
/// below 2^88, and the moduli are integers below 2^48. A remainder within a thousandth of half the
/// modulus may come with either sign.
#[inline(always)]
pub(super) fn remainders<S: Simd>(
    simd: S,
    base: u128,
    moduli: &[f64; BATCH],
    count: usize,
) -> [f64; BATCH] {
    let (high, low) = ((base >> 35) as u64 as f64 * (1u64 << 35) as f64, base as u64 % (1 << 35));
    let (high, magic, mut bits) = (simd.splat(high), simd.splat(MAGIC), [0; BATCH]);
    // The first quotient is an integer, but may be too large for a double to hold every digit.
    // Its relative error of 2^−51 leaves a remainder below the modulus plus 2^37, which is exact.
    for at in (0..count.min(BATCH)).step_by(S::LANES) {
        let modulus = simd.load(&moduli[at..]);
        let quotient = simd.sub(simd.add(simd.div(high, modulus), magic), magic);
        simd.store_words(simd.bits(simd.remainder(high, quotient, modulus)), &mut bits[at..]);
    }
    let (mut rests, low): ([f64; BATCH], f64) = (bytemuck::cast(bits), real(low));
    for (rest, modulus) in rests.iter_mut().zip(moduli).take(count) {
        *rest += low;
        *rest -= (*rest / modulus + MAGIC - MAGIC) * modulus;
    }
    rests
}

/// For each of `primes`, which are below 2^45, the offsets from the even slot `origin` of its first
/// multiples by a cofactor that is 1 modulo 6, and by one that is 5. Both are below 2p.
#[inline(always)]
pub(super) fn first_multiples<S: Simd>(
    simd: S,
    origin: u128,
    primes: &[f64],
    [ones, fives]: &mut [[u64; BATCH]; 2],
) {
    let mut moduli = [1.0; BATCH];
    moduli.iter_mut().zip(primes).for_each(|(modulus, prime)| *modulus = 6.0 * prime);
    let rests = remainders(simd, 3 * origin, &moduli, primes.len());
    for (((one, five), rest), &prime) in ones.iter_mut().zip(fives).zip(&rests).zip(primes) {
        // The multiple in slot k lies 3k + 1 or 3k + 2 past 3·origin, so (distance − 1.5)/3 is
        // within a sixth of k.
        let offset = |distance: f64| {
            let wrap = if distance < 0.0 { 6.0 * prime } else { 0.0 };
            nearest((distance + wrap - 1.5) * (1.0 / 3.0))
        };
        (*one, *five) = (offset(prime - rest), offset(-prime - rest));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::wheel::Wheel::Of6;
    use crate::sieve::slots;
    use crate::sieve::tests::any_size;
    use crate::simd::{Backend, dispatch};

    #[test]
    fn vectors_agree_with_division_at_every_height() {
        let mut rng = fastrand::Rng::with_seed(40);
        for case in 0..4000 {
            let factors: Vec<u64> =
                (0..rng.usize(1..40)).map(|_| Of6.integer(1 + any_size(&mut rng, 43))).collect();
            let mut origin = rng.u128(..) >> rng.u32(42..128) & !1;
            if case % 2 == 0 {
                // On or beside a multiple, or half way between two, where rounding decides.
                origin = (origin - origin % u128::from(factors[0]) + rng.u128(..3)) & !1;
            }
            let reals: Vec<f64> = factors.iter().map(|&factor| real(factor)).collect();
            for backend in Backend::all() {
                let mut found = [[0; BATCH]; 2];
                dispatch!(backend, |simd| first_multiples(simd, origin, &reals, &mut found));
                for (index, &factor) in factors.iter().enumerate() {
                    let [one, five] = [found[0][index], found[1][index]];
                    let expected = slots::wide_first_multiples(factor, origin);
                    assert_eq!([one.min(five), one.max(five)], expected, "{factor} {origin}");
                    let multiple = 3 * origin + u128::from(Of6.integer(one));
                    assert_eq!(multiple / u128::from(factor) % 6, 1);
                }
            }
        }
    }
}
