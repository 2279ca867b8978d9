//! The terms that each a has in closed form: the triples with another a, and what the pairs count
//! too often.

use super::shape::Shape;
use super::sparse::Missing;
use super::turns::Turns;
use crate::arith::wheel::DIVISORS;
use crate::arith::wheel::Wheel::Of210;

/// Σ μ(d) times the terms of x/d, for the a in `slot`.
pub(super) fn sum(shape: &Shape, turns: &Turns, slot: u64) -> i128 {
    let sums = |n: u64| (i128::from(Of210.count(n)), i128::from(turns.mertens(n)));
    let (a, mu) = (Of210.integer(slot), i128::from(turns.mobius(slot)));
    let ((count, mertens), mut total) = (sums(a), 0);
    for (d, sign) in DIVISORS {
        let y = shape.x / a / d;
        let (root, third) = (y.isqrt(), y / a);
        if root < a {
            break;
        }
        // The number of b with a < b ≤ √y, and their sum of μ.
        let (p, q) = (sums(root).0 - count, sums(root).1 - mertens);
        // Each pair took its third integer from 1 rather than from past a, and twice if up to √y.
        let below = 2 * (mu * q * count + (mu * p + q) * mertens);
        let twice = 2 * mu * p * q + q * q;
        // The sparse stage has M′(y/a) if a² is one of its m.
        let own = if a * a > shape.sparse() { turns.mertens(third).into() } else { 0 };
        let diagonal =
            mu * mu * (i128::from(Of210.count(third)) - count + 1) + 2 * mu * (own - mertens);
        total += i128::from(sign) * (diagonal - below - twice);
    }
    total
}

/// The part of some missing pairs that is in closed form.
pub(super) fn corners(missing: &Missing, turns: &Turns) -> i128 {
    let mu = i64::from(turns.mobius(missing.slot));
    let corner = |c: u64, b: u64| {
        i128::from(turns.mertens(c)) * i128::from(mu * Of210.count(b) as i64 + turns.mertens(b))
    };
    corner(missing.positions.start, missing.last) - corner(missing.positions.end, missing.after)
}
