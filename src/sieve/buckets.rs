//! Large primes, each waiting in the bucket of the next segment that it hits.
//!
//! A bucket is a chain of blocks from one pool, so memory stays near eight bytes a prime. The
//! buckets form a ring as long as the longest step or the run, and last for the whole run.

use super::classes::Class;
use super::notes::Word;
use super::primes::Primes;
use super::slots::Slots;
use super::starts;
use crate::base::memory;
use crate::simd::{Backend, Simd, dispatch, huge_pages, prefetch};

/// The entries in a block.
const BLOCK: usize = 512;

/// The entries whose next hits are found together, as vectors.
const BATCH: usize = 64;

/// An entry is, from its low bits: the offset of the hit in its segment, a bit that is set if the
/// next step is the short one, and s = ⌊4p/3⌋. The steps between a prime's slots are by turns s | 1
/// and (s/2) | 1. The cost of a hit is its one scattered write, so smaller entries would gain
/// nothing.
const OFFSET_BITS: u32 = 30;
const STEP_SHIFT: u32 = OFFSET_BITS + 1;
const OFFSET_MASK: u64 = (1 << OFFSET_BITS) - 1;

pub(super) struct Buckets {
    /// Room for every entry, and a part-filled block in each bucket.
    /// The first block is never used, so index 0 can end a chain.
    pool: Vec<u64>,
    /// For each block used so far, the start of the one before it in its bucket or in the free list.
    links: Vec<usize>,
    /// The start of the first free block, or 0.
    free: usize,
    /// For each bucket, the index in the pool just past its last entry, or 0.
    ends: Vec<usize>,
    segment_bits: u32,
    segment: usize,
    /// The segments of the run. A prime that has left it goes to the bucket of the one after.
    segments: usize,
}

impl Buckets {
    /// Files each prime of a class that hits the `len` slots from `origin`.
    pub(super) fn new(
        backend: Backend,
        primes: &Primes,
        Class { after, last: limit, .. }: Class,
        Slots { origin, len }: Slots,
        segment: usize,
    ) -> Self {
        let segment_bits = segment.ilog2();
        assert!(segment.is_power_of_two() && segment_bits <= OFFSET_BITS);
        assert!(4 * limit / 3 < 1 << (64 - STEP_SHIFT));
        let segments = len.div_ceil(segment as u64) as usize;
        let ring =
            (((4 * limit / 3) >> segment_bits) as usize + 3).min(segments + 1).next_power_of_two();
        // Every prime up to `len` hits, and a larger p with a chance of at most len/p.
        let sure = len.clamp(after, limit);
        let chances = libm::log(libm::log(limit as f64) / libm::log(sure as f64));
        let expected = primes.between(after, sure).len() + (1.02 * chances * len as f64) as usize;
        let room = (ring + 3) * BLOCK;
        let mut pool =
            memory::zeroed(if after < limit { expected + room + starts::BATCH } else { 0 });
        huge_pages(&mut pool);
        let mut buckets = Self {
            pool,
            links: vec![0],
            free: 0,
            ends: vec![0; ring],
            segment_bits,
            segment: 0,
            segments,
        };

        let (mut primes, mut batch) = (primes.between(after, limit), [0.0; starts::BATCH]);
        let mut filed = 0;
        while let count @ 1.. = starts::next_batch(&mut primes, &mut batch) {
            if filed + count + room > buckets.pool.len() {
                buckets.grow();
            }
            filed += dispatch!(backend, |simd| buckets.start(
                simd,
                &batch[..count],
                Slots { origin, len }
            ));
        }
        buckets
    }

    /// Makes room for more primes than were expected to hit.
    #[cold]
    fn grow(&mut self) {
        let mut pool = memory::zeroed(self.pool.len() + self.pool.len() / 4);
        huge_pages(&mut pool);
        pool[..self.pool.len()].copy_from_slice(&self.pool);
        self.pool = pool;
    }

    /// Files those of `primes` that hit the run, and counts them.
    #[inline(always)]
    fn start<S: Simd>(&mut self, simd: S, primes: &[f64], Slots { origin, len }: Slots) -> usize {
        let mut firsts = [[0; starts::BATCH]; 2];
        starts::first_multiples(simd, origin, primes, &mut firsts);
        // The two arrays are reused: for each prime, the first offset that it hits, and its entry
        // without that offset.
        let [offsets, entries] = &mut firsts;
        for ((one, five), prime) in offsets.iter_mut().zip(&mut *entries).zip(primes) {
            let (step, short) =
                (starts::nearest(prime * (4.0 / 3.0) - 0.5), u64::from(*five < *one));
            (*one, *five) = (*one.min(five), step << STEP_SHIFT | short << OFFSET_BITS);
        }
        // Few primes hit a short run, and which ones cannot be predicted, so they are kept without
        // a branch.
        let mut count = 0;
        for index in 0..primes.len().min(starts::BATCH) {
            let offset = offsets[index];
            (offsets[count], entries[count]) = (offset, entries[index]);
            count += usize::from(offset < len);
        }
        let mut segments = [0; starts::BATCH];
        for ((entry, segment), offset) in
            entries.iter_mut().zip(&mut segments).zip(&offsets[..count])
        {
            *entry |= offset & ((1 << self.segment_bits) - 1);
            *segment = (offset >> self.segment_bits) as usize;
        }
        self.file(&entries[..count], &segments);
        count
    }

