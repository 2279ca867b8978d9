//! The sieve as a source. It serves any range, and has no bounds, so all of it is opened.

use super::source::{Search, Source, Step};
use crate::base::error::Result;
use crate::query::context::Context;
use crate::query::interval::Interval;

pub(crate) struct Sieving;

impl Source for Sieving {
    fn serves(&self, _: &Context, range: Interval) -> Vec<Interval> {
        vec![range]
    }

    fn start(&self, _: &Context, parts: &[Interval], _: Search) -> Result<Vec<Step>> {
        Ok(parts.iter().copied().map(Step::Open).collect())
    }
}
