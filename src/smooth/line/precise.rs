//! Blocks in 106-bit arithmetic, to twenty digits. The low points need it, since they are √x in size.

use std::ops::Range;

use libm::exp;
use num_complex::Complex64;

use super::frame::{self, Frame, LinearPhase};
use super::terms::{Series, Term};
use crate::arith::complex::Complex;
use crate::arith::f106::F106;
use crate::arith::turns::{Circle, Turns};
use crate::base::memory;
use crate::smooth::constants::{Constants, identity};
use crate::smooth::zeta::{self, Bernoulli};

/// A term is spread as e^(−a·y²) over so many cells on each side. On a grid twice as long as the
/// block, aliasing is e^(−π²/2a) and the tails cost e^(π²/16a − a·reach²), both below 10^-21.
const STEEPNESS: f64 = 0.1;
const REACH: usize = 24;

/// Gives `take` the term of each point, below the Riemann–Siegel formula's range.
pub(super) fn low(
    constants: &Constants,
    series: &Series,
    points: Range<u64>,
    take: impl FnMut(Complex),
) {
    let length = zeta::length(constants.height_at(points.end));
    let lists = [&series.mobius, &series.zeta[..length]];
    let [ds, mains] = values(lists, points.clone(), constants.is_rough());
    let (bernoulli, transform, last) =
        (Bernoulli::new(), constants.transform(), series.zeta[length - 1]);
    let lasts =
        units(LinearPhase { at_zero: Turns::default(), slope: -last.frequency }, points.start);
    let phases = units(LinearPhase::of_x(constants), points.start).zip(lasts);
    let spacing = frame::spacing(constants);
    let terms =
        points.zip(ds.into_iter().zip(mains)).zip(phases).map(|((point, (d, main)), (x, turn))| {
            let s = frame::argument(constants, F106::of(point));
            let zeta = main + turn.scale(last.weight) * bernoulli.tail(s, length);
            // Only the first point has no conjugate.
            (identity(d, Complex::ONE - d * zeta) * x * transform(s))
                .scale(spacing * if point == 0 { 0.5 } else { 1.0 })
        });
    terms.for_each(take);
}

/// The same for the points of a frame.
pub(super) fn high(frame: &Frame, series: &Series, take: impl FnMut(Complex)) {
    let points = frame.points.clone();
    let [ds, mains] = values([&series.mobius, &series.zeta[..frame.length]], points.clone(), false);
    let phases = units(frame.x, points.start).zip(units(frame.theta, points.start));
    let terms = points.zip(ds.into_iter().zip(mains)).zip(phases).map(
        |((point, (d, main)), (x, tangent))| {
            let place = frame.place(point as f64);
            let [cos, sin, remainder, re, im] =
                frame.functions.each_ref().map(|function| function.at(place));
            let turn = tangent * Complex::new(cos, sin);
            let zeta = turn.conj().scale((turn * main).re * 2.0 + remainder);
            (identity(d, Complex::ONE - d * zeta) * x * Complex::new(re, im)).scale(frame.scale)
        },
    );
    terms.for_each(take);
}

/// e^(i·phase) at each point from `first`. A million steps lose only six digits.
fn units(phase: LinearPhase, first: u64) -> impl Iterator<Item = Complex> {
    let step = phase.slope.unit();
    std::iter::successors(Some(phase.at(first).unit()), move |&unit| Some(unit * step))
}

