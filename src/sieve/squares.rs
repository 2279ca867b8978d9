//! Multiples of squares, where μ is 0.

use std::sync::LazyLock;

use super::cells::{Cell, Marks};
use super::primes::Primes;
use super::slots;
use super::tuning::{BLOCK, SQUARE_LIMIT};

/// The primes whose squares are marked by patterns.
const PATTERNED: [u64; 8] = [5, 7, 11, 13, 17, 19, 23, 29];

/// The bytes of a block's marks.
const ROW: usize = BLOCK / 8;

/// For each, a period of p² bytes followed by a row more, so that a row never wraps.
static PATTERNS: LazyLock<[Vec<u8>; PATTERNED.len()]> = LazyLock::new(|| {
    PATTERNED.map(|prime| {
        let (square, mut bytes) = (prime * prime, vec![0; (prime * prime) as usize + ROW]);
        for first in slots::first_multiples(square, 0) {
            for slot in (first as usize..8 * bytes.len()).step_by(2 * square as usize) {
                bytes[slot / 8] |= 1 << (slot % 8);
            }
        }
        bytes
    })
});

pub(super) struct Squares {
    /// The next offset in the run and the stride, for each progression of a small square.
    small: Vec<(u64, u64)>,
    /// Every offset in the run that a larger square hits, the first last. They are very few.
    large: Vec<u64>,
    origin: u64,
    done: u64,
}

impl Squares {
    /// For the `len` slots from `origin`, whose integers are at most `last`.
    pub(super) fn new(primes: &Primes, (origin, len): (u64, u64), last: u128) -> Self {
        let progressions = |prime: u64| {
            slots::first_multiples(prime * prime, origin).map(|first| (first, 2 * prime * prime))
        };
        let small_limit = SQUARE_LIMIT.min(last.isqrt() as u64);
        let small = primes
            .between(PATTERNED[PATTERNED.len() - 1], small_limit)
            .flat_map(progressions)
            .collect();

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
        Self { small, large, origin, done: 0 }
    }

    /// Writes a bit for each of the next slots, a whole number of blocks.
    #[inline(always)]
    pub(super) fn sieve(&mut self, bits: &mut [u8]) {
        let (patterns, first) = (&*PATTERNS, (self.origin + self.done) / 8);
        for (row, byte) in bits.as_chunks_mut::<ROW>().0.iter_mut().zip((first..).step_by(ROW)) {
            row.fill(0);
            for (pattern, prime) in patterns.iter().zip(PATTERNED) {
                let pattern = &pattern[(byte % (prime * prime)) as usize..][..ROW];
                row.iter_mut().zip(pattern).for_each(|(bits, more)| *bits |= more);
            }
        }
        let end = self.done + 8 * bits.len() as u64;
        let marks: &mut [Marks] = bytemuck::cast_slice_mut(bits);
        for (next, stride) in &mut self.small {
            let mut at = (*next - self.done) as usize;
            while let Some(cell) = marks.get_mut(at / 32) {
                cell.note(at, 0, !0);
                at += *stride as usize;
            }
            *next = at as u64 + self.done;
        }
        while let Some(at) = self.large.pop_if(|at| *at < end) {
            let at = (at - self.done) as usize;
            marks[at / 32].note(at, 0, !0);
        }
        self.done = end;
    }
}
