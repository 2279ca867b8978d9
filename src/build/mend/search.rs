//! Finding one kind of event again, by sieving only the cells whose bounds allow one.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use mtable_format::envelope::{Bounds, Cell};
use mtable_format::events::{Kind, Point, Tracker};
use mtable_format::line::{Line, SPAN};

use super::stored::Stored;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
use crate::build::scan;
use crate::sieve::{Lines, Sieve};
use crate::simd::dispatch;

/// The lines that are looked through at a time.
const PIECE: u64 = 4096;

/// Sieves `range`, and shows `visit` each piece with what to add to its values, where M is taken as 0
/// just before the range. Returns M at its end.
#[inline(always)]
pub(super) fn pieces(
    sieve: Sieve,
    range: RangeInclusive<u64>,
    options: &Options,
    mut visit: impl FnMut(&scan::Lines, i64),
) -> Result<i64> {
    let hull = range.start() / SPAN..range.end() / SPAN + 1;
    let (mut stream, mut lines, mut value) = (Lines::new(sieve, hull.clone()), Vec::new(), 0);
    for first in hull.clone().step_by(PIECE as usize) {
        options.check_cancelled()?;
        lines.resize(PIECE.min(hull.end - first) as usize, Line::default());
        stream.fill(&mut lines);
        dispatch!(sieve.backend, |_| scan::accumulate(&mut lines));
        let piece = scan::Lines::within(first, &lines, &range);
        let offset = value - piece.start_value();
        visit(&piece, offset);
        value = offset + piece.value(*piece.range.end());
    }
    Ok(value)
}

/// A search that goes on from a known point.
pub(in crate::build) struct Search<'a> {
    stored: &'a Stored<'a>,
    kind: Kind,
    sieve: Sieve,
    options: &'a Options,
    tracker: Tracker,
    found: VecDeque<Point>,
    /// The last point that has been considered, the cell after it, and the cell at which to stop.
    reached: Point,
    cell: u64,
    end: u64,
    /// The greatest |M| stored in this run of cells without a zero. No lower cell has the peak.
    best: Option<u64>,
}

impl<'a> Search<'a> {
    /// `tracker` is as it stood at `after`, as far as this kind of event depends on it.
    pub(in crate::build) fn new(
        stored: &'a Stored<'a>,
        kind: Kind,
        after: Point,
        tracker: Tracker,
        options: &'a Options,
    ) -> Result<Self> {
        let (sieve, end, found) = (Sieve::new(options)?, stored.cells(), VecDeque::new());
        let is_last = after.n >= stored.file.reader.header().last;
        let cell = if is_last { end } else { stored.cell_after(after.n) };
        Ok(Self {
            stored,
            kind,
            sieve,
            options,
            tracker,
            found,
            reached: after,
            cell,
            end,
            best: None,
        })
    }

    /// The next `count` events, or all that are left.
    pub(super) fn take(&mut self, count: usize) -> Result<Vec<Point>> {
        while self.found.len() < count && self.cell < self.end {
            self.step()?;
        }
        Ok(self.found.drain(..count.min(self.found.len())).collect())
    }

    /// The peak of the stretch that is open after so many cells.
    pub(in crate::build) fn open_peak(mut self, cells: u64) -> Result<Point> {
        self.end = cells;
        self.take(usize::MAX).map(|_| self.tracker.peak)
    }

    /// Sieves one stretch of wanted cells on each thread.
    fn step(&mut self) -> Result<()> {
        let (threads, mut stretches) = (self.options.core_count()?, Vec::<Cell>::new());
        while self.cell < self.end && stretches.len() <= threads {
            self.options.check_cancelled()?;
            let cell = Cell { after: self.reached, end: self.stored.point(self.cell + 1)? };
            if self.is_wanted(cell)? {
                // A run's set-up costs about as much as sieving √n integers, and never nothing.
                let setup = cell.end.n.isqrt().max(1 << 17);
                match stretches.last_mut() {
                    Some(last)
                        if cell.after.n - last.end.n < setup
                            && last.end.n - last.after.n < 32 * setup =>
                    {
                        last.end = cell.end
                    }
                    _ => stretches.push(cell),
                }
            }
            (self.reached, self.cell) = (cell.end, self.cell + 1);
        }
        let Self { sieve, options, kind, tracker, .. } = *self;
        let mut tracker = Tracker::new(tracker.lowest, tracker.highest);
        if kind != Kind::Record {
            tracker = Tracker::new(i64::MIN, i64::MAX);
        }
        let scan = |Cell { after, end }| {
            let mut points = Vec::new();
            pieces(sieve, after.n + 1..=end.n, options, |piece, offset| {
                dispatch!(sieve.backend, |_| piece.events(
                    after.value + offset,
                    tracker,
                    &mut points
                ));
            })?;
            Ok(points)
        };
        ThreadPool::new(threads).map_in_order(stretches.into_iter(), scan, |points| {
            for point in points {
                self.tracker
                    .see(point, |seen, event| self.found.extend((seen == kind).then_some(event)));
            }
            Ok(())
        })
    }

    fn is_wanted(&mut self, cell: Cell) -> Result<bool> {
        let bounds = match self.stored.bounds(self.cell)? {
            Some(bounds) => bounds,
            None if self.kind == Kind::Peak => return Ok(true),
            // Without an envelope this is a guess, but the count of zeros or records proves it: with
            // one missed, a block would run into the next, or the last would fall short.
            None => Cell { after: self.stored.point(self.cell)?, ..cell }.bounds([1; 2]),
        };
        let has_zero = bounds.holds(Bounds::at(0));
        Ok(match self.kind {
            Kind::Zero => has_zero,
            Kind::Record => bounds.low < self.tracker.lowest || bounds.high > self.tracker.highest,
            Kind::Peak if has_zero => {
                self.best = None;
                true
            }
            Kind::Peak => {
                let best = self.best.map_or_else(|| self.best_of_run(), Ok)?;
                bounds.low.unsigned_abs().max(bounds.high.unsigned_abs()) >= *self.best.insert(best)
            }
        })
    }

    fn best_of_run(&self) -> Result<u64> {
        let mut best = 0;
        for cell in self.cell..self.end {
            if self.stored.bounds(cell)?.is_none_or(|bounds| bounds.holds(Bounds::at(0))) {
                break;
            }
            best = best.max(self.stored.point(cell + 1)?.value.unsigned_abs());
        }
        Ok(best)
    }
}