/// The sum of each list of terms at each point, by spreading them on a grid and transforming it. If it
/// `is_rough`, they are spread in doubles.
pub(super) fn values(lists: [&[Term]; 2], points: Range<u64>, is_rough: bool) -> [Vec<Complex>; 2] {
    let spread = if is_rough { spread_in_doubles } else { spread };
    let len = (points.end - points.start) as usize;
    let (size, middle) = ((2 * len).max(4 * REACH).next_power_of_two(), len / 2);
    let mut roots = memory::with_capacity(size / 2);
    roots.extend(
        units(LinearPhase { at_zero: Turns::default(), slope: -Turns::steps(1, size) }, 0)
            .take(size / 2),
    );
    // The spreading is divided out as √(a/π)·e^(b·m²), at m steps from the middle.
    let b = F106::TAU * F106::TAU / (4.0 * (size * size) as f64) / STEEPNESS;
    let start = ((F106::from(2.0 * STEEPNESS) / F106::TAU).sqrt(), b.exp());
    let growth = (b * 2.0).exp();
    let factors = std::iter::successors(Some(start), |&(factor, ratio)| {
        Some((factor * ratio, ratio * growth))
    });
    // Each step multiplies the error of the ratio in again, which for 2^18 of them leaves 21 digits.
    let factors: Vec<F106> = factors.take(middle + 1).map(|pair| pair.0).collect();
    lists.map(|terms| {
        let mut grid = spread(terms, points.start + middle as u64, size);
        transform(&mut grid, &roots);
        let mut found = memory::with_capacity(len);
        found.extend((0..len).map(|at| {
            grid[reversed(at.wrapping_sub(middle), size)].scale(factors[at.abs_diff(middle)])
        }));
        found
    })
}

/// An index modulo `size`, with its bits in the other order.
fn reversed(index: usize, size: usize) -> usize {
    index.reverse_bits() >> (usize::BITS - size.ilog2())
}

fn spread(terms: &[Term], middle: u64, size: usize) -> Vec<Complex> {
    let (mut grid, bits) = (memory::zeroed::<Complex>(size), size.ilog2());
    let decay = F106::from(-2.0 * STEEPNESS).exp();
    for term in terms {
        let value = (-term.frequency * middle as i64).unit().scale(term.weight);
        let cell = (term.frequency.0 >> (128 - bits)) as usize;
        let within = F106::of((term.frequency.0 << bits >> 2) as i128) * libm::scalbn(1.0, -126);
        let y = within + (REACH - 1) as f64;
        let (mut height, mut ratio) =
            ((y * y * -STEEPNESS).exp(), ((y * 2.0 - 1.0) * STEEPNESS).exp());
        for at in (size + cell + 1 - REACH..).take(2 * REACH) {
            grid[at & (size - 1)] = grid[at & (size - 1)] + value.scale(height);
            (height, ratio) = (height * ratio, ratio * decay);
        }
    }
    grid
}

/// The same to fifteen digits, in a tenth of the time.
fn spread_in_doubles(terms: &[Term], middle: u64, size: usize) -> Vec<Complex> {
    let (mut grid, bits, circle) = (memory::zeroed::<Complex64>(size), size.ilog2(), Circle::new());
    let shape: [f64; 2 * REACH] = std::array::from_fn(|at| exp(-STEEPNESS * (at * at) as f64));
    for term in terms {
        let cell = (term.frequency.0 >> (128 - bits)) as usize;
        let within = Turns(term.frequency.0 << bits >> 1).share() * 2.0;
        let y = within + (REACH - 1) as f64;
        let mut value = circle.unit(-term.frequency * middle as i64)
            * (term.weight.high * exp(-STEEPNESS * y * y));
        let growth = exp(2.0 * STEEPNESS * y);
        for (at, height) in (size + cell + 1 - REACH..).zip(shape) {
            grid[at & (size - 1)] += value * height;
            value *= growth;
        }
    }
    grid.into_iter().map(|sum| Complex::new(sum.re, sum.im)).collect()
}

/// The discrete Fourier transform, left in the order of [`reversed`]. `roots` are half a turn's
/// powers of the root of unity of the longest transform.
fn transform(grid: &mut [Complex], roots: &[Complex]) {
    let (first, second) = grid.split_at_mut(grid.len() / 2);
    if !first.is_empty() {
        let roots_here = roots.iter().step_by(roots.len() / first.len());
        for ((a, b), &root) in first.iter_mut().zip(&mut *second).zip(roots_here) {
            (*a, *b) = (*a + *b, (*a - *b) * root);
        }
        transform(first, roots);
        transform(second, roots);
    }
}
