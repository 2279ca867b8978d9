//! A sum along a block, in doubles: the filling in between the samples that its transform gives.

use std::cmp::Ordering;

use super::frame::LinearPhase;
use super::grid::{GROUP, Grid, Stripe, prefetch_stripe};
use super::recipe::{Bump, COLUMNS, MOST_RATE, MOST_SPREAD, MOST_TAPS, Recipe};
use super::terms::Term;
use crate::arith::f106::F106;
use crate::arith::fit::Polynomial;
use crate::arith::turns::{Circle, Turns};
use crate::simd::Simd;

/// The samples behind a chunk, in whole stripes and whole steps of [`evaluate`].
const SAMPLES: usize = (COLUMNS + MOST_TAPS + GROUP).next_multiple_of(32);

/// A value for each point of a chunk. Point `rate * column + row` is at `[row][column]`.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Chunk(pub [[f64; COLUMNS]; MOST_RATE]);

impl Chunk {
    pub(super) const ZERO: Self = Self([[0.0; COLUMNS]; MOST_RATE]);

    /// Writes its values, times `scale`, in the order of their points.
    #[inline(always)]
    pub(super) fn in_order<const RATE: usize>(
        &self,
        scale: f64,
        out: &mut [f64; MOST_RATE * COLUMNS],
    ) {
        for column in 0..COLUMNS {
            for row in 0..RATE {
                out[RATE * column + row] = scale * self.0[row][column];
            }
        }
    }
}

/// A recipe, with its bumps as doubles.
pub(super) struct Interpolator<'a> {
    pub recipe: Recipe,
    pub grid: Grid,
    pub circle: &'a Circle,
    spread: &'a Bump,
    pub fill: &'a Bump,
    /// The even and the odd part of the first half of the spreading taps, as polynomials in z² side by
    /// side, from the highest power down. The other taps mirror those.
    pub powers: Vec<[[f64; MOST_SPREAD / 2]; 2]>,
    /// The weights of each pair of samples in [`filter`](Self::filter).
    weights: Vec<[f64; MOST_RATE]>,
}

impl<'a> Interpolator<'a> {
    pub(super) fn new(
        recipe: Recipe,
        grid: Grid,
        circle: &'a Circle,
        spread: &'a Bump,
        fill: &'a Bump,
    ) -> Self {
        let len = spread.taps.iter().map(|tap| tap.0.len()).max().unwrap_or(0);
        let power = |power: usize| {
            std::array::from_fn(|tap| spread.taps[tap].0.get(power).map_or(0.0, |term| term.high))
        };
        let powers = (0..len.div_ceil(2)).rev().map(|half| [2 * half, 2 * half + 1].map(power));
        let pair = |tap: &Polynomial| {
            std::array::from_fn(|row| {
                let place = F106::from((2 * row + 1) as f64) / recipe.rate as f64 - 1.0;
                let [own, mirror] = [place, -place].map(|place| tap.at(place) * 0.5);
                (if 2 * row < recipe.rate { mirror + own } else { mirror - own }).high
            })
        };
        let weights = fill.taps[..recipe.fill.taps / 2].iter().map(pair).collect();
        Self { recipe, grid, circle, spread, fill, powers: powers.collect(), weights }
    }

    /// The points of a chunk.
    pub(super) fn period(&self) -> usize {
        self.recipe.rate * COLUMNS
    }

    /// The slope of a carrier near the middle of the band of `terms` times e^(i·phase). It makes
    /// whole turns in a chunk, so one table of it serves them all.
    pub(super) fn carrier(&self, terms: &[Term], phase: LinearPhase) -> Turns {
        let middle = phase.slope - Turns(terms[terms.len() - 1].frequency.0 / 2);
        Turns::steps(libm::round(middle.share() * self.period() as f64) as i64, self.period())
    }

