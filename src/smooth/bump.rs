//! The Kaiser–Bessel bump I₀(c·√(1 − v²)) on −1..1, and its transform 2·sinh(r)/r.
//!
//! It smooths the step at x, spreads terms on a grid, and fills in between samples. Both functions
//! are series in a square, so they need no root and have no branch.

use crate::arith::complex::Complex;
use crate::arith::f106::{F106, NEGLIGIBLE};

/// I₀(r), from r² ≥ 0.
pub(crate) fn bessel(square: F106) -> F106 {
    let (mut term, mut total, mut n) = (F106::ONE, F106::ONE, 0.0);
    while term.high.abs() > NEGLIGIBLE * total.high {
        n += 2.0;
        term = term * square / (n * n);
        total = total + term;
    }
    total
}

/// sinh(r)/r, from r².
pub(crate) fn sinhc(square: Complex) -> Complex {
    let (mut term, mut total, mut n, mut largest) = (Complex::ONE, Complex::ONE, 1.0, 1f64);
    while let size = term.to_f64().l1_norm()
        && size > NEGLIGIBLE * largest
    {
        (n, largest) = (n + 2.0, largest.max(size));
        term = (term * square).scale(F106::ONE / (n * (n - 1.0)));
        total = total + term;
    }
    total
}

/// The same, for a real r².
pub(crate) fn real_sinhc(square: F106) -> F106 {
    sinhc(Complex::new(square, 0.0)).re
}

/// The integral from 0 to v of the bump of `sharpness` c, for |v| ≤ 1. At 1 it is sinh(c)/c.
pub(crate) fn integral(sharpness: f64, v: f64) -> f64 {
    // With J(n) the integral of (1 − v²)ⁿ, (2n + 1)·J(n) = v·(1 − v²)ⁿ + 2n·J(n − 1).
    let (mut factor, mut power, mut part, mut total, mut n) = (1.0, v, v, v, 0.0);
    while n < sharpness || factor * part.abs() > 1e-18 * total.abs() {
        n += 2.0;
        factor *= sharpness * sharpness / (n * n);
        power *= 1.0 - v * v;
        part = (power + n * part) / (n + 1.0);
        total += factor * part;
    }
    total
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_agree_with_each_other_and_with_closed_forms() {
        for c in [0.5f64, 7.0, 29.0] {
            let square = F106::from(c) * c;
            assert!((real_sinhc(square).high * c / c.sinh() - 1.0).abs() < 1e-14);
            assert!((real_sinhc(-square).high * c - c.sin()).abs() < 1e-15);
            assert!((integral(c, 1.0) * c / c.sinh() - 1.0).abs() < 1e-14);
            let slope = (integral(c, 0.300_001) - integral(c, 0.299_999)) / 2e-6;
            assert!((slope / bessel(square * 0.91).high - 1.0).abs() < 1e-8);
        }
    }
}
