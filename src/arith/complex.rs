//! Complex numbers with [`F106`] parts.

use std::iter::Sum;
use std::ops::{Add, Div, Mul, Sub};

use num_complex::Complex64;

use super::f106::F106;

#[derive(Clone, Copy, Debug, Default, bytemuck::Zeroable)]
pub(crate) struct Complex {
    pub re: F106,
    pub im: F106,
}

impl Complex {
    pub(crate) const ONE: Self = Self { re: F106::ONE, im: F106 { high: 0.0, low: 0.0 } };

    pub(crate) fn new(re: impl Into<F106>, im: impl Into<F106>) -> Self {
        Self { re: re.into(), im: im.into() }
    }

    #[inline(always)]
    pub(crate) fn conj(self) -> Self {
        Self { im: -self.im, ..self }
    }

    #[inline(always)]
    pub(crate) fn scale(self, factor: impl Into<F106>) -> Self {
        let factor = factor.into();
        Self { re: self.re * factor, im: self.im * factor }
    }

    /// The nearest complex number of doubles.
    pub(crate) fn to_f64(self) -> Complex64 {
        Complex64::new(self.re.high, self.im.high)
    }
}

impl Add for Complex {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl Sub for Complex {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl Mul for Complex {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let re = self.re * other.re - self.im * other.im;
        Self { re, im: self.re * other.im + self.im * other.re }
    }
}

impl Div for Complex {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        (self * other.conj()).scale(F106::ONE / (other * other.conj()).re)
    }
}

impl Sum for Complex {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), Add::add)
    }
}
