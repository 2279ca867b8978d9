//! ζ(s) by the Euler–Maclaurin formula, for small t.

use crate::arith::complex::Complex;
use crate::arith::f106::F106;
use crate::arith::turns::exp;

/// The corrections. With the terms of [`length`], each is a tenth of the one before or less.
const CORRECTIONS: usize = 22;

/// How many terms of ζ's own series are summed up to the height t.
pub(crate) fn length(t: f64) -> usize {
    40 + (t / 2.0) as usize
}

/// n^(−s).
pub(crate) fn power(n: usize, s: Complex) -> Complex {
    exp(s.scale(-F106::of(n as u64).ln()))
}

/// |B(2r)|/(2r)! for r from 1.
pub(crate) struct Bernoulli(Vec<F106>);

impl Bernoulli {
    pub(crate) fn new() -> Self {
        let mut numbers = vec![F106::ONE / 12.0];
        for r in 2..=CORRECTIONS {
            let pairs = numbers.iter().zip(numbers.iter().rev());
            numbers.push(pairs.map(|(&a, &b)| a * b).sum::<F106>() / (2 * r + 1) as f64);
        }
        Self(numbers)
    }

    /// ζ(s) less its first n terms, over n^(−s).
    pub(crate) fn tail(&self, s: Complex, n: usize) -> Complex {
        let plus = |whole: usize| Complex::new(s.re + whole as f64, s.im);
        let (n, mut total) = (n as f64, Complex::default());
        let shrink = -F106::ONE / (n * n);
        for (r, &number) in self.0.iter().enumerate().rev() {
            let inner = (total * plus(2 * r + 1) * plus(2 * r + 2)).scale(shrink);
            total = Complex::new(inner.re + number, inner.im);
        }
        (total * s).scale(F106::ONE / n) + Complex::new(n, 0.0) / (s - Complex::ONE)
            - Complex::new(0.5, 0.0)
    }

    /// ζ(s), term by term.
    pub(crate) fn zeta(&self, s: Complex) -> Complex {
        let n = length(s.im.high.abs());
        (1..=n).map(|m| power(m, s)).sum::<Complex>() + power(n, s) * self.tail(s, n)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zeta_has_its_known_values() {
        let zeta = |re: f64, im: F106| Bernoulli::new().zeta(Complex::new(re, im));
        assert!((zeta(2.0, 0.0.into()).re - F106::TAU * F106::TAU / 24.0).high.abs() < 1e-30);
        let first_zero = F106::of(14134725141734693790457251983562i128) / F106::of(10i128.pow(30));
        assert!(zeta(0.5, first_zero).to_f64().norm() < 1e-28);
    }
}
