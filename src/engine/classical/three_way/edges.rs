//! The terms that each a has in closed form, E(a) in docs/classical.md: the triples in which a
//! occurs twice or three times, less what the pairs (a, b) count too often.

use std::ops::Range;

use super::shape::Shape;
use super::window::Summed;
use crate::arith::roots::{cube_root, square_root};
use crate::arith::wheel::DIVISORS;
use crate::arith::wheel::Wheel::Of210;

/// Σ μ(d) times the terms of x/d, for the a in `slot`. Where μ streams, [`diagonal`] has some of them.
pub(super) fn sum(shape: &Shape, held: &Summed, slot: u64) -> i128 {
    let mertens_at = |n: u64| i128::from(held.mertens(n));
    let (a, mu) = (Of210.integer(slot), i128::from(held.window.mobius(slot)));
    let (count, mertens, mut total) = (i128::from(slot + 1), mertens_at(a), 0);
    // The term M′(y/a) belongs here only if a² > R, since otherwise the missing pairs account for
    // it. Where μ streams, `diagonal` adds it instead.
    let has_own = a * a > shape.sparse() && !shape.streams();
    for (d, sign) in DIVISORS {
        let y = shape.x / u128::from(a * d);
        let (root, third) = (square_root(y), y / u128::from(a));
        if root < a {
            break;
        }
        // The number of b with a < b ≤ √y, and their sum of μ.
        let (p, q) = (i128::from(Of210.count(root)) - count, mertens_at(root) - mertens);
        // Each pair (a, b) summed its third integer c from 1, for both orders of b and c. So the
        // c ≤ a do not belong, and the triples with a < c ≤ √y were counted twice.
        let below = 2 * (mu * q * count + (mu * p + q) * mertens);
        let twice = 2 * mu * p * q + q * q;
        let own = if has_own { mertens_at(third as u64) } else { 0 };
        let diagonal = mu * mu * (Of210.count_wide(third) - count + 1) + 2 * mu * (own - mertens);
        total += i128::from(sign) * (diagonal - below - twice);
    }
    total
}

/// Σ μ(d)·μ(a)·M′(x/da²), over the d and the a with a² > R for which ⌊x/da²⌋ − 1 is in `positions`.
/// `values` has M′ there.
pub(super) fn diagonal(
    shape: &Shape,
    held: &Summed,
    values: &Summed,
    positions: &Range<u64>,
) -> i128 {
    let mut total = 0;
    for (d, sign) in DIVISORS {
        let z = shape.x / u128::from(d);
        let [last, after] =
            [positions.start, positions.end].map(|u| square_root(z / u128::from(u + 1)));
        let slots = Of210.slots(after.max(shape.sparse().isqrt()), last.min(cube_root(z)));
        Of210.walk(slots, |slot, a| {
            let mertens = values.at((z / u128::from(a * a)) as u64);
            total += i128::from(sign * i64::from(held.window.mobius(slot)) * mertens);
        });
    }
    total
}
