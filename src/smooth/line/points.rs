//! The work of each point, in doubles, a chunk at a time.
//!
//! With θ = tangent + bend, W = D·e^(−i·tangent) and S = 2·e^(i·tangent)·(ζ's main sum),
//!
//! ```text
//! Z = Re(e^(i·bend)·S) + remainder,   E = 1 − W·e^(−i·bend)·Z,
//! G = W·(1 + E)·(1 + E²)·e^(i·tangent)·x^s·K/s.
//! ```

use num_complex::Complex64;

use super::band::{Chunk, Interpolator};
use super::frame::{FUNCTIONS, Frame};
use super::recipe::COLUMNS;
use crate::arith::turns::Turns;
use crate::simd::Simd;

/// A coefficient of each of a frame's functions.
type Row = [f64; FUNCTIONS];

/// What is the same in every chunk of a block, unless it is a short last one.
pub(super) struct ChunkTables {
    /// The points of the chunk that count.
    pub len: usize,
    /// The carriers of W and of S, and the turning of e^(i·tangent)·x^(it). That is 0 past `len`.
    units: [[Chunk; 2]; 3],
    /// Where each point lies in the frame, from the chunk's middle.
    offsets: Chunk,
}

impl ChunkTables {
    pub(super) fn new(
        interpolator: &Interpolator,
        frame: &Frame,
        slopes: [Turns; 3],
        len: usize,
    ) -> Box<Self> {
        let mut tables = Box::new(Self { len, units: [[Chunk::ZERO; 2]; 3], offsets: Chunk::ZERO });
        let whole = (frame.points.end - frame.points.start) as f64;
        for point in 0..len {
            let (row, column) =
                (point % interpolator.recipe.rate, point / interpolator.recipe.rate);
            for ([re, im], slope) in tables.units.iter_mut().zip(slopes) {
                let unit = interpolator.circle.unit(slope * point as i64);
                (re.0[row][column], im.0[row][column]) = (unit.re, unit.im);
            }
            tables.offsets.0[row][column] = ((2 * point + 1) as f64 - len as f64) / whole;
        }
        tables
    }
}

/// A frame's functions, and their short Taylor series in one chunk.
pub(super) struct LocalSeries {
    whole: Vec<Row>,
    local: Vec<Row>,
}

impl LocalSeries {
    /// For chunks of `period` points, to within `tolerance`.
    pub(super) fn new(frame: &Frame, period: usize, tolerance: f64) -> Self {
        let len = frame.functions.iter().map(|function| function.0.len()).max().unwrap_or(0);
        let row = |power: usize| {
            frame.functions.each_ref().map(|f| f.0.get(power).map_or(0.0, |term| term.high))
        };
        let whole: Vec<Row> = (0..len).map(row).collect();
        // No function has a larger Taylor coefficient than the greatest of them all has at 1.
        let sizes: Vec<[f64; 1]> = whole
            .iter()
            .map(|row| [row.iter().fold(0.0, |most, term| term.abs().max(most))])
            .collect();
        let mut bounds = sizes.clone();
        expand(&sizes, 1.0, &mut bounds);
        let reach = (period as f64 / (frame.points.end - frame.points.start) as f64).min(1.0);
        let matters = |&power: &usize| bounds[power][0] * reach.powi(power as i32) > tolerance;
        Self { local: vec![Row::default(); 1 + (0..len).rfind(matters).unwrap_or(0)], whole }
    }

    /// Moves to the chunk whose middle is at `place`, and turns K/s by `unit`.
    #[inline(always)]
    pub(super) fn move_to(&mut self, place: f64, unit: Complex64) {
        expand(&self.whole, place, &mut self.local);
        for [.., re, im] in &mut self.local {
            Complex64 { re: *re, im: *im } = Complex64::new(*re, *im) * unit;
        }
    }
}

/// Writes the first Taylor coefficients at `z` of some polynomials.
#[inline(always)]
fn expand<const N: usize>(polynomials: &[[f64; N]], z: f64, taylor: &mut [[f64; N]]) {
    taylor.fill([0.0; N]);
    for &terms in polynomials.iter().rev() {
        let mut carried = terms;
        for row in &mut *taylor {
            let before = *row;
            for (term, carried) in row.iter_mut().zip(carried) {
                *term = *term * z + carried;
            }
            carried = before;
        }
    }
}

