//! What the trapezoid rule owes to the poles of G, at s = 1 and at s = 0.

use super::constants::{Constants, ORDER, identity};
use super::line::Term;
use super::math::complex::Complex;
use super::math::turns::{Turns, exp};
use super::math::wide::Wide;
use super::math::zeta::Bernoulli;

/// A residue is the mean over a circle. A smaller one loses digits, and a larger needs more points.
const RADIUS: f64 = 1.0 / 1024.0;
const POINTS: usize = 24;

/// The pole at 1 less the pole at 0, given the terms of D.
pub(super) fn poles(constants: &Constants, terms: &[Term]) -> Wide {
    let mertens: f64 = terms.iter().map(|term| term.weight.high.signum()).sum();
    // At s = 0, D is M(u) and ζ is −½.
    let at_zero = identity(Complex::new(mertens, 0.0), Complex::new(1.0 + mertens / 2.0, 0.0));
    pole_at_one(constants, terms) - at_zero.re / (Wide::from(constants.period / 2.0).exp() - 1.0)
}

/// The residue of G(s)/(1 − e^((½ − s)L)). It depends on D's first k derivatives alone.
fn pole_at_one(constants: &Constants, terms: &[Term]) -> Wide {
    // Σ μ(n)·logʳ(n)/n, in short runs so that rounding does not grow with u.
    let mut moments = [Wide::default(); ORDER];
    for terms in terms.chunks(1024) {
        let mut sums = [Wide::default(); ORDER];
        for Term { frequency, weight } in terms {
            let log = Wide::of(frequency.0 as i128) * libm::scalbn(constants.period, -128);
            let mut power = *weight * *weight * weight.high.signum();
            for sum in &mut sums {
                (*sum, power) = (*sum + power, power * log);
            }
        }
        moments.iter_mut().zip(sums).for_each(|(moment, sum)| *moment = *moment + sum);
    }
    let (bernoulli, transform) = (Bernoulli::new(), constants.transform());
    let x = Wide::of(constants.x as i128);
    let at = |point: usize| {
        let z = Turns::steps(point as i64, POINTS).unit().scale(RADIUS);
        let taylor = |sum: Complex, (r, &moment): (usize, &Wide)| {
            Complex::new(moment, 0.0) - (sum * z).scale(Wide::ONE / (r + 1) as f64)
        };
        let d = moments.iter().enumerate().rev().fold(Complex::default(), taylor);
        let zeta = bernoulli.zeta(Complex::ONE + z);
        let e = Complex::ONE - d * zeta;
        let images = Complex::ONE - exp((z + Complex::new(0.5, 0.0)).scale(-constants.period));
        // F is (1 − E⁴)/ζ, and 1/ζ has no pole.
        (e * e * e * e / zeta * transform(Complex::ONE + z) * exp(z.scale(x.ln())) / images * z).re
    };
    -(0..POINTS).map(at).sum::<Wide>() * x / POINTS as f64
}
