//! The marks of the largest factors, found an arc at a time and with no primes.

use std::ops::Range;

use libm::{cbrt, sqrt};

use super::arc::{Arc, BEND, Points, Strip};
use super::regions::Bins;
use super::rough::{LANES, Rough, STRIDE, TURN};
use crate::arith::roots::square_root;
use crate::sieve::huge::Field;
use crate::sieve::slots::DIVISORS;
use crate::simd::Simd;

/// The hits that are gathered before they are marked, and the most that there may be by then.
const GATHERED: usize = 1024;
const ROOM: usize = GATHERED + STRIDE * LANES;

/// The place of an integer that takes no mark.
const UNWANTED: u64 = 1 << 62;

/// 2^64/36, rounded up. An offset below 2^48 times this has its quotient by 36 in the upper word, and the top six
/// bits of the lower tell its remainder.
const RECIPROCAL: u64 = u64::MAX / 36 + 1;

/// Turns an integer's offset in the slab into the place of its mark. Both arrays are indexed by the
/// six bits that stand for the offset modulo 36.
struct Places {
    /// The place for the least offset with that remainder, or [`UNWANTED`] if 4 or 9 divides it.
    firsts: [u64; 64],
    /// What the place gains when the offset gains 36.
    steps: [u64; 64],
}

impl Places {
    /// For factors past `after`. A field whose integers are all below `after`² needs none of their
    /// marks.
    fn new(strip: Strip, fields: &[Field; 4], after: u64) -> Self {
        let mut places = Self { firsts: [UNWANTED; 64], steps: [0; 64] };
        for rest in (0..36).filter(|rest| rest % 4 != 0 && rest % 9 != 0) {
            let wheel = usize::from(rest % 2 == 0) + 2 * usize::from(rest % 3 == 0);
            let (field, scale) = (&fields[wheel], 3 * DIVISORS[wheel].0);
            let slot = (strip.start + u128::from(rest)) / u128::from(scale) - field.slots.start;
            if after < square_root(field.last()) {
                let (_, at) = Self::split(rest);
                (places.firsts[at], places.steps[at]) = (field.place + slot as u64, 36 / scale);
            }
        }
        places
    }

    #[inline(always)]
    fn split(offset: u64) -> (u64, usize) {
        let product = u128::from(offset) * u128::from(RECIPROCAL);
        ((product >> 64) as u64, (product as u64 >> 58) as usize)
    }

    /// Marks the integers at some `offsets`. The array is overwritten.
    #[inline(always)]
    fn mark<S: Simd>(&self, simd: S, offsets: &mut [u64], room: &mut [u64], bins: &mut Bins) {
        for offset in &mut *offsets {
            let (quotient, at) = Self::split(*offset);
            *offset = self.firsts[at] + quotient * self.steps[at];
        }
        bins.mark_below(simd, offsets, UNWANTED, room);
    }
}

/// One thread's work on the factors that it is given.
pub(super) struct Walker {
    strip: Strip,
    places: Places,
    /// An arc's reach, over its m.
    reach: f64,
    points: Vec<Points>,
}

impl Walker {
    /// For factors past `after`.
    pub(super) fn new(strip: Strip, fields: &[Field; 4], after: u64) -> Self {
        let reach = sqrt(BEND) / cbrt(strip.start as f64);
        Self { strip, places: Places::new(strip, fields, after), reach, points: Vec::new() }
    }

    /// Marks the multiples of each m in `factors` that has no small factor. The ends of those are multiples
    /// of [`ARC_UNIT`](super::arc::ARC_UNIT), from [`Strip::narrow_after`] on.
    #[inline(always)]
    pub(super) fn mark<S: Simd>(&mut self, simd: S, factors: Range<u64>, bins: &mut Bins) {
        let (mut after, [mut hits, mut room], mut count) = (factors.start, [[0; ROOM]; 2], 0);
        while after < factors.end {
            let turns = ((self.reach * after as f64) as u64 / TURN).max(1);
            let reach = (TURN * turns).min((factors.end - after) / 2);
            let arc = Arc::new(self.strip, after, reach);
            let all = arc.walk(simd, &mut self.points);
            // In a short slab, nearly every point is a miss.
            if arc.locate(simd, self.strip.len, all) {
                let rough = Rough::after(after);
                for points in all {
                    let free = hits[count..].first_chunk_mut().expect("it has room for these");
                    count += points.store_hits(simd, &rough, free);
                    if count >= GATHERED {
                        self.places.mark(simd, &mut hits[..count], &mut room, bins);
                        count = 0;
                    }
                }
            }
            after += 2 * reach;
        }
        self.places.mark(simd, &mut hits[..count], &mut room, bins);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_offset_splits_as_division_has_it() {
        let mut rng = fastrand::Rng::with_seed(54);
        let places: Vec<usize> = (0..36).map(|rest| Places::split(rest).1).collect();
        assert!(places.is_sorted_by(|a, b| a < b));
        for offset in (0..10_000).map(|_| rng.u64(..1 << 48) >> rng.u32(..48)) {
            assert_eq!(Places::split(offset), (offset / 36, places[offset as usize % 36]));
        }
    }
}
