//! ζ(s) by the Euler–Maclaurin formula, for small t.

use super::complex::Complex;
use super::turns::exp;
use super::wide::Wide;

/// The corrections. With the terms of [`length`], each is a tenth of the one before or less.
const CORRECTIONS: usize = 22;

/// How many terms of ζ's own series are summed up to the height t.
pub(crate) fn length(t: f64) -> usize {
    40 + (t / 2.0) as usize
}

/// n^(−s).
pub(crate) fn power(n: usize, s: Complex) -> Complex {
    exp(s.scale(-Wide::of(n as u64).ln()))
}

/// |B(2r)|/(2r)! for r from 1.
pub(crate) struct Bernoulli(Vec<Wide>);

impl Bernoulli {
    pub(crate) fn new() -> Self {
        let mut numbers = vec![Wide::ONE / 12.0];
        for r in 2..=CORRECTIONS {
            let pairs = numbers.iter().zip(numbers.iter().rev());
            numbers.push(pairs.map(|(&a, &b)| a * b).sum::<Wide>() / (2 * r + 1) as f64);
        }
        Self(numbers)
    }

    /// ζ(s) less its first n terms, over n^(−s).
    pub(crate) fn tail(&self, s: Complex, n: usize) -> Complex {
        let plus = |whole: usize| Complex::new(s.re + whole as f64, s.im);
        let (n, mut total) = (n as f64, Complex::default());
        let shrink = -Wide::ONE / (n * n);
        for (r, &number) in self.0.iter().enumerate().rev() {
            let inner = (total * plus(2 * r + 1) * plus(2 * r + 2)).scale(shrink);
            total = Complex::new(inner.re + number, inner.im);
        }
        (total * s).scale(Wide::ONE / n) + Complex::new(n, 0.0) / (s - Complex::ONE)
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
        let zeta = |re: f64, im: Wide| Bernoulli::new().zeta(Complex::new(re, im));
        assert!((zeta(2.0, 0.0.into()).re - Wide::TAU * Wide::TAU / 24.0).high.abs() < 1e-30);
        let first_zero = Wide::of(14134725141734693790457251983562i128) / Wide::of(10i128.pow(30));
        assert!(zeta(0.5, first_zero).narrow().norm() < 1e-28);
    }
}
