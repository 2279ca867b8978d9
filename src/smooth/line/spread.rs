//! The terms of a sum, spread on a grid and transformed.
//!
//! They are taken in order of the first column that they reach. So only as many columns as there
//! are taps are open at once, in a *ring*, and each is transformed while it is still in the cache.

use num_complex::Complex64;

use super::band::{Interpolator, evaluate};
use super::frame::LinearPhase;
use super::grid::{CACHE_LINE, Stripe, apart, prefetch_stripe};
use super::recipe::{MOST_SPREAD, Recipe};
use super::terms::Term;
use crate::arith::turns::Turns;
use crate::simd::{Simd, prefetch};

/// The terms that are placed at a time.
const BATCH: usize = 64;

/// The stripes of a column that are prefetched with each of its terms, to hide the wait for them.
const ASKED: usize = 2;

/// `factor`·e^(i·phase) times the sum of `terms`, as a function of the point.
#[derive(Clone, Copy)]
pub(super) struct DirichletSum<'a> {
    pub terms: &'a [Term],
    pub factor: f64,
    pub phase: LinearPhase,
}

/// A term on its way to the grid.
#[derive(Clone, Copy, Default)]
struct PlacedTerm {
    value: Complex64,
    row: usize,
    /// Where it lies in its own cell, from −1 to 1.
    within: f64,
}

