//! The chance that M leaves the estimated bounds of a span, kept so that all of a question's add up to little.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use mtable_format::smooth::MOST_RISK;

use crate::base::options::Options;

/// The k-th span may stray with the chance EACH·min(1, MANY/k)². Over all k that adds up to less than 2·EACH·MANY,
/// which is half of the stated risk.
const EACH: f64 = 1e-13;
const MANY: f64 = MOST_RISK / EACH / 4.0;

/// The spans that one question has bounded so far. Clones share the count.
#[derive(Clone, Default)]
pub(crate) struct Risk {
    spans: Arc<AtomicU64>,
    has_warned: Arc<AtomicBool>,
}

impl Risk {
    /// The chance that each of `count` more may have.
    pub(super) fn take(&self, count: usize) -> f64 {
        let spans = self.spans.fetch_add(count as u64, Relaxed) + count as u64;
        EACH * (MANY / spans as f64).min(1.0).powi(2)
    }

    /// Says, once for a question, that its answer has this risk.
    pub(super) fn warn(&self, options: &Options) {
        if !self.has_warned.swap(true, Relaxed) {
            options.warn(format_args!(
                "zooming in chooses the spans to sieve by an estimate, with a risk of at most {MOST_RISK:.0e} that one is missed"
            ));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chances_of_any_number_of_spans_add_up_to_less_than_the_stated_risk() {
        let risk = Risk::default();
        let total: f64 = (0..1_000_000).map(|_| 1e5 * risk.take(100_000)).sum();
        assert!((MOST_RISK / 4.0..MOST_RISK / 2.0).contains(&total), "{total}");
    }
}
