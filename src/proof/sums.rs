//! D and ζ's sums along eight stretches of the line, by a non-uniform Fourier transform.
//!
//! The terms are spread on a grid, whose transform gives a sample for every `RATE` points. A short filter fills in
//! between those. The stretches are the lanes: a term has the same cells and weights in each, and only its phase differs.

use std::f64::consts::TAU;
use std::sync::{LazyLock, OnceLock};

use super::bump::{Bump, MOST_TAPS, POWERS};
use super::fft::{self, Fft};
use super::lanes::{Cell, LANES, Pair, add_scaled, minus, plus, prefetch_cell, vectors};
use super::margin::{U, up};
use super::shape::{FILLED, RATE, SPREAD};
use super::terms::{Polynomial, Term};
use crate::arith::turns::Turns;
use crate::simd::{Backend, MAGIC, Simd, dispatch};

/// The taps that fill in.
pub(super) const FILL_TAPS: usize = 14;

/// The terms that are placed at a time.
const GROUP: usize = 64;

/// How many samples ahead the grid is prefetched.
const AHEAD: usize = 16;

/// The Taylor coefficients of cos x and of sin(x)/x in x², from the highest down. For |x| ≤ π/4 the next is below 10U.
const COSINE: [f64; 8] = taylor(0);
const SINE: [f64; 8] = taylor(1);

const fn taylor(odd: usize) -> [f64; 8] {
    let (mut all, mut power) = ([1.0; 8], 1);
    while power < 8 {
        all[7 - power] = -all[8 - power] / ((2 * power + odd) * (2 * power + odd - 1)) as f64;
        power += 1;
    }
    all
}

/// The two bumps, and what follows from them.
pub(super) struct Filters {
    spread: Bump<MOST_TAPS>,
    pub fill: Bump<FILL_TAPS>,
    /// The even and the odd part of the first half of the filling's weights, at z = ¾ and at z = ¼.
    folded: [[f64; 4]; FILL_TAPS / 2],
    /// For each log₂ of a grid's cells, what its samples are multiplied by, from the middle one on.
    corrections: [OnceLock<Vec<f64>>; 32],
}

pub(super) static FILTERS: LazyLock<Filters> = LazyLock::new(|| {
    let fill = Bump::new(FILLED);
    let [outer, inner] = [0.75, 0.25].map(|z| [z, -z].map(|z| fill.weights(z)));
    let folded = std::array::from_fn(|tap| {
        let [[a, b], [c, d]] = [outer, inner].map(|pair| pair.map(|weights| weights[tap] / 2.0));
        [a + b, a - b, c + d, c - d]
    });
    Filters { spread: Bump::new(SPREAD), fill, folded, corrections: Default::default() }
});

/// Eight stretches of the line, one after another.
#[derive(Clone, Copy)]
pub(super) struct Batch {
    /// The first point, and the points of each. Both are multiples of 8.
    pub start: u64,
    pub len: usize,
    /// The cells of each grid.
    pub cells: usize,
}

impl Batch {
    /// The first point of a lane.
    pub(super) fn start_of(&self, lane: usize) -> u64 {
        self.start + (lane * self.len) as u64
    }

    /// Sample k is half a step before point `RATE`·k of its lane. This one is the transform's value 0.
    fn middle(&self) -> usize {
        self.len / RATE / 2
    }

    /// Lemma 11. How far a value of `sum` may be from the truth, on a line of some `period`.
    pub(super) fn error(&self, sum: Polynomial, period: u64) -> f64 {
        let Filters { spread, fill, .. } = &*FILTERS;
        // So many terms at most reach one cell. It adds them in runs, each of one group and of one first cell.
        let reaching =
            sum.last as f64 * (MOST_TAPS as u64 * period) as f64 / (RATE * self.cells) as f64 + 1.0;
        let additions =
            (GROUP + MOST_TAPS + 2) as f64 + reaching.min(sum.last as f64) / GROUP as f64;
        let rounding = (additions + (2 * POWERS + 100) as f64) * U + fft::error(self.cells);
        let sample = spread.error + spread.gain * rounding + 512.0 * U;
        up(1.001 * sum.norm * (fill.error + fill.gain * (sample + 144.0 * U) + 160.0 * U))
    }

    /// Fills `grid` with the samples of `terms`, divided by the wave of the `carrier` from each lane's start.
    pub(super) fn transform(
        &self,
        terms: &[Term],
        carrier: Turns,
        grid: &mut [Cell],
        (fft, backend): (&Fft, Backend),
    ) {
        assert!(self.middle() + FILL_TAPS <= (SPREAD / 2.0 * self.cells as f64) as usize);
        grid.fill(Cell::default());
        dispatch!(backend, |simd| self.spread(simd, terms, carrier, grid));
        fft.run(grid, self.cells);
    }

