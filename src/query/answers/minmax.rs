//! The least and greatest point of a range. The likeliest parts are opened first, since what they hold closes many
//! of the others.

use std::collections::BinaryHeap;
use std::ops::{RangeBounds, RangeInclusive};

use serde::{Deserialize, Serialize};

use super::best::{Best, SIDES, Side};
use super::sum_extremes::{self, Extreme};
use crate::arith::interval::Interval as Real;
use crate::base::error::{Error, Result};
use crate::base::sum::Sum;
use crate::cost::price::Price;
use crate::query::context::Context;
use crate::query::interval::{Ends, Interval};
use crate::query::measure::{Measure, RATIOS_FROM};
use crate::query::meter::Meter;
use crate::query::opening::piece::Piece;
use crate::query::opening::{sweep, tasks};
use crate::query::point::Point;
use crate::query::question::{Kind, Question, Work};
use crate::query::route::router;
use crate::query::route::walk::Walk;
use crate::query::sources::source::{BoundedPart, Goal, Search, Step};
use crate::query::sources::{smooth, table};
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
        self.map(|columns| SumColumns { columns, of: sum, error })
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
            let bounded = move |(n, value): (u128, i64)| {
                let value = Real::from(value as f64);
                let [low, high] = printed(if measure == Measure::Ratio {
                    value / Real::of(n).sqrt()
                } else {
                    value
                });
                Extreme { n, low, high }
            };
            let all = move |found: Vec<Extremes>| {
                Ok(found.into_iter().map(|it| it.map(bounded)).collect())
            };
            return Ok(self.columns.begin(context)?.and_then(all));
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
        let pairs = |found: Vec<[Point; 2]>| found.into_iter().map(|both| both.map(Point::pair));
        Ok(extremes(context, *measure, &intervals)?
            .and_then(move |found| Ok(pairs(found).collect())))
    }
}

/// A range whose extremes are sought.
struct Column {
    interval: Interval,
    best: Best,
    /// The best of the means that a smooth tier stores. M gets as far as each, at some n that is not known.
    means: Best,
    /// The cells, in order, that are still closed and may hold a better point.
    cells: Vec<BoundedPart>,
}

/// The first least and the first greatest point of each of some rising `intervals`.
pub(crate) fn extremes<'q, 'a: 'q>(
    context: &Context<'a>,
    measure: Measure,
    intervals: &[Interval],
) -> Result<Work<'q, 'a, Vec<[Point; 2]>>> {
    let best = Best::new(measure);
    let column = |&interval: &Interval| Column { interval, best, means: best, cells: Vec::new() };
    let mut columns: Vec<Column> = intervals.iter().map(column).collect();
    let all = Search { goal: Goal::Extremes(measure), last: u128::MAX, wants: &|_| true };

    // What the cheapest bounds show closes some of the dearer ones, so legs are taken in that order, and not by n.
    let (mut legs, mut likeliest, mut leads) = (router::route(context, intervals)?, vec![], vec![]);
    legs.sort_by_key(|leg| leg.rank);
    for leg in legs {
        for step in leg.start(context, Search { wants: &|cell| is_open(&columns, cell), ..all })? {
            context.options.check_cancelled()?;
            match step {
                Step::Open(part) => likeliest.push(part),
                Step::Bounded(root) => {
                    let at = place(&columns, root.interval);
                    search(context, &mut columns[at], &root)?;
                }
                lead => leads.push(lead),
            }
        }
    }
    for column in &mut columns {
        column.cells.sort_unstable_by_key(|cell| cell.interval);
        column.cells.dedup_by_key(|cell| cell.interval);
    }
    let closer = look_closer(context, all, &mut columns);
    for column in &mut columns {
        SIDES.into_iter().for_each(|side| likeliest.extend(column.take_likeliest(side)));
    }
    let likeliest = tasks::join(context, likeliest);
    let mut walks = [closer, leads].map(|leads| Walk::of(leads, all.goal));
    let mut prices = vec![
        tasks::price(context, &likeliest)?,
        tasks::price(context, &still_open(context, &columns))?,
    ];
    for walk in &mut walks {
        prices.push(walk.price(context, all.wants, &|_| 0.0)?);
    }
    let total = prices.iter().copied().fold(Price::FREE, Price::then);
    Ok(Work::new(total, move |context| {
        let mut meter = Meter::of(total);
        let mut stage = |at: usize| meter.stage(context, prices[at].core_seconds);
        open(&stage(0), &likeliest, &mut columns)?;
        open(&stage(1), &still_open(context, &columns), &mut columns)?;
        for (walk, at) in walks.into_iter().zip(2..) {
            follow(&stage(at), walk, &mut columns)?;
        }
        context.options.report(1.0);
        let found = |column: Column| column.best.points.expect("some n of each column was seen");
        Ok(columns.into_iter().map(found).collect())
    }))
}

