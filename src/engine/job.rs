//! What an engine looks like to the code that runs it.

use std::ops::Range;
use std::sync::atomic::AtomicI64;

use mtable_format::sum::{Cursor, Partial};

use super::phase::Clock;
use super::shape::Shape;
use super::supply::Supply;
use crate::base::error::Result;
use crate::base::options::Options;

/// What a job is started with.
pub(crate) struct Inputs<'a> {
    pub supply: &'a Supply<'a>,
    pub clock: &'a Clock,
    pub options: &'a Options,
    pub threads: usize,
    /// The [totals](Job::totals) so far. There are none unless the run recovers values.
    pub totals: Vec<i64>,
}

/// A shape that can be run: one engine, or one form of an engine.
pub(crate) trait Method: Shape {
    /// Makes what all the units share.
    fn start<'a>(&'a self, inputs: Inputs<'a>) -> Result<Box<dyn Job + 'a>>;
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

    /// Totals that units add to, which a checkpoint must hold too.
    fn totals(&self) -> &[AtomicI64] {
        &[]
    }

    /// After a whole run that kept totals, each k > 1 whose M(x/k) they give, with that value.
    fn recovered(&self) -> Vec<(u32, i64)> {
        Vec::new()
    }
}
