//! What the trapezoid rule owes to the poles of G, at s = 1 and at s = 0.

use super::constants::{Constants, FRACTION_BITS, ORDER, identity};
use super::line::{Series, Term};
use super::zeta::Bernoulli;
use crate::arith::complex::Complex;
use crate::arith::f106::F106;
use crate::arith::turns::{Turns, exp};

/// The residue of f at 1 is the mean of (s − 1)·f(s) over points of a circle round 1. A smaller
/// radius loses digits, and a larger one needs more points.
const RADIUS: f64 = 1.0 / 1024.0;
const POINTS: usize = 24;

/// The pole at 1 less the pole at 0, in fixed point.
pub(crate) fn poles(constants: &Constants, series: &Series) -> i128 {
    let terms = &series.mobius;
    let mertens: f64 = terms.iter().map(|term| term.weight.high.signum()).sum();
    // At s = 0, D is M(u) and ζ is −½.
    let at_zero = identity(Complex::new(mertens, 0.0), Complex::new(1.0 + mertens / 2.0, 0.0));
    let pole_at_zero = at_zero.re / (F106::from(constants.period / 2.0).exp() - 1.0);
    (pole_at_one(constants, terms) - pole_at_zero).fixed(FRACTION_BITS)
}

/// The residue of G(s)/(1 − e^((½ − s)L)). It depends on D's first k derivatives alone.
fn pole_at_one(constants: &Constants, terms: &[Term]) -> F106 {
    // Σ μ(n)·logʳ(n)/n, in short batches so that rounding does not grow with u.
    let mut moments = [F106::default(); ORDER];
    for terms in terms.chunks(1024) {
        let mut sums = [F106::default(); ORDER];
        for Term { frequency, weight } in terms {
            let log = F106::of(frequency.0 as i128) * libm::scalbn(constants.period, -128);
            let mut power = *weight * *weight * weight.high.signum();
            for sum in &mut sums {
                (*sum, power) = (*sum + power, power * log);
            }
        }
        moments.iter_mut().zip(sums).for_each(|(moment, sum)| *moment = *moment + sum);
    }
    let (bernoulli, transform) = (Bernoulli::new(), constants.transform());
    let x = constants.centre();
    let at = |point: usize| {
        let z = Turns::steps(point as i64, POINTS).unit().scale(RADIUS);
        let taylor = |sum: Complex, (r, &moment): (usize, &F106)| {
            Complex::new(moment, 0.0) - (sum * z).scale(F106::ONE / (r + 1) as f64)
        };
        let d = moments.iter().enumerate().rev().fold(Complex::default(), taylor);
        let zeta = bernoulli.zeta(Complex::ONE + z);
        let e = Complex::ONE - d * zeta;
        let images = Complex::ONE - exp((z + Complex::new(0.5, 0.0)).scale(-constants.period));
        // F is (1 − E⁴)/ζ, and 1/ζ has no pole.
        (e * e * e * e / zeta * transform(Complex::ONE + z) * exp(z.scale(x.ln())) / images * z).re
    };
    -(0..POINTS).map(at).sum::<F106>() * x / POINTS as f64
}
