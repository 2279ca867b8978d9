//! The engine's stages, each handed to the file that sums it.

use std::ops::Range;

use mtable_format::sum::Partial;

use super::context::Context;
use super::shape::Shape;
use super::{divisors, free};
use crate::base::error::Result;
use crate::engine::job::{Inputs, Job, Method};

impl Method for Shape {
    fn start<'a>(&'a self, inputs: Inputs<'a>) -> Result<Box<dyn Job + 'a>> {
        Ok(Box::new(Context::new(self, inputs.supply, inputs.clock, inputs.threads)?))
    }
}

impl Job for Context<'_> {
    fn run(&self, stage: u64, range: Range<u64>) -> Result<Partial> {
        match stage {
            0 => divisors::sum(self, range),
            _ => free::sum(self, self.shape.band(stage), range).map(Partial::of),
        }
    }
}
