//! The far stage, where lookups are so sparse that it pays to sieve only the wheel of 6:
//! M(t) = Σ μ(d)·M₆(t/d) over d | 6. Those signs sum to 0, so the constant in M₆ cancels.

use std::ops::Range;

use mtable_format::sum::Partial;

use super::super::context::Context;
use super::terms::{BATCH, Coefficients, reaching, weigh};
use crate::base::error::Result;
use crate::engine::phase::Phase;
use crate::sieve::slots::DIVISORS;

/// The terms whose argument of M₆ is in `range.start + 1 ..= range.end`.
pub(crate) fn far(context: &Context, range: Range<u64>) -> Result<Partial> {
    let shape = &context.shape;
    let most = (shape.x / u128::from(shape.middle + 1)) as u64;
    let (mut sum, mut after) = (Partial::default(), range.start);
    while after < range.end {
        // The arguments x/m of neighbouring m are at least t²/x apart, so this length keeps the
        // lookups that are held at once near `BATCH`.
        let t = after.max(shape.middle / 6) as f64;
        let len = (2 * BATCH / context.shrink) as f64 * t * t / shape.x as f64;
        let now = after..range.end.min(after.saturating_add(1 + len as u64));
        let mut lookups = Vec::new();
        let points: Vec<u64> = context.clock.time(Phase::Tail, || {
            for (divisor, sign) in DIVISORS {
                let window = reaching(shape, divisor, &now);
                let window = window.start.min(most)..window.end.min(most);
                let (points, weights) =
                    Coefficients::new(context, &window).lookups(context, divisor, window);
                lookups.extend(points.into_iter().zip(weights.iter().map(|a| a * sign as i16)));
            }
            // The stable sort merges the four rising lists.
            lookups.sort_by_key(|lookup| lookup.0);
            lookups.push((now.end, 0));
            lookups.iter().map(|lookup| lookup.0).collect()
        });
        let mut values = vec![0; points.len()];
        context.clock.time(Phase::Sieve, || {
            context.supply.sieve.coprime_sums(after, &points, &mut values, || Ok(()))
        })?;
        let carry = values[values.len() - 1].into();
        let terms = lookups.iter().map(|lookup| lookup.1).zip(values);
        sum = sum.then(Partial { carry, ..weigh(terms) });
        after = now.end;
    }
    Ok(sum)
}