    /// Chains an empty block to a bucket whose last block is full, or which has none, and returns
    /// its start.
    #[cold]
    fn add_block(&mut self, bucket: usize) -> usize {
        if self.free == 0 {
            self.free = self.links.len() * BLOCK;
            assert!(self.free + BLOCK <= self.pool.len());
            self.links.push(0);
        }
        let start = self.free;
        let previous = self.ends[bucket].saturating_sub(BLOCK);
        self.free = std::mem::replace(&mut self.links[start / BLOCK], previous);
        start
    }

    /// Adds each entry to the bucket of its segment.
    #[inline(always)]
    fn file(&mut self, entries: &[u64], segments: &[usize]) {
        let (pool, ends, ring_mask) =
            (self.pool.as_mut_ptr(), self.ends.as_mut_ptr(), self.ends.len() - 1);
        for (&entry, &segment) in entries.iter().zip(segments) {
            let bucket = segment & ring_mask;
            // SAFETY: the mask keeps `bucket` in the ring. An end that is not a multiple of `BLOCK`
            // lies inside a block, and `add_block` gives out only blocks inside the pool. Neither
            // vector moves meanwhile.
            unsafe {
                let mut end = *ends.add(bucket);
                if end.is_multiple_of(BLOCK) {
                    end = self.add_block(bucket);
                }
                *pool.add(end) = entry;
                *ends.add(bucket) = end + 1;
                prefetch(pool.wrapping_add(end + 16));
            }
        }
    }

    /// Notes the hits in the next segment, and files each prime for its next hit.
    #[inline(always)]
    pub(super) fn sieve<C: Word>(&mut self, words: &mut [C]) {
        let (bits, segment) = (self.segment_bits, self.segment);
        let (words, bucket) =
            (&mut words[..(C::PLACES.1 << bits) / C::PLACES.0], segment % self.ends.len());
        let offset_mask = (1 << bits) - 1;
        let (mut entries, mut segments) = ([0; BATCH], [0; BATCH]);
        // A prime that hits this segment again goes back into its bucket, for another round.
        while let end @ 1.. = std::mem::take(&mut self.ends[bucket]) {
            let mut block = (end - 1) / BLOCK * BLOCK..end;
            while block.start != 0 {
                let previous = self.links[block.start / BLOCK];
                for start in block.clone().step_by(BATCH) {
                    let batch = &self.pool[start..block.end.min(start + BATCH)];
                    for line in (0..BATCH).step_by(8) {
                        prefetch(self.pool.as_ptr().wrapping_add(previous + start % BLOCK + line));
                    }
                    for &entry in batch {
                        let place = (entry & offset_mask) as usize * C::PLACES.1;
                        words[place / C::PLACES.0].note(place, 0, !0);
                    }
                    for ((&entry, moved), target) in
                        batch.iter().zip(&mut entries).zip(&mut segments)
                    {
                        let next = (entry & offset_mask)
                            + (entry >> STEP_SHIFT >> (entry >> OFFSET_BITS & 1) | 1);
                        *moved = (entry & !OFFSET_MASK ^ 1 << OFFSET_BITS) | next & offset_mask;
                        *target = (segment + (next >> bits) as usize).min(self.segments);
                    }
                    self.file(&entries[..batch.len()], &segments);
                }
                self.links[block.start / BLOCK] = std::mem::replace(&mut self.free, block.start);
                block = previous..previous + BLOCK;
            }
        }
        self.segment += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sieve::notes::Marks;
    use crate::sieve::slots;

    #[test]
    fn the_pool_grows_if_more_primes_hit_than_were_expected() {
        // Numbers 6 apart stand for primes, of which there would be far fewer.
        let (mut primes, factors) =
            (Primes::with_room(200_000), Vec::from_iter((5..200_000).step_by(6)));
        primes.append(&factors, 200_000);
        let (origin, len) = (1 << 70, 1 << 15);
        let mut expected = vec![0u32; len / 32];
        for factor in primes.between(10_000, 200_000) {
            for first in slots::wide_first_multiples(factor, origin) {
                for slot in (first as usize..len).step_by(2 * factor as usize) {
                    expected[slot / 32] |= 1 << (slot % 32);
                }
            }
        }
        for backend in Backend::all() {
            let mut buckets = Buckets::new(
                backend,
                &primes,
                Class { after: 10_000, last: 200_000, weight: 0 },
                Slots { origin, len: len as u64 },
                len / 4,
            );
            let mut found = vec![0u32; len / 32];
            for segment in found.chunks_mut(len / 128) {
                buckets.sieve::<Marks>(bytemuck::cast_slice_mut(segment));
            }
            assert!(found == expected, "{backend:?}");
        }
    }
}
