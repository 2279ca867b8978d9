//! The sieving primes.

use std::sync::{Arc, Mutex};

use crate::parallel::lock;

/// The gaps from one milestone to the next.
const STRETCH: usize = 128;

/// All odd primes up to some bound, at a byte each. Every run reads them again, which is several
/// times faster from here than from a sieve's bits.
pub(super) struct Primes {
    bound: u64,
    /// Half the distance to each prime from the one before, starting at 1. It fits a byte for every
    /// prime below 3·10^11.
    gaps: Vec<u8>,
    /// Where each stretch of gaps starts from.
    milestones: Vec<u64>,
}

impl Primes {
    /// The primes up to at least `limit`, which is at most about 2^32. The largest list so far is
    /// kept for the whole process, so threads and later calls share it.
    pub(super) fn up_to(limit: u64) -> Arc<Self> {
        static LARGEST: Mutex<Option<Arc<Primes>>> = Mutex::new(None);
        let mut largest = lock(&LARGEST);
        largest.take_if(|primes| primes.bound < limit);
        // The margin spares a rising range from sieving again at every step.
        largest.get_or_insert_with(|| Arc::new(Self::new(limit + limit / 64 + 5000))).clone()
    }

    fn new(least_bound: u64) -> Self {
        let sieve = primal_sieve::Sieve::new(least_bound as usize);
        let mut gaps = Vec::with_capacity(sieve.prime_pi(sieve.upper_bound()));
        sieve.primes_from(3).fold(1, |before, prime| {
            gaps.push(u8::try_from((prime - before) / 2).expect("no gap is so long"));
            prime
        });
        let advance = |reached: &mut u64, gaps: &[u8]| {
            let length: u64 = gaps.iter().map(|&gap| 2 * u64::from(gap)).sum();
            Some(std::mem::replace(reached, *reached + length))
        };
        let milestones = gaps.chunks(STRETCH).scan(1, advance).collect();
        Self { bound: sieve.upper_bound() as u64, gaps, milestones }
    }

    /// How many odd primes are at most `n`, and the last of them, or 1.
    fn rank(&self, n: u64) -> (usize, u64) {
        let stretch = self.milestones[1..].partition_point(|&start| start <= n);
        let (first, start) = (stretch * STRETCH, self.milestones[stretch]);
        let reached = walk(start, &self.gaps[first..]).take_while(|&prime| prime <= n);
        reached.fold((first, start), |(count, _), prime| (count + 1, prime))
    }

    /// The odd primes p with `after < p <= limit`.
    #[inline(always)]
    pub(super) fn between(&self, after: u64, limit: u64) -> impl ExactSizeIterator<Item = u64> {
        assert!(limit <= self.bound);
        let (first, start) = self.rank(after.min(limit));
        walk(start, &self.gaps[first..self.rank(limit).0])
    }
}

#[inline(always)]
fn walk(mut prime: u64, gaps: &[u8]) -> impl ExactSizeIterator<Item = u64> {
    gaps.iter().map(move |&gap| {
        prime += 2 * u64::from(gap);
        prime
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_serves_every_range_up_to_its_very_end() {
        let primes = Primes::new(1700);
        let all: Vec<u64> = (3..=primes.bound).filter(|&n| (2..n).all(|d| n % d != 0)).collect();
        assert!(primes.milestones.len() > 2);
        for limit in 0..=primes.bound {
            for after in (limit % 7..primes.bound + 9).step_by(7) {
                let expected = all.iter().copied().filter(|&prime| after < prime && prime <= limit);
                assert!(primes.between(after, limit).eq(expected), "{after} {limit}");
            }
        }
    }
}
