//! Isolated values of M, by three independent engines.
//!
//! An engine is a `Shape`, which splits the work into stages, and a `Job`, which sums any part of a
//! stage. `runner` gives them all the same threads, progress, checkpoints and shards.

mod analytic;
mod choice;
pub(crate) mod classical;
mod compute;
mod computed;
mod ht;
mod job;
mod plan;
mod runner;
pub(crate) mod saved;
mod shapes;
mod source;
#[cfg(test)]
mod tests;
mod work;

pub(crate) use choice::check_argument;
pub use choice::{Engine, MAX_ARGUMENT};
pub use compute::Compute;
pub use computed::Computed;
pub use plan::ComputePlan;
pub use source::Source;

use crate::base::error::Result;
use crate::base::options::Options;

/// M(x), by the classical engine and the live sieve.
///
/// ```
/// assert_eq!(mtable::mertens(10u128.pow(12), &mtable::Options::new())?, 62366);
/// # Ok::<(), mtable::Error>(())
/// ```
pub fn mertens(x: u128, options: &Options) -> Result<i64> {
    Ok(Compute::new(x).run(options)?.value())
}
