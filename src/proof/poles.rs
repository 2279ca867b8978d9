//! What the trapezoid rule owes to the triple pole of F at s = 1.

use super::kernel::TEETH;
use super::margin::{U, up};
use super::shape::Shape;
use crate::arith::interval::Interval;

/// The first two Stieltjes constants.
pub(super) const STIELTJES: [f64; 2] = [0.577_215_664_901_532_9, -0.072_815_845_483_676_73];

/// The first three Taylor coefficients at s = 1.
type Series = [Interval; 3];

fn product(a: Series, b: Series) -> Series {
    [a[0] * b[0], a[0] * b[1] + a[1] * b[0], a[0] * b[2] + a[1] * b[1] + a[2] * b[0]]
}

/// 1/(1 + az + bz²).
fn inverse(a: Interval, b: Interval) -> Series {
    [1.0.into(), -a, a * a - b]
}

/// The residue over √x, which is √x times a quadratic in log x.
pub(super) struct Pole([Interval; 3]);

impl Pole {
    /// Lemma 6. `mobius` is μ(1..=u).
    pub(super) fn new(shape: &Shape, mobius: &[i8]) -> Self {
        let (zero, one) = (Interval::from(0.0), Interval::from(1.0));
        let mut d = [zero; 3];
        // In short batches, so that each rounding is of a small sum.
        for (batch, first) in mobius.chunks(1024).zip((1u64..).step_by(1024)) {
            let mut sums = [zero; 3];
            for (&mu, n) in batch.iter().zip(first..).filter(|(mu, _)| **mu != 0) {
                let (term, log) =
                    (Interval::from(f64::from(mu)) / Interval::of(n), Interval::of(n).ln());
                sums = [sums[0] + term, sums[1] - term * log, sums[2] + term * log * log / 2.0];
            }
            d = [0, 1, 2].map(|power| d[power] + sums[power]);
        }
        // With z = s − 1, these are z·ζ and z·E.
        let [gamma, next] = STIELTJES.map(Interval::near);
        let both = product(d, [one, gamma, -next]);
        let e = [-both[0], one - both[1], -both[2]];
        let square = product(e, e);
        // On |z| = ¼, K(s)/(1 − e^((½ − s)L)) is this close to 1.
        let reach = Interval::from(1.25 * TEETH) / shape.height;
        let off = (reach * reach * 2.0 + (-Interval::of(shape.period) / 4.0).exp() * 2.0).high;
        let near_one = [one.widened(off), zero.widened(4.0 * off), zero.widened(16.0 * off)];
        let factors = [square, square, inverse(gamma, -next), inverse(one, zero), near_one];
        let [a, b, c] = factors.into_iter().reduce(product).expect("there are factors");
        Self([-c, -b, -a / 2.0])
    }

    /// Its value where log x is `log`, to within the [`error`](Self::error).
    #[inline]
    pub(super) fn at(&self, log: f64) -> f64 {
        let [a, b, c] = self.0.map(|coefficient| coefficient.low);
        libm::exp(log / 2.0) * (a + log * (b + log * c))
    }

    /// How far it may be from the chord of two such values, `step` apart, where log x is at most `top`. Their
    /// arguments may be off by 2^−44.
    pub(super) fn error(&self, top: f64, step: f64) -> f64 {
        let whole = |[a, b, c]: [f64; 3]| up(libm::exp(top / 2.0) * (a + top * (b + top * c)));
        // From log x = 8 on, the first two derivatives are at most 3/4 and 3/5 of the same sum in absolute values.
        let size = whole(self.0.map(Interval::size));
        up(whole(self.0.map(|it| it.high - it.low)) + size * (step * step / 13.0 + 1024.0 * U))
    }
}
