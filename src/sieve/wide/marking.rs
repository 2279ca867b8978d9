//! The multiples of a batch of huge primes, in every field of a span.

use super::regions::Bins;
use crate::sieve::huge::Field;
use crate::sieve::slots::DIVISORS;
use crate::sieve::starts::{self, BATCH};
use crate::simd::Simd;

/// The progressions that move on together, in whole vectors.
const GROUP: usize = 16;

/// One thread's work on the primes that it is given, in rising order.
pub(super) struct Marker<'a, 'b> {
    fields: &'b [Field; 4],
    pub bins: Bins<'a, 'b>,
    batches: Vec<Progressions>,
    /// The integers that the fields stand for lie within `reach` of `middle`.
    middle: u128,
    reach: f64,
}

impl<'a, 'b> Marker<'a, 'b> {
    pub(super) fn new(fields: &'b [Field; 4], bins: Bins<'a, 'b>) -> Self {
        let (mut low, mut high) = (u128::MAX, 0);
        for (Field { slots, .. }, (divisor, _)) in fields.iter().zip(DIVISORS) {
            let scale = 3 * u128::from(divisor);
            (low, high) = (low.min(scale * slots.start), high.max(scale * slots.end));
        }
        Self {
            fields,
            bins,
            batches: Vec::new(),
            middle: low.midpoint(high),
            reach: ((high - low) / 2) as f64,
        }
    }

    /// Marks the multiples of `primes`, which rise, and spoils them.
    #[inline(always)]
    pub(super) fn mark<S: Simd>(&mut self, simd: S, primes: &mut [f64]) {
        let (mut count, mut hits) = (primes.len(), [0; BATCH]);
        let empty = || Progressions { places: [[0; BATCH]; 2], strides: [0; BATCH], count: 0 };
        self.batches.resize_with(self.batches.len().max(count.div_ceil(BATCH)), empty);
        if primes.first().is_some_and(|&prime| prime > 4.0 * self.reach) {
            count = self.keep_those_that_hit(simd, primes);
        }
        for field in self.fields {
            let below = |end: u64| primes[..count].partition_point(|&prime| prime < end as f64);
            let primes = &primes[below(field.primes.start)..below(field.primes.end)];
            let Some(&least) = primes.first() else { continue };
            let batches = &mut self.batches[..primes.len().div_ceil(BATCH)];
            for (batch, primes) in batches.iter_mut().zip(primes.chunks(BATCH)) {
                batch.start(simd, field, primes);
            }
            // The marks of one round fall in a few regions, whose blocks stay in the cache.
            for _ in 0..field.len().div_ceil(2 * least as u64) {
                for batch in &mut *batches {
                    batch.step(simd, field, &mut hits, &mut self.bins);
                }
            }
        }
    }

    /// Moves the primes that have a multiple within reach to the front, and counts them. Most miss a
    /// span that is shorter than they are, and one remainder shows that for all four fields.
    #[inline(always)]
    fn keep_those_that_hit<S: Simd>(&self, simd: S, primes: &mut [f64]) -> usize {
        let (mut count, mut batch) = (0, [1.0; BATCH]);
        for first in (0..primes.len()).step_by(BATCH) {
            let len = BATCH.min(primes.len() - first);
            batch[..len].copy_from_slice(&primes[first..][..len]);
            let rests = starts::remainders(simd, self.middle, &batch, len);
            for (&prime, rest) in batch[..len].iter().zip(&rests) {
                primes[count] = prime;
                count = count.wrapping_add(usize::from(rest.abs() <= self.reach));
            }
        }
        count
    }
}

/// The two progressions of each of some primes, which move through a field in step.
struct Progressions {
    places: [[u64; BATCH]; 2],
    strides: [u64; BATCH],
    count: usize,
}

impl Progressions {
    #[inline(always)]
    fn start<S: Simd>(&mut self, simd: S, field: &Field, primes: &[f64]) {
        starts::first_multiples(simd, field.slots.start, primes, &mut self.places);
        let [ones, fives] = &mut self.places;
        for (((one, five), stride), prime) in
            ones.iter_mut().zip(fives).zip(&mut self.strides).zip(primes)
        {
            (*one, *five) = (one.wrapping_add(field.place), five.wrapping_add(field.place));
            *stride = starts::nearest(2.0 * prime);
        }
        self.count = primes.len();
        // The last group is filled with progressions that stay past the field.
        let spare = self.count..self.count.next_multiple_of(GROUP);
        self.strides[spare.clone()].fill(0);
        for places in &mut self.places {
            places[spare.clone()].fill(field.place + field.len());
        }
    }

    /// Marks the next multiple in each progression, if the field has it.
    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S, field: &Field, hits: &mut [u64; BATCH], bins: &mut Bins) {
        let minus_end = simd.splat_word((field.place + field.len()).wrapping_neg());
        let (strides, _) = self.strides[..self.count.next_multiple_of(GROUP)].as_chunks::<GROUP>();
        for places in &mut self.places {
            let mut count = 0;
            for (places, strides) in places.as_chunks_mut::<GROUP>().0.iter_mut().zip(strides) {
                let (out, mut found) = (&mut hits[count..][..GROUP], 0);
                for lane in (0..GROUP).step_by(S::LANES) {
                    let place = simd.load_words(&places[lane..]);
                    found += simd.store_wanted(
                        place,
                        simd.add_words(place, minus_end),
                        &mut out[found..],
                    );
                    let next = simd.add_words(place, simd.load_words(&strides[lane..]));
                    simd.store_words(next, &mut places[lane..]);
                }
                count += found;
            }
            bins.mark(&hits[..count]);
        }
    }
}
