//! The progress of work in steps, which may become known only as it goes.

use super::context::Context;
use crate::cost::price::Price;

#[derive(Clone, Copy, Default)]
pub(crate) struct Meter {
    /// The share that is behind, and the core-seconds that are thought to be left.
    done: f64,
    left: f64,
}

impl Meter {
    /// That of work whose whole price is known.
    pub(crate) fn of(price: Price) -> Self {
        Self { done: 0.0, left: price.core_seconds }
    }

    /// Notes that at least so many core-seconds are left.
    pub(crate) fn expect(&mut self, seconds: f64) {
        self.left = self.left.max(seconds);
    }

    /// The context for the next step, of so many core-seconds. Some of the way is always kept for more.
    pub(crate) fn stage<'a>(&mut self, context: &Context<'a>, seconds: f64) -> Context<'a> {
        self.expect(1.05 * seconds + f64::MIN_POSITIVE);
        let from = self.done;
        self.done += (1.0 - from) * seconds / self.left;
        self.left -= seconds;
        context.stage(from, self.done)
    }
}
