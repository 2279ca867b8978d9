//! The sieve as a source. It serves any range, and has no bounds, so all of it is opened.

use super::source::{Search, Source, Step};
use crate::base::error::Result;
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::query::methods::Method;
use crate::query::opening::tasks;

pub(crate) struct Sieving;

impl Source for Sieving {
    fn method(&self) -> Method {
        Method::Sieve
    }

    fn serves(&self, _: &Context, range: Interval) -> Vec<Interval> {
        vec![range]
    }

    fn start(&self, context: &Context, parts: &[Interval], _: Search) -> Result<Vec<Step>> {
        // The dense tier of a table with no envelope is read.
        for dense in parts.iter().filter_map(|&part| tasks::tiers(context, part)[1]) {
            context.methods.note(dense, Method::Table);
        }
        Ok(parts.iter().copied().map(Step::Open).collect())
    }
}
