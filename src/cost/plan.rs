//! What some work will take, as its caller is told before it starts.

use std::ops::Deref;

use super::price::Price;

/// The time and memory of a question, a computation or a build.
///
/// `details` holds what only that kind of work has. Its fields can be read as the plan's own, and are
/// serialised beside them.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Plan<D = ()> {
    /// A [`ComputeDetails`](crate::ComputeDetails), a [`BuildDetails`](crate::BuildDetails), or nothing.
    #[serde(flatten)]
    pub details: D,
    /// The expected time left, on the cores of this machine or of [another](crate::Options::for_another_machine).
    pub seconds: f64,
    /// The same work, in hours of one of this machine's cores.
    pub core_hours: f64,
    /// The most threads that it will use, which a limit on memory may have lowered.
    pub threads: usize,
    /// The expected peak of memory, in bytes. With no limit, a table's mapped pages come on top.
    pub memory: u64,
}

impl<D> Plan<D> {
    /// The plan of work at `price`, for which at most `threads` are offered.
    pub(crate) fn new(price: Price, threads: usize, details: D) -> Self {
        Self {
            details,
            seconds: price.seconds,
            core_hours: price.core_seconds / 3600.0,
            threads: price.threads.min(threads),
            memory: price.memory,
        }
    }
}

impl<D> Deref for Plan<D> {
    type Target = D;

    fn deref(&self) -> &D {
        &self.details
    }
}
