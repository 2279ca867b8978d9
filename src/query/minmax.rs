//! The least and greatest point of a range, by best-first search of the envelope.

use std::collections::BinaryHeap;
use std::ops::{RangeBounds, RangeInclusive};

use mtable_format::events::Point;

use super::best::{Best, Measure, SIDES, Side};
use super::piece::Piece;
use super::regions::{Cell, Region};
use super::request::Query;
use super::span::Span;
use crate::base::entry::enter;
use crate::base::error::{Error, Result};
use crate::table::Extremum;
use crate::table::ratio::RATIOS_FROM;

/// A range whose extremes are sought.
struct Column {
    span: Span,
    best: Best,
    /// The cells, in order, that are still closed and may hold a better point.
    cells: Vec<Cell>,
}

impl Query<'_> {
    /// The least and the greatest point of `range`, each at the first n that has it.
    ///
    /// An open end is the table's, except that ratios then start at n = 201 or later.
    pub fn minmax(&self, measure: Measure, range: impl RangeBounds<u64>) -> Result<[Extremum; 2]> {
        let least = if measure == Measure::Ratio { RATIOS_FROM } else { 1 };
        let span = self.span(range, least)?;
        let span = span.ok_or_else(|| Error::out_of_range("the range has no n from 1 on"))?;
        Ok(self.columns(measure, &[span.range()])?[0])
    }

    /// The [`minmax`](Self::minmax) of each range, as for the columns of a plot. They share their
    /// sieving, and must rise from 1 or more, with none empty and none overlapping.
    pub fn columns(
        &self,
        measure: Measure,
        ranges: &[RangeInclusive<u64>],
    ) -> Result<Vec<[Extremum; 2]>> {
        if ranges.iter().any(|range| range.is_empty() || *range.start() == 0)
            || ranges.windows(2).any(|pair| pair[0].end() >= pair[1].start())
        {
            return Err(Error::refused("columns must rise from 1, with none empty or overlapping"));
        }
        let column = |range: &RangeInclusive<u64>| Column {
            span: Span { first: *range.start(), last: *range.end() },
            best: Best::new(measure),
            cells: Vec::new(),
        };
        let mut columns: Vec<_> = ranges.iter().map(column).collect();
        enter(|| self.settle(&mut columns))?;
        let extremes = |column: Column| column.best.points.expect("some n of each column was seen");
        Ok(columns.into_iter().map(extremes).map(|both| both.map(|p| (p.n, p.value))).collect())
    }

    /// Opens the likeliest cells first, since what they hold closes many of the others.
    fn settle(&self, columns: &mut [Column]) -> Result<()> {
        let mut likeliest = Vec::new();
        for column in columns.iter_mut() {
            self.options.check_cancelled()?;
            for region in self.regions(column.span)? {
                match region {
                    Region::Unbounded(span) => likeliest.push(span),
                    Region::Bounded(root) => self.search(column, &root)?,
                }
            }
            column.cells.sort_unstable_by_key(|cell| cell.span);
            column.cells.dedup_by_key(|cell| cell.span);
            SIDES.into_iter().for_each(|side| likeliest.extend(column.take_likeliest(side)));
        }
        let likeliest = self.join(likeliest);
        let first = self.scan_seconds(&likeliest)?;
        let both = first + self.scan_seconds(&self.still_open(columns))?;
        self.announce(both);
        let share = first / both.max(f64::MIN_POSITIVE);
        self.stage(0.0, share).open(&likeliest, columns)?;
        self.stage(share, 1.0).open(&self.still_open(columns), columns)?;
        self.options.report(1.0);
        Ok(())
    }

    /// Adds the cells under `root` that could beat the values stored there. It sieves nothing.
    fn search(&self, column: &mut Column, root: &Cell) -> Result<()> {
        for side in SIDES {
            let (mut found, mut queue) = (vec![*root], BinaryHeap::from([(0, 0)]));
            while let Some((_, index)) = queue.pop() {
                let cell = found[index];
                if !column.best.is_open_to(&cell, side) {
                    continue;
                }
                let Some(children) = self.children(&cell)? else {
                    if let Some(point) = self.last_stored(cell.span)? {
                        column.best.see(point);
                    }
                    column.cells.push(cell);
                    continue;
                };
                for child in children.into_iter().filter(|cell| column.best.is_open_to(cell, side))
                {
                    queue.push((column.best.measure.promise(&child, side), found.len()));
                    found.push(child);
                }
            }
        }
        Ok(())
    }

    fn last_stored(&self, span: Span) -> Result<Option<Point>> {
        let Some(table) = self.table else { return Ok(None) };
        let stored = table.stored_at_or_before(span.last).filter(|&n| n >= span.first);
        stored.map(|n| Ok(Point { n, value: table.stored_value(n)? })).transpose()
    }

    fn still_open(&self, columns: &[Column]) -> Vec<Span> {
        let open = columns.iter().flat_map(|column| {
            let is_open =
                |cell: &&Cell| SIDES.iter().any(|&side| column.best.is_open_to(cell, side));
            column.cells.iter().filter(is_open).map(|cell| cell.span)
        });
        self.join(open.collect())
    }

    /// Shows each column all that it has of `spans`.
    fn open(&self, spans: &[Span], columns: &mut [Column]) -> Result<()> {
        let Some(last) = spans.last() else { return Ok(()) };
        let seeds: Vec<_> = columns.iter().map(|column| (column.span, column.best)).collect();
        let look = |piece: &Piece| {
            let start = seeds.partition_point(|(span, _)| span.last < piece.span.first);
            let mut found = Vec::new();
            for (&(span, mut best), index) in seeds[start..].iter().zip(start..) {
                let Some(part) = piece.span.within(span.first, span.last) else { break };
                best.scan(piece, part, |_| ())?;
                found.extend(best.points.into_iter().flatten().map(|point| (index, point)));
            }
            Ok(found)
        };
        let (total, mut done) = (spans.iter().map(|&span| self.scan_cost(span)).sum::<f64>(), 0.0);
        let tasks = spans.iter().flat_map(|&span| self.tasks(span));
        let pool = self.pool(last.last, tasks.clone().take(self.cores()?).count())?;
        self.sweep(pool, tasks, &mut None, look, |task, found| {
            for (index, point) in found {
                columns[index].best.see(point);
            }
            done += self.scan_cost(task);
            self.options.report(done / total);
        })
    }
}

impl Column {
    /// Removes the most promising cell on one side, with the open cells that it touches.
    fn take_likeliest(&mut self, side: Side) -> Option<Span> {
        let (best, cells) = (self.best, &self.cells);
        let open = (0..cells.len()).filter(|&index| best.is_open_to(&cells[index], side));
        let top = open.max_by_key(|&index| best.measure.promise(&cells[index], side))?;
        let linked = |pair: &&[Cell]| {
            pair[0].span.last + 1 == pair[1].span.first
                && pair.iter().all(|cell| best.is_open_to(cell, side))
        };
        let start = top - cells[..=top].windows(2).rev().take_while(linked).count();
        let end = top + cells[top..].windows(2).take_while(linked).count();
        let span = Span { first: cells[start].span.first, last: cells[end].span.last };
        self.cells.drain(start..=end);
        Some(span)
    }
}
