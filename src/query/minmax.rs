//! The least and greatest point of a range, by best-first search of the envelope.

use std::collections::BinaryHeap;
use std::ops::RangeInclusive;

use mtable_format::events::Point;

use super::best::{Best, Measure, SIDES, Side};
use super::context::Context;
use super::interval::Interval;
use super::regions::{self, BoundedPart, Region};
use super::sweep::{self, Piece};
use super::tasks;
use crate::base::error::Result;

/// A range whose extremes are sought.
struct Column {
    interval: Interval,
    best: Best,
    /// The best of the means that a smooth tier stores. M gets as far as each, at some n that is not known.
    means: Best,
    /// The cells, in order, that are still closed and may hold a better point.
    cells: Vec<BoundedPart>,
}

/// The first least and the first greatest point of each range. They rise, and none is empty.
pub(super) fn extremes(
    context: &Context,
    measure: Measure,
    ranges: &[RangeInclusive<u64>],
) -> Result<Vec<[Point; 2]>> {
    let column = |range: &RangeInclusive<u64>| Column {
        interval: Interval { first: *range.start(), last: *range.end() },
        best: Best::new(measure),
        means: Best::new(measure),
        cells: Vec::new(),
    };
    let mut columns: Vec<_> = ranges.iter().map(column).collect();
    settle(context, &mut columns)?;
    Ok(columns
        .into_iter()
        .map(|column| column.best.points.expect("some n of each column was seen"))
        .collect())
}

/// Opens the likeliest cells first, since what they hold closes many of the others.
fn settle(context: &Context, columns: &mut [Column]) -> Result<()> {
    let mut likeliest = Vec::new();
    for column in columns.iter_mut() {
        context.options.check_cancelled()?;
        for region in regions::regions(context, column.interval)? {
            match region {
                Region::Unbounded(interval) => likeliest.push(interval),
                Region::Bounded(root) => search(context, column, &root)?,
            }
        }
        column.cells.sort_unstable_by_key(|cell| cell.interval);
        column.cells.dedup_by_key(|cell| cell.interval);
        SIDES.into_iter().for_each(|side| likeliest.extend(column.take_likeliest(side)));
    }
    let likeliest = tasks::join(context, likeliest);
    let first = tasks::price(context, &likeliest)?;
    let both = first.then(tasks::price(context, &still_open(context, columns))?);
    context.announce(both)?;
    let share = first.core_seconds / both.core_seconds.max(f64::MIN_POSITIVE);
    open(&context.stage(0.0, share), &likeliest, columns)?;
    open(&context.stage(share, 1.0), &still_open(context, columns), columns)?;
    context.options.report(1.0);
    Ok(())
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
            let Some(children) = regions::children(context, &cell)? else {
                if let Some(point) = last_stored(context, cell.interval)? {
                    column.best.see(point);
                }
                if let Some(table) = context.table.filter(|_| cell.is_estimated())
                    && let Some(mean) =
                        table.mean_at(cell.interval.last, column.interval.range())?
                {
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

fn last_stored(context: &Context, interval: Interval) -> Result<Option<Point>> {
    let Some(table) = context.table else { return Ok(None) };
    let stored = table.stored_at_or_before(interval.last).filter(|&n| n >= interval.first);
    stored.map(|n| Ok(Point { n, value: table.stored_value(n)? })).transpose()
}

fn still_open(context: &Context, columns: &[Column]) -> Vec<Interval> {
    let open = columns.iter().flat_map(|column| {
        let is_open = |cell: &&BoundedPart| SIDES.iter().any(|&side| column.is_open_to(cell, side));
        column.cells.iter().filter(is_open).map(|cell| cell.interval)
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