#[inline(always)]
fn times<S: Simd>(simd: S, [a, b]: [S::Floats; 2], [c, d]: [S::Floats; 2]) -> [S::Floats; 2] {
    [simd.mul_sub(b, d, simd.mul(a, c)), simd.mul_add(b, c, simd.mul(a, d))]
}

#[inline(always)]
fn load<S: Simd>(simd: S, [re, im]: &[Chunk; 2], row: usize, column: usize) -> [S::Floats; 2] {
    [simd.load(&re.0[row][column..]), simd.load(&im.0[row][column..])]
}

/// All that G is made from, at the points of one chunk.
pub(super) struct Points<'a> {
    /// The rows of the chunk.
    pub rate: usize,
    /// W and S, over their carriers.
    pub sums: &'a [[Chunk; 2]; 2],
    pub tables: &'a ChunkTables,
    pub local_series: &'a LocalSeries,
}

/// The sum of Re G over a chunk.
#[inline(always)]
pub(super) fn sum<S: Simd>(simd: S, points: &Points) -> f64 {
    let mut totals = [simd.splat(0.0); 2];
    each(
        simd,
        points,
        #[inline(always)]
        |half, _, [first, second]| {
            let real = simd.mul_sub(first[1], second[1], simd.mul(first[0], second[0]));
            totals[half] = simd.add(totals[half], real);
        },
    );
    let mut lanes = [0.0; 8];
    simd.store(simd.add(totals[0], totals[1]), &mut lanes);
    lanes.iter().sum()
}

/// Writes the two parts of G at each point of a chunk.
#[inline(always)]
pub(super) fn terms<S: Simd>(simd: S, points: &Points, out: &mut [Chunk; 2]) {
    each(
        simd,
        points,
        #[inline(always)]
        |_, [row, column], [first, second]| {
            for (part, out) in times(simd, first, second).into_iter().zip(&mut *out) {
                simd.store(part, &mut out.0[row][column..]);
            }
        },
    );
}

/// Gives `take` two factors of G for each vector of points, with its row and column. The vectors come in
/// pairs, and it is first told which of its pair each is.
#[inline(always)]
fn each<S: Simd>(
    simd: S,
    &Points { rate, sums: [w, s], tables, local_series }: &Points,
    mut take: impl FnMut(usize, [usize; 2], [[S::Floats; 2]; 2]),
) {
    let one = simd.splat(1.0);
    let ([w_carrier, s_carrier, turning], (top, rest)) =
        (&tables.units, local_series.local.split_last().expect("a polynomial has a term"));
    for row in 0..rate.min(w[0].0.len()) {
        // Two vectors at a time hide each other's latency.
        for first in (0..COLUMNS / (2 * S::LANES)).map(|step| 2 * S::LANES * step) {
            let offsets = &tables.offsets.0[row][first..];
            let (zs, mut values) =
                ([simd.load(offsets), simd.load(&offsets[S::LANES..])], [[one; FUNCTIONS]; 2]);
            for (function, &term) in top.iter().enumerate() {
                (values[0][function], values[1][function]) = (simd.splat(term), simd.splat(term));
            }
            for terms in rest.iter().rev() {
                for (function, &term) in terms.iter().enumerate() {
                    for (values, z) in values.iter_mut().zip(zs) {
                        values[function] = simd.mul_add(values[function], z, simd.splat(term));
                    }
                }
            }
            for (half, &[cos, sin, remainder, re, im]) in values.iter().enumerate() {
                let column = first + half * S::LANES;
                let w = times(simd, load(simd, w, row, column), load(simd, w_carrier, row, column));
                let s = times(simd, load(simd, s, row, column), load(simd, s_carrier, row, column));
                let z = simd.mul_sub(sin, s[1], simd.mul_add(cos, s[0], remainder));
                let (cos, sin) = (simd.mul(cos, z), simd.mul(sin, z));
                let e = [
                    simd.mul_sub(w[1], sin, simd.mul_sub(w[0], cos, one)),
                    simd.mul_sub(w[1], cos, simd.mul(w[0], sin)),
                ];
                let second = [
                    simd.mul_sub(e[1], e[1], simd.mul_add(e[0], e[0], one)),
                    simd.mul(simd.add(e[0], e[0]), e[1]),
                ];
                let weight = times(simd, load(simd, turning, row, column), [re, im]);
                let first = times(simd, times(simd, w, weight), [simd.add(e[0], one), e[1]]);
                take(half, [row, column], [first, second]);
            }
        }
    }
}
