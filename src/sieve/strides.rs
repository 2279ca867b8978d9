//! Small primes, which stride over a tile one at a time.

use std::marker::PhantomData;

use super::classes::weight;
use super::notes::Word;
use super::slots;

/// A prime's two arithmetic progressions, in places. Both offsets are below the stride.
struct Progressions {
    next: [u32; 2],
    stride: u32,
}

/// Primes in rising order, each with its next hits.
pub(super) struct Strides<C>(Vec<Progressions>, PhantomData<C>);

impl<C: Word> Strides<C> {
    /// `primes` must rise, and be below 2^29.
    pub(super) fn new(primes: impl Iterator<Item = u64>, origin: u128) -> Self {
        let start = |prime: u64| Progressions {
            next: slots::wide_first_multiples(prime, origin).map(C::place),
            stride: C::place(2 * prime),
        };
        let primes: Vec<_> = primes.map(start).collect();
        assert!(primes.is_sorted_by_key(|prime| prime.stride));
        assert!(primes.iter().all(|prime| prime.next.iter().all(|&next| next < prime.stride)));
        Self(primes, PhantomData)
    }

    /// Notes each prime at its multiples in the next slots, which are `words`, at least 256 of them.
    #[inline(always)]
    pub(super) fn sieve(&mut self, words: &mut [C]) {
        self.sieve_with(words, weight);
    }

    /// The same, with other weights.
    ///
    /// A progression hits ⌊len/stride⌋ times, or once more. The first count changes seldom from one
    /// prime to the next and the last hit is made without a branch, so little is mispredicted.
    #[inline(always)]
    pub(super) fn sieve_with(&mut self, words: &mut [C], weight: impl Fn(u64) -> u8) {
        assert!(words.len() >= 256);
        let len = words.len() * C::PLACES.0;
        let mut rounds = self.0.first().map_or(0, |prime| len / prime.stride as usize);
        for prime in &mut self.0 {
            let (stride, weight) =
                (prime.stride as usize, weight(u64::from((prime.stride / 2) | 1)));
            if rounds * stride > len {
                rounds = len / stride;
            }
            let mut next = prime.next.map(|offset| offset as usize);
            for _ in 0..rounds {
                for at in &mut next {
                    // SAFETY: `at` began below `stride`, so it is below `rounds * stride <= len`.
                    unsafe { words.get_unchecked_mut(*at / C::PLACES.0) }.note(*at, weight, !0);
                    *at += stride;
                }
            }
            // The strides rise, so `(rounds + 1) * stride > len`, and each offset ends in
            // `len..len + stride`. A miss notes nothing, in a word that is in the cache.
            for (at, saved) in next.into_iter().zip(&mut prime.next) {
                let hit = usize::from(at < len).wrapping_neg();
                // SAFETY: the word is that of `at < len`, or else one of the first 256.
                unsafe { words.get_unchecked_mut((at / C::PLACES.0) & (hit | 255)) }
                    .note(at, weight, hit);
                *saved = (at + (stride & hit) - len) as u32;
            }
        }
    }
}
