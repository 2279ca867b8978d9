//! The Fourier transform of a long grid, as short ones down its columns and along its rows.
//!
//! That passes over the grid twice, whatever its size, and needs no table as long as it is.

use std::sync::Arc;

use num_complex::Complex64;
use rustfft::Fft;

use super::super::math::turns::{Circle, Turns};
use super::recipe::{MOST_SPREAD, Recipe};
use crate::simd::{Simd, prefetch};

/// The cells after each row. A term near its end spills into them, and they keep the cells of a
/// column out of each other's cache sets.
const SPARE: usize = MOST_SPREAD + LINE;

/// The cells in a cache line, and the columns that are transformed together.
const LINE: usize = 4;
const TILE: usize = 2 * LINE;

/// The cells of a row that share a coarse turn.
const TURNED: usize = 32;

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
    pub(super) fn transform<S: Simd>(
        &self,
        simd: S,
        circle: &Circle,
        [cells, samples, room]: [&mut [Complex64]; 3],
    ) {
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
                turn(
                    simd,
                    circle,
                    Turns::steps(-(index as i64), rows * columns),
                    &mut row[..columns],
                );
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
fn turn<S: Simd>(simd: S, circle: &Circle, step: Turns, row: &mut [Complex64]) {
    // With x′ a cell's parts swapped, x times a unit is x·(cos, cos) + x′·(−sin, sin).
    let factors = |unit: Complex64| [[unit.re; 2], [-unit.im, unit.im]];
    let (mut straight, mut crossed) = ([[0.0; 2]; TURNED], [[0.0; 2]; TURNED]);
    for at in 0..TURNED.min(row.len()) {
        [straight[at], crossed[at]] = factors(circle.unit(step * at as i64));
    }
    let [straight, crossed] = [straight.as_flattened(), crossed.as_flattened()];
    for (cells, first) in row.chunks_mut(TURNED).zip((0..).step_by(TURNED)) {
        let [cos, sin] = factors(circle.unit(step * first)).map(|pair| [pair; 4]);
        let (cos, sin) = (simd.load(cos.as_flattened()), simd.load(sin.as_flattened()));
        let cells = bytemuck::cast_slice_mut(cells).chunks_exact_mut(S::LANES);
        let fine = straight.chunks_exact(S::LANES).zip(crossed.chunks_exact(S::LANES));
        for (cells, (straight, crossed)) in cells.zip(fine) {
            let x = simd.load(cells);
            let x =
                simd.mul_add(simd.swap(x), simd.load(crossed), simd.mul(x, simd.load(straight)));
            simd.store(simd.mul_add(simd.swap(x), sin, simd.mul(x, cos)), cells);
        }
    }
}
