//! The multiples of a batch of huge primes, in every field of a stretch.

use super::regions::Bins;
use crate::sieve::huge::Field;
use crate::sieve::slots::DIVISORS;
use crate::sieve::starts::{self, BATCH};
use crate::simd::Simd;

/// One thread's work on the primes that it is given, in rising order.
pub(super) struct Marker<'a, 'b> {
    fields: &'b [Field; 4],
    pub bins: Bins<'a, 'b>,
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
        Self { fields, bins, middle: low.midpoint(high), reach: ((high - low) / 2) as f64 }
    }

    /// Marks the multiples of `primes`, which rise, and spoils them.
    #[inline(always)]
    pub(super) fn mark<S: Simd>(&mut self, simd: S, primes: &mut [f64]) {
        let mut count = primes.len();
        if primes.first().is_some_and(|&prime| prime > 4.0 * self.reach) {
            count = self.keep_those_that_hit(simd, primes);
        }
        for field in self.fields {
            let below = |end: u64| primes[..count].partition_point(|&prime| prime < end as f64);
            for batch in primes[below(field.primes.start)..below(field.primes.end)].chunks(BATCH) {
                mark_field(simd, field, batch, &mut self.bins);
            }
        }
    }

    /// Moves the primes that have a multiple within reach to the front, and counts them. Most miss a
    /// stretch that is shorter than they are, and one remainder shows that for all four fields.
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

#[inline(always)]
fn mark_field<S: Simd>(simd: S, field: &Field, primes: &[f64], bins: &mut Bins) {
    let (mut next, mut strides, mut hits) = ([[0; BATCH]; 2], [0; BATCH], [0; BATCH]);
    starts::first_multiples(simd, field.slots.start, primes, &mut next);
    let strides = &mut strides[..primes.len()];
    strides
        .iter_mut()
        .zip(primes)
        .for_each(|(stride, prime)| *stride = starts::nearest(2.0 * prime));
    // A progression starts below its stride. So all hit in the first rounds, and none after the last.
    let (len, end) = (field.len(), field.place + field.len());
    let (sure, rounds) = (len / strides[strides.len() - 1], len.div_ceil(strides[0]));
    for places in &mut next {
        let places = &mut places[..strides.len()];
        places.iter_mut().for_each(|place| *place = place.wrapping_add(field.place));
        for round in 0..rounds {
            if round < sure {
                bins.mark(places);
            } else {
                let mut count = 0;
                for &place in &*places {
                    hits[count % BATCH] = place;
                    count = count.wrapping_add(usize::from(place < end));
                }
                bins.mark(&hits[..count]);
            }
            places
                .iter_mut()
                .zip(&*strides)
                .for_each(|(place, &by)| *place = place.wrapping_add(by));
        }
    }
}
