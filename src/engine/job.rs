//! What an engine looks like to the code that runs it.

use std::ops::Range;
use std::sync::atomic::AtomicI64;

use mtable_format::sum::{Cursor, Partial};

use super::phase::Clock;
use super::shape::Shape;
use super::supply::Supply;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::gpu::Gpu;

/// What a job is started with.
pub(crate) struct Inputs<'a> {
    pub supply: &'a Supply<'a>,
    pub clock: &'a Clock,
    pub options: &'a Options,
    pub threads: usize,
    pub gpu: Option<&'a Gpu>,
    /// The [totals](Job::totals) so far. There are none unless the run recovers values.
    pub totals: Vec<i64>,
}

/// A shape that can be run: one engine, or one form of an engine.
pub(crate) trait Method: Shape {
    /// Makes what all the units share.
    fn start<'a>(&'a self, inputs: Inputs<'a>) -> Result<Box<dyn Job + 'a>>;

    /// The same method as it is run beside a GPU, if it has work for one. If its split points `may_move`,
    /// they are those that suit a GPU.
    fn beside_gpu(&self, _may_move: bool) -> Option<Box<dyn Method>> {
        None
    }
}

/// An engine made ready for one x. Its work is cut into *units*, each some positions of one stage.
/// Joining their partial sums in order gives M(x).
pub(crate) trait Job: Sync {
    /// Makes what the units from `start` share, on so many threads, and returns the cursor up to
    /// which they may then run. That cursor is past `start` whenever `end` is.
    fn prepare(&self, _start: Cursor, end: Cursor, _threads: usize) -> Result<Cursor> {
        Ok(end)
    }

    /// The sum over some positions of a stage.
    fn run(&self, stage: u64, range: Range<u64>) -> Result<Partial>;

    /// The GPU, if it can take the units of a stage that has been prepared.
    fn gpu_for(&self, _stage: u64) -> Option<&dyn Offload> {
        None
    }

    /// Totals that units add to, which a checkpoint must hold too.
    fn totals(&self) -> &[AtomicI64] {
        &[]
    }

    /// After a whole run that kept totals, each k > 1 whose M(x/k) they give, with that value.
    fn recovered(&self) -> Vec<(u32, i64)> {
        Vec::new()
    }
}

/// A job's way to a GPU.
pub(crate) trait Offload {
    /// Whether the GPU has so little waiting that it should be given another unit.
    fn is_keeping_up(&self) -> bool;

    /// The same sum as [`Job::run`] gives. The calling thread sieves for the GPU, and waits for it.
    fn run_on_gpu(&self, stage: u64, range: Range<u64>) -> Result<Partial>;
}
