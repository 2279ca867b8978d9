//! The questions that ask for the least and greatest point of a range, or of each of several.

use std::ops::{RangeBounds, RangeInclusive};

use serde::{Deserialize, Serialize};

use super::columns::{self, Bracket};
use super::sum_extremes::{self, Extreme};
use crate::arith::interval::Interval as Real;
use crate::base::error::{Error, Result};
use crate::base::sum::Sum;
use crate::query::context::Context;
use crate::query::interval::{Ends, Interval};
use crate::query::measure::{Measure, RATIOS_FROM};
use crate::query::point::Point;
use crate::query::question::{Kind, Question, Work};
use crate::query::sums::reading::printed;

/// The least point and the greatest, each as n and M(n).
type Extremes = [(u128, i64); 2];

/// The kind of [`Question::minmax`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Minmax {
    measure: Measure,
}

/// The kind of [`Question::columns`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Columns {
    measure: Measure,
    ranges: Vec<RangeInclusive<u128>>,
}

/// The kind of a [`minmax`](Question::minmax) of any sum.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SumMinmax(Minmax, Sum);

/// The kind of the [`columns`](Question::columns) of any sum.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SumColumns {
    columns: Columns,
    of: Sum,
    error: f64,
    /// For M: how loose each may be, as a share of the gap between the least and the greatest of them all.
    slack: f64,
}

impl Question<Minmax> {
    /// The least and the greatest point of `range`, each at the first n that has it. With an open start, ratios
    /// start at n = 201 or later.
    pub fn minmax(measure: Measure, range: impl RangeBounds<u128>) -> Self {
        Self::new(Minmax { measure }, range)
    }

    /// The same for any `sum`, as proved intervals that are no wider than [`Sum::USUAL_ERROR`] in its ratio.
    ///
    /// ```
    /// use mtable::{Measure, Options, Query, Question, Sum};
    ///
    /// let question = Question::minmax(Measure::Ratio, 3..=1000).of(Sum::Reciprocal);
    /// let [least, _] = question.run(&Query::new(&Options::new()))?;
    /// assert!(least.n == 200 && least.high < -0.435);
    /// # Ok::<(), mtable::Error>(())
    /// ```
    pub fn of(self, sum: Sum) -> Question<SumMinmax> {
        self.map(|minmax| SumMinmax(minmax, sum))
    }
}

impl Question<Columns> {
    /// The [`minmax`](Question::minmax) of each range, as for the columns of a plot. They share their
    /// sieving, and must rise from 1 or more, with none empty and none overlapping.
    pub fn columns(measure: Measure, ranges: Vec<RangeInclusive<u128>>) -> Self {
        Self::new(Columns { measure, ranges }, ..)
    }

    /// The same for any `sum`, as proved intervals that are no wider than `error` in its ratio.
    pub fn of(self, sum: Sum, error: f64) -> Question<SumColumns> {
        self.map(|columns| SumColumns { columns, of: sum, error, slack: 0.0 })
    }
}

#[cfg(feature = "plot")]
impl Question<SumColumns> {
    pub(crate) fn with_slack(self, slack: f64) -> Self {
        self.map(|kind| SumColumns { slack, ..kind })
    }
}

impl Kind for Minmax {
    type Answer<'a> = Extremes;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        range: Ends,
    ) -> Result<Work<'q, 'a, Self::Answer<'a>>> {
        Ok(self.column(context, range)?.begin(context)?.and_then(|found| Ok(found[0])))
    }
}

impl Kind for SumMinmax {
    type Answer<'a> = [Extreme; 2];

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        range: Ends,
    ) -> Result<Work<'q, 'a, Self::Answer<'a>>> {
        let one = SumColumns {
            columns: self.0.column(context, range)?,
            of: self.1,
            error: Sum::USUAL_ERROR,
            slack: 0.0,
        };
        Ok(one.begin(context)?.and_then(|found| Ok(found[0])))
    }
}

