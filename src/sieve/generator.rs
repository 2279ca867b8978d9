//! The primes of a range, by the sieve of Eratosthenes on the same wheel and with the same tally.

use std::ops::Range;
use std::sync::Arc;

use super::Sieve;
use super::classes::Class;
use super::notes::Marks;
use super::patterns::Patterns;
use super::primes::Primes;
use super::slots::Slots;
use super::tally::Tally;
use super::tuning::{BLOCK, PATTERN_LIMIT, Tuning};
use crate::arith::wheel::Wheel::Of6;
use crate::base::kernel::Kernel;
use crate::base::lazy::{Lazy, PerProcess};
use crate::simd::{Backend, dispatch};

static PATTERNS: Lazy<Patterns> = Lazy::new(|| Patterns::new(least_primes().skip(1)));

/// The slots in a piece, whose primes should fit the L1 cache.
const PIECE: usize = BLOCK;

/// A word's primes are listed this many at a time, whether or not it has so many; the next word
/// overwrites the excess. So the loop seldom mispredicts.
const UNASKED: usize = 12;

/// The odd primes up to [`PATTERN_LIMIT`]. All but 3 have a pattern.
fn least_primes() -> impl Iterator<Item = u64> {
    (3..=PATTERN_LIMIT).filter(|&n| (2..=n.isqrt()).all(|divisor| n % divisor != 0))
}

/// A stream of primes, in rising order.
pub(super) struct Generator {
    backend: Backend,
    composites: Tally<Marks>,
    /// The first slot of the next piece.
    slot: u64,
    wanted: Range<u64>,
    /// The offsets in the last piece of the slots of its primes.
    offsets: Vec<u32>,
}

impl Generator {
    /// For the primes p with `after < p <= last`. A prime marks itself too, so `after` must be at
    /// least [`PATTERN_LIMIT`] and √last, to which `known` must reach.
    pub(super) fn new(sieve: Sieve, known: &Primes, after: u64, last: u64) -> Self {
        assert!(PATTERN_LIMIT.max(last.isqrt()) <= after && after <= last);
        let wanted = Of6.count(after)..Of6.count(last);
        let slot = wanted.start - wanted.start % PIECE as u64;
        let len = (wanted.end - slot).next_multiple_of(PIECE as u64);
        let class =
            Class { after: PATTERN_LIMIT, last: last.isqrt().max(PATTERN_LIMIT), weight: 0 };
        let composites = Tally::new(sieve, known, class, Slots { origin: slot.into(), len });
        Self { backend: sieve.backend, composites, slot, wanted, offsets: vec![0; PIECE + UNASKED] }
    }

    /// Appends the next few primes, each as `convert` makes it. Returns false at the end.
    #[inline(always)]
    pub(super) fn extend<T>(&mut self, primes: &mut Vec<T>, convert: impl Fn(u64) -> T) -> bool {
        let first = self.slot;
        if first >= self.wanted.end {
            return false;
        }
        let (bits, _) = self.composites.take(self.backend, PIECE);
        let count = dispatch!(self.backend, |_| {
            PATTERNS.mark(first.into(), bits);
            list_zeros(bits, &mut self.offsets)
        });
        let mut found = &self.offsets[..count];
        if first < self.wanted.start || first + PIECE as u64 > self.wanted.end {
            let below = |slot: u64| found.partition_point(|&at| first + u64::from(at) < slot);
            found = &found[below(self.wanted.start)..below(self.wanted.end)];
        }
        let prime =
            |&at: &u32| convert(3 * first + 1 + u64::from(at.wrapping_mul(3).wrapping_add(at % 2)));
        primes.extend(found.iter().map(prime));
        self.slot += PIECE as u64;
        true
    }
}

/// Writes the place of each bit that is clear, and returns how many there are.
#[inline(always)]
fn list_zeros(bits: &[u8], places: &mut [u32]) -> usize {
    let mut count = 0;
    for (&word, first) in bits.as_chunks().0.iter().zip((0u32..).step_by(64)) {
        let (mut word, mut at) = (!u64::from_le_bytes(word), count);
        count += word.count_ones() as usize;
        loop {
            for place in &mut places[at..][..UNASKED] {
                *place = crate::simd::scalar((first | word.trailing_zeros()) as i32) as u32;
                word &= word.wrapping_sub(1);
            }
            at += UNASKED;
            if word == 0 {
                break;
            }
        }
    }
    count
}

/// The longest list of primes so far.
static LARGEST: PerProcess<Option<Arc<Primes>>> = PerProcess::new();

/// Frees the list of primes, once its runs have ended, to make room for other work.
pub(crate) fn forget_primes() {
    LARGEST.lock().take();
}

impl Primes {
    /// The primes up to at least `limit`, which is at most about 2^32. The largest list so far is
    /// kept for the whole process, so threads and later calls share it.
    pub(super) fn up_to(limit: u64) -> Arc<Self> {
        let mut largest = LARGEST.lock();
        largest.take_if(|primes| primes.bound() < limit);
        // The margin spares a rising range from sieving again at every step.
        largest.get_or_insert_with(|| Arc::new(Self::generate(limit + limit / 64 + 5000))).clone()
    }

    /// The primes up to `bound`, which is at least [`PATTERN_LIMIT`].
    pub(super) fn generate(bound: u64) -> Self {
        let backend = Backend::new(Kernel::Auto).expect("every CPU has a kernel");
        let (sieve, mut list) =
            (Sieve { backend, tuning: Tuning::default() }, Self::with_room(bound));
        let (mut primes, mut reached): (Vec<u64>, _) = (least_primes().collect(), PATTERN_LIMIT);
        list.append(&primes, reached);
        while reached < bound {
            let last = bound.min(reached.saturating_mul(reached));
            let mut generator = Generator::new(sieve, &list, reached, last);
            primes.clear();
            while dispatch!(backend, |_| generator.extend(&mut primes, |prime| prime)) {
                list.append(&primes, last);
                primes.clear();
            }
            reached = last;
        }
        list
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sieve::tests::any_size;

    #[test]
    fn a_list_serves_every_range_up_to_its_very_end() {
        let primes = Primes::generate(1700);
        let all: Vec<u64> = (3..=1700).filter(|&n| (2..n).all(|d| n % d != 0)).collect();
        for limit in 0..=1700 {
            for after in (limit % 7..1709).step_by(7) {
                let expected = all.iter().copied().filter(|&prime| after < prime && prime <= limit);
                assert!(primes.between(after, limit).eq(expected), "{after} {limit}");
            }
        }
        assert_eq!(Primes::generate(100_000_000).between(2, 100_000_000).len(), 5_761_455 - 1);
    }

    #[test]
    fn ranges_agree_with_the_plainest_sieve() {
        let (mut rng, known) = (fastrand::Rng::with_seed(41), Primes::up_to(1 << 22));
        for _ in 0..30 {
            let after = 1000 + any_size(&mut rng, 43);
            let last = after + any_size(&mut rng, 19);
            let mut prime = vec![true; (last - after) as usize];
            for divisor in 2..=last.isqrt() {
                let first = (divisor - 1 - after % divisor) as usize;
                prime.iter_mut().skip(first).step_by(divisor as usize).for_each(|is| *is = false);
            }
            let expected: Vec<u64> =
                (after + 1..=last).filter(|n| prime[(n - after - 1) as usize]).collect();
            for backend in Backend::all() {
                let mut generator =
                    Generator::new(Sieve::tiny(backend, &mut rng), &known, after, last);
                let mut found = Vec::new();
                while generator.extend(&mut found, |prime| prime) {}
                assert!(found == expected, "{after} {last}");
            }
        }
    }
}
