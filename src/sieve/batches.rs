//! Primes that hit a stretch only a few times each, and stride over it in batches.
//!
//! Vectors move a whole batch on by one stride and list its places, which are then noted in a loop
//! with no branch. A prime that has left the stretch is sent to spare cells past its end.

use std::marker::PhantomData;

use super::cells::Cell;
use super::slots;
use crate::base::memory;
use crate::simd::prefetch;

/// The primes in a batch. Fewer would wait on their own list; more would differ too much in size.
const BATCH: usize = 128;

/// The bytes past a stretch that misses are spread over.
pub(super) const SPARE: usize = 1024;

/// Primes in rising order, each with the next places of its two progressions.
pub(super) struct Batches<C> {
    next: [Vec<u32>; 2],
    strides: Vec<u32>,
    cell: PhantomData<C>,
}

impl<C: Cell> Batches<C> {
    /// `primes` must rise, and be below 2^28.
    pub(super) fn new(primes: impl ExactSizeIterator<Item = u64>, origin: u128) -> Self {
        let [mut first, mut second, mut strides] =
            [(); 3].map(|()| memory::with_capacity(primes.len()));
        for prime in primes {
            let next = slots::wide_first_multiples(prime, origin).map(C::place);
            first.push(next[0]);
            second.push(next[1]);
            strides.push(C::place(2 * prime));
        }
        Self { next: [first, second], strides, cell: PhantomData }
    }

    /// Notes each prime at its multiples in the next slots. They are `bytes`, less the last [`SPARE`],
    /// which are spoiled.
    #[inline(always)]
    pub(super) fn sieve(&mut self, bytes: &mut [u8]) {
        let places = |bytes: usize| {
            u32::try_from(bytes / size_of::<C>() * C::PLACES.0).expect("a stretch is short")
        };
        let (len, spare) = (places(bytes.len()) - places(SPARE), places(SPARE));
        let cells: &mut [C] = bytemuck::cast_slice_mut(bytes);
        assert!(cells.len() >= SPARE / size_of::<C>());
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
                let mut note = |place: u32| {
                    let place = place as usize;
                    // SAFETY: the loop above set every place below `len + spare`, where the cells end.
                    unsafe { cells.get_unchecked_mut(place / C::PLACES.0) }.note(place, 0, !0);
                };
                // Places that are read together do not wait on the stores between them.
                let (eights, rest) = list.as_chunks::<8>();
                eights.iter().for_each(|&places| places.into_iter().for_each(&mut note));
                rest.iter().copied().for_each(note);
            }
            first.iter_mut().for_each(|at| *at -= len);
            second.iter_mut().for_each(|at| *at -= len);
        }
    }
}
