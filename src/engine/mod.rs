//! Isolated values of M, by three independent engines.
//!
//! An engine is a `Shape`, which splits the work into stages and prices them, and a `Job`, which sums
//! any part of a stage. `runner` gives them all the same threads, progress and checkpoints, and `sharing`
//! gives a GPU its units.

mod analytic;
mod choice;
pub(crate) mod classical;
mod compute;
mod computed;
mod ht;
mod job;
mod methods;
mod mixed;
mod phase;
mod plan;
pub(crate) mod quotients;
mod runner;
pub(crate) mod saved;
mod shape;
mod sharing;
mod small;
mod source;
mod supply;
#[cfg(test)]
pub(crate) mod tests;
mod work;

pub(crate) use analytic::{SMALLEST as SMALLEST_ANALYTIC, nearest_integer};
pub use choice::{Engine, MAX_ARGUMENT, check_argument};
pub(crate) use classical::folded::Together;
pub use compute::{Compute, mertens};
pub use computed::{Computed, GpuShare};
pub use plan::ComputeDetails;
pub use quotients::Quotients;
pub use source::Source;
