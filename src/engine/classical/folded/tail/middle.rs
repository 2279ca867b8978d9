//! The middle stage, which reads M itself.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use mtable_format::sum::Partial;

use super::super::context::Context;
use super::terms::{BATCH, Coefficients, each_pair, reaching, weigh, window};
use crate::base::error::Result;
use crate::base::memory;
use crate::engine::phase::Phase;

/// The terms whose argument t is in `range.start + 1 ..= range.end`, taking M(`range.start`) to be
/// `start`.
pub(crate) fn middle(context: &Context, range: Range<u64>, start: i64) -> Result<Partial> {
    let (mut after, mut running) = (range.start, start);
    let mut look_up = |points: &[u64]| -> Result<Vec<i64>> {
        let mut values =
            context.clock.time(Phase::Sieve, || context.supply.differences(after, points))?;
        values.iter_mut().for_each(|value| *value = value.wrapping_add(running));
        if let (Some(&point), Some(&value)) = (points.last(), values.last()) {
            (after, running) = (point, value);
        }
        Ok(values)
    };

    let (mut sum, mut left) = (Partial::default(), reaching(&context.shape, 1, &range));
    let (wheel, batch) = (context.shape.wheel, BATCH / context.shrink);
    while !left.is_empty() {
        let len = window(left.end) / context.shrink;
        let now = left.end.saturating_sub(len).max(left.start)..left.end;
        left.end = now.start;
        let coefficients = context.clock.time(Phase::Tail, || Coefficients::new(context, &now));
        let slots = wheel.slots(now.start, now.end);
        let room = if context.is_recovering() { slots.end - slots.start } else { 0 };
        let mut kept = memory::with_capacity(room as usize);
        for end in (now.start + 1..=now.end).rev().step_by(batch as usize) {
            let positions = end.saturating_sub(batch).max(now.start)..end;
            let (points, weights) =
                context.clock.time(Phase::Tail, || coefficients.lookups(context, 1, positions));
            let values = look_up(&points)?;
            sum = sum.then(weigh(weights.into_iter().zip(values.iter().copied())));
            if context.is_recovering() {
                kept.extend(values);
            }
        }
        if context.is_recovering() {
            // The values run from the last m down.
            let credit = |m, k: usize, _| {
                context.totals[k].fetch_sub(kept[(slots.end - wheel.count(m)) as usize], Relaxed);
            };
            context.clock.time(Phase::Tail, || each_pair(context, &now, credit));
        }
    }
    if context.is_recovering() {
        return Ok(Partial::of(sum.value));
    }
    let carry = look_up(&[range.end])?[0].into();
    Ok(Partial { carry, ..sum })
}
