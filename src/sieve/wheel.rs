//! μ over a run of wheel slots, a piece at a time, as two planes of bits.

use std::ops::Range;

use super::Sieve;
use super::cells::{Counts, Marks};
use super::classes::classes;
use super::counters::Counters;
use super::presieve::{Notes, Presieve};
use super::primes::Primes;
use super::squares::Squares;
use super::strides::Strides;
use super::tally::Tally;
use super::tuning::{BLOCK, PATTERN_LIMIT};
use crate::simd::{Aligned, dispatch};

/// The state of every prime, which survives from piece to piece.
pub(super) struct Wheel {
    sieve: Sieve,
    presieve: Presieve,
    counters: Counters,
    summed: Strides<u8>,
    counted: Option<Tally<Counts>>,
    marked: Tally<Marks>,
    squares: Squares,
    /// A tile of sums, and a piece of the marks of squares.
    scratch: [Aligned; 2],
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
        let [counted, marked] = classes(last, tuning.small_limit);
        let primes = Primes::up_to(marked.last);
        let scratch = [tuning.tile.min(len as usize), tuning.piece.min(len as usize) / 8];
        Self {
            sieve,
            presieve: Presieve::new(origin),
            counters: Counters::new(origin),
            summed: Strides::new(primes.between(PATTERN_LIMIT, counted.after), origin),
            counted: (counted.after < counted.last)
                .then(|| Tally::new(sieve, &primes, counted, (origin, len))),
            marked: Tally::new(sieve, &primes, marked, (origin, len)),
            scratch: scratch.map(Aligned::zeroed),
            squares: Squares::new(&primes, (origin, len), last),
            left: len,
            skip: (slots.start - origin) as usize,
            planes: Default::default(),
            ready: 0..0,
        }
    }

    /// Sieves on until at least `bits` slots are ready, and returns how many are.
    pub(super) fn fill(&mut self, bits: usize) -> usize {
        while self.ready.len() < bits {
            assert!(self.left > 0, "the run has ended");
            let len = self.left.min(self.sieve.tuning.piece as u64) as usize;
            let kept = self.ready.start / 8..self.ready.end / 8;
            for plane in &mut self.planes {
                plane.copy_within(kept.clone(), 0);
                plane.resize(plane.len().max(kept.len() + len / 8 + 16), 0);
            }
            self.sieve_piece(len, kept.len());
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

    fn sieve_piece(&mut self, len: usize, at: usize) {
        let (backend, tile) = (self.sieve.backend, self.sieve.tuning.tile);
        let [sums, squares] = self.scratch.each_mut().map(Aligned::get);
        let counts = self.counted.as_mut().map(|counted| counted.take(backend, len));
        let marks = self.marked.take(backend, len);
        let squares = &mut squares[..len / 8];
        dispatch!(backend, |_| self.squares.sieve(squares));
        let notes = Notes { counts, marks, squares };
        for first in (0..len).step_by(tile) {
            let sums = &mut sums[..tile.min(len - first)];
            let notes = notes.part(first, sums.len());
            let planes = self.planes.each_mut().map(|plane| &mut plane[at + first / 8..]);
            dispatch!(backend, |simd| self.counters.sieve(simd, sums));
            dispatch!(backend, |_| self.summed.sieve(sums));
            dispatch!(backend, |simd| self.presieve.finish(simd, sums, notes, planes));
        }
    }
}

/// At least 57 bits of a plane, from `bit` on; 60 if `bit` is a multiple of 4.
#[inline(always)]
pub(super) fn bits_at(plane: &[u8], bit: usize) -> u64 {
    let bytes = plane[bit / 8..][..8].try_into().expect("eight bytes");
    u64::from_le_bytes(bytes) >> (bit % 8)
}