/// Takes from the columns those cells of a smooth tier that are quicker to zoom in on than to open. That pays
/// only where many columns share the line.
fn look_closer(context: &Context, search: Search, columns: &mut [Column]) -> Vec<Step> {
    let mut cells = Vec::new();
    for (at, column) in columns.iter().enumerate() {
        let is_wanted = |cell: &&BoundedPart| table::is_smooth(cell) && column.is_open(cell);
        cells.extend(column.cells.iter().filter(is_wanted).map(|&cell| (at, cell)));
    }
    let intervals = columns.iter().map(|column| column.interval).collect();
    let leads = smooth::take_over(context, intervals, &cells, search);
    let is_taken = |cell: &BoundedPart| {
        leads.iter().any(|it| it.hull().range().contains(&cell.interval.first))
    };
    columns.iter_mut().for_each(|column| column.cells.retain(|cell| !is_taken(cell)));
    leads
}

/// Follows each lead of `walk`, and opens what is left of it before the next.
fn follow(context: &Context, mut walk: Walk, columns: &mut [Column]) -> Result<()> {
    while !walk.is_done() {
        walk.follow_leads(context, &|cell| is_open(columns, cell))?;
        let parts = walk.take(context, &|cell| is_open(columns, cell), usize::MAX)?;
        open(&walk.opening(context, &parts), &parts, columns)?;
    }
    Ok(())
}

/// The place of the column that has `part`.
fn place(columns: &[Column], part: Interval) -> usize {
    columns.partition_point(|column| column.interval.last < part.first)
}

/// Whether a `cell` of one of the columns could hold a better point.
fn is_open(columns: &[Column], cell: &BoundedPart) -> bool {
    columns[place(columns, cell.interval)].is_open(cell)
}

/// Adds the cells under `root` that could beat the values stored there. It sieves nothing.
fn search(context: &Context, column: &mut Column, root: &BoundedPart) -> Result<()> {
    for side in SIDES {
        let (mut found, mut queue) = (vec![*root], BinaryHeap::from([(0, 0)]));
        while let Some((_, index)) = queue.pop() {
            let cell = found[index];
            if !column.is_open_to(&cell, side) {
                continue;
            }
            let Some(children) = table::children(context, &cell)? else {
                if let Some(point) = table::last_stored(context, &cell)? {
                    column.best.see(point);
                }
                if let Some(mean) = table::mean(context, &cell, column.interval)? {
                    column.means.see(mean);
                }
                column.cells.push(cell);
                continue;
            };
            for child in children.into_iter().filter(|cell| column.is_open_to(cell, side)) {
                queue.push((column.best.measure.promise(&child, side), found.len()));
                found.push(child);
            }
        }
    }
    Ok(())
}

fn still_open(context: &Context, columns: &[Column]) -> Vec<Interval> {
    let open = columns.iter().flat_map(|column| {
        column.cells.iter().filter(|cell| column.is_open(cell)).map(|cell| cell.interval)
    });
    tasks::join(context, open.collect())
}

/// Shows each column all that it has of `intervals`.
fn open(context: &Context, intervals: &[Interval], columns: &mut [Column]) -> Result<()> {
    let seeds: Vec<_> = columns.iter().map(|column| (column.interval, column.best)).collect();
    let look = |piece: &Piece| {
        let start = seeds.partition_point(|(interval, _)| interval.last < piece.interval.first);
        let mut found = Vec::new();
        for (&(interval, mut best), index) in seeds[start..].iter().zip(start..) {
            let Some(part) = piece.interval.within(interval.first, interval.last) else { break };
            best.scan(piece, part, |_| ())?;
            found.extend(best.points.into_iter().flatten().map(|point| (index, point)));
        }
        Ok(found)
    };
    sweep::over(context, intervals, look, |found| {
        found
            .into_iter()
            .for_each(|(index, point): (usize, Point)| _ = columns[index].best.see(point));
    })
}

impl Column {
    /// Whether `cell` could hold a better point on one side.
    fn is_open_to(&self, cell: &BoundedPart, side: Side) -> bool {
        self.best.is_open_to(cell, side) && self.means.is_open_to(cell, side)
    }

    fn is_open(&self, cell: &BoundedPart) -> bool {
        SIDES.iter().any(|&side| self.is_open_to(cell, side))
    }

    /// Removes the most promising cell on one side, with the open cells that it touches.
    fn take_likeliest(&mut self, side: Side) -> Option<Interval> {
        let (best, cells) = (self.best, &self.cells);
        let open = (0..cells.len()).filter(|&index| self.is_open_to(&cells[index], side));
        let top = open.max_by_key(|&index| best.measure.promise(&cells[index], side))?;
        let linked = |pair: &&[BoundedPart]| {
            pair[0].interval.last + 1 == pair[1].interval.first
                && pair.iter().all(|cell| self.is_open_to(cell, side))
        };
        let start = top - cells[..=top].windows(2).rev().take_while(linked).count();
        let end = top + cells[top..].windows(2).take_while(linked).count();
        let interval =
            Interval { first: cells[start].interval.first, last: cells[end].interval.last };
        self.cells.drain(start..=end);
        Some(interval)
    }
}