impl Interpolator<'_> {
    /// The cells that [`transform`](Self::transform) works in, for a sum of so many terms.
    pub(super) fn room(&self, terms: usize) -> usize {
        self.ring_len() + self.grid.scratch_len() + terms.div_ceil(2)
    }

    /// Rows are no longer than columns, so a group of them fits too.
    fn ring_len(&self) -> usize {
        MOST_SPREAD * (self.grid.rows + CACHE_LINE)
    }

    /// The first cell that a frequency reaches, and where it lies in its own.
    #[inline(always)]
    fn locate(&self, frequency: Turns) -> (usize, f64) {
        let Recipe { size, spread, .. } = self.recipe;
        let place = (frequency.0 >> 32) * size as u128;
        let cell = (place >> 96) as usize + 1 + size - spread.taps / 2;
        (cell.min(cell.wrapping_sub(size)), 2.0 * Turns((place << 32) ^ (1 << 127)).share())
    }

    /// Writes the samples of a sum, divided by its carrier.
    /// Sample 0 is to be half a step before the point `middle`.
    #[inline(always)]
    pub(super) fn transform<S: Simd>(
        &self,
        simd: S,
        DirichletSum { terms, factor, phase }: DirichletSum,
        middle: u64,
        stripes: &mut [Stripe],
        room: &mut [Complex64],
    ) {
        let (grid, taps, rate) = (&self.grid, self.recipe.spread.taps, self.recipe.rate as i64);
        let (rows, columns) = (grid.rows, grid.columns);
        let (shift, start) = (phase.slope - self.carrier(terms, phase), phase.at(middle));
        let frequency = |term: &Term| (term.frequency - shift) * rate;

        let (ring, room) = room.split_at_mut(self.ring_len());
        let (scratch, room) = room.split_at_mut(grid.scratch_len());
        let (keys, order) = bytemuck::cast_slice_mut(room).split_at_mut(terms.len());
        for (key, term) in keys.iter_mut().zip(terms) {
            *key = (self.locate(frequency(term)).0 & (columns - 1)) as u32;
        }
        let starts = sort(keys, columns, order);

        ring.fill(Complex64::ZERO);
        let mut batch = [PlacedTerm::default(); BATCH];
        // The terms of the last columns run over into the next row, so they come first as well.
        let spilling = (columns + 1 - taps..columns).map(|column| (column, true));
        let all = spilling.chain((0..columns).map(|column| (column, false)));
        for ((column, spills), slot) in all.zip((0..taps).cycle()) {
            let mut asked = column;
            for indices in order[starts[column]..starts[column + 1]].chunks(BATCH) {
                let mut squares = [0.0; BATCH];
                for ((place, square), &index) in batch.iter_mut().zip(&mut squares).zip(indices) {
                    let term = &terms[index as usize];
                    // The next columns take the next terms.
                    prefetch(terms.as_ptr().wrapping_add(index as usize + 4));
                    let (cell, within) = self.locate(frequency(term));
                    let row = (cell >> columns.trailing_zeros()) + usize::from(spills);
                    let back = (term.frequency - shift).half();
                    let unit = self.circle.unit(start - term.frequency * middle as i64 + back);
                    let value = unit * (factor * term.weight.high);
                    *place = PlacedTerm { value, row: if row < rows { row } else { 0 }, within };
                    *square = frequency(term).share().powi(2);
                    if asked < stripes.len() {
                        (0..ASKED).for_each(|group| {
                            prefetch_stripe(stripes, asked + group * grid.stride())
                        });
                        asked += ASKED * grid.stride();
                    }
                }
                let used = indices.len().next_multiple_of(4 * S::LANES);
                evaluate(simd, &self.fill.correction, &mut squares[..used]);
                let placed = (&batch[..indices.len()], &squares[..]);
                match taps {
                    8 => self.add::<S, 8>(simd, placed, slot, ring),
                    12 => self.add::<S, 12>(simd, placed, slot, ring),
                    _ => self.add::<S, MOST_SPREAD>(simd, placed, slot, ring),
                }
            }
            let cells = &mut ring[slot * (rows + CACHE_LINE)..][..rows];
            if !spills {
                grid.down(simd, self.circle, (column, cells), stripes, scratch);
            }
            cells.fill(Complex64::ZERO);
        }
        grid.along(stripes, ring, scratch);
    }

    /// Spreads terms, each with its correction, whose first column is at `slot` in the ring.
    #[inline(always)]
    fn add<S: Simd, const TAPS: usize>(
        &self,
        simd: S,
        (placed, corrections): (&[PlacedTerm], &[f64]),
        slot: usize,
        ring: &mut [Complex64],
    ) {
        let mut columns = apart::<TAPS>(ring, self.grid.rows);
        columns.rotate_left(slot);
        let vectors = (TAPS / 2).div_ceil(S::LANES);
        for (term, &correction) in placed.iter().zip(corrections) {
            let z = simd.splat(term.within);
            let (square, mut sums) = (simd.mul(z, z), [[simd.splat(0.0); 2]; MOST_SPREAD / 4]);
            for powers in &self.powers {
                for (at, sums) in sums[..vectors].iter_mut().enumerate() {
                    for (sum, powers) in sums.iter_mut().zip(powers) {
                        *sum = simd.mul_add(*sum, square, simd.load(&powers[at * S::LANES..]));
                    }
                }
            }
            let [mut near, mut far] = [[0.0; MOST_SPREAD / 2]; 2];
            for (at, &[even, odd]) in sums[..vectors].iter().enumerate() {
                simd.store(simd.mul_add(z, odd, even), &mut near[at * S::LANES..]);
                simd.store(simd.mul_sub(z, odd, even), &mut far[at * S::LANES..]);
            }
            let (value, row) = (term.value * correction, term.row);
            for tap in 0..TAPS / 2 {
                columns[tap][row] += value * near[tap];
                columns[TAPS - 1 - tap][row] += value * far[tap];
            }
        }
    }
}

/// Writes the indices of `keys`, which are below `count`, in their order. It returns where those of
/// each key start, and then their end.
fn sort(keys: &[u32], count: usize, order: &mut [u32]) -> Vec<usize> {
    let mut starts = vec![0; count + 2];
    keys.iter().for_each(|&key| starts[key as usize + 2] += 1);
    (2..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
    for (&key, index) in keys.iter().zip(0..) {
        let next = &mut starts[key as usize + 1];
        order[*next] = index;
        *next += 1;
    }
    starts
}
