//! Real numbers of 106 bits, each the sum of two doubles: "double-double" arithmetic.
//!
//! They use no fused multiply-add and no system library, so every machine finds the same bits.

use std::iter::Sum;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// A series stops at the first term that is less than this times its sum.
pub(crate) const NEGLIGIBLE: f64 = 1e-33;

/// `high + low`, where `low` is within half a unit in the last place of `high`.
#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Zeroable, bytemuck::Pod)]
#[repr(C)]
pub(crate) struct F106 {
    pub high: f64,
    pub low: f64,
}

/// a + b, exactly.
#[inline(always)]
fn sum(a: f64, b: f64) -> F106 {
    let high = a + b;
    let share = high - a;
    F106 { high, low: (a - (high - share)) + (b - share) }
}

/// a + b, exactly, provided that a = 0 or |a| ≥ |b|.
#[inline(always)]
fn ordered_sum(a: f64, b: f64) -> F106 {
    let high = a + b;
    F106 { high, low: b - (high - a) }
}

/// a·b, exactly, by Dekker's method: each factor is split into two halves of 26 bits, whose
/// products are exact.
#[inline(always)]
fn product(a: f64, b: f64) -> F106 {
    let halves = |value: f64| {
        let scaled = value * 134_217_729.0;
        let top = scaled - (scaled - value);
        (top, value - top)
    };
    let ((a_top, a_rest), (b_top, b_rest), high) = (halves(a), halves(b), a * b);
    F106 { high, low: a_top * b_top - high + a_top * b_rest + a_rest * b_top + a_rest * b_rest }
}

impl F106 {
    pub(crate) const ONE: Self = Self { high: 1.0, low: 0.0 };
    pub(crate) const TAU: Self = Self { high: std::f64::consts::TAU, low: 2.4492935982947064e-16 };
    const LN_2: Self = Self { high: std::f64::consts::LN_2, low: 2.3190468138462996e-17 };

    /// An integer below 2^126 in size, exactly if it has at most 106 bits.
    pub(crate) fn of(n: impl Into<i128>) -> Self {
        let n = n.into();
        let high = n as f64;
        Self { high, low: (n - high as i128) as f64 }
    }

    /// `self`·2^`bits` as an integer, with an error below 2. It must be below 2^127 in size.
    pub(crate) fn fixed(self, bits: i32) -> i128 {
        (libm::scalbn(self.high, bits) as i128).wrapping_add(libm::scalbn(self.low, bits) as i128)
    }

    pub(crate) fn sqrt(self) -> Self {
        let root = self.high.sqrt();
        ordered_sum(root, (self - product(root, root)).high / (2.0 * root))
    }

    pub(crate) fn exp(self) -> Self {
        let twos = libm::round(self.high / Self::LN_2.high);
        let (rest, mut term, mut total, mut n) =
            (self - Self::LN_2 * twos, Self::ONE, Self::ONE, 0.0);
        while term.high.abs() > NEGLIGIBLE {
            n += 1.0;
            term = term * rest / n;
            total = total + term;
        }
        total * libm::scalbn(1.0, twos as i32)
    }

    /// The natural logarithm, from the series of the inverse hyperbolic tangent.
    pub(crate) fn ln(self) -> Self {
        let twos = libm::round(libm::log2(self.high));
        let near_one = self * libm::scalbn(1.0, -twos as i32);
        let z = (near_one - 1.0) / (near_one + 1.0);
        let (square, mut power, mut total, mut n) = (z * z, z, z, 1.0);
        while power.high.abs() > NEGLIGIBLE {
            (power, n) = (power * square, n + 2.0);
            total = total + power / n;
        }
        total * 2.0 + Self::LN_2 * twos
    }
}

impl From<f64> for F106 {
    #[inline(always)]
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Neg for F106 {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

/// The error is 2^-105 of the larger operand, and not of the sum. That is enough, since the
/// operands are themselves rounded by as much.
impl<T: Into<F106>> Add<T> for F106 {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: T) -> Self {
        let other = other.into();
        let highs = sum(self.high, other.high);
        ordered_sum(highs.high, highs.low + (self.low + other.low))
    }
}

impl<T: Into<F106>> Sub<T> for F106 {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: T) -> Self {
        self + -other.into()
    }
}

impl<T: Into<F106>> Mul<T> for F106 {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: T) -> Self {
        let other = other.into();
        let highs = product(self.high, other.high);
        ordered_sum(highs.high, highs.low + (self.high * other.low + self.low * other.high))
    }
}

impl<T: Into<F106>> Div<T> for F106 {
    type Output = Self;
    #[inline(always)]
    fn div(self, other: T) -> Self {
        let other = other.into();
        let first = self.high / other.high;
        ordered_sum(first, (self - other * first).high / other.high)
    }
}

impl Sum for F106 {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), Add::add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn functions_hold_thirty_digits() {
        // ln 10 and √2, times 10^31, from PARI/GP.
        let digits = |value: F106, expected: i128| {
            (value * F106::of(10i128.pow(31)) - F106::of(expected)).high.abs()
        };
        assert!(digits(F106::from(10.0).ln(), 23025850929940456840179914546844) < 3.0);
        assert!(digits(F106::from(2.0).sqrt(), 14142135623730950488016887242097) < 3.0);
        let mut rng = fastrand::Rng::with_seed(30);
        for _ in 0..200 {
            let (a, b) = (F106::of(rng.u32(1..)), F106::of(rng.u64(1..)));
            assert!(((a * b).ln() - a.ln() - b.ln()).high.abs() < 5e-30);
            assert!((b.ln().exp() / b - 1.0).high.abs() < 5e-30);
        }
    }
}
