//! Values of M by routes that share no running total with a build: for its start, and to check its end.

use std::ops::Range;
use std::path::Path;

use mtable_format::events::Point;

use crate::base::error::{ErrorKind, Result};
use crate::base::limits::{BASE_MEMORY, Limits};
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
use crate::cost::price::Price;
use crate::cost::{costs, cut};
use crate::engine::Compute;
use crate::storage::disk;
use crate::{plain, sieve};

/// Core-seconds that nobody minds. For so few the engine is preferred, since it vouches for the value
/// at the start too.
pub(super) const TRIFLE: f64 = 0.25;

/// A value expected to take more core-seconds than this keeps a checkpoint.
const LONG: f64 = 5.0;

/// The bytes of the tables that the engine keeps once it has run, as it has before a window is sieved.
pub(super) const LASTING_MEMORY: u64 = 3 << 20;

/// The integers that the plain sieve takes at a time, and its bytes for each.
const SEGMENT: u64 = 1 << 21;
const BYTES_EACH: u64 = 10;

#[cfg(test)]
type Told = Box<dyn Fn(u64) -> i64>;

#[cfg(test)]
thread_local! {
    /// What a test has the engine say instead, at no cost.
    pub(super) static TOLD: std::cell::RefCell<Option<Told>> = Default::default();
}

/// What [`computed`] takes.
pub(super) fn engine_price(n: u64, options: &Options) -> Result<Price> {
    #[cfg(test)]
    if TOLD.with_borrow(Option::is_some) {
        return Ok(Price::FREE);
    }
    Compute::new(n.into()).price(Limits::of(options)?)
}

/// M(n) by the classical engine. If that is long, it reports progress and keeps a `checkpoint`.
pub(super) fn computed(n: u64, checkpoint: Option<&Path>, options: &Options) -> Result<i64> {
    #[cfg(test)]
    if let Some(value) = TOLD.with_borrow(|told| Some(told.as_ref()?(n))) {
        return Ok(value);
    }
    let (request, limits) = (Compute::new(n.into()), Limits::of(options)?);
    let is_long = request.core_seconds()? >= LONG;
    let Some(path) = checkpoint.filter(|_| is_long) else {
        return request.run_within(limits, &options.silent());
    };
    let (request, options) = (request.checkpoint(path), &options.without_phases());
    // The file is the build's own. One that was left by another request, or damaged, is of no use.
    if request.is_checkpoint_useless()? {
        disk::remove(path)?;
    }
    match request.run_within(limits, options) {
        // The sum itself is impossible, so carrying it on would fail for ever.
        Err(error) if error.kind() == ErrorKind::Damaged => {
            disk::remove(path).and_then(|()| request.run_within(limits, options))
        }
        computed => computed,
    }
}

/// What the plain sieve takes over `range`, if that is less than the engine would at its end.
fn plain_price(range: &Range<u64>, options: &Options) -> Result<Option<Price>> {
    let (len, limits) = (range.end - range.start, Limits::of(options)?);
    let roots = range.end.isqrt() as f64 * len.div_ceil(SEGMENT) as f64;
    let seconds = (costs::PLAIN_INTEGER * len as f64 + costs::PLAIN_ROOT * roots).max(TRIFLE);
    let need =
        |threads: usize| BASE_MEMORY + threads.min(limits.cores) as u64 * BYTES_EACH * SEGMENT;
    let is_cheaper = seconds < engine_price(range.end, options)?.core_seconds;
    Ok(is_cheaper.then(|| Price::fitted(seconds, limits, need)))
}

/// What [`value`] takes, at the end of `range` and given M at its start.
pub(super) fn price(range: Range<u64>, options: &Options) -> Result<Price> {
    plain_price(&range, options)?.map_or_else(|| engine_price(range.end, options), Ok)
}

/// M(n), from the engine or else by the plain sieve from `known`, whichever is the cheaper.
pub(super) fn value(
    known: Point,
    n: u64,
    checkpoint: Option<&Path>,
    options: &Options,
) -> Result<i64> {
    if options.max_memory.is_some() {
        sieve::forget_primes();
    }
    let Some(price) = plain_price(&(known.n..n), options)? else {
        return computed(n, checkpoint, options);
    };
    let sum = |part: Range<u64>| {
        options.check_cancelled()?;
        Ok(plain::mu(part.start + 1, part.end).into_iter().map(i64::from).sum())
    };
    let pool = ThreadPool::new(price.threads.min(options.core_count()?));
    Ok(known.value + pool.sum(cut::parts(known.n..n, SEGMENT), sum)?)
}
