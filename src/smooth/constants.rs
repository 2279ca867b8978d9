//! The constants x, T, c, u and L of one smooth value, and all that follows from them alone.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use libm::{expm1, log, pow, sqrt};
use mtable_format::line::SPAN;

use super::bump::{real_sinhc, sinhc};
use super::siegel::SHORTEST;
use crate::arith::complex::Complex;
use crate::arith::f106::F106;

/// k, the power of E in the identity. With 3, D would have too many terms to hold.
pub(crate) const ORDER: usize = 4;

/// The c of a rough value, and the error that rounding may add to one, over the root of its window's reach.
const ROUGH_SHARPNESS: f64 = 1.0;
const ROUGH_ALLOWANCE: f64 = 0.01;

/// How far from an integer a sum may be, and still be accepted.
pub(crate) fn tolerance(x: u128) -> f64 {
    if x <= 10u128.pow(23) { 1e-3 } else { 1e-2 }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Constants {
    pub x: u128,
    /// The window's centre is x times e to this. It is 0 for an isolated value.
    pub shift: f64,
    /// T, the height at which the weight's transform has all but gone.
    pub height: f64,
    /// c. The transform at the height T is about e^(−c) of its value at 0.
    pub sharpness: f64,
    /// u, the length of D.
    pub bound: u64,
    /// L. The points of the line are 2π/L apart.
    pub period: f64,
    /// The root mean square error that each of truncation and rounding may have.
    pub allowance: f64,
}

impl Constants {
    /// The least c, u and L that serve a height.
    pub(crate) fn at_height(x: u128, height: f64) -> Self {
        // Truncation and rounding together then leave four standard deviations within a hundredth of
        // the tolerance to 10^21, and a tenth beyond.
        let allowance = tolerance(x) / if x <= 10u128.pow(21) { 600.0 } else { 100.0 };
        let mut constants =
            Self { x, shift: 0.0, height, sharpness: 0.0, bound: 0, period: 0.0, allowance };
        // Cutting the line off moves the sum by about e^(−c)·√(x/T).
        constants.sharpness = log(sqrt(x as f64 / height) / constants.allowance);
        constants.bound = constants.least_bound();
        constants.period = constants.least_period() + 1.0;
        constants
    }

    /// Those of a weight that is nearly a box, which reaches `step` each way in log n. The error that it leaves
    /// is too great for an exact value, but for a line of a given height it follows M far more closely. Its u
    /// and L are yet to be set.
    pub(super) fn rough(x: u128, step: f64) -> Self {
        let (height, allowance) = (ROUGH_SHARPNESS / step, ROUGH_ALLOWANCE * sqrt(x as f64 * step));
        Self { x, shift: 0.0, height, sharpness: ROUGH_SHARPNESS, bound: 0, period: 0.0, allowance }
    }

    /// Whether its sum need not come near an integer.
    pub(super) fn is_rough(&self) -> bool {
        self.sharpness <= ROUGH_SHARPNESS
    }

    /// The centre of the window.
    pub(crate) fn centre(&self) -> F106 {
        F106::of(self.x as i128) * F106::from(self.shift).exp()
    }

    /// ε. The window is x·e^(−ε) to x·e^ε.
    pub(crate) fn width(&self) -> f64 {
        self.sharpness / self.height
    }

    /// The lines of 360 integers that cover the window.
    pub(crate) fn window(&self) -> Range<u128> {
        let reach = |sign: f64| (self.x as f64 * expm1(sign * self.width()).abs()) as u128 + 1;
        let line = u128::from(SPAN);
        self.x.saturating_sub(reach(-1.0)) / line..(self.x + reach(1.0)) / line + 1
    }

    /// How many lines the window has.
    pub(crate) fn lines(&self) -> u64 {
        let window = self.window();
        (window.end - window.start) as u64
    }

    /// The least u for which u^k is past the window's end, so that F has μ(n) wherever w is not 0.
    pub(crate) fn least_bound(&self) -> u64 {
        (self.window().end * u128::from(SPAN)).isqrt().isqrt() as u64 + 1
    }

    /// The least L. The trapezoid rule adds images of w at x·e^(±L), so every n that has a
    /// coefficient in F must have |log(n/x)| < L − ε.
    pub(crate) fn least_period(&self) -> f64 {
        let (x, k) = (log(self.x as f64), ORDER as f64);
        let beyond = k * log(self.bound as f64) - x + (k - 1.0) * log(self.top() / TAU);
        x.max(beyond) + self.width()
    }

    /// The height at which the line is cut off: the first zero of K. If K were not 0 there, the error
    /// would depend on F at the last points, which is now and then large.
    fn top(&self) -> f64 {
        self.height * sqrt(1.0 + pow(PI / self.sharpness, 2.0))
    }

    /// How many points the line has, from t = 0.
    pub(crate) fn points(&self) -> u64 {
        self.point_at(self.top())
    }

    /// About the first j at the height t.
    pub(crate) fn point_at(&self, t: f64) -> u64 {
        (t * self.period / TAU) as u64 + 1
    }

    /// About t at a point.
    pub(crate) fn height_at(&self, point: u64) -> f64 {
        TAU * point as f64 / self.period
    }

    /// The first j whose main sum of ζ has `length` terms.
    pub(crate) fn first_with(&self, length: u64) -> u64 {
        (F106::of(length * length) * self.period).fixed(32).div_euclid(1 << 32) as u64 + 1
    }

    /// The terms of ζ's main sum at a point, or `None` below the Riemann–Siegel formula's range.
    pub(crate) fn length_at(&self, point: u64) -> Option<u64> {
        let near = sqrt(point as f64 / self.period) as u64;
        let length = (near.saturating_sub(1)..=near + 1).rfind(|&n| self.first_with(n) <= point);
        length.filter(|&length| length >= SHORTEST)
    }

    /// The function s ↦ K(s)/s, the Mellin transform of the weight.
    pub(crate) fn transform(&self) -> impl Fn(Complex) -> Complex + use<> {
        let (square, width) = (F106::from(self.sharpness) * self.sharpness, self.width());
        let scale = F106::ONE / real_sinhc(square);
        move |s| {
            let scaled = s.scale(width);
            sinhc(scaled * scaled + Complex::new(square, 0.0)).scale(scale) / s
        }
    }
}

/// F from D and E: D·(1 + E + E² + E³).
pub(crate) fn identity(d: Complex, e: Complex) -> Complex {
    d * (Complex::ONE + e) * (Complex::ONE + e * e)
}

/// Sums are kept as integers, in units of 2^-60, so that their order does not matter.
pub(crate) const FRACTION_BITS: i32 = 60;
