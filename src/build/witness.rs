//! Values of M by routes that share no running total with a build, to check its end.

use std::ops::Range;
use std::path::Path;

use mtable_format::events::Point;

use crate::base::error::Result;
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
use crate::plain;

/// Core-seconds that nobody minds. For so few the oracle is preferred, since it vouches for the value
/// at the start too.
pub(super) const TRIFLE: f64 = 0.25;

/// The integers that the plain sieve takes at a time, at 9 bytes each.
const SEGMENT: u64 = 1 << 21;

/// Gives M(n) by other means than sieving up to it.
pub(crate) trait Oracle {
    /// What M(n) is expected to take.
    fn core_seconds(&self, n: u64) -> Result<f64>;

    /// M(n), with a file for its checkpoint if it may take long.
    fn value(&self, n: u64, checkpoint: Option<&Path>, options: &Options) -> Result<i64>;
}

/// What the plain sieve takes over `span`. Each segment finds its primes afresh.
fn plain_seconds(span: &Range<u64>) -> f64 {
    let len = span.end - span.start;
    1e-8 * len as f64 + 5e-9 * span.end.isqrt() as f64 * len.div_ceil(SEGMENT) as f64
}

/// What [`value`] is expected to take, at the end of `span` and given M at its start.
pub(super) fn core_seconds(oracle: &dyn Oracle, span: Range<u64>) -> Result<f64> {
    Ok(oracle.core_seconds(span.end)?.min(plain_seconds(&span).max(TRIFLE)))
}

/// M(n), from the oracle or else by the plain sieve from `known`, whichever is the cheaper.
pub(super) fn value(
    oracle: &dyn Oracle,
    known: Point,
    n: u64,
    checkpoint: Option<&Path>,
    options: &Options,
) -> Result<i64> {
    if oracle.core_seconds(n)? <= plain_seconds(&(known.n..n)).max(TRIFLE) {
        return oracle.value(n, checkpoint, &options.silent());
    }
    let sum = |after: u64| {
        options.check_cancelled()?;
        Ok(plain::mu(after + 1, after + SEGMENT.min(n - after)).into_iter().map(i64::from).sum())
    };
    let (segments, mut total) = ((known.n..n).step_by(SEGMENT as usize), known.value);
    ThreadPool::new(options.core_count()?).map_in_order(segments, sum, |sum: i64| {
        total += sum;
        Ok(())
    })?;
    Ok(total)
}