    /// Writes the two parts of each sum, for the chunk that starts at a `sample` of the transforms.
    #[inline(always)]
    pub(super) fn fill<S: Simd>(
        &self,
        simd: S,
        grids: [&[Stripe]; 2],
        sample: isize,
        out: &mut [[Chunk; 2]; 2],
    ) {
        let Recipe { rate, size, fill, .. } = self.recipe;
        let needed = sample + 1 - fill.taps as isize / 2;
        let skip = needed.rem_euclid(GROUP as isize) as usize;
        let (first, count) =
            (needed - skip as isize, (skip + COLUMNS + fill.taps - 1).div_ceil(GROUP));
        let (mut corrections, step) = ([0.0; SAMPLES], 1.0 / size as f64);
        for (square, at) in corrections.iter_mut().zip(0i32..) {
            *square = (f64::from(first as i32 + at) * step).powi(2);
        }
        evaluate(simd, &self.spread.correction, &mut corrections);
        for (stripes, out) in grids.into_iter().zip(out) {
            let mut parts = [[0.0; SAMPLES]; 2];
            let [re, im] = parts.each_mut().map(|part| part.as_chunks_mut::<GROUP>().0);
            let each = re.iter_mut().zip(im).zip(corrections.as_chunks::<GROUP>().0).take(count);
            for (((re, im), corrections), index) in each.zip(self.grid.samples(first)) {
                for (at, cell) in stripes[index].iter().enumerate() {
                    (re[at], im[at]) = (cell.re * corrections[at], cell.im * corrections[at]);
                }
            }
            // The next chunk but one is on its way while this one is worked on.
            let later = self.grid.samples(first + 2 * COLUMNS as isize);
            later.take(COLUMNS / GROUP).for_each(|index| prefetch_stripe(stripes, index));
            for (samples, out) in parts.iter().zip(out) {
                let samples = &samples[skip..][..COLUMNS + MOST_TAPS];
                match rate {
                    2 => self.filter::<S, 2>(simd, samples, out),
                    3 => self.filter::<S, 3>(simd, samples, out),
                    4 => self.filter::<S, 4>(simd, samples, out),
                    _ => self.filter::<S, MOST_RATE>(simd, samples, out),
                }
            }
        }
    }

    /// Fills in the rows of a chunk. Row r and row `RATE − 1 − r` have the same weights in opposite
    /// orders. So the first half of the rows weigh the sums of opposite samples, and the rest their
    /// differences; the sum and the difference of two such results are then the two true rows.
    #[inline(always)]
    fn filter<S: Simd, const RATE: usize>(&self, simd: S, samples: &[f64], Chunk(out): &mut Chunk) {
        let weights = &self.weights[..self.weights.len().min(MOST_TAPS / 2)];
        let last = 2 * weights.len() - 1;
        for column in (0..COLUMNS / (2 * S::LANES)).map(|step| 2 * S::LANES * step) {
            let (mut sums, samples) =
                ([[simd.splat(0.0); 2]; RATE], &samples[column..][..MOST_TAPS + 2 * S::LANES]);
            for (tap, weights) in weights.iter().enumerate() {
                for half in 0..2 {
                    let near = simd.load(&samples[tap + half * S::LANES..]);
                    let far = simd.load(&samples[last - tap + half * S::LANES..]);
                    let folded = [simd.add(near, far), simd.sub(near, far)];
                    for (row, sums) in sums.iter_mut().enumerate() {
                        let folded = folded[usize::from(2 * row >= RATE)];
                        sums[half] = simd.mul_add(simd.splat(weights[row]), folded, sums[half]);
                    }
                }
            }
            for (row, out) in out[..RATE].iter_mut().enumerate() {
                for half in 0..2 {
                    let (own, mirror) = (sums[row][half], sums[RATE - 1 - row][half]);
                    let value = match (2 * row + 1).cmp(&RATE) {
                        Ordering::Less => simd.add(own, mirror),
                        Ordering::Equal => own,
                        Ordering::Greater => simd.sub(mirror, own),
                    };
                    simd.store(value, &mut out[column + half * S::LANES..]);
                }
            }
        }
    }
}

/// Replaces each of `values`, whole fours of vectors of them, by the polynomial at it.
#[inline(always)]
pub(super) fn evaluate<S: Simd>(simd: S, polynomial: &[f64], values: &mut [f64]) {
    for values in values.chunks_exact_mut(4 * S::LANES) {
        let (zs, mut sums) = (simd.load_four(values), [simd.splat(0.0); 4]);
        for &term in polynomial.iter().rev() {
            for (sum, z) in sums.iter_mut().zip(zs) {
                *sum = simd.mul_add(*sum, z, simd.splat(term));
            }
        }
        for (at, sum) in sums.into_iter().enumerate() {
            simd.store(sum, &mut values[at * S::LANES..]);
        }
    }
}
