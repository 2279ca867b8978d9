//! The classical engine, in O(x^(2/3)) time. docs/classical.md derives it.
//!
//! It has two forms, `folded` and `three_way`, and takes the cheaper. Both sum over pairs of integers
//! on the wheel of 210, by the kernels in `s1` and `s2`.

pub(crate) mod audit;
mod folded;
mod phase;
mod pieces;
mod s1;
mod s2;
mod sample;
mod shape;
mod three_way;
mod tile;

use std::ops::Range;
use std::sync::atomic::AtomicI64;

use mtable_format::sum::Partial;

use folded::Folded;
pub(super) use folded::SMALLEST;
pub(super) use phase::PHASES;
pub(super) use shape::Shape;
use three_way::ThreeWay;

use super::job::{Clock, Job};
use super::source::Supply;
use crate::base::error::Result;

pub(super) struct Classical<'a>(Form<'a>);

enum Form<'a> {
    Folded(Folded<'a>),
    ThreeWay(ThreeWay<'a>),
}

impl<'a> Classical<'a> {
    /// `totals` is empty, or holds the totals so far if recovering.
    pub(super) fn new(
        shape: Shape,
        supply: &'a Supply<'a>,
        clock: &'a Clock,
        totals: Vec<i64>,
    ) -> Result<Self> {
        Ok(Self(match shape {
            Shape::Folded(shape) => Form::Folded(Folded::new(shape, supply, clock, totals)?),
            Shape::ThreeWay(shape) => Form::ThreeWay(ThreeWay::new(shape, supply, clock)),
        }))
    }

    /// After a whole run that kept totals, each k > 1 whose M(x/k) they give, with that value.
    pub(super) fn recovered(&self) -> Vec<(u32, i64)> {
        match &self.0 {
            Form::Folded(job) => job.recovered(),
            Form::ThreeWay(_) => Vec::new(),
        }
    }

    fn job(&self) -> &dyn Job {
        match &self.0 {
            Form::Folded(job) => job,
            Form::ThreeWay(job) => job,
        }
    }
}

impl Job for Classical<'_> {
    fn run(&self, stage: u64, range: Range<u64>) -> Result<Partial> {
        self.job().run(stage, range)
    }

    fn totals(&self) -> &[AtomicI64] {
        self.job().totals()
    }
}
