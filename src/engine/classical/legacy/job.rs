//! The folded form's job, with the near stages of mtable 0.1.0 in place of its own.

use std::ops::Range;
use std::sync::atomic::AtomicI64;

use mtable_format::sum::Partial;

use super::near;
use super::shape::Shape;
use crate::base::error::Result;
use crate::engine::classical::folded::{Context, Folded, Stage};
use crate::engine::job::{Inputs, Job, Method};

pub(super) struct Legacy<'a>(pub Folded<'a>);

impl Method for Shape {
    fn start<'a>(&'a self, inputs: Inputs<'a>) -> Result<Box<dyn Job + 'a>> {
        let context = Context::new(self.0, inputs.supply, inputs.clock, inputs.totals)?;
        Ok(Box::new(Legacy(Folded::new(context))))
    }
}

impl Job for Legacy<'_> {
    fn run(&self, stage: u64, range: Range<u64>) -> Result<Partial> {
        let context = &self.0.context;
        let Stage::Near(slots) = context.shape.stage(stage) else {
            return self.0.run(stage, range);
        };
        let start = self.0.mertens(range.start)?;
        near::sum(context, slots, range, start).map(Partial::of)
    }

    fn totals(&self) -> &[AtomicI64] {
        self.0.totals()
    }

    fn recovered(&self) -> Vec<(u32, i64)> {
        self.0.recovered()
    }
}
