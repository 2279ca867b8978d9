//! A thinned block at equally spaced points of its whole period, and its bounds between them.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::fft::{self, Fft, LEAF};
use super::lanes::{Cell, LANES, plus, splat, times, unit, vectors};
use super::margin::{U, up};
use crate::arith::turns::Turns;
use crate::simd::{Backend, Simd, dispatch};

/// Q(θ) = Σ d·e^(imθ), at θ = −2πq/N for each q < N. N is at least twice the number of terms.
pub(super) struct Samples<'a> {
    /// Sample 8m + l is lane l of the transform's value m.
    cells: &'a [Cell],
    len: usize,
    terms: usize,
    backend: Backend,
}

impl<'a> Samples<'a> {
    /// N, for so many terms.
    pub(super) fn count_for(terms: usize) -> usize {
        (2 * terms).next_power_of_two().max(LANES * LEAF)
    }

    pub(super) fn new(
        terms: &[Complex64],
        room: &'a mut [Cell],
        (fft, backend): (&Fft, Backend),
    ) -> Self {
        let len = Self::count_for(terms.len()) / LANES;
        let cells = &mut room[..fft::kept(len)];
        dispatch!(backend, |simd| turn(simd, terms, cells, len));
        fft.run(cells, len);
        Self { cells, len, terms: terms.len(), backend }
    }

    /// How far each may be from the truth, over Σ|d|.
    pub(super) fn error(&self) -> f64 {
        fft::error(self.len) + 48.0 * U
    }

    /// The real part of sample `q`, which is taken modulo N.
    #[inline]
    pub(super) fn real(&self, q: i64) -> f64 {
        self.cells[fft::place((q >> 3) as usize, self.len)].re[(q & 7) as usize]
    }

    /// Lemma 16. The greatest |Q| at any θ, where Σ|d| is at most `norm`.
    pub(super) fn greatest(&self, norm: f64) -> f64 {
        let squares = dispatch!(self.backend, |_| {
            let mut most = [0.0; LANES];
            for Cell { re, im } in self.cells {
                for lane in 0..LANES {
                    let square = re[lane] * re[lane] + im[lane] * im[lane];
                    most[lane] = if square > most[lane] { square } else { most[lane] };
                }
            }
            most
        });
        let sampled = squares.into_iter().fold(0.0, f64::max).sqrt() + self.error() * norm;
        up(sampled / libm::cos(PI * self.terms as f64 / (2 * LANES * self.len) as f64))
    }
}

/// The first three steps of the transform, which put each eighth of the samples in a lane.
#[inline(always)]
fn turn<S: Simd>(simd: S, terms: &[Complex64], cells: &mut [Cell], len: usize) {
    let turned = |m: usize| Cell::of(|lane| unit(Turns::steps(-((lane * m) as i64), LANES * len)));
    let (fine, folds): (Vec<Cell>, [Cell; 4]) =
        ((0..LEAF).map(turned).collect(), std::array::from_fn(|fold| turned(fold * len)));
    for (cells, first) in cells.chunks_mut(fft::kept(LEAF)).zip((0..).step_by(LEAF)) {
        // The spare cell must not count among the samples.
        cells[LEAF] = Cell::default();
        let coarse = turned(first);
        for ((cell, fine), m) in cells.iter_mut().zip(&fine).zip(first..) {
            for at in vectors::<S>() {
                let mut sum = [simd.splat(0.0); 2];
                for (fold, turn) in folds.iter().enumerate() {
                    let term = terms.get(m + fold * len).copied().unwrap_or_default();
                    sum = plus(simd, sum, times(simd, splat(simd, term), turn.load(simd, at)));
                }
                cell.store(
                    simd,
                    at,
                    times(simd, sum, times(simd, coarse.load(simd, at), fine.load(simd, at))),
                );
            }
        }
    }
}
