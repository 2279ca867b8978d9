//! A class of primes that share one weight, noted in a bit or two for each slot. A cache then holds
//! more slots than it would of sums, and a prime hits more of them on each visit.

use super::Sieve;
use super::batches::{Batches, SPARE};
use super::buckets::Buckets;
use super::classes::Class;
use super::notes::Word;
use super::primes::Primes;
use super::slots::Slots;
use super::strides::Strides;
use crate::simd::{Aligned, Backend, dispatch};

/// The words of a run, made a segment at a time.
pub(super) struct Tally<C> {
    small: Strides<C>,
    medium: Batches<C>,
    big: Batches<C>,
    large: Buckets,
    /// The bytes that the small primes cover at a time, and those that the medium ones do. The big
    /// and large primes cover a whole segment.
    lengths: [usize; 2],
    segment: Aligned,
    /// How many bytes of the segment have been handed out.
    taken: usize,
    /// How many bytes of the run are yet to be sieved.
    left: u64,
    weight: u8,
}

impl<C: Word> Tally<C> {
    /// For the `len` slots from `origin`. The length of a segment is a multiple of a piece's.
    pub(super) fn new(
        Sieve { backend, tuning }: Sieve,
        primes: &Primes,
        class: Class,
        Slots { origin, len }: Slots,
    ) -> Self {
        let Class { after, last, weight } = class;
        let (per_byte, segment) =
            (8 / C::BITS, tuning.segment(if after < last { last } else { 0 }, 8 / C::BITS, len));
        // A prime that misses most segments, or a short run, is cheaper to file than to set striding.
        let big_limit = (3 * segment as u64 / 2).min(len / 4).clamp(after, last);
        let medium_limit = ((tuning.l2_tile * per_byte) as u64 / 4).clamp(after, big_limit);
        let small_limit = (tuning.small_limit * per_byte as u64).clamp(after, medium_limit);
        Self {
            small: Strides::new(primes.between(after, small_limit), origin),
            medium: Batches::new(backend, primes.between(small_limit, medium_limit), origin),
            big: Batches::new(backend, primes.between(medium_limit, big_limit), origin),
            large: Buckets::new(
                backend,
                primes,
                Class { after: big_limit, ..class },
                Slots { origin, len },
                segment,
            ),
            lengths: [tuning.tile, tuning.l2_tile],
            segment: Aligned::zeroed(segment / per_byte + SPARE),
            taken: segment / per_byte,
            left: len / per_byte as u64,
            weight,
        }
    }

    /// The bytes of the next piece, of `len` slots, and what each prime adds to a sum.
    pub(super) fn take(&mut self, backend: Backend, len: usize) -> (&mut [u8], u8) {
        let (bytes, len) = (self.segment.get(), len * C::BITS / 8);
        if self.taken == bytes.len() - SPARE {
            let now = self.left.min(self.taken as u64) as usize;
            let [tile, l2_tile] = self.lengths;
            for start in (0..now).step_by(l2_tile) {
                let end = now.min(start + l2_tile);
                for tile in bytes[start..end].chunks_mut(tile) {
                    tile.fill(0);
                    dispatch!(backend, |_| self.small.sieve(bytemuck::cast_slice_mut(tile)));
                }
                // This spoils the start of the next L2 tile, which is yet to be cleared.
                dispatch!(backend, |_| self.medium.sieve(&mut bytes[start..end + SPARE]));
            }
            dispatch!(backend, |_| self.big.sieve(&mut bytes[..now + SPARE]));
            dispatch!(backend, |_| self.large.sieve::<C>(bytemuck::cast_slice_mut(bytes)));
            (self.taken, self.left) = (0, self.left - now as u64);
        }
        self.taken += len;
        (&mut bytes[self.taken - len..self.taken], self.weight)
    }
}
