//! Interval arithmetic in doubles. Each result is rounded to nearest and then moved outward.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// A result of `libm` is moved outward by this many units in the last place. Its `log`, `exp`, `pow`, `sin` and
/// `cos` are within one.
pub(crate) const LIBM_STEPS: usize = 4;

/// A real number from `low` to `high`. An infinite end stands for a finite value that a double cannot hold.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    /// It holds every real number.
    const WHOLE: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub(crate) const PI: Self = Self::near(std::f64::consts::PI);

    /// A number whose nearest double is `value`, as that of a decimal constant is.
    pub(crate) const fn near(value: f64) -> Self {
        Self { low: value.next_down(), high: value.next_up() }
    }

    pub(crate) fn of(n: impl Into<u128>) -> Self {
        let n = n.into();
        if n > 1 << 53 { Self::near(n as f64) } else { Self::from(n as f64) }
    }

    /// The least interval that holds `values`, widened by so many doubles each way.
    pub(crate) fn around(values: &[f64], steps: usize) -> Self {
        if values.iter().any(|value| value.is_nan()) {
            return Self::WHOLE;
        }
        let low = values.iter().copied().fold(f64::INFINITY, f64::min);
        let high = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let (low, high) =
            (0..steps).fold((low, high), |(low, high), _| (low.next_down(), high.next_up()));
        Self { low, high }
    }

    /// `f` of both ends, for an `f` that is monotonic and within so many `steps` of the truth.
    pub(crate) fn through(self, f: fn(f64) -> f64, steps: usize) -> Self {
        Self::around(&[f(self.low), f(self.high)], steps)
    }

    /// The same for an `f` that is monotonic in each of two arguments.
    pub(crate) fn corners(self, other: Self, f: fn(f64, f64) -> f64, steps: usize) -> Self {
        let values = [self.low, self.high].map(|a| [f(a, other.low), f(a, other.high)]);
        Self::around(values.as_flattened(), steps)
    }

    /// The same, for a value that is known not to be negative.
    pub(crate) fn not_negative(self) -> Self {
        Self { low: self.low.max(0.0), ..self }
    }

    pub(crate) fn holds_zero(self) -> bool {
        self.low <= 0.0 && 0.0 <= self.high
    }

    /// The greatest absolute value that it holds.
    pub(crate) fn size(self) -> f64 {
        self.high.max(-self.low)
    }

    /// Every number within `radius` of it.
    pub(crate) fn widened(self, radius: f64) -> Self {
        self + Self { low: -radius, high: radius }
    }

    pub(crate) fn sqrt(self) -> Self {
        self.through(f64::sqrt, 1).not_negative()
    }

    pub(crate) fn ln(self) -> Self {
        self.through(libm::log, LIBM_STEPS)
    }

    pub(crate) fn exp(self) -> Self {
        self.through(libm::exp, LIBM_STEPS).not_negative()
    }
}

/// An integer that rises as `value` does.
pub(crate) fn order(value: f64) -> i64 {
    let bits = value.to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

impl From<f64> for Interval {
    fn from(value: f64) -> Self {
        Self { low: value, high: value }
    }
}

impl Neg for Interval {
    type Output = Self;
    fn neg(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }
}

impl<T: Into<Self>> Add<T> for Interval {
    type Output = Self;
    fn add(self, other: T) -> Self {
        let other = other.into();
        Self::around(&[self.low + other.low, self.high + other.high], 1)
    }
}

impl<T: Into<Self>> Sub<T> for Interval {
    type Output = Self;
    fn sub(self, other: T) -> Self {
        self + -other.into()
    }
}

impl<T: Into<Self>> Mul<T> for Interval {
    type Output = Self;
    fn mul(self, other: T) -> Self {
        let other = other.into();
        let product = self.corners(other, |a, b| if a == 0.0 || b == 0.0 { 0.0 } else { a * b }, 1);
        if self.low >= 0.0 && other.low >= 0.0 { product.not_negative() } else { product }
    }
}

impl<T: Into<Self>> Div<T> for Interval {
    type Output = Self;
    fn div(self, other: T) -> Self {
        let other = other.into();
        if other.holds_zero() { Self::WHOLE } else { self.mul(other.through(f64::recip, 1)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::f106::F106;

    #[test]
    fn each_result_holds_the_one_in_106_bits() {
        let mut rng = fastrand::Rng::with_seed(33);
        for _ in 0..20_000 {
            let [a, b] = [0; 2].map(|_| (rng.f64() - 0.5) * libm::exp2(rng.f64() * 12.0 - 6.0));
            let ([x, y], [p, q]) = ([a, b].map(Interval::from), [a, b].map(F106::from));
            for (found, truth) in [
                (x + y, p + q),
                (x - y, p - q),
                (x * y, p * q),
                (x / y, p / q),
                ((x * x).sqrt(), (p * p).sqrt()),
                ((x * x).ln(), (p * p).ln()),
                (x.exp(), p.exp()),
                (Interval::PI, F106::TAU * 0.5),
            ] {
                assert!(
                    (truth - found.low).high > 0.0 && (truth - found.high).high < 0.0,
                    "{a} {b}"
                );
                assert!(found.high - found.low < 4e-15 * (1.0 + found.size()));
            }
        }
        assert_eq!(Interval::from(1.0) / Interval::near(0.0), Interval::WHOLE);
        assert_eq!(Interval::from(-1.0).ln(), Interval::WHOLE);
    }
}
