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
    Poles::new(constants, series).at(constants.centre(), F106::default()).fixed(FRACTION_BITS)
}

/// The same for every x that a line serves. The pole at 1 is triple, so it gives x times a quadratic in log x.
pub(super) struct Poles {
    /// That quadratic, about the centre of the line's own window, and [`POINTS`] times over.
    at_one: [F106; ORDER - 1],
    at_zero: F106,
}

impl Poles {
    pub(super) fn new(constants: &Constants, series: &Series) -> Self {
        let terms = &series.mobius;
        let mertens: f64 = terms.iter().map(|term| term.weight.high.signum()).sum();
        // At s = 0, D is M(u) and ζ is −½.
        let f = identity(Complex::new(mertens, 0.0), Complex::new(1.0 + mertens / 2.0, 0.0));
        let at_zero = f.re / (F106::from(constants.period / 2.0).exp() - 1.0);
        Self { at_one: pole_at_one(constants, terms), at_zero }
    }

    /// At `x`, which is e^`log` times that centre.
    pub(super) fn at(&self, x: F106, log: F106) -> F106 {
        let [constant, linear, square] = self.at_one;
        (constant + log * (linear + log * square)) * x / POINTS as f64 - self.at_zero
    }

    /// The same in doubles.
    #[inline]
    pub(super) fn roughly_at(&self, x: f64, log: f64) -> f64 {
        let [constant, linear, square] = self.at_one.map(|term| term.high);
        (constant + log * (linear + log * square)) * x * (1.0 / POINTS as f64) - self.at_zero.high
    }
}

/// The residue of G(s)/(1 − e^((½ − s)L)). It depends on D's first k derivatives alone.
fn pole_at_one(constants: &Constants, terms: &[Term]) -> [F106; ORDER - 1] {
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
        let term =
            e * e * e * e / zeta * transform(Complex::ONE + z) * exp(z.scale(x.ln())) / images * z;
        [term.re, (term * z).re, (term * z * z).re * 0.5]
    };
    let all: Vec<_> = (0..POINTS).map(at).collect();
    std::array::from_fn(|power| -all.iter().map(|terms| terms[power]).sum::<F106>())
}
