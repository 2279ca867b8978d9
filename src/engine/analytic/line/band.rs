//! One sum along a block, in doubles: spread on a grid, transformed, and filled in.

use num_complex::Complex64;

use super::super::math::turns::{Circle, Turns};
use super::super::math::wide::Wide;
use super::frame::Phase;
use super::grid::Grid;
use super::recipe::{Bump, COLUMNS, MOST_RATE, MOST_SPREAD, MOST_TAPS, Recipe};
use super::terms::Term;
use crate::simd::{Simd, prefetch};

/// Neighbouring terms write the same cells, and would wait on each other. So a batch takes a few
/// from each of several parts of the list, in turn.
const PARTS: usize = 8;
const BATCH: usize = 8 * PARTS;

/// The samples behind a chunk, rounded up to whole steps of [`evaluate`].
const SAMPLES: usize = (COLUMNS + MOST_TAPS).next_multiple_of(32);

/// A value for each point of a chunk. Point `rate * column + row` is at `[row][column]`.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Chunk(pub [[f64; COLUMNS]; MOST_RATE]);

impl Chunk {
    pub(super) const ZERO: Self = Self([[0.0; COLUMNS]; MOST_RATE]);
}

/// A recipe, with its bumps as doubles.
pub(super) struct Tools<'a> {
    pub recipe: Recipe,
    pub grid: Grid,
    pub circle: &'a Circle,
    spread: &'a Bump,
    fill: &'a Bump,
    /// The polynomials of the spreading taps, side by side, from the highest power down.
    powers: Vec<[f64; MOST_SPREAD]>,
    /// The weight of each sample in each row.
    weights: Vec<[f64; MOST_RATE]>,
}

