//! Cutting work evenly.
//!
//! Shards that run on different machines must agree on where they meet. So this, and every cost that it
//! is given, uses only IEEE arithmetic and the `libm` crate, and never the system's `pow` or `log`.

use std::ops::Range;

/// Consecutive parts of `range`, each `len` long but the last.
pub(crate) fn parts(range: Range<u64>, len: u64) -> impl Iterator<Item = Range<u64>> + Clone {
    let (end, len) = (range.end, len.max(1));
    range.step_by(len as usize).map(move |start| start..end.min(start.saturating_add(len)))
}

/// The first of `steps` that is not paid for by `seconds`, with what is left of those to spend in it.
pub(crate) fn spend<S>(
    mut seconds: f64,
    steps: impl Iterator<Item = S>,
    cost: impl Fn(&S) -> f64,
) -> Option<(S, f64)> {
    for step in steps {
        let cost = cost(&step);
        if seconds < cost {
            return Some((step, seconds));
        }
        seconds -= cost;
    }
    None
}

/// A part of some work, so short that its cost is spread evenly over it.
pub(crate) struct Step {
    pub range: Range<u64>,
    /// Its core-seconds.
    pub seconds: f64,
}

/// The core-seconds of all the steps.
pub(crate) fn total(steps: impl Iterator<Item = Step>) -> f64 {
    steps.fold(0.0, |sum, step| sum + step.seconds)
}

/// The position by which rising `steps` have cost a `share` of their total, if that is before their end.
pub(crate) fn position(steps: impl Iterator<Item = Step> + Clone, share: f64) -> Option<u64> {
    let (Step { range, seconds }, left) =
        spend(share * total(steps.clone()), steps, |step| step.seconds)?;
    let len = range.end - range.start;
    Some(range.start + len.min((len as f64 * left / seconds) as u64))
}
