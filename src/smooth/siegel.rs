//! The Riemann–Siegel formula. With a = √(t/2π) and N = ⌊a⌋,
//!
//! ```text
//! e^(iθ)·ζ(½ + it) = 2·Re(e^(iθ)·Σ n^(−½−it) over n ≤ N) + remainder.
//! ```
//!
//! The remainder is Riemann's integral of z^(−s)·e^(iπz²)/sin(πz) across the real axis at N + ½.
//! Expanded in 1/a, its coefficients depend on a − N alone, and the trapezoid rule finds them.

use crate::arith::complex::Complex;
use crate::arith::f106::F106;
use crate::arith::fit::{Fit, Polynomial};
use crate::arith::turns::{Turns, exp};

/// The least N. From there, [`CORRECTIONS`] leave an error below 10^-20.
pub(crate) const SHORTEST: u64 = 16;
const CORRECTIONS: usize = 14;

/// The trapezoid rule's step, and its nodes on each side. The nearest poles are 1/√8 from the path,
/// so its error is e^(−2π/(√8·step)).
const STEP: f64 = 3.0 / 64.0;
const NODES: i32 = 72;

/// θ(t) − t·log a + t/2 + π/8 is the sum of these over t, t³ and t⁵.
const STIRLING: [(f64, f64); 3] = [(1.0, 48.0), (7.0, 5760.0), (31.0, 80640.0)];

/// θ in turns, from a².
pub(crate) fn theta(square: F106) -> F106 {
    let t = square * F106::TAU;
    let add = |sum: F106, &(top, bottom): &(f64, f64)| sum / (t * t) + F106::from(top) / bottom;
    let small = STIRLING.iter().rev().fold(F106::default(), add) / (t * F106::TAU);
    square * 0.5 * (square.ln() - 1.0) - 0.0625 + small
}

/// The remainder's coefficients, as polynomials in 2(a − N) − 1.
pub(crate) struct Remainder([Polynomial; CORRECTIONS]);

impl Remainder {
    pub(crate) fn new(fit: &Fit) -> Self {
        // The path is z = N + ½ + r·e^(iπ/4), where sin(πz) = ±cos(π·r·e^(iπ/4)).
        let path: Vec<(Complex, Complex)> = (-NODES..=NODES)
            .map(|node| {
                let offset = Turns::steps(1, 8).unit().scale(f64::from(node) * STEP);
                let wave = exp(offset * Complex::new(0.0, F106::TAU * 0.5));
                (
                    offset,
                    Turns::steps(5, 16).unit().scale(2.0 * STEP) / (wave + Complex::ONE / wave),
                )
            })
            .collect();
        Self(fit.of(1e-23, |z| {
            let mut sums = [F106::default(); CORRECTIONS];
            for &(offset, weight) in &path {
                let terms = integrand(offset - Complex::new(z * 0.5, 0.0), weight);
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum = *sum + term.re);
            }
            sums
        }))
    }

    /// The remainder at a, for a main sum of `length` terms, to within `tolerance` or else 10^−20.
    pub(crate) fn at(&self, a: F106, length: u64, tolerance: f64) -> F106 {
        let (z, inverse) = ((a - length as f64) * 2.0 - 1.0, F106::ONE / a);
        // No coefficient is above 1, so each correction is less than its power of 1/a.
        let needed = (libm::log(tolerance) / libm::log(1.0 / length as f64)) as usize + 1;
        let sum = self.0[..needed.min(CORRECTIONS)]
            .iter()
            .rev()
            .fold(F106::default(), |sum, next| sum * inverse + next.at(z));
        sum * inverse.sqrt() * if length.is_multiple_of(2) { 1.0 } else { -1.0 }
    }
}

/// The series in 1/a of `weight`·√a·e^(iθ + iπ/8)·z^(−s)·e^(iπz²), at z = a + w.
fn integrand(w: Complex, weight: Complex) -> [Complex; CORRECTIONS] {
    let bend = w * w * Complex::new(0.0, F106::TAU);
    // Entry k is k times the coefficient of a^(−k) in the logarithm.
    let (mut slopes, mut power) = ([Complex::default(); CORRECTIONS], Complex::ONE);
    for (k, slope) in slopes.iter_mut().enumerate().skip(1) {
        power = (power * w).scale(-1.0);
        *slope =
            power * (bend.scale(F106::from(k as f64) / (k + 2) as f64) + Complex::new(0.5, 0.0));
    }
    let mut scale = F106::TAU;
    for (k, (top, bottom)) in (2..CORRECTIONS).step_by(4).zip(STIRLING) {
        slopes[k].im = slopes[k].im + F106::from(k as f64 * top) / bottom / scale;
        scale = scale * F106::TAU * F106::TAU;
    }
    let mut series = [exp(bend) * weight; CORRECTIONS];
    for n in 1..CORRECTIONS {
        let sum: Complex = (1..=n).map(|k| slopes[k] * series[n - k]).sum();
        series[n] = sum.scale(F106::ONE / n as f64);
    }
    series
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::smooth::zeta::{Bernoulli, power};

    #[test]
    fn it_agrees_with_euler_maclaurin_to_twenty_digits() {
        let (remainder, mut rng) = (Remainder::new(&Fit::new(36)), fastrand::Rng::with_seed(32));
        for case in 0..24 {
            let length = SHORTEST + case / 3;
            let a = F106::from(length as f64 + [0.0, 0.999_999, rng.f64()][case as usize % 3]);
            let (s, turn) = (Complex::new(0.5, a * a * F106::TAU), Turns::of(theta(a * a)).unit());
            let main: Complex = (1..=length as usize).map(|n| power(n, s)).sum();
            let hardy = (turn * main).re * 2.0 + remainder.at(a, length, 1e-22);
            let error = (turn.conj().scale(hardy) - Bernoulli::new().zeta(s)).to_f64().norm();
            assert!(error < 1e-20, "{a:?} {error:e}");
        }
    }
}
