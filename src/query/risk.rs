//! The chance that M leaves the estimated bounds of a span, kept so that all of a question's add up to little.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use mtable_format::smooth::MOST_RISK;

/// The chance for each span, until there have been so many. It then falls as the square of their number, so
/// that the sum stays below twice the product of these.
const EACH: f64 = 1e-13;
const MANY: f64 = MOST_RISK / EACH / 4.0;

/// The spans that one question has bounded so far. Clones share the count.
#[derive(Clone, Default)]
pub(super) struct Risk(Arc<AtomicU64>);

impl Risk {
    /// The chance that each of `count` more may have.
    pub(super) fn take(&self, count: usize) -> f64 {
        let spans = self.0.fetch_add(count as u64, Relaxed) + count as u64;
        EACH * (MANY / spans as f64).min(1.0).powi(2)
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
