//! An n at any height, with M(n).

use mtable_format::events;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Point {
    pub n: u128,
    pub value: i64,
}

impl Point {
    /// A point of the sieve, whose n counts from `origin`.
    #[inline(always)]
    pub(super) fn past(origin: u128, events::Point { n, value }: events::Point) -> Self {
        Self { n: origin + u128::from(n), value }
    }

    pub(super) fn pair(self) -> (u128, i64) {
        (self.n, self.value)
    }
}

impl From<events::Point> for Point {
    #[inline(always)]
    fn from(point: events::Point) -> Self {
        Self::past(0, point)
    }
}

/// `n` as a double. Nearly every n fits 64 bits, where that is far cheaper.
#[inline(always)]
pub(super) fn real(n: u128) -> f64 {
    // Inlined, the slow conversion would be made every time, to save a branch.
    #[cold]
    #[inline(never)]
    fn wide(n: u128) -> f64 {
        n as f64
    }
    u64::try_from(n).map_or_else(|_| wide(n), |n| n as f64)
}
