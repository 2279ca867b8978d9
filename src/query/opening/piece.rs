//! M over one task, read or sieved, and looking through it.

use std::ops::RangeInclusive;

use mtable_format::events;
use mtable_format::line::{Line, SPAN};

use crate::base::error::Result;
use crate::base::memory;
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::query::point::Point;
use crate::sieve::{Observer, Scan, Scanner, Segment};
use crate::table::Table;
use crate::table::blocks::Block;

/// The integers in a block that was sieved. Over so few, √n hardly moves.
const BLOCK: u64 = 256 * SPAN;

pub(crate) struct Piece<'a> {
    pub interval: Interval,
    source: Source<'a>,
}

enum Source<'a> {
    /// The question needs no M there.
    Unread,
    Dense(&'a Table),
    /// One segment, whose lines are kept beside it.
    Sieved(Segment<'static>, Vec<Line>),
}

/// An [`Observer`] at any height.
pub(crate) trait Watcher {
    /// Whether a value within `low..=high` could matter.
    fn wants(&self, low: i64, high: i64) -> bool;
    /// Takes a point whose value it wants.
    fn see(&mut self, point: Point);
}

/// M over a short part of a piece.
pub(crate) struct View<'a> {
    pub block: &'a Block<'a>,
    /// What each n of the block counts from.
    pub origin: u128,
}

impl View<'_> {
    pub(crate) fn range(&self) -> RangeInclusive<u128> {
        let range = self.block.range();
        self.origin + u128::from(*range.start())..=self.origin + u128::from(*range.end())
    }

    /// Shows `watcher`, in order, each point that it wants.
    pub(crate) fn show(&self, watcher: &mut impl Watcher) {
        self.block.show(&mut Shifted { origin: self.origin, watcher });
    }
}

struct Shifted<'a, W> {
    origin: u128,
    watcher: &'a mut W,
}

impl<W: Watcher> Observer for Shifted<'_, W> {
    #[inline(always)]
    fn wants(&self, low: i64, high: i64) -> bool {
        self.watcher.wants(low, high)
    }

    #[inline(always)]
    fn see(&mut self, point: events::Point) {
        self.watcher.see(Point::past(self.origin, point));
    }
}

impl<'a> Piece<'a> {
    pub(crate) fn unread(interval: Interval) -> Self {
        Self { interval, source: Source::Unread }
    }

    pub(crate) fn dense(table: &'a Table, interval: Interval) -> Self {
        Self { interval, source: Source::Dense(table) }
    }

    /// All of a `scan` of `interval`, with M taken as 0 before it.
    pub(crate) fn sieved(scan: Scan, interval: Interval) -> Result<Self> {
        Ok(Self::of_lines(scan.whole()?, interval))
    }

    /// The same for an `interval` of a smooth tier, with M just before it. The cells that give that share its run
    /// of the sieve.
    pub(crate) fn opened(
        table: &Table,
        scanner: &Scanner,
        interval: Interval,
    ) -> Result<(Self, i64)> {
        let (mut lines, mut before) =
            (memory::with_capacity((interval.lines().end - interval.lines().start) as usize), None);
        table.open_cells(scanner, interval.held(), |segment| {
            before.get_or_insert_with(|| segment.value_before());
            lines.extend_from_slice(segment.inside());
            Ok(())
        })?;
        let before = table.credible(before.expect("an interval is not empty"))?;
        Ok((Self::of_lines(scanner.start(interval.range(), 0).whole_of(lines), interval), before))
    }

    fn of_lines((segment, lines): (Segment<'static>, Vec<Line>), interval: Interval) -> Self {
        Self { interval, source: Source::Sieved(segment, lines) }
    }

    fn segment(&self) -> Option<Segment<'_>> {
        let Source::Sieved(segment, lines) = &self.source else { return None };
        Some(Segment { lines, ..segment.clone() })
    }

    /// What each n of its blocks counts from.
    pub(crate) fn origin(&self) -> u128 {
        self.segment().map_or(0, |segment| segment.origin)
    }

    /// M at an n of the task, if it was sieved.
    pub(crate) fn point(&self, n: u128) -> Option<Point> {
        self.segment().map(|segment| Point { n, value: segment.value((n - segment.origin) as u64) })
    }

    /// Visits, in order, blocks that tile `part` of the task.
    pub(crate) fn blocks(&self, part: Interval, mut visit: impl FnMut(View)) -> Result<()> {
        let origin = self.origin();
        let [first, last] = [part.first, part.last].map(|n| (n - origin) as u64);
        if let Source::Dense(table) = self.source {
            return table.dense_blocks(first..=last, |block| visit(View { block, origin }));
        }
        let segment = self.segment().expect("it was sieved");
        for start in (first - first % SPAN..=last).step_by(BLOCK as usize) {
            let part = segment.part(start.max(first)..=start.saturating_add(BLOCK - 1).min(last));
            visit(View { block: &Block::Lines(part), origin });
        }
        Ok(())
    }

    /// Adds M just before the task to its sieved values, and returns M at its end.
    pub(crate) fn anchor(&mut self, start: impl FnOnce() -> i64) -> Option<Point> {
        let Source::Sieved(segment, _) = &mut self.source else { return None };
        segment.offset += start();
        self.point(self.interval.last)
    }

    /// Fails if the sieve disagrees with a value that was given, or with the last that the table stores in the task.
    pub(crate) fn confirm(&self, context: &Context) -> Result<()> {
        let Source::Sieved(..) = self.source else { return Ok(()) };
        let value = |n: u128| self.point(n).expect("it was sieved").value;
        context.known.confirm(self.interval.range(), value)?;
        let Some(table) = context.table else { return Ok(()) };
        let stored = table.stored_at_or_before(self.interval.last.try_into().unwrap_or(u64::MAX));
        let Some(n) = stored.filter(|&n| u128::from(n) >= self.interval.first) else {
            return Ok(());
        };
        let (stored, sieved) = (table.stored_value(n)?, value(n.into()));
        if stored == sieved {
            return Ok(());
        }
        let cause = format!("has M({n}) = {stored}, but the sieve gives {sieved}");
        let is_from_outside = context.holder(self.interval.first - 1).is_none();
        Err((context.known.blamed(format_args!("the table {cause}")).filter(|_| is_from_outside))
            .unwrap_or_else(|| table.damaged(format_args!("it {cause}"))))
    }
}