impl Kind for SumColumns {
    type Answer<'a> = Vec<[Extreme; 2]>;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        _: Ends,
    ) -> Result<Work<'q, 'a, Self::Answer<'a>>> {
        self.begin(context)
    }
}

impl Kind for Columns {
    type Answer<'a> = Vec<Extremes>;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        _: Ends,
    ) -> Result<Work<'q, 'a, Self::Answer<'a>>> {
        self.begin(context)
    }
}

impl Minmax {
    fn column(&self, context: &Context, range: Ends) -> Result<Columns> {
        let least = if self.measure == Measure::Ratio { RATIOS_FROM } else { 1 };
        let interval = context.interval(range, least)?;
        let interval =
            interval.ok_or_else(|| Error::out_of_range("the range has no n from 1 on"))?;
        Ok(Columns { measure: self.measure, ranges: vec![interval.range()] })
    }
}

impl SumColumns {
    fn begin<'q, 'a: 'q>(
        &self,
        context: &mut Context<'a>,
    ) -> Result<Work<'q, 'a, Vec<[Extreme; 2]>>> {
        let (measure, intervals) = (self.columns.measure, self.columns.intervals()?);
        if self.of == Sum::Mertens || intervals.is_empty() {
            let height = move |Point { n, value }: Point| {
                let (is_exact, value) =
                    (measure != Measure::Ratio || value == 0, Real::from(value as f64));
                printed(if is_exact { value } else { value / Real::of(n).sqrt() })
            };
            let bounded = move |Bracket { seen, utmost }: Bracket| {
                let [one, other] = [seen, utmost].map(height);
                Extreme { n: seen.n, low: one[0].min(other[0]), high: one[1].max(other[1]) }
            };
            let all = move |found: Vec<[Bracket; 2]>| {
                Ok(found.into_iter().map(|it| it.map(bounded)).collect())
            };
            return Ok(self.columns.bracket(context, self.slack)?.and_then(all));
        }
        context.begin(
            Ends::of(Interval::hull(&intervals).range()),
            ("sum_columns", self),
            "those of a sum",
        )?;
        sum_extremes::extremes(context, (self.of, self.error), measure, &intervals)
    }
}

impl Columns {
    fn intervals(&self) -> Result<Vec<Interval>> {
        let all = self.ranges.iter().map(|it| Interval { first: *it.start(), last: *it.end() });
        let intervals: Vec<Interval> = all.collect();
        if intervals.iter().any(|it| it.first == 0 || it.first > it.last)
            || intervals.windows(2).any(|pair| pair[0].last >= pair[1].first)
        {
            return Err(Error::refused("columns must rise from 1, with none empty or overlapping"));
        }
        Ok(intervals)
    }

    fn begin<'q, 'a: 'q>(&self, context: &mut Context<'a>) -> Result<Work<'q, 'a, Vec<Extremes>>> {
        let pairs =
            |found: Vec<[Bracket; 2]>| found.into_iter().map(|both| both.map(|it| it.seen.pair()));
        Ok(self.bracket(context, 0.0)?.and_then(move |found| Ok(pairs(found).collect())))
    }

    fn bracket<'q, 'a: 'q>(
        &self,
        context: &mut Context<'a>,
        slack: f64,
    ) -> Result<Work<'q, 'a, Vec<[Bracket; 2]>>> {
        let (Self { measure, ranges }, intervals) = (self, self.intervals()?);
        if intervals.is_empty() {
            return Ok(Work::done(Vec::new()));
        }
        let mut ends = mtable_format::pass::Checksum::new();
        intervals
            .iter()
            .flat_map(|it| [it.first, it.last])
            .for_each(|n| ends.update(&n.to_le_bytes()));
        let (count, ends) = (ranges.len(), ends.finalize());
        let words = format_args!("the extremes by {measure:?} of {count} columns ({ends:08x})");
        context.begin(Ends::of(Interval::hull(&intervals).range()), ("columns", self), words)?;
        columns::brackets(context, *measure, &intervals, slack)
    }
}
