//! The least and greatest point of a range, by best-first search of the envelope.

use std::collections::BinaryHeap;
use std::ops::RangeInclusive;

use super::best::{Best, Measure, SIDES, Side};
use super::context::Context;
use super::far::{Goal, Zoom};
use super::interval::Interval;
use super::piece::Piece;
use super::point::Point;
use super::regions::{self, BoundedPart, Region};
use super::walk::Walk;
use super::{sweep, tasks};
use crate::base::error::Result;
use crate::cost::price::Price;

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
    ranges: &[RangeInclusive<u128>],
) -> Result<Vec<[Point; 2]>> {
    let column = |range: &RangeInclusive<u128>| Column {
        interval: Interval { first: *range.start(), last: *range.end() },
        best: Best::new(measure),
        means: Best::new(measure),
        cells: Vec::new(),
    };
    let mut columns: Vec<_> = ranges.iter().map(column).collect();
    settle(context, measure, &mut columns)?;
    Ok(columns
        .into_iter()
        .map(|column| column.best.points.expect("some n of each column was seen"))
        .collect())
}

/// Opens the likeliest cells first, since what they hold closes many of the others.
fn settle(context: &Context, measure: Measure, columns: &mut [Column]) -> Result<()> {
    let (mut likeliest, mut far) = (Vec::new(), Vec::new());
    for column in columns.iter_mut() {
        context.options.check_cancelled()?;
        for region in regions::regions(context, column.interval)? {
            match region {
                Region::Unbounded(_) if context.is_analytic() => far.push(region),
                Region::Unbounded(interval) => likeliest.push(interval),
                Region::Bounded(root) => search(context, column, &root)?,
            }
        }
        column.cells.sort_unstable_by_key(|cell| cell.interval);
        column.cells.dedup_by_key(|cell| cell.interval);
    }
    let goal = Goal::Extremes(measure);
    let closer = look_closer(context, goal, columns);
    for column in columns.iter_mut() {
        SIDES.into_iter().for_each(|side| likeliest.extend(column.take_likeliest(side)));
    }
    let likeliest = tasks::join(context, likeliest);
    let mut prices = vec![
        tasks::price(context, &likeliest)?,
        tasks::price(context, &still_open(context, columns))?,
    ];
    let mut walks = [closer, Walk::of(context, far, goal, &|cell| is_open(columns, cell))?];
    for walk in &mut walks {
        prices.push(walk.price(context, &|_| true, &|_| 0.0)?);
    }
    let all = prices.iter().copied().fold(Price::FREE, Price::then);
    context.announce(all)?;

    let mut done = 0.0;
    let mut stages = prices.iter().map(|price| {
        let share = price.core_seconds / all.core_seconds.max(f64::MIN_POSITIVE);
        done += share;
        context.stage(done - share, done)
    });
    let mut stage = || stages.next().expect("each stage has a price");
    open(&stage(), &likeliest, columns)?;
    open(&stage(), &still_open(context, columns), columns)?;
    walks.into_iter().try_for_each(|walk| zoom(&stage(), walk, columns))?;
    context.options.report(1.0);
    Ok(())
}

/// Takes from the columns those cells of a smooth tier that are quicker to zoom in on than to open. That pays
/// only where many columns share the line.
fn look_closer(context: &Context, goal: Goal, columns: &mut [Column]) -> Walk {
    let mut cells = Vec::new();
    for (at, column) in columns.iter().enumerate() {
        let is_wanted = |cell: &&BoundedPart| cell.is_estimated() && column.is_open(cell);
        cells.extend(column.cells.iter().filter(is_wanted).map(|&cell| (at, cell)));
    }
    let intervals = columns.iter().map(|column| column.interval).collect();
    let (zoom, leads) = Zoom::over_cells(context, intervals, &cells, goal);
    let is_taken = |cell: &BoundedPart| {
        leads.iter().any(|it| it.hull().range().contains(&cell.interval.first))
    };
    columns.iter_mut().for_each(|column| column.cells.retain(|cell| !is_taken(cell)));
    Walk::of_leads(zoom, leads)
}

/// Follows each lead of `walk`, and opens what is left of it before the next.
fn zoom(context: &Context, mut walk: Walk, columns: &mut [Column]) -> Result<()> {
    while !walk.is_done() {
        walk.zoom_in(context, &|cell| is_open(columns, cell))?;
        let parts = std::iter::from_fn(|| walk.next(context, &|_| true).transpose());
        let parts = tasks::join(context, parts.collect::<Result<_>>()?);
        open(&walk.opening(context, &parts), &parts, columns)?;
    }
    Ok(())
}

/// Whether a `cell` of one of the columns could hold a better point.
fn is_open(columns: &[Column], cell: &BoundedPart) -> bool {
    columns[columns.partition_point(|it| it.interval.last < cell.interval.first)].is_open(cell)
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
                    && let Some(mean) = table.mean_at(
                        cell.interval.last as u64,
                        column.interval.within(1, u64::MAX.into()).expect("it has the cell").held(),
                    )?
                {
                    column.means.see(mean.into());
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
    let stored =
        table.stored_at_or_before(interval.last as u64).filter(|n| interval.held().contains(n));
    stored.map(|n| Ok(Point { n: n.into(), value: table.stored_value(n)? })).transpose()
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
