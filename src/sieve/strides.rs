//! Small and medium primes, which stride over a tile or a segment.

use super::primes::weight;
use super::slots;

/// A prime's two arithmetic progressions. Both offsets are below the stride.
struct Progressions {
    next: [u32; 2],
    stride: u32,
    weight: u8,
}

/// Primes in rising order, each with its next hits.
pub(super) struct Strides(Vec<Progressions>);

impl Strides {
    /// `primes` must rise, and be below 2^30.
    pub(super) fn new(primes: impl Iterator<Item = u64>, origin: u64) -> Self {
        let start = |prime: u64| Progressions {
            next: slots::first_multiples(prime, origin).map(|offset| offset as u32),
            stride: 2 * prime as u32,
            weight: weight(prime),
        };
        let primes: Vec<_> = primes.map(start).collect();
        assert!(primes.is_sorted_by_key(|prime| prime.stride));
        assert!(primes.iter().all(|prime| prime.next.iter().all(|&next| next < prime.stride)));
        Self(primes)
    }

    /// Adds each prime's weight at its multiples in the next `sums.len()` slots, at least 256.
    ///
    /// A progression hits ⌊len/stride⌋ times, or once more. The first count changes seldom from one
    /// prime to the next and the last hit is made without a branch, so little is mispredicted.
    #[inline(always)]
    pub(super) fn sieve(&mut self, sums: &mut [u8]) {
        let len = sums.len();
        assert!(len >= 256);
        let mut rounds = self.0.first().map_or(0, |prime| len / prime.stride as usize);
        for prime in &mut self.0 {
            let (stride, weight) = (prime.stride as usize, prime.weight);
            if rounds * stride > len {
                rounds = len / stride;
            }
            let mut next = prime.next.map(|offset| offset as usize);
            for _ in 0..rounds {
                for at in &mut next {
                    // SAFETY: `at` began below `stride`, so it is below `rounds * stride <= len`.
                    let sum = unsafe { sums.get_unchecked_mut(*at) };
                    *sum = sum.wrapping_add(weight);
                    *at += stride;
                }
            }
            // The strides rise, so `(rounds + 1) * stride > len`, and each offset ends in
            // `len..len + stride`. A miss adds nothing, to a byte that is in the cache.
            for (at, saved) in next.into_iter().zip(&mut prime.next) {
                let hit = usize::from(at < len).wrapping_neg();
                // SAFETY: the index is `at < len`, or else below 256.
                let sum = unsafe { sums.get_unchecked_mut(at & (hit | 255)) };
                *sum = sum.wrapping_add(weight & hit as u8);
                *saved = (at + (stride & hit) - len) as u32;
            }
        }
    }
}
