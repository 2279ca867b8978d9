//! From a sum of n^(−s) to ζ(s): by the Riemann–Siegel formula, or for small t by that of Euler and Maclaurin.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::lanes::{cis, unit};
use super::margin::{U, up};
use super::shape::DIRECT;
use crate::arith::turns::Turns;

/// The Taylor coefficients, in z², of Ψ = cos(2π(p² − p − 1/16))/cos(2πp), where z = 2p − 1.
/// tools/check_proof.py proves what Lemma 12 says of them.
pub(super) const PSI: [f64; 18] = [
    0.382_683_432_365_089_8,
    0.437_240_468_077_520_43,
    0.132_376_575_480_343_5,
    -0.013_605_026_047_674_188,
    -0.013_567_621_970_103_581,
    -0.001_623_725_323_144_465_3,
    2.970_535_373_337_969e-4,
    7.943_300_879_521_47e-5,
    4.655_612_461_450_450_4e-7,
    -1.432_725_163_095_510_6e-6,
    -1.035_484_711_231_294_6e-7,
    1.235_792_708_386_173_8e-8,
    1.788_108_385_795_490_6e-9,
    -3.391_414_389_927_036e-11,
    -1.632_663_390_256_590_7e-11,
    -3.785_109_318_541_220_5e-13,
    9.327_423_259_201_725e-14,
    5.221_843_015_978_137e-15,
];

/// B(2r)/(2r)! for r from 1.
const BERNOULLI: [f64; 8] = [
    1.0 / 12.0,
    -1.0 / 720.0,
    1.0 / 30_240.0,
    -1.0 / 1_209_600.0,
    1.0 / 47_900_160.0,
    -691.0 / 1_307_674_368_000.0,
    1.0 / 74_724_249_600.0,
    -3617.0 / 10_670_622_842_880_000.0,
];

/// Lemma 12. How far a [`tail`] may be from the truth.
pub(super) const TAIL_ERROR: f64 = 2e-10;

/// ζ(s) less its first [`DIRECT`] terms, for t ≤ 6,434. `turn` is `DIRECT`^(−it).
pub(super) fn tail(t: f64, turn: Complex64) -> Complex64 {
    let (s, n) = (Complex64::new(0.5, t), DIRECT as f64);
    let (mut total, mut rising) = (n / (s - 1.0) - 0.5, s / n);
    for (number, r) in BERNOULLI.into_iter().zip(1..) {
        total += rising * number;
        rising *= (s + f64::from(2 * r - 1)) * (s + f64::from(2 * r)) / (n * n);
    }
    total * turn / n.sqrt()
}

/// The points whose Riemann–Siegel sum has `length` terms. With a² = t/2π,
///
/// ```text
/// e^(iθ)·ζ(½ + it) = 2·Re(e^(iθ)·Σ n^(−½−it)) + (−1)^(length − 1)·a^(−½)·(Ψ − Ψ‴/(96π²a)) + the rest.
/// ```
///
/// Its formulas hold up to 64 points beyond those, though ζ has another sum there.
#[derive(Clone, Copy)]
pub(super) struct Siegel {
    pub length: u64,
    pub period: u64,
    /// That of the sum's last term.
    pub frequency: Turns,
}

impl Siegel {
    /// a² over the square of the length, less 1, at `offset` past a point.
    fn excess(&self, point: u64, offset: f64) -> f64 {
        let first = self.length * self.length * self.period;
        ((point as i64 - first as i64) as f64 + offset) / first as f64
    }

    fn height(&self, point: f64) -> f64 {
        TAU * point / self.period as f64
    }

    /// e^(iθ).
    pub(super) fn rotation(&self, point: u64) -> Complex64 {
        // θ/2π = j·frequency − length²/2 − 1/16 + 1/(96πt) + length²/2·((1 + r)·log(1 + r) − r).
        let r = self.excess(point, 0.0);
        let series = (2..16).rev().fold(0.0, |sum, k| 1.0 / f64::from(k * (k - 1)) - r * sum);
        let bend = PI * (self.length as f64 * r).powi(2) * series
            + 1.0 / (48.0 * self.height(point as f64));
        let start = Turns::steps(8 * (self.length % 2) as i64 - 1, 16);
        unit(self.frequency * point as i64 + start) * cis(bend)
    }

    /// What that is multiplied by from a point to the next.
    pub(super) fn step(&self, point: u64) -> Complex64 {
        let (t, period) = (self.height(point as f64 + 0.5), self.period as f64);
        let more = PI / period * (libm::log1p(self.excess(point, 0.5)) - 1.0 / (24.0 * t * t));
        cis(TAU * self.frequency.share() + more)
    }

    /// The two corrections.
    pub(super) fn corrections(&self, point: u64) -> f64 {
        let (length, r) = (self.length as f64, self.excess(point, 0.0));
        let p = length * r / (1.0 + (1.0 + r).sqrt());
        let (z, a, mut value, mut third) = (2.0 * p - 1.0, length + p, 0.0, 0.0);
        for (half, coefficient) in PSI.into_iter().enumerate().rev() {
            let k = 2.0 * half as f64;
            value = value * (z * z) + coefficient;
            third = if half < 2 {
                third
            } else {
                third * (z * z) + coefficient * (k * (k - 1.0) * (k - 2.0))
            };
        }
        let sign = if self.length % 2 == 1 { 1.0 } else { -1.0 };
        sign * (value - third * z / (12.0 * PI * PI * a)) / a.sqrt()
    }

    /// Lemma 12. From `point` on, what the formula leaves out, with the error of θ's series in a sum of some `norm`.
    pub(super) fn remainder(&self, point: u64, norm: f64) -> f64 {
        let t = self.height(point as f64);
        up(0.053 / (t * t.sqrt().sqrt()) + 1e-10 + (4.0 * norm + 1.0) * 0.002 / (t * t * t))
    }

    /// Lemma 13. From `point` on, what it costs ζ that its steps and its corrections are straight lines over `len`
    /// points, with the rounding of all that leads from a sum of some `norm` to ζ.
    pub(super) fn chords(&self, point: u64, len: usize, norm: f64) -> f64 {
        let (len, period, point) = (len as f64, self.period as f64, point as f64);
        let a = (point / period).sqrt();
        let turning = (len * len / 8.0 + 1.0) * len * 4.0 / (period * point * point)
            + (8.0 * len + 256.0) * U * 2.0;
        let correcting = (len / (2.0 * a * period)).powi(2) / 8.0 * 32.0 / a.sqrt() + 256.0 * U;
        up(1.001 * ((4.0 * norm + 1.0) * turning + correcting))
    }
}
