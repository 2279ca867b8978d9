//! A range of n.

use std::ops::{Range, RangeInclusive};

/// The integers `first..=last`, where 1 ≤ `first` ≤ `last`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Interval {
    pub first: u64,
    pub last: u64,
}

impl Interval {
    pub(super) fn len(self) -> u64 {
        self.last - self.first + 1
    }

    pub(super) fn range(self) -> RangeInclusive<u64> {
        self.first..=self.last
    }

    /// The n just before it, and its last.
    pub(super) fn ends(self) -> Range<u128> {
        (self.first - 1).into()..self.last.into()
    }

    /// The part within `first..=last`, if there is one.
    pub(super) fn within(self, first: u64, last: u64) -> Option<Self> {
        let (first, last) = (self.first.max(first), self.last.min(last));
        (first <= last).then_some(Self { first, last })
    }

    /// The part up to `n`, and the part past it.
    pub(super) fn split(self, n: u64) -> [Option<Self>; 2] {
        [self.within(0, n), n.checked_add(1).and_then(|next| self.within(next, u64::MAX))]
    }
}
