//! The constants of one run, and all that follows from them alone.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use libm::{expm1, log, pow, sqrt};
use mtable_format::line::SPAN;

use super::math::bump::{real_sinhc, sinhc};
use super::math::complex::Complex;
use super::math::siegel::SHORTEST;
use super::math::wide::Wide;

/// k, the power of E in the identity. With 3, D would have too many terms to hold.
pub(super) const ORDER: usize = 4;

/// How far from an integer a sum may be, and still be accepted.
pub(super) fn tolerance(x: u128) -> f64 {
    if x <= 10u128.pow(23) { 1e-3 } else { 1e-2 }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Constants {
    pub x: u128,
    /// T, the height at which the weight's transform has all but gone.
    pub height: f64,
    /// c, which sets how small it is there.
    pub sharpness: f64,
    /// u, the length of D.
    pub bound: u64,
    /// L. The points of the line are 2π/L apart.
    pub period: f64,
}

impl Constants {
    /// The least c, u and L that serve a height.
    pub(super) fn at_height(x: u128, height: f64) -> Self {
        let mut constants = Self { x, height, sharpness: 0.0, bound: 0, period: 0.0 };
        // Cutting the line off moves the sum by about e^(−c)·√(x/T).
        constants.sharpness = log(sqrt(x as f64 / height) / constants.allowance());
        constants.bound = constants.least_bound();
        constants.period = constants.least_period() + 1.0;
        constants
    }

    /// The root mean square error that each of truncation and rounding may have. Together they leave
    /// four standard deviations within a hundredth of the tolerance to 10^21, and a tenth beyond.
    pub(super) fn allowance(&self) -> f64 {
        tolerance(self.x) / if self.x <= 10u128.pow(21) { 600.0 } else { 100.0 }
    }

    /// ε. The window is x·e^(−ε) to x·e^ε.
    pub(super) fn width(&self) -> f64 {
        self.sharpness / self.height
    }

    /// The lines of 360 integers that cover the window.
    pub(super) fn window(&self) -> Range<u128> {
        let reach = |sign: f64| (self.x as f64 * expm1(sign * self.width()).abs()) as u128 + 1;
        let span = u128::from(SPAN);
        self.x.saturating_sub(reach(-1.0)) / span..(self.x + reach(1.0)) / span + 1
    }

    /// How many lines the window has.
    pub(super) fn lines(&self) -> u64 {
        let window = self.window();
        (window.end - window.start) as u64
    }

    /// u^k must pass the window's end.
    pub(super) fn least_bound(&self) -> u64 {
        (self.window().end * u128::from(SPAN)).isqrt().isqrt() as u64 + 1
    }

    /// No coefficient of F may be a whole period from x, on either side.
    pub(super) fn least_period(&self) -> f64 {
        let (x, k) = (log(self.x as f64), ORDER as f64);
        let beyond = k * log(self.bound as f64) - x + (k - 1.0) * log(self.top() / TAU);
        x.max(beyond) + self.width()
    }

    /// The line ends at the first zero of K. Elsewhere a rare large F at the very end would count.
    fn top(&self) -> f64 {
        self.height * sqrt(1.0 + pow(PI / self.sharpness, 2.0))
    }

    /// How many points the line has, from t = 0.
    pub(super) fn points(&self) -> u64 {
        self.point_at(self.top())
    }

    /// About the first j at the height t.
    pub(super) fn point_at(&self, t: f64) -> u64 {
        (t * self.period / TAU) as u64 + 1
    }

    /// About t at a point.
    pub(super) fn height_at(&self, point: u64) -> f64 {
        TAU * point as f64 / self.period
    }

    /// The first j whose main sum of ζ has `length` terms.
    pub(super) fn first_with(&self, length: u64) -> u64 {
        (Wide::of(length * length) * self.period).fixed(32).div_euclid(1 << 32) as u64 + 1
    }

    /// The terms of ζ's main sum at a point, or `None` below the Riemann–Siegel formula's range.
    pub(super) fn length_at(&self, point: u64) -> Option<u64> {
        let near = sqrt(point as f64 / self.period) as u64;
        let length = (near.saturating_sub(1)..=near + 1).rfind(|&n| self.first_with(n) <= point);
        length.filter(|&length| length >= SHORTEST)
    }

    /// The function s ↦ K(s)/s, the Mellin transform of the weight.
    pub(super) fn transform(&self) -> impl Fn(Complex) -> Complex + use<> {
        let (square, width) = (Wide::from(self.sharpness) * self.sharpness, self.width());
        let scale = Wide::ONE / real_sinhc(square);
        move |s| {
            let scaled = s.scale(width);
            sinhc(scaled * scaled + Complex::new(square, 0.0)).scale(scale) / s
        }
    }
}

/// F from D and E: D·(1 + E + E² + E³).
pub(super) fn identity(d: Complex, e: Complex) -> Complex {
    d * (Complex::ONE + e) * (Complex::ONE + e * e)
}

/// Sums are kept as integers, in units of 2^-60, so that their order does not matter.
pub(super) const FRACTION_BITS: i32 = 60;
