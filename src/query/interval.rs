//! A range of n.

use std::ops::{Bound, Range, RangeBounds, RangeInclusive};

use mtable_format::line::SPAN;

use crate::base::error::{Error, Result};

/// The first and last n of a range, as it was asked for. An end that is absent is the table's.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct Ends {
    pub(super) from: Option<u128>,
    pub(super) to: Option<u128>,
}

impl Ends {
    pub(super) fn of(range: impl RangeBounds<u128>) -> Self {
        let included = |bound: Bound<&u128>, inward: i128| match bound {
            Bound::Included(&n) => Some(n),
            Bound::Excluded(&n) => Some(n.saturating_add_signed(inward)),
            Bound::Unbounded => None,
        };
        Self { from: included(range.start_bound(), 1), to: included(range.end_bound(), -1) }
    }

    /// The range of a question that takes no end from a table.
    pub(super) fn closed(self) -> Result<RangeInclusive<u128>> {
        let ends = self.from.zip(self.to).map(|(first, last)| first..=last);
        ends.ok_or_else(|| Error::refused("this range needs both of its ends"))
    }
}

/// The integers `first..=last`, where 1 ≤ `first` ≤ `last`.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub(crate) struct Interval {
    pub first: u128,
    pub last: u128,
}

impl Interval {
    /// The one that has these [`ends`](Self::ends).
    pub(super) fn between(ends: Range<u128>) -> Self {
        Self { first: ends.start + 1, last: ends.end }
    }

    /// From the first n of some rising intervals to their last.
    pub(super) fn hull(all: &[Self]) -> Self {
        Self { first: all[0].first, last: all[all.len() - 1].last }
    }

    /// The place of the first of some rising `columns` that does not end before it starts.
    pub(super) fn place_in(self, columns: &[Self]) -> usize {
        columns.partition_point(|column| column.last < self.first)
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

    /// Its parts, in order, in each of which n grows by at most `ratio`. The last is the fullest.
    pub(super) fn bands(self, ratio: u128) -> Vec<Self> {
        let cut = |rest: Self| rest.split(rest.last / ratio);
        let all = std::iter::successors(Some(cut(self)), |[rest, _]| rest.map(cut));
        let mut bands: Vec<Self> = all.filter_map(|[_, band]| band).collect();
        bands.reverse();
        bands
    }

    /// Its parts, in order, each of which is one n or at most `step` long in log n.
    pub(super) fn steps(self, step: f64) -> impl Iterator<Item = Self> {
        let cut = move |rest: Self| {
            rest.split(rest.first.saturating_add((step * rest.first as f64) as u128).min(rest.last))
        };
        std::iter::successors(Some(cut(self)), move |[_, rest]| rest.map(cut))
            .filter_map(|[part, _]| part)
    }

    /// What is left of it, in order, without some rising `parts`.
    pub(super) fn without(self, parts: &[Self]) -> impl Iterator<Item = Self> {
        let firsts = [0].into_iter().chain(parts.iter().map(|part| part.last + 1));
        let lasts = parts.iter().map(|part| part.first - 1).chain([u128::MAX]);
        firsts.zip(lasts).filter_map(move |(first, last)| self.within(first, last))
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
