//! The sieving primes.

use std::sync::{Arc, Mutex};

use crate::parallel::lock;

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