    #[inline(always)]
    fn spread<S: Simd>(&self, simd: S, terms: &[Term], carrier: Turns, grid: &mut [Cell]) {
        let (powers, bits) = (&FILTERS.spread.powers, self.cells.ilog2());
        let middle = (RATE * self.middle()) as i64;
        let (mut values, mut weights) = ([Cell::default(); GROUP], [[0.0; MOST_TAPS]; GROUP]);
        let (mut firsts, lanes) =
            ([0; GROUP], std::array::from_fn::<_, LANES, _>(|lane| lane as f64));
        for terms in terms.chunks(GROUP) {
            for (index, &Term { frequency, weight, .. }) in terms.iter().enumerate() {
                // Half a turn more keeps the band in the middle of the grid. The corrections undo that.
                let place = ((frequency - carrier) * RATE as i64).0 ^ (1 << 127);
                firsts[index] = (place >> (128 - bits)) as usize + 1 - MOST_TAPS / 2;
                let z = simd.splat(2.0 * Turns((place << bits) ^ (1 << 127)).share());
                for at in (0..MOST_TAPS / S::LANES).map(|vector| vector * S::LANES) {
                    let mut sum = simd.load(&powers[0][at..]);
                    for row in &powers[1..] {
                        sum = simd.mul_add(sum, z, simd.load(&row[at..]));
                    }
                    simd.store(sum, &mut weights[index][at..]);
                }
                let phase = (frequency - carrier).half() + carrier * middle
                    - frequency * (self.start as i64 + middle);
                let step = simd.splat((frequency * self.len as i64).share());
                for at in vectors::<S>() {
                    let turns =
                        simd.mul_sub(step, simd.load(&lanes[at..]), simd.splat(phase.share()));
                    values[index].store(simd, at, scaled_unit(simd, turns, weight));
                }
            }
            let mut start = 0;
            for run in firsts[..terms.len()].chunk_by(|one, next| one == next) {
                let (values, weights) =
                    (&values[start..][..run.len()], &weights[start..][..run.len()]);
                start += run.len();
                for quarter in 0..MOST_TAPS / 4 {
                    for at in vectors::<S>() {
                        let mut sums = [[simd.splat(0.0); 2]; 4];
                        for (value, weights) in values.iter().zip(weights) {
                            let value = value.load(simd, at);
                            for tap in 0..4 {
                                sums[tap] = add_scaled(
                                    simd,
                                    simd.splat(weights[4 * quarter + tap]),
                                    value,
                                    sums[tap],
                                );
                            }
                        }
                        for (sum, index) in sums.into_iter().zip(run[0] + 4 * quarter..) {
                            let cell = &mut grid[fft::kept(index)];
                            cell.store(simd, at, plus(simd, cell.load(simd, at), sum));
                        }
                    }
                }
            }
        }
    }

    /// Copies from a transformed `grid` the samples that fill in the points from `first` on.
    #[inline(always)]
    pub(super) fn samples<S: Simd>(&self, simd: S, grid: &[Cell], first: usize, out: &mut [Cell]) {
        let corrections = FILTERS.corrections[self.cells.ilog2() as usize].get_or_init(|| {
            let of = |m: usize| {
                [1.0, -1.0][m % 2] / FILTERS.spread.response(TAU * m as f64 / self.cells as f64)
            };
            (0..=(SPREAD / 2.0 * self.cells as f64) as usize).map(of).collect()
        });
        let first = (first / RATE + 1) as isize - (FILL_TAPS / 2 + self.middle()) as isize;
        for (out, m) in out.iter_mut().zip(first..) {
            prefetch_cell(grid, fft::place((m as usize).wrapping_add(AHEAD), self.cells));
            let (cell, factor) =
                (&grid[fft::place(m as usize, self.cells)], corrections[m.unsigned_abs()]);
            for at in vectors::<S>() {
                let ([re, im], factor) = (cell.load(simd, at), simd.splat(factor));
                out.store(simd, at, [simd.mul(re, factor), simd.mul(im, factor)]);
            }
        }
    }
}

/// `size`·e^(2πi·`turns`), to within 128U of that size. It squares twice the unit of a quarter of the angle.
#[inline(always)]
fn scaled_unit<S: Simd>(simd: S, turns: S::Floats, size: f64) -> Pair<S> {
    let whole = simd.sub(simd.add(turns, simd.splat(MAGIC)), simd.splat(MAGIC));
    let x = simd.mul(simd.sub(turns, whole), simd.splat(TAU / 4.0));
    let (square, mut cos, mut sin) = (simd.mul(x, x), simd.splat(COSINE[0]), simd.splat(SINE[0]));
    for power in 1..COSINE.len() {
        cos = simd.mul_add(cos, square, simd.splat(COSINE[power]));
        sin = simd.mul_add(sin, square, simd.splat(SINE[power]));
    }
    sin = simd.mul(sin, x);
    for _ in 0..2 {
        (cos, sin) =
            (simd.mul_sub(sin, sin, simd.mul(cos, cos)), simd.mul(simd.add(sin, sin), cos));
    }
    [simd.mul(cos, simd.splat(size)), simd.mul(sin, simd.splat(size))]
}

impl Filters {
    /// The `RATE` points between the two middle ones of the first [`FILL_TAPS`] `samples`. Opposite points have the
    /// same weights in opposite orders, so they share the sums and the differences of opposite samples.
    #[inline(always)]
    pub(super) fn fill<S: Simd>(&self, simd: S, samples: &[Cell], at: usize) -> [Pair<S>; RATE] {
        let (samples, mut sums) = (&samples[..FILL_TAPS], [[simd.splat(0.0); 2]; 4]);
        for (tap, weights) in self.folded.iter().enumerate() {
            let (near, far) =
                (samples[tap].load(simd, at), samples[FILL_TAPS - 1 - tap].load(simd, at));
            let folded = [plus(simd, near, far), minus(simd, near, far)];
            for part in 0..4 {
                sums[part] =
                    add_scaled(simd, simd.splat(weights[part]), folded[part % 2], sums[part]);
            }
        }
        let [a, b, c, d] = sums;
        [minus(simd, a, b), minus(simd, c, d), plus(simd, c, d), plus(simd, a, b)]
    }
}
