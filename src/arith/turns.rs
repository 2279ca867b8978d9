//! Angles as fractions of a turn, in 128 bits.
//!
//! Their multiples wrap exactly, so the phase of n^(−it) at the 10^14-th point of the line is as
//! good as at the first, and no sine is ever taken of a large number.

use std::ops::{Add, Mul, Neg, Sub};

use num_complex::Complex64;

use super::complex::Complex;
use super::f106::{F106, NEGLIGIBLE};

/// The angle 2π·n/2^128.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Turns(pub u128);

impl Turns {
    /// The angle 2π·`turns`, where |`turns`| < 2^52.
    pub(crate) fn of(turns: F106) -> Self {
        let rest = turns - libm::round(turns.high);
        Self((rest.fixed(126) as u128) << 2)
    }

    /// The angle 2π·`count`/`period`.
    pub(crate) fn steps(count: i64, period: usize) -> Self {
        Self(u128::MAX / period as u128) * count
    }

    /// The share of a turn, from −½ to ½.
    #[inline(always)]
    pub(crate) fn share(self) -> f64 {
        (self.0 >> 64) as i64 as f64 / 18_446_744_073_709_551_616.0
    }

    /// The same, to 106 bits.
    pub(crate) fn precise_share(self) -> F106 {
        F106::of(self.0 as i128 >> 2) * libm::scalbn(1.0, -126)
    }

    /// Half of the angle, taken from −π to π.
    #[inline(always)]
    pub(crate) fn half(self) -> Self {
        Self((self.0 as i128 >> 1) as u128)
    }

    /// The nearest of 2^`bits` equal steps round the circle, and what is left over.
    #[inline(always)]
    fn split(self, bits: u32) -> (usize, Self) {
        let step = self.0.wrapping_add(1 << (127 - bits)) >> (128 - bits);
        (step as usize, self - Self(step << (128 - bits)))
    }

    /// e^(i·angle).
    pub(crate) fn unit(self) -> Complex {
        let (quarter, rest) = self.split(2);
        let angle = F106::of(rest.0 as i128) * F106::TAU * libm::scalbn(1.0, -128);
        // The powers of i sort the terms of the exponential into four sums.
        let (mut sums, mut term, mut n) = ([F106::default(); 4], F106::ONE, 0);
        while term.high.abs() > NEGLIGIBLE {
            sums[(n + quarter) % 4] = sums[(n + quarter) % 4] + term;
            n += 1;
            term = term * angle / n as f64;
        }
        Complex::new(sums[0] - sums[2], sums[1] - sums[3])
    }
}

/// e^z.
pub(crate) fn exp(z: Complex) -> Complex {
    Turns::of(z.im / F106::TAU).unit().scale(z.re.exp())
}

/// The 256th roots of unity. Any e^(iθ) is one of them times e^(iδ) with |δ| ≤ π/256, for which a
/// short series suffices.
pub(crate) struct Circle([Complex64; 256]);

impl Circle {
    pub(crate) fn new() -> Self {
        Self(std::array::from_fn(|step| Turns((step as u128) << 120).unit().to_f64()))
    }

    /// [`Turns::unit`] in doubles.
    #[inline(always)]
    pub(crate) fn unit(&self, turns: Turns) -> Complex64 {
        let (step, rest) = turns.split(8);
        let angle = rest.share() * std::f64::consts::TAU;
        let square = angle * angle;
        let sag = square * (-0.5 + square * (1.0 / 24.0 - square * (1.0 / 720.0)));
        let sine = angle + angle * square * (-1.0 / 6.0 + square * (1.0 / 120.0));
        self.0[step % 256] + self.0[step % 256] * Complex64::new(sag, sine)
    }
}

impl Add for Turns {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0.wrapping_add(other.0))
    }
}

impl Sub for Turns {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0.wrapping_sub(other.0))
    }
}

impl Neg for Turns {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(self.0.wrapping_neg())
    }
}

impl Mul<i64> for Turns {
    type Output = Self;
    #[inline(always)]
    fn mul(self, times: i64) -> Self {
        Self(self.0.wrapping_mul(times as u128))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_lie_where_they_should() {
        let (circle, mut rng) = (Circle::new(), fastrand::Rng::with_seed(31));
        assert!((Turns::steps(1, 12).unit().im - 0.5).high.abs() < 1e-31);
        for _ in 0..500 {
            let (a, b) = (Turns(rng.u128(..)), Turns(rng.u128(..)));
            assert!((a.unit() * b.unit() - (a + b).unit()).to_f64().norm() < 1e-30);
            assert!((circle.unit(a) - a.unit().to_f64()).norm() < 2e-16);
            let plain = Complex64::cis(a.share() * std::f64::consts::TAU);
            assert!((circle.unit(a) - plain).norm() < 1e-15);
        }
    }
}
