//! The terms that each a has in closed form: the triples with another a, and what the pairs count
//! too often.

use super::shape::Shape;
use super::sparse::MissingPairs;
use super::table::MobiusTable;
use crate::arith::wheel::DIVISORS;
use crate::arith::wheel::Wheel::Of210;

/// Σ μ(d) times the terms of x/d, for the a in `slot`.
pub(super) fn sum(shape: &Shape, table: &MobiusTable, slot: u64) -> i128 {
    let count_to = |n: u64| i128::from(Of210.count(n));
    let mertens_at = |n: u64| i128::from(table.mertens(n));
    let (a, mu) = (Of210.integer(slot), i128::from(table.mobius(slot)));
    let (count, mertens, mut total) = (count_to(a), mertens_at(a), 0);
    for (d, sign) in DIVISORS {
        let y = shape.x / a / d;
        let (root, third) = (y.isqrt(), y / a);
        if root < a {
            break;
        }
        // The number of b with a < b ≤ √y, and their sum of μ.
        let (p, q) = (count_to(root) - count, mertens_at(root) - mertens);
        // Each pair (a, b) summed its third integer c from 1, for both orders of b and c. So the
        // c ≤ a do not belong, and the triples with a < c ≤ √y were counted twice.
        let below = 2 * (mu * q * count + (mu * p + q) * mertens);
        let twice = 2 * mu * p * q + q * q;
        // The sparse stage has M′(y/a) if a² is one of its m.
        let own = if a * a > shape.sparse() { mertens_at(third) } else { 0 };
        let diagonal = mu * mu * (count_to(third) - count + 1) + 2 * mu * (own - mertens);
        total += i128::from(sign) * (diagonal - below - twice);
    }
    total
}

/// The part of some missing pairs that is in closed form.
pub(super) fn corners(missing: &MissingPairs, table: &MobiusTable) -> i128 {
    let mu = i64::from(table.mobius(missing.slot));
    let corner = |c: u64, b: u64| {
        i128::from(table.mertens(c)) * i128::from(mu * Of210.count(b) as i64 + table.mertens(b))
    };
    corner(missing.positions.start, missing.last) - corner(missing.positions.end, missing.after)
}
