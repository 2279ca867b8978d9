//! Multiples of squares, where μ is 0.

use super::presieve::LAST_SQUARED;
use super::primes::{Primes, SQUARE};
use super::slots;
use super::tuning::SQUARE_LIMIT;

pub(super) struct Squares {
    /// The next offset in the run and the stride, for each progression of a small square.
    small: Vec<(u64, u64)>,
    /// Every offset in the run that a larger square hits, the first last. They are very few.
    large: Vec<u64>,
    done: u64,
}

impl Squares {
    /// For the `len` slots from `origin`, whose integers are at most `last`.
    pub(super) fn new(primes: &Primes, (origin, len): (u64, u64), last: u128) -> Self {
        let progressions = |prime: u64| {
            slots::first_multiples(prime * prime, origin).map(|first| (first, 2 * prime * prime))
        };
        let small_limit = SQUARE_LIMIT.min(last.isqrt() as u64);
        let small = primes.between(LAST_SQUARED, small_limit).flat_map(progressions).collect();

        let split = ((last as f64).cbrt() as u64).max(small_limit);
        let mut large = Vec::new();
        for (first, stride) in primes.between(small_limit, split).flat_map(progressions) {
            large.extend((first..len).step_by(stride as usize));
        }
        // Above the cube root there are fewer cofactors than primes. A root need not be prime.
        let base = 3 * u128::from(origin);
        let cofactors = (last / u128::from(split + 1).pow(2)) as u64;
        for cofactor in (0..slots::count(cofactors)).map(slots::integer) {
            let below = (3 * origin / cofactor).isqrt().max(split);
            let roots = (slots::count(below)..).map(|slot| u128::from(slots::integer(slot)));
            let hits = roots.map(|root| root * root * u128::from(cofactor));
            large.extend(hits.take_while(|&n| n <= last).map(|n| (n - base) as u64 / 3));
        }
        large.sort_unstable_by(|a, b| b.cmp(a));
        Self { small, large, done: 0 }
    }

    /// Marks the next `sums.len()` slots.
    #[inline(always)]
    pub(super) fn sieve(&mut self, sums: &mut [u8]) {
        let end = self.done + sums.len() as u64;
        for (next, stride) in &mut self.small {
            let mut at = *next - self.done;
            while let Some(sum) = sums.get_mut(at as usize) {
                *sum |= SQUARE;
                at += *stride;
            }
            *next = at + self.done;
        }
        while let Some(at) = self.large.pop_if(|at| *at < end) {
            sums[(at - self.done) as usize] |= SQUARE;
        }
        self.done = end;
    }
}
