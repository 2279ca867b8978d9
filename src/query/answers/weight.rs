//! What each n counts for in a share or a histogram.

use crate::query::point::real;

/// A weight of 1 in the logarithmic measure. That of all the n up to 10^26 is below 64.
const ONE: f64 = (1u128 << 120) as f64;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Weight {
    /// Each counts 1.
    #[default]
    Even,
    /// Each counts log(1 + 1/n).
    Logarithmic,
}

impl Weight {
    /// That of so many n from `first` on.
    #[inline(always)]
    pub(super) fn of(self, first: u128, count: u128) -> u128 {
        match self {
            Self::Even => count,
            Self::Logarithmic => (libm::log1p(real(count) / real(first)) * ONE) as u128,
        }
    }
}

/// Each of some `weights` over their total, or 0 if they have none.
pub(super) fn shares(weights: &[u128]) -> Vec<f64> {
    let total = weights.iter().sum::<u128>().max(1) as f64;
    weights.iter().map(|&weight| weight as f64 / total).collect()
}
