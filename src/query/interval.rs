//! A range of n.

use std::ops::{Range, RangeInclusive};

use mtable_format::line::SPAN;

/// The integers `first..=last`, where 1 ≤ `first` ≤ `last`.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub(super) struct Interval {
    pub first: u128,
    pub last: u128,
}

impl Interval {
    /// The one that has these [`ends`](Self::ends).
    pub(super) fn between(ends: Range<u128>) -> Self {
        Self { first: ends.start + 1, last: ends.end }
    }

    pub(super) fn len(self) -> u128 {
        self.last - self.first + 1
    }

    pub(super) fn range(self) -> RangeInclusive<u128> {
        self.first..=self.last
    }

    /// The n just before it, and its last.
    pub(super) fn ends(self) -> Range<u128> {
        self.first - 1..self.last
    }

    /// The part within `first..=last`, if there is one.
    pub(super) fn within(self, first: u128, last: u128) -> Option<Self> {
        let (first, last) = (self.first.max(first), self.last.min(last));
        (first <= last).then_some(Self { first, last })
    }

    /// The lines of the sieve that it meets.
    pub(super) fn lines(self) -> Range<u128> {
        self.first / u128::from(SPAN)..self.last / u128::from(SPAN) + 1
    }

    /// The parts before, within and after the integers that have some `ends`.
    pub(super) fn around(self, ends: Range<u64>) -> [Option<Self>; 3] {
        let [before, rest] = self.split(ends.start.into());
        let [within, after] = rest.map_or([None; 2], |rest| rest.split(ends.end.into()));
        [before, within, after]
    }

    /// Its first and last n, if it lies in a table.
    pub(super) fn held(self) -> RangeInclusive<u64> {
        self.first as u64..=self.last as u64
    }

    /// The part up to `n`, and the part past it.
    pub(super) fn split(self, n: u128) -> [Option<Self>; 2] {
        [self.within(0, n), self.within(n + 1, u128::MAX)]
    }
}
