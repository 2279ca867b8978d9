//! The sieving primes, and the weight that each adds to its multiples.
//!
//! A slot's byte sums a weight for each sieved prime p of its n, and has its top bit set if a square
//! divides n. The weight is ⌈log₂ p⌉ | 1, or 9 for the counted primes from 31 to 271. It is odd, so
//! the low bit is the parity of those primes. It is above log₂ p and at most 1.82 log₂ p. So a
//! squarefree n whose primes are all sieved has a sum above log₂ n, and one that keeps a prime above
//! √n has a sum below 0.91 log₂ n. No sum passes 1.82 · 64 < 128, so none reaches the top bit.

use std::sync::{Arc, Mutex};

use crate::parallel::lock;

/// The bit that marks a multiple of a square.
pub(super) const SQUARE: u8 = 0x80;

#[inline(always)]
pub(super) fn weight(prime: u64) -> u8 {
    (prime.ilog2() as u8 + 1) | 1
}

/// All primes up to some bound, at a byte for 30 integers.
pub(super) struct Primes(Arc<primal_sieve::Sieve>);

impl Primes {
    /// The primes up to at least `limit`. The largest list so far is kept for the whole process, so
    /// threads and later calls share it.
    pub(super) fn up_to(limit: u64) -> Self {
        static LARGEST: Mutex<Option<Arc<primal_sieve::Sieve>>> = Mutex::new(None);
        let mut largest = lock(&LARGEST);
        largest.take_if(|primes| (primes.upper_bound() as u64) < limit);
        // The margin spares a rising range from sieving again at every step.
        let sieve = || Arc::new(primal_sieve::Sieve::new((limit + limit / 64 + 5000) as usize));
        Self(largest.get_or_insert_with(sieve).clone())
    }

    /// How many primes p have `after < p <= limit`.
    pub(super) fn count(&self, after: u64, limit: u64) -> usize {
        self.0.prime_pi(limit as usize) - self.0.prime_pi(after.min(limit) as usize)
    }

    /// The primes p with `after < p <= limit`.
    #[inline(always)]
    pub(super) fn between(&self, after: u64, limit: u64) -> impl Iterator<Item = u64> {
        let primes = self.0.primes_from((after + 1).min(limit) as usize);
        let last = if after < limit { limit } else { 0 };
        primes.map(|prime| prime as u64).take_while(move |&prime| prime <= last)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_serves_every_range_up_to_its_very_end() {
        let primes = Primes(Arc::new(primal_sieve::Sieve::new(100)));
        let end = primes.0.upper_bound() as u64;
        for (after, limit) in
            (0..end + 9).flat_map(|after| (0..=end).map(move |limit| (after, limit)))
        {
            let expected: Vec<u64> =
                (after + 1..=limit).filter(|&n| n > 1 && (2..n).all(|d| n % d != 0)).collect();
            assert_eq!(primes.between(after, limit).collect::<Vec<_>>(), expected);
            assert_eq!(primes.count(after, limit), expected.len());
        }
    }
}
