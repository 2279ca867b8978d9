//! μ over a run of wheel slots, a segment at a time, as two planes of bits.

use std::ops::Range;

use super::Sieve;
use super::buckets::Buckets;
use super::counters::Counters;
use super::presieve::Presieve;
use super::primes::Primes;
use super::squares::Squares;
use super::strides::Strides;
use super::tuning::{BLOCK, LEAST_ROOT, PATTERN_LIMIT};
use crate::simd::{HUGE_PAGE, dispatch, huge_pages};

/// Zeroed bytes to sum weights in. Runs on one thread share them, so that they stay in its cache.
#[derive(Default)]
pub(super) struct Scratch(Vec<u8>);

impl Scratch {
    fn aligned(&mut self, len: usize) -> &mut [u8] {
        let alignment = if len >= HUGE_PAGE { HUGE_PAGE } else { 64 };
        if self.0.len() < len + alignment {
            self.0 = vec![0; len + alignment];
            huge_pages(&mut self.0);
        }
        let skip = self.0.as_ptr().addr().wrapping_neg() % alignment;
        &mut self.0[skip..skip + len]
    }
}

/// The state of every prime, which survives from segment to segment.
pub(super) struct Wheel {
    sieve: Sieve,
    presieve: Presieve,
    counters: Counters,
    small: Strides,
    medium: Strides,
    big: Strides,
    large: Buckets,
    squares: Squares,
    left: u64,
    /// Slots at the start that were not asked for.
    skip: usize,
    /// The planes of μ = +1 and μ = −1, with 16 bytes to spare so that words can be read anywhere.
    planes: [Vec<u8>; 2],
    /// The bits of the planes that are sieved and not yet taken.
    ready: Range<usize>,
}

impl Wheel {
    /// Starts a run over `slots`, whose first integer is below 2^64.
    pub(super) fn new(sieve: Sieve, slots: Range<u64>) -> Self {
        let tuning = sieve.tuning;
        let origin = slots.start - slots.start % BLOCK as u64;
        let len = (slots.end - origin).next_multiple_of(BLOCK as u64);
        let last = 3 * u128::from(origin + len);
        let root = (last.isqrt() as u64).max(LEAST_ROOT);
        let primes = Primes::up_to(root);
        let segment = len.next_power_of_two().min(tuning.segment_for(root)) as usize;
        // A prime that hits a short run once at most is cheaper to file than to set striding.
        let big_limit = (segment as u64).min(len / 4).max(tuning.small_limit);
        let medium_limit = tuning.medium_limit.clamp(tuning.small_limit, big_limit);
        let strides =
            |after: u64, limit: u64| Strides::new(primes.between(after, limit.min(root)), origin);
        Self {
            sieve,
            presieve: Presieve::new(origin),
            counters: Counters::new(origin),
            small: strides(PATTERN_LIMIT, tuning.small_limit),
            medium: strides(tuning.small_limit, medium_limit),
            big: strides(medium_limit, big_limit),
            large: Buckets::new(&primes, (big_limit, root), (origin, len), segment),
            squares: Squares::new(&primes, (origin, len), last),
            left: len,
            skip: (slots.start - origin) as usize,
            planes: Default::default(),
            ready: 0..0,
        }
    }

    /// Sieves on until at least `bits` slots are ready, and returns how many are.
    pub(super) fn fill(&mut self, bits: usize, scratch: &mut Scratch) -> usize {
        while self.ready.len() < bits {
            assert!(self.left > 0, "the run has ended");
            let len = self.left.min(self.large.segment_len() as u64) as usize;
            let kept = self.ready.start / 8..self.ready.end / 8;
            for plane in &mut self.planes {
                plane.copy_within(kept.clone(), 0);
                plane.resize(plane.len().max(kept.len() + len / 8 + 16), 0);
            }
            self.sieve_segment(len, kept.len(), scratch);
            self.ready =
                self.ready.start % 8 + std::mem::take(&mut self.skip)..8 * kept.len() + len;
            self.left -= len as u64;
        }
        self.ready.len()
    }

    /// Takes `bits` slots that are ready: the two planes, and the bit at which they start.
    pub(super) fn take(&mut self, bits: usize) -> ([&[u8]; 2], usize) {
        assert!(bits <= self.ready.len());
        self.ready.start += bits;
        ([&self.planes[0], &self.planes[1]], self.ready.start - bits)
    }

    fn sieve_segment(&mut self, len: usize, at: usize, scratch: &mut Scratch) {
        let (backend, tile) = (self.sieve.backend, self.sieve.tuning.tile);
        let whole = scratch.aligned(self.large.segment_len());
        dispatch!(backend, |_| self.large.sieve(whole));
        let (sums, past_the_end) = whole.split_at_mut(len);
        past_the_end.fill(0);
        dispatch!(backend, |_| self.big.sieve(sums));
        let [plus, minus] = &mut self.planes;
        let mut planes = plus[at..].chunks_mut(tile / 8).zip(minus[at..].chunks_mut(tile / 8));
        for sums in sums.chunks_mut(self.sieve.tuning.piece) {
            self.squares.sieve(sums);
            dispatch!(backend, |_| self.medium.sieve(sums));
            for (sums, (plus, minus)) in sums.chunks_mut(tile).zip(&mut planes) {
                dispatch!(backend, |simd| self.counters.sieve(simd, sums));
                dispatch!(backend, |_| self.small.sieve(sums));
                dispatch!(backend, |simd| self.presieve.finish(simd, sums, plus, minus));
            }
        }
    }
}

/// At least 57 bits of a plane, from `bit` on; 60 if `bit` is a multiple of 4.
#[inline(always)]
pub(super) fn bits_at(plane: &[u8], bit: usize) -> u64 {
    let bytes = plane[bit / 8..][..8].try_into().expect("eight bytes");
    u64::from_le_bytes(bytes) >> (bit % 8)
}
