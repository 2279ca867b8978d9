//! The Fourier transform of a long grid, as short ones down its columns and along its rows.
//!
//! That passes over the grid twice, whatever its size, and needs no table as long as it is.

use std::sync::Arc;

use num_complex::Complex64;
use rustfft::Fft;

use super::super::math::turns::{Circle, Turns};
use super::recipe::{MOST_SPREAD, Recipe};
use crate::simd::prefetch;

/// The cells after each row. A term near its end spills into them, and they keep the cells of a
/// column out of each other's cache sets.
const SPARE: usize = MOST_SPREAD + LINE;

/// The cells in a cache line, and the columns that are transformed together.
const LINE: usize = 4;
const TILE: usize = 2 * LINE;

/// How many rows, or columns, ahead a line is asked for.
const AHEAD: usize = 16;

pub(super) struct Grid {
    rows: usize,
    columns: usize,
    /// The rows at each end that terms can reach. Those between are taken as 0.
    reached: usize,
    /// The columns at each end whose samples are wanted.
    wanted: usize,
    down: Arc<dyn Fft<f64>>,
    along: Arc<dyn Fft<f64>>,
}

impl Grid {
    pub(super) fn new(recipe: &Recipe, mut plan: impl FnMut(usize) -> Arc<dyn Fft<f64>>) -> Self {
        let columns = 1 << (recipe.size.ilog2() / 2);
        let rows = recipe.size / columns;
        assert!(columns >= MOST_SPREAD && rows.is_multiple_of(2 * LINE));
        let reached = ((recipe.fill.share() * rows as f64 / 2.0) as usize + 3)
            .next_multiple_of(LINE)
            .min(rows / 2);
        let wanted = (recipe.samples / 2).div_ceil(rows);
        Self { rows, columns, reached, wanted, down: plan(rows), along: plan(columns) }
    }

    /// The lengths of the buffers: the cells, the samples, and room to work.
    pub(super) fn lens(&self) -> [usize; 3] {
        let scratch = self.down.get_inplace_scratch_len().max(self.along.get_inplace_scratch_len());
        [self.rows * self.stride(), 2 * self.origin(), TILE * self.rows.max(self.columns) + scratch]
    }

    /// The index of sample 0.
    pub(super) fn origin(&self) -> usize {
        self.wanted * self.rows
    }

    /// Where a cell is kept. The next [`MOST_SPREAD`] may be written after it.
    #[inline(always)]
    pub(super) fn place(&self, cell: usize) -> usize {
        cell + (cell >> self.columns.trailing_zeros()) * SPARE
    }

    #[inline(always)]
    fn stride(&self) -> usize {
        self.columns + SPARE
    }

    #[inline(always)]
    fn ends(&self) -> [std::ops::Range<usize>; 2] {
        [0..self.reached, self.rows - self.reached..self.rows]
    }

    pub(super) fn clear(&self, cells: &mut [Complex64]) {
        for rows in self.ends() {
            cells[rows.start * self.stride()..rows.end * self.stride()].fill(Complex64::ZERO);
        }
    }

    /// Writes the samples on each side of 0, and spoils the cells.
    #[inline(always)]
    pub(super) fn transform(&self, circle: &Circle, [cells, samples, room]: [&mut [Complex64]; 3]) {
        let (rows, columns, stride) = (self.rows, self.columns, self.stride());
        let (tile, scratch) = room.split_at_mut(TILE * rows.max(columns));
        for row in self.ends().into_iter().flatten() {
            for at in 0..MOST_SPREAD {
                let spilt = cells[row * stride + columns + at];
                cells[(row + 1) % rows * stride + at] += spilt;
            }
        }
        for first in (0..columns).step_by(TILE) {
            self.down(&mut cells[first..], &mut tile[..TILE * rows], scratch);
        }
        for (group, first) in cells.chunks_exact_mut(LINE * stride).zip((0..).step_by(LINE)) {
            for (row, index) in group.chunks_exact_mut(stride).zip(first..) {
                turn(circle, Turns::steps(-(index as i64), rows * columns), &mut row[..columns]);
                self.along.process_with_scratch(&mut row[..columns], scratch);
            }
            // Sample `row + rows * column` is in that row and column.
            let from = (columns - self.wanted..columns).chain(0..self.wanted);
            for (column, out) in from.zip(samples.chunks_exact_mut(rows)) {
                prefetch(out.as_ptr().wrapping_add(AHEAD * rows + first));
                for (row, sample) in out[first..first + LINE].iter_mut().enumerate() {
                    *sample = group[row * stride + column];
                }
            }
        }
    }

    /// Transforms the first few columns.
    #[inline(always)]
    fn down(&self, cells: &mut [Complex64], tile: &mut [Complex64], scratch: &mut [Complex64]) {
        let (rows, stride) = (self.rows, self.stride());
        let ask = |cells: &[Complex64], row: usize| {
            for line in [0, LINE] {
                prefetch(cells.as_ptr().wrapping_add((row + AHEAD) * stride + line));
            }
        };
        for column in tile.chunks_exact_mut(rows) {
            column[self.reached..rows - self.reached].fill(Complex64::ZERO);
        }
        // Whole lines of the tile are moved at once, since its columns share their cache sets.
        for first in self.ends().into_iter().flat_map(|rows| rows.step_by(LINE)) {
            (first..first + LINE).for_each(|row| ask(cells, row));
            let block = &cells[first * stride..][..(LINE - 1) * stride + TILE];
            for (at, column) in tile.chunks_exact_mut(rows).enumerate() {
                for (row, cell) in column[first..first + LINE].iter_mut().enumerate() {
                    *cell = block[row * stride + at];
                }
            }
        }
        self.down.process_with_scratch(tile, scratch);
        for first in (0..rows).step_by(LINE) {
            (first..first + LINE).for_each(|row| ask(cells, row));
            let block = &mut cells[first * stride..][..(LINE - 1) * stride + TILE];
            for (at, column) in tile.chunks_exact(rows).enumerate() {
                for (row, &cell) in column[first..first + LINE].iter().enumerate() {
                    block[row * stride + at] = cell;
                }
            }
        }
    }
}

/// Turns each cell of a row by its index times `step`.
#[inline(always)]
fn turn(circle: &Circle, step: Turns, row: &mut [Complex64]) {
    let mut fine = [Complex64::ZERO; MOST_SPREAD];
    fine.iter_mut().zip(0..).for_each(|(unit, at)| *unit = circle.unit(step * at));
    for (cells, first) in
        row.as_chunks_mut::<MOST_SPREAD>().0.iter_mut().zip((0..).step_by(MOST_SPREAD))
    {
        let coarse = circle.unit(step * first);
        for (cell, fine) in cells.iter_mut().zip(fine) {
            *cell = *cell * fine * coarse;
        }
    }
}
