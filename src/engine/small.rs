//! An x too small for its engine's split points, whose μ are simply added up.

use std::ops::Range;

use mtable_format::sum::Partial;

use super::job::{Inputs, Job, Method};
use super::shape::{Memory, Shape};
use super::supply::Supply;
use crate::base::error::Result;
use crate::cost::costs;

/// One stage, in which position p stands for μ(p + 1).
pub(super) struct Small {
    pub x: u64,
}

impl Shape for Small {
    fn words(&self) -> [u64; 5] {
        [0; 5]
    }

    fn stages(&self) -> u64 {
        1
    }

    fn extent(&self, _: u64) -> Range<u64> {
        0..self.x
    }

    fn activity(&self, _: u64) -> &'static str {
        "sieving"
    }

    fn cost(&self, _: u64, end: u64) -> f64 {
        end as f64 * costs::SMALL_INTEGER
    }

    fn shortest_unit(&self, _: u64, _: u64) -> u64 {
        self.x
    }

    fn memory(&self) -> Memory {
        Memory::default()
    }
}

impl Method for Small {
    fn start<'a>(&'a self, inputs: Inputs<'a>) -> Result<Box<dyn Job + 'a>> {
        Ok(Box::new(inputs.supply))
    }
}

impl Job for &Supply<'_> {
    fn run(&self, _: u64, range: Range<u64>) -> Result<Partial> {
        Ok(Partial::of(self.differences(range.start, &[range.end])?[0].into()))
    }
}
