//! The n at which a question about m or m̌ needs no M. They are given to it as they are, with nothing read or sieved.

use super::enclosure::pass::BAND_RATIO;
use super::source::{Search, Source, Step};
use crate::base::error::Result;
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::query::methods::Method;

pub(crate) struct Unread;

impl Source for Unread {
    fn method(&self) -> Method {
        Method::Sieve
    }

    fn serves(&self, context: &Context, range: Interval) -> Vec<Interval> {
        range.split(context.unread_to)[0].into_iter().collect()
    }

    fn start(&self, context: &Context, parts: &[Interval], _: Search) -> Result<Vec<Step>> {
        for far in parts.iter().filter_map(|part| part.split(context.summed_to)[1]) {
            context.methods.note(far, Method::Enclosure);
        }
        Ok(parts.iter().flat_map(|part| part.bands(BAND_RATIO)).map(Step::Open).collect())
    }
}