impl<'a> Tools<'a> {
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
        let place = |row: usize| Wide::from(2.0 * row as f64) / recipe.rate as f64 - 1.0;
        let taps = fill.taps[..recipe.fill.taps].iter();
        let weights = taps.map(|tap| std::array::from_fn(|row| tap.at(place(row)).high)).collect();
        Self {
            recipe,
            grid,
            circle,
            spread,
            fill,
            powers: (0..len).rev().map(power).collect(),
            weights,
        }
    }

    /// The points of a chunk.
    pub(super) fn period(&self) -> usize {
        self.recipe.rate * COLUMNS
    }

    /// The slope of a carrier near the middle of the band of `terms` times e^(i·phase). It makes
    /// whole turns in a chunk, so one table of it serves them all.
    pub(super) fn carrier(&self, terms: &[Term], phase: Phase) -> Turns {
        let middle = phase.slope - Turns(terms[terms.len() - 1].frequency.0 / 2);
        Turns::steps(libm::round(middle.share() * self.period() as f64) as i64, self.period())
    }

    /// Writes the grid of `factor` times the sum of `terms` times e^(i·phase), over its carrier.
    /// Sample 0 is to be at the point `middle`.
    #[inline(always)]
    pub(super) fn spread<S: Simd>(
        &self,
        simd: S,
        (terms, factor, phase): (&[Term], f64, Phase),
        middle: u64,
        grid: &mut [Complex64],
    ) {
        let Recipe { rate, size, spread, .. } = self.recipe;
        let (shift, start) = (phase.slope - self.carrier(terms, phase), phase.at(middle));
        let part = terms.len().div_ceil(PARTS);
        self.grid.clear(grid);
        for first in (0..part).step_by(BATCH / PARTS) {
            let (mut batch, mut squares, mut len) = ([Spot::default(); BATCH], [0.0; BATCH], 0);
            for index in first..part.min(first + BATCH / PARTS) {
                for term in terms[index..].iter().step_by(part) {
                    let frequency = (term.frequency - shift) * rate as i64;
                    let place = (frequency.0 >> 32) * size as u128;
                    let cell = (place >> 96) as usize + 1 + size - spread.taps / 2;
                    batch[len] = Spot {
                        value: self.circle.unit(start - term.frequency * middle as i64)
                            * (factor * term.weight.high),
                        cell: self.grid.place(cell.min(cell.wrapping_sub(size))),
                        within: 2.0 * Turns((place << 32) ^ (1 << 127)).share(),
                    };
                    (squares[len], len) = (frequency.share().powi(2), len + 1);
                }
            }
            evaluate(simd, &self.fill.correction, &mut squares);
            match spread.taps {
                8 => self.add::<S, 8>(simd, &batch[..len], &squares, grid),
                12 => self.add::<S, 12>(simd, &batch[..len], &squares, grid),
                _ => self.add::<S, MOST_SPREAD>(simd, &batch[..len], &squares, grid),
            }
        }
    }

    #[inline(always)]
    fn add<S: Simd, const TAPS: usize>(
        &self,
        simd: S,
        spots: &[Spot],
        corrections: &[f64],
        grid: &mut [Complex64],
    ) {
        for (spot, &correction) in spots.iter().zip(corrections) {
            let (z, mut sums) = (simd.splat(spot.within), [simd.splat(0.0); MOST_SPREAD / 2]);
            let (sums, mut weights) = (&mut sums[..TAPS.div_ceil(S::LANES)], [0.0; MOST_SPREAD]);
            for powers in &self.powers {
                for (at, sum) in sums.iter_mut().enumerate() {
                    *sum = simd.mul_add(*sum, z, simd.load(&powers[at * S::LANES..]));
                }
            }
            for (at, &sum) in sums.iter().enumerate() {
                simd.store(sum, &mut weights[at * S::LANES..]);
            }
            let value = spot.value * correction;
            for (cell, weight) in grid[spot.cell..][..TAPS].iter_mut().zip(weights) {
                *cell += value * weight;
            }
        }
    }

    /// Writes the two parts of each sum, for the chunk that starts at a `sample` of the transforms.
    #[inline(always)]
    pub(super) fn fill<S: Simd>(
        &self,
        simd: S,
        grids: [&[Complex64]; 2],
        sample: isize,
        out: &mut [[Chunk; 2]; 2],
    ) {
        let Recipe { rate, size, fill, .. } = self.recipe;
        let (first, len) = (sample + 1 - fill.taps as isize / 2, COLUMNS + fill.taps - 1);
        let (mut corrections, step) = ([0.0; SAMPLES], 1.0 / size as f64);
        for (square, at) in corrections.iter_mut().zip(0i32..) {
            *square = (f64::from(first as i32 + at) * step).powi(2);
        }
        evaluate(simd, &self.spread.correction, &mut corrections);
        let start = self.grid.origin().wrapping_add_signed(first);
        for (grid, out) in grids.into_iter().zip(out) {
            let mut parts = [[0.0; SAMPLES]; 2];
            let ([re, im], cells) = (&mut parts, &grid[start..][..len]);
            for (((re, im), cell), correction) in re.iter_mut().zip(im).zip(cells).zip(&corrections)
            {
                (*re, *im) = (cell.re * correction, cell.im * correction);
            }
            // The next chunk but one is on its way while this one is worked on.
            (0..COLUMNS)
                .step_by(4)
                .for_each(|at| prefetch(cells.as_ptr().wrapping_add(2 * COLUMNS + at)));
            for (samples, out) in parts.iter().zip(out) {
                match rate {
                    2 => self.filter::<S, 2>(simd, samples, out),
                    3 => self.filter::<S, 3>(simd, samples, out),
                    4 => self.filter::<S, 4>(simd, samples, out),
                    _ => self.filter::<S, MOST_RATE>(simd, samples, out),
                }
            }
        }
    }

    /// Every row shares each load of the samples.
    #[inline(always)]
    fn filter<S: Simd, const RATE: usize>(
        &self,
        simd: S,
        samples: &[f64; SAMPLES],
        Chunk(out): &mut Chunk,
    ) {
        let weights = &self.weights[..self.weights.len().min(MOST_TAPS)];
        for column in (0..COLUMNS / (2 * S::LANES)).map(|step| 2 * S::LANES * step) {
            let (mut sums, samples) =
                ([[simd.splat(0.0); 2]; RATE], &samples[column..][..MOST_TAPS + 2 * S::LANES]);
            for (tap, weights) in weights.iter().enumerate() {
                let (left, right) =
                    (simd.load(&samples[tap..]), simd.load(&samples[tap + S::LANES..]));
                for (sums, &weight) in sums.iter_mut().zip(weights) {
                    let weight = simd.splat(weight);
                    *sums =
                        [simd.mul_add(weight, left, sums[0]), simd.mul_add(weight, right, sums[1])];
                }
            }
            for (row, [left, right]) in out.iter_mut().zip(sums) {
                simd.store(left, &mut row[column..]);
                simd.store(right, &mut row[column + S::LANES..]);
            }
        }
    }
}

/// A term on its way to the grid.
#[derive(Clone, Copy, Default)]
struct Spot {
    value: Complex64,
    /// The first cell that it reaches.
    cell: usize,
    /// Where it lies in its own cell, from −1 to 1.
    within: f64,
}

/// Replaces each of `values`, a multiple of 32 of them, by the polynomial at it.
#[inline(always)]
fn evaluate<S: Simd>(simd: S, polynomial: &[f64], values: &mut [f64]) {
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
