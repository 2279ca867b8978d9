//! Multiples of squares, where μ is 0.

use super::notes::{Marks, Word};
use super::patterns::Patterns;
use super::primes::Primes;
use super::slots;
use super::slots::Slots;
use super::tuning::SQUARE_LIMIT;
use crate::arith::wheel::Wheel::Of6;
use crate::base::error::Result;
use crate::base::lazy::Lazy;
use crate::base::memory;

/// The primes whose squares are marked by patterns.
const PATTERNED: [u64; 8] = [5, 7, 11, 13, 17, 19, 23, 29];

static PATTERNS: Lazy<Patterns> = Lazy::new(|| Patterns::new(PATTERNED.iter().map(|p| p * p)));

/// The primes up to this are needed to find the large squares among integers up to `last`.
pub(super) fn primes_needed(last: u128) -> u64 {
    (2 * libm::cbrt(last as f64) as u64).max(SQUARE_LIMIT).min(last.isqrt() as u64)
}

/// In rising order, the offset of each multiple of a large square in the `len` slots from `origin`.
/// They are very few. It asks `go_on` every few milliseconds.
pub(super) fn large(
    primes: &Primes,
    Slots { origin, len }: Slots,
    go_on: &dyn Fn() -> Result<()>,
) -> Result<Vec<u64>> {
    let (base, last) = (3 * origin, 3 * (origin + u128::from(len)));
    let split = primes_needed(last);
    let mut offsets = memory::with_capacity((len / (7 * SQUARE_LIMIT)) as usize);
    let ask = |index: u64| if index.is_multiple_of(1 << 18) { go_on() } else { Ok(()) };
    for (prime, index) in primes.between(SQUARE_LIMIT, split).zip(1..) {
        for first in slots::wide_first_multiples(prime * prime, origin) {
            offsets.extend((first..len).step_by(2 * (prime * prime) as usize));
        }
        ask(index)?;
    }
    // For a square above split², the multiples r²·c have fewer cofactors c than roots r, so the
    // loop is over c. It need not test that r is prime, since μ is 0 either way.
    for slot in 0..Of6.count((last / u128::from(split + 1).pow(2)) as u64) {
        let cofactor = u128::from(Of6.integer(slot));
        // The estimate is within 1 of a root, which is below 2^44.
        let below = (((base as f64 / cofactor as f64).sqrt()) as u64).saturating_sub(1).max(split);
        let roots = (Of6.count(below)..).map(|slot| u128::from(Of6.integer(slot)));
        let hits = roots.map(|root| root * root * cofactor).skip_while(|&n| n < base);
        offsets.extend(hits.take_while(|&n| n <= last).map(|n| (n - base) as u64 / 3));
        ask(slot + 1)?;
    }
    offsets.sort_unstable();
    Ok(offsets)
}

pub(super) struct Squares {
    /// The next offset in the run and the stride, for each progression of a small square.
    small: Vec<(u64, u64)>,
    /// The offsets that larger squares hit, in falling order, so that the next is at the end.
    large: Vec<u64>,
    origin: u128,
    done: u64,
}

impl Squares {
    /// For a run from `origin` whose integers are at most `last`, given what [`large`] finds there.
    pub(super) fn new(primes: &Primes, origin: u128, last: u128, mut large: Vec<u64>) -> Self {
        let progressions = |prime: u64| {
            slots::wide_first_multiples(prime * prime, origin)
                .map(|first| (first, 2 * prime * prime))
        };
        let small =
            primes.between(PATTERNED[PATTERNED.len() - 1], SQUARE_LIMIT.min(last.isqrt() as u64));
        large.reverse();
        Self { small: small.flat_map(progressions).collect(), large, origin, done: 0 }
    }

    /// Writes a bit for each of the next slots, a whole number of blocks.
    #[inline(always)]
    pub(super) fn sieve(&mut self, bits: &mut [u8]) {
        bits.fill(0);
        PATTERNS.mark(self.origin + u128::from(self.done), bits);
        let end = self.done + 8 * bits.len() as u64;
        let marks: &mut [Marks] = bytemuck::cast_slice_mut(bits);
        for (next, stride) in &mut self.small {
            let mut at = (*next - self.done) as usize;
            while let Some(word) = marks.get_mut(at / 32) {
                word.note(at, 0, !0);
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
