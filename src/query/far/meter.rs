//! The progress of work whose steps become known only as it goes.

use crate::query::context::Context;

#[derive(Clone, Copy, Default)]
pub(in crate::query) struct Meter {
    /// The share that is behind, and the core-seconds that are thought to be left.
    done: f64,
    left: f64,
}

impl Meter {
    /// Notes that at least so many core-seconds are left.
    pub(in crate::query) fn expect(&mut self, seconds: f64) {
        self.left = self.left.max(seconds);
    }

    /// The context for the next step, of so many core-seconds. Some of the way is always kept for more.
    pub(in crate::query) fn stage<'a>(
        &mut self,
        context: &Context<'a>,
        seconds: f64,
    ) -> Context<'a> {
        self.expect(1.05 * seconds + f64::MIN_POSITIVE);
        let from = self.done;
        self.done += (1.0 - from) * seconds / self.left;
        self.left -= seconds;
        context.stage(from, self.done)
    }
}
