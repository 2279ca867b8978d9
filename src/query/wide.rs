//! The questions about a range, with n of 128 bits.

use std::fmt::Arguments;
use std::ops::{Bound, RangeBounds, RangeInclusive};

use super::best::Measure;
use super::breaches::{self, BreachAt};
use super::context::Context;
use super::far::Goal;
use super::find::{self, Level};
use super::interval::Interval;
use super::point::Point;
use super::ratio::RATIOS_FROM;
use super::stats::{self, StatsOf};
use super::{extrema, histogram, minmax};
use crate::base::entry::enter;
use crate::base::error::{Error, Result};
use crate::formula::Formula;
use crate::table::{Extrema, Table};

/// The questions of a [`Query`](crate::Query) about a range, for n up to 10^26. Each is as it is there, but
/// takes and gives n as `u128`. [`Query::wide`](crate::Query::wide) makes one.
#[derive(Clone, Copy)]
pub struct Wide<'q, 'a>(pub(super) &'q Context<'a>);

impl<'a> Wide<'_, 'a> {
    /// The context of one `question` about `range`, and that range. It warns of what the answer rests on.
    fn begin(
        self,
        question: Arguments,
        range: impl RangeBounds<u128>,
    ) -> Result<(Context<'a>, Option<Interval>)> {
        let interval = self.0.interval(range, 1)?;
        Ok((self.0.asking(question, interval)?, interval))
    }

    /// The same, for a question that searches a table's envelope.
    fn search(
        self,
        question: Arguments,
        range: impl RangeBounds<u128>,
    ) -> Result<(Context<'a>, Option<Interval>)> {
        self.begin(question, range).inspect(|(context, interval)| _ = context.searched(*interval))
    }

    /// The table whose extrema are meant, if any, and the range within it. Only the analytic engine may leave it.
    fn listing(
        self,
        (from, to): (Bound<u128>, Bound<u128>),
    ) -> Result<Option<(&'a Table, RangeInclusive<u64>)>> {
        let Some(table) = self.0.table else { return Ok(None) };
        let narrow = |end: Bound<u128>| match end {
            Bound::Included(n) | Bound::Excluded(n) if n > u64::MAX.into() => {
                let (first, last) = table.range().into_inner();
                Err(Error::out_of_range(format_args!(
                    "{n} is outside the table, which holds {first}..{last}"
                )))
            }
            end => Ok(end.map(|n| n as u64)),
        };
        match narrow(from).and_then(|from| table.bounds((from, narrow(to)?))) {
            Err(_) if self.0.is_analytic() => Ok(None),
            range => Ok(Some((table, range?))),
        }
    }

    /// See [`Query::minmax`](crate::Query::minmax).
    pub fn minmax(
        self,
        measure: Measure,
        range: impl RangeBounds<u128>,
    ) -> Result<[(u128, i64); 2]> {
        let least = if measure == Measure::Ratio { RATIOS_FROM } else { 1 };
        let interval = self.0.interval(range, least)?;
        let interval =
            interval.ok_or_else(|| Error::out_of_range("the range has no n from 1 on"))?;
        Ok(self.columns(measure, &[interval.range()])?[0])
    }

    /// See [`Query::columns`](crate::Query::columns).
    pub fn columns(
        self,
        measure: Measure,
        ranges: &[RangeInclusive<u128>],
    ) -> Result<Vec<[(u128, i64); 2]>> {
        if ranges.iter().any(|range| range.is_empty() || *range.start() == 0)
            || ranges.windows(2).any(|pair| pair[0].end() >= pair[1].start())
        {
            return Err(Error::refused("columns must rise from 1, with none empty or overlapping"));
        }
        let Some((first, last)) = ranges.first().zip(ranges.last()) else { return Ok(Vec::new()) };
        let mut ends = mtable_format::pass::Checksum::new();
        ranges
            .iter()
            .flat_map(|it| [it.start(), it.end()])
            .for_each(|n| ends.update(&n.to_le_bytes()));
        let (count, ends) = (ranges.len(), ends.finalize());
        let question = format_args!("the extremes by {measure:?} of {count} columns ({ends:08x})");
        let (context, _) = self.search(question, *first.start()..=*last.end())?;
        let found = enter(|| minmax::extremes(&context, measure, ranges))?;
        Ok(found.into_iter().map(|both| both.map(Point::pair)).collect())
    }

    /// See [`Query::find`](crate::Query::find).
    pub fn find<R: RangeBounds<u128>>(
        self,
        level: Level,
        range: R,
    ) -> Result<impl Iterator<Item = Result<u128>> + Send + use<'a, R>> {
        let (context, interval) = self.begin(format_args!("each n at {level:?}"), range)?;
        find::matches(&context, level, interval, Goal::Every)
    }

    /// The first n of that list. The analytic engine then does no work for the rest.
    pub fn find_first(self, level: Level, range: impl RangeBounds<u128>) -> Result<Option<u128>> {
        let (context, interval) = self.begin(format_args!("the first n at {level:?}"), range)?;
        find::matches(&context, level, interval, Goal::First)?.next().transpose()
    }

    /// See [`Query::count`](crate::Query::count).
    pub fn count(self, level: Level, range: impl RangeBounds<u128>) -> Result<u64> {
        let (context, interval) = self.begin(format_args!("each n at {level:?}"), range)?;
        find::count(&context, level, interval)
    }

    /// See [`Query::extrema`](crate::Query::extrema).
    pub fn extrema<R: RangeBounds<u128>>(
        self,
        kind: Extrema,
        range: R,
    ) -> Result<impl Iterator<Item = Result<(u128, i64)>> + Send + use<'a, R>> {
        let listed = if kind == Extrema::RatioSummits { Extrema::RatioRecords } else { kind };
        let ends = (range.start_bound().cloned(), range.end_bound().cloned());
        let (context, list) = match self.listing(ends)? {
            Some((table, range)) => {
                (self.0.clone(), enter(|| extrema::of_table(self.0, table, listed, range))?)
            }
            None => {
                let (context, interval) = self.search(format_args!("the {listed:?}"), ends)?;
                let list = enter(|| extrema::of_range(&context, listed, interval))?;
                (context, list)
            }
        };
        Ok(if kind == Extrema::RatioSummits { extrema::summits(&context, list) } else { list })
    }

    /// See [`Query::stats`](crate::Query::stats).
    pub fn stats(self, range: impl RangeBounds<u128>) -> Result<StatsOf<u128>> {
        let (context, interval) = self.begin(format_args!("the signs"), range)?;
        enter(|| stats::stats(&context, interval))
    }

    /// See [`Query::histogram`](crate::Query::histogram).
    pub fn histogram(self, bins: usize, range: impl RangeBounds<u128>) -> Result<Vec<u128>> {
        let (context, interval) = self.search(format_args!("a histogram of {bins} bins"), range)?;
        enter(|| histogram::histogram(&context, bins, interval))
    }

    /// See [`Query::last_breach`](crate::Query::last_breach).
    pub fn last_breach(
        self,
        bound: &Formula,
        range: impl RangeBounds<u128>,
    ) -> Result<Option<BreachAt<u128>>> {
        let (context, interval) =
            self.search(format_args!("the last breach of {}", bound.text()), range)?;
        enter(|| breaches::last(&context, bound, interval))
    }

    /// The first. The analytic engine then does no work for the rest.
    pub fn first_breach(
        self,
        bound: &Formula,
        range: impl RangeBounds<u128>,
    ) -> Result<Option<BreachAt<u128>>> {
        let (context, interval) =
            self.search(format_args!("the first breach of {}", bound.text()), range)?;
        enter(|| breaches::all(&context, bound, interval, Goal::First))?.next().transpose()
    }

    /// See [`Query::breaches`](crate::Query::breaches).
    pub fn breaches<R: RangeBounds<u128>>(
        self,
        bound: &Formula,
        range: R,
    ) -> Result<impl Iterator<Item = Result<BreachAt<u128>>> + Send + use<'a, R>> {
        let (context, interval) =
            self.search(format_args!("each breach of {}", bound.text()), range)?;
        enter(|| breaches::all(&context, bound, interval, Goal::Every))
    }

    /// See [`Query::count_breaches`](crate::Query::count_breaches).
    pub fn count_breaches(self, bound: &Formula, range: impl RangeBounds<u128>) -> Result<u64> {
        let (context, interval) =
            self.search(format_args!("how many breaches of {}", bound.text()), range)?;
        enter(|| breaches::count(&context, bound, interval))
    }
}

impl std::fmt::Debug for Wide<'_, '_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Wide").field("table", &self.0.table).finish_non_exhaustive()
    }
}
