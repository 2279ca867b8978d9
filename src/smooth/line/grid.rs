//! The Fourier transform of a long grid, as short ones down its columns and along its rows.
//!
//! A grid outgrows the caches, so it is written once, as its columns are made, and passed over once
//! more. It is kept in *groups* of rows. A group has a *stripe* for each column, one after another.

use std::sync::Arc;

use num_complex::Complex64;
use rustfft::Fft;

use super::recipe::{MOST_SPREAD, Recipe};
use crate::arith::turns::{Circle, Turns};
use crate::simd::{Simd, prefetch};

/// The cells in a cache line. A gap of this many after each short transform keeps neighbouring
/// transforms in different cache sets.
pub(super) const CACHE_LINE: usize = 4;

/// The rows in a group.
pub(super) const GROUP: usize = 2 * CACHE_LINE;

/// The cells of one column in one group of rows.
pub(super) type Stripe = [Complex64; GROUP];

/// The twiddle factor of cell `TURNED`·a + b of a column is a coarse one for a times a fine one for b.
const TURNED: usize = 32;

/// How many stripes ahead a group is prefetched.
const AHEAD: usize = 32;

pub(super) struct Grid {
    pub rows: usize,
    /// A power of two. Cell `columns * row + column` is in that row and column.
    pub columns: usize,
    /// The columns at each end whose samples are wanted.
    wanted: usize,
    down: Arc<dyn Fft<f64>>,
    along: Arc<dyn Fft<f64>>,
}

impl Grid {
    pub(super) fn new(recipe: &Recipe, mut plan: impl FnMut(usize) -> Arc<dyn Fft<f64>>) -> Self {
        let columns = 1 << (recipe.size.ilog2() / 2);
        let rows = recipe.size / columns;
        let wanted = (recipe.samples / 2).div_ceil(rows);
        assert!(columns >= MOST_SPREAD.max(2 * wanted) && rows.is_multiple_of(GROUP));
        Self { rows, columns, wanted, down: plan(rows), along: plan(columns) }
    }

    /// The stripes that it takes.
    pub(super) fn len(&self) -> usize {
        self.rows / GROUP * self.stride()
    }

    /// The cells that a short transform needs beside its own.
    pub(super) fn scratch_len(&self) -> usize {
        self.down.get_inplace_scratch_len().max(self.along.get_inplace_scratch_len())
    }

    /// The stripes from a group to the next. One more keeps a column in different cache sets.
    #[inline(always)]
    pub(super) fn stride(&self) -> usize {
        self.columns + 1
    }

    /// Transforms the `cells` of a column, which it spoils, and stores them.
    #[inline(always)]
    pub(super) fn down<S: Simd>(
        &self,
        simd: S,
        circle: &Circle,
        (column, cells): (usize, &mut [Complex64]),
        stripes: &mut [Stripe],
        scratch: &mut [Complex64],
    ) {
        self.down.process_with_scratch(cells, scratch);
        let step = Turns::steps(-(column as i64), self.rows * self.columns);
        turn(simd, circle, step, cells, stripes[column..].iter_mut().step_by(self.stride()));
    }

    /// Turns the stored columns into samples. `tile` has room for a group, with a line after each row.
    #[inline(always)]
    pub(super) fn along(
        &self,
        stripes: &mut [Stripe],
        tile: &mut [Complex64],
        scratch: &mut [Complex64],
    ) {
        let (columns, wanted) = (self.columns, self.wanted);
        for group in stripes.chunks_exact_mut(self.stride()) {
            let mut rows = apart::<GROUP>(tile, columns);
            for (column, stripe) in group[..columns].iter().enumerate() {
                prefetch_stripe(group, column + AHEAD);
                rows.iter_mut().zip(stripe).for_each(|(row, &cell)| row[column] = cell);
            }
            for row in apart::<GROUP>(tile, columns) {
                self.along.process_with_scratch(row, scratch);
            }
            let rows = apart::<GROUP>(tile, columns);
            // Sample `row + rows * column` is in that row and column, and the negative ones go first.
            for (stripes, first) in group.chunks_exact_mut(wanted).zip([columns - wanted, 0]) {
                for (stripe, column) in stripes.iter_mut().zip(first..columns) {
                    rows.iter().zip(stripe).for_each(|(row, sample)| *sample = row[column]);
                }
            }
        }
    }

    /// Where the stripes of samples are, from the one that starts at `sample` on.
    #[inline(always)]
    pub(super) fn samples(&self, sample: isize) -> impl Iterator<Item = usize> + use<> {
        let index = (self.wanted * self.rows).wrapping_add_signed(sample);
        let (stride, len) = (self.stride(), self.len());
        let first = index % self.rows / GROUP * stride + index / self.rows;
        std::iter::successors(Some(first), move |&at| {
            Some(if at + stride < len { at + stride } else { at + stride + 1 - len })
        })
    }
}

/// The first `N` slices of `len` cells, with a cache line skipped after each.
#[inline(always)]
pub(super) fn apart<const N: usize>(cells: &mut [Complex64], len: usize) -> [&mut [Complex64]; N] {
    let (mut slices, mut chunks) =
        ([(); N].map(|()| &mut [][..]), cells.chunks_mut(len + CACHE_LINE));
    for slice in &mut slices {
        *slice = &mut chunks.next().expect("there is room for each slice")[..len];
    }
    slices
}

/// Starts to fetch a stripe, which need not exist.
#[inline(always)]
pub(super) fn prefetch_stripe(stripes: &[Stripe], index: usize) {
    let first = stripes.as_ptr().wrapping_add(index).cast::<Complex64>();
    (0..GROUP / CACHE_LINE).for_each(|line| prefetch(first.wrapping_add(CACHE_LINE * line)));
}

/// Writes each of `cells` to `out`, turned by its index times `step`.
#[inline(always)]
fn turn<'a, S: Simd>(
    simd: S,
    circle: &Circle,
    step: Turns,
    cells: &[Complex64],
    mut out: impl Iterator<Item = &'a mut Stripe>,
) {
    // With x′ a cell's parts swapped, x times a unit is x·(cos, cos) + x′·(−sin, sin).
    let factors = |unit: Complex64| [[unit.re; 2], [-unit.im, unit.im]];
    let (mut straight, mut crossed) = ([[0.0; 2]; TURNED], [[0.0; 2]; TURNED]);
    for at in 0..TURNED {
        [straight[at], crossed[at]] = factors(circle.unit(step * at as i64));
    }
    let [straight, crossed] =
        [&straight, &crossed].map(|fine| fine.as_flattened().as_chunks::<{ 2 * GROUP }>().0);
    for (cells, first) in cells.chunks(TURNED).zip((0..).step_by(TURNED)) {
        let [cos, sin] = factors(circle.unit(step * first)).map(|pair| [pair; 4]);
        let (cos, sin) = (simd.load(cos.as_flattened()), simd.load(sin.as_flattened()));
        let cells = bytemuck::cast_slice(cells).as_chunks::<{ 2 * GROUP }>().0;
        let fine = straight.iter().zip(crossed);
        for ((cells, (straight, crossed)), out) in cells.iter().zip(fine).zip(&mut out) {
            let out = bytemuck::cast_slice_mut(out);
            for at in (0..2 * GROUP / S::LANES).map(|step| S::LANES * step) {
                let x = simd.load(&cells[at..]);
                let straight = simd.mul(x, simd.load(&straight[at..]));
                let x = simd.mul_add(simd.swap(x), simd.load(&crossed[at..]), straight);
                simd.store(simd.mul_add(simd.swap(x), sin, simd.mul(x, cos)), &mut out[at..]);
            }
        }
    }
}
