//! Primes that share a weight, each noted in the nearest cache that it hits often enough.

use super::starts::Starts;
use super::strides::Strides;
use crate::sieve::Sieve;
use crate::sieve::batches::SPARE;
use crate::sieve::notes::{Word, note_all};
use crate::simd::{Aligned, Backend, dispatch};

/// The primes in a batch.
const BATCH: usize = 256;

/// Notes `primes`, from their `next` slots on, in all of `bytes` but the last [`SPARE`]. Those are
/// overwritten with rubbish.
///
/// Vectors move a batch on by one stride, and its places are then noted with no branch.
#[inline(always)]
fn batches<C: Word>(primes: &[u32], next: &mut [u32], bytes: &mut [u8]) {
    let slots = |bytes: usize| u32::try_from(bytes * 8 / C::BITS).expect("a run is short");
    let (len, spare) = (slots(bytes.len() - SPARE), slots(SPARE));
    let (words, mut list): (&mut [C], _) = (bytemuck::cast_slice_mut(bytes), [0; BATCH]);
    for (primes, next) in primes.chunks(BATCH).zip(next.chunks_mut(BATCH)) {
        let list = &mut list[..primes.len().min(next.len())];
        for _ in 0..len.div_ceil(primes[0]) {
            for ((at, &prime), place) in next.iter_mut().zip(primes).zip(&mut *list) {
                // The sign bit says whether it hits. A mask keeps the load of the prime plain.
                let hit = (at.wrapping_sub(len) as i32 >> 31) as u32;
                *place = C::place(u64::from((*at).min(len | (*at % spare))));
                *at = at.wrapping_add(prime & hit);
            }
            // SAFETY: the loop above set every slot below `len + spare`, where the words end.
            unsafe { note_all(words, list) };
        }
        next.iter_mut().for_each(|at| *at = at.wrapping_sub(len));
    }
}

/// The notes of a whole run, `N` to a byte.
pub(super) struct Tally<const N: usize> {
    /// The primes that stride over a tile.
    small: Strides<N>,
    /// The other primes, which go in batches: the first `medium` of them over an L2 tile at a time,
    /// the next over a segment, and the largest over the whole run.
    starts: Starts,
    medium: usize,
    /// The next hit of each prime that goes over an L2 tile or a segment.
    next: Vec<u32>,
    /// The bytes of a tile, an L2 tile and a segment.
    lengths: [usize; 3],
    bytes: Aligned,
}

impl<const N: usize> Tally<N> {
    /// `primes` gives those within two limits, of all that are to be noted.
    pub(super) fn new<P: ExactSizeIterator<Item = u64>>(
        Sieve { tuning, .. }: Sieve,
        primes: impl Fn(u64, u64) -> P,
        row: u64,
        rows: usize,
    ) -> Self {
        let l2_tile = (tuning.l2_tile / 2).max(SPARE);
        let lengths = [tuning.tile, l2_tile, 8 * l2_tile];
        // Outside the L1 cache a batch is faster than strides, however often its primes hit.
        let small_limit = tuning.tile as u64 / 4;
        let starts = Starts::new(primes(small_limit, u64::MAX), row);
        let [medium, big] =
            [lengths[1], lengths[2]].map(|bytes| starts.count((bytes * N / 2) as u64));
        Self {
            small: Strides::new(primes(0, small_limit), row),
            starts,
            medium,
            next: vec![0; big],
            lengths,
            bytes: Aligned::zeroed(rows / N + SPARE),
        }
    }

    /// The notes on a class, as words of the kind that has `N` to a byte.
    pub(super) fn sieve<C: Word>(&mut self, backend: Backend, residue: u32) -> &[u8] {
        const { assert!(N * C::BITS == 8) };
        let Self { small, starts, next, .. } = self;
        dispatch!(backend, |_| small.begin(residue));
        dispatch!(backend, |_| starts.first_hits(0..next.len(), residue, next));
        let (bytes, [tile, l2_tile, segment]) = (self.bytes.get(), self.lengths);
        let (len, kept) = (bytes.len() - SPARE, next.len());
        let (medium, big) = starts.moduli[..kept].split_at(self.medium);
        let (next_medium, next_big) = next.split_at_mut(self.medium);
        // A batch spoils the start of the next L2 tile, which is yet to be cleared.
        for first in (0..len).step_by(segment) {
            let last = len.min(first + segment);
            for start in (first..last).step_by(l2_tile) {
                let end = last.min(start + l2_tile);
                for tile in bytes[start..end].chunks_mut(tile) {
                    tile.fill(0);
                    dispatch!(backend, |_| small.sieve(tile));
                }
                let l2_tile = &mut bytes[start..end + SPARE];
                dispatch!(backend, |_| batches::<C>(medium, next_medium, l2_tile));
            }
            dispatch!(backend, |_| batches::<C>(big, next_big, &mut bytes[first..last + SPARE]));
        }
        let mut hits = [0; BATCH];
        for (primes, first) in starts.moduli[kept..].chunks(BATCH).zip((kept..).step_by(BATCH)) {
            dispatch!(backend, |_| {
                starts.first_hits(first..first + primes.len(), residue, &mut hits);
                batches::<C>(primes, &mut hits, bytes);
            });
        }
        bytes
    }
}
