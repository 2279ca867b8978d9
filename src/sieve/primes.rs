//! The sieving primes.

use crate::base::memory;

/// Every so many primes, one is stored in full as a *milestone*, from which a search can start.
const MILESTONE_EVERY: usize = 128;

/// All odd primes up to some bound, at a byte each. Every run reads them again, which is several
/// times faster from here than from a sieve's bits.
pub(super) struct Primes {
    bound: u64,
    /// Half the distance to each prime from the one before, starting at 1. It fits a byte for every
    /// prime below 3·10^11.
    gaps: Vec<u8>,
    /// The prime before each group of [`MILESTONE_EVERY`] gaps, or 1 before the first.
    milestones: Vec<u64>,
    last: u64,
}

impl Primes {
    /// An empty list, with room for the primes up to `bound`.
    pub(super) fn with_room(bound: u64) -> Self {
        assert!(bound < 300_000_000_000);
        let room = at_most(bound) as usize;
        let (gaps, milestones) =
            (memory::with_capacity(room), memory::with_capacity(room / MILESTONE_EVERY + 1));
        Self { bound: 0, gaps, milestones, last: 1 }
    }

    /// Adds the next `primes`. The list must not be read until it has all those up to `bound`.
    pub(super) fn append(&mut self, primes: &[u64], bound: u64) {
        let (Some(&last), known) = (primes.last(), self.gaps.len()) else {
            self.bound = bound;
            return;
        };
        let before = |index: usize| index.checked_sub(1).map_or(self.last, |index| primes[index]);
        let starts = (known.next_multiple_of(MILESTONE_EVERY) - known..primes.len())
            .step_by(MILESTONE_EVERY);
        self.milestones.extend(starts.map(before));
        self.gaps.push(((primes[0] - self.last) / 2) as u8);
        self.gaps.extend(primes[1..].iter().zip(primes).map(|(to, from)| ((to - from) / 2) as u8));
        (self.last, self.bound) = (last, bound);
    }

    pub(super) fn bound(&self) -> u64 {
        self.bound
    }

    /// How many odd primes are at most `n`, and the last of them, or 1.
    fn rank(&self, n: u64) -> (usize, u64) {
        let group = self.milestones[1..].partition_point(|&start| start <= n);
        let (first, start) = (group * MILESTONE_EVERY, self.milestones[group]);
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

/// A little more than the count of primes up to `n`.
pub(super) fn at_most(n: u64) -> f64 {
    n as f64 / (libm::log(n.max(8) as f64) - 1.12)
}
