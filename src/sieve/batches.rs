//! Primes that hit an L2 tile only a few times each, and stride over it in batches.
//!
//! Vectors move a whole batch on by one stride and list its places, which are then noted in a loop
//! with no branch. A prime that has left the tile is sent to spare words past its end.

use std::marker::PhantomData;

use super::notes::{Word, note_all};
use super::starts;
use crate::base::memory;
use crate::simd::{Backend, dispatch, prefetch};

/// The primes in a batch. With fewer, the list of places would be read before its stores had
/// landed. With more, the primes would differ so much in size that many rounds would be misses.
const BATCH: usize = 128;

/// The spare bytes past an L2 tile. A prime that has left the tile is noted somewhere in these, so
/// that no branch is needed.
pub(super) const SPARE: usize = 1024;

/// Primes in rising order, each with the next places of its two progressions.
pub(super) struct Batches<C> {
    next: [Vec<u32>; 2],
    strides: Vec<u32>,
    word: PhantomData<C>,
}

impl<C: Word> Batches<C> {
    /// `primes` must rise, and be below 2^28.
    pub(super) fn new(
        backend: Backend,
        mut primes: impl ExactSizeIterator<Item = u64>,
        origin: u128,
    ) -> Self {
        let [mut first, mut second, mut strides] =
            [(); 3].map(|()| memory::with_capacity(primes.len()));
        let (mut batch, mut firsts) = ([0.0; starts::BATCH], [[0; starts::BATCH]; 2]);
        while let count @ 1.. = starts::next_batch(&mut primes, &mut batch) {
            dispatch!(backend, |simd| {
                starts::first_multiples(simd, origin, &batch[..count], &mut firsts);
                first.extend(firsts[0][..count].iter().copied().map(C::place));
                second.extend(firsts[1][..count].iter().copied().map(C::place));
                strides.extend(
                    batch[..count].iter().map(|&prime| C::place(2 * starts::nearest(prime))),
                );
            });
        }
        Self { next: [first, second], strides, word: PhantomData }
    }

    /// Notes each prime at its multiples in the next slots, which fill all of `bytes` but the last
    /// [`SPARE`]. Those are overwritten with rubbish.
    #[inline(always)]
    pub(super) fn sieve(&mut self, bytes: &mut [u8]) {
        let places = |bytes: usize| {
            u32::try_from(bytes / size_of::<C>() * C::PLACES.0).expect("an L2 tile is short")
        };
        let (len, spare) = (places(bytes.len()) - places(SPARE), places(SPARE));
        let words: &mut [C] = bytemuck::cast_slice_mut(bytes);
        assert!(words.len() >= SPARE / size_of::<C>());
        let [first, second] = self.next.each_mut().map(|next| next.chunks_mut(BATCH));
        let mut list = [0; 2 * BATCH];
        for ((first, second), strides) in first.zip(second).zip(self.strides.chunks(BATCH)) {
            for numbers in [&*first, &*second, strides] {
                (0..BATCH)
                    .step_by(16)
                    .for_each(|at| prefetch(numbers.as_ptr().wrapping_add(2 * BATCH + at)));
            }
            let list = &mut list[..2 * strides.len()];
            for _ in 0..len.div_ceil(strides[0]) {
                for (next, list) in
                    [&mut *first, &mut *second].into_iter().zip(list.chunks_mut(strides.len()))
                {
                    for ((at, &stride), place) in next.iter_mut().zip(strides).zip(list) {
                        let hit = *at < len;
                        *place = if hit { *at } else { len + *at % spare };
                        *at += if hit { stride } else { 0 };
                    }
                }
                // SAFETY: the loop above set every place below `len + spare`, where the words end.
                unsafe { note_all(words, list) };
            }
            first.iter_mut().for_each(|at| *at -= len);
            second.iter_mut().for_each(|at| *at -= len);
        }
    }
}
