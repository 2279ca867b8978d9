//! Every n at which M has a given value.

use std::ops::RangeBounds;

use mtable_format::events::{Kind, Point};

use super::list::List;
use super::piece::Piece;
use super::request::Query;
use super::span::Span;
use super::tour::Tour;
use crate::base::entry::enter;
use crate::base::error::Result;
use crate::build::scan::Observer;
use crate::table::Table;

/// A value of M to look for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Level {
    /// M(n) is this.
    Signed(i64),
    /// |M(n)| is this.
    Absolute(u64),
}

impl Level {
    /// The values that match, which may be the same. Any that no M comes near stands for another.
    fn values(self) -> [i64; 2] {
        match self {
            Self::Signed(value) => [value; 2],
            Self::Absolute(size) => [-1, 1].map(|sign| sign * size.try_into().unwrap_or(i64::MAX)),
        }
    }
}

#[inline(always)]
fn allows(values: [i64; 2], low: i64, high: i64) -> bool {
    values.iter().any(|value| (low..=high).contains(value))
}

struct Matches {
    values: [i64; 2],
    found: Vec<u64>,
}

impl Observer for Matches {
    #[inline(always)]
    fn wants(&self, low: i64, high: i64) -> bool {
        allows(self.values, low, high)
    }

    #[inline(always)]
    fn see(&mut self, point: Point) {
        self.found.push(point.n);
    }
}

impl<'a> Query<'a> {
    /// Each n from 1 in `range` where M is at `level`, in order. An open end is the table's.
    ///
    /// The work is done as the list is read, so taking only its first item is quick. The lower bound
    /// of its `size_hint` is how many items can be had without waiting.
    pub fn find<R: RangeBounds<u64>>(
        &self,
        level: Level,
        range: R,
    ) -> Result<impl Iterator<Item = Result<u64>> + Send + use<'a, R>> {
        let (span, values) = (self.span(range, 1)?, level.values());
        if let Some((table, Span { first, last })) = self.indexed(level, span) {
            return Ok(List::of(table.events(Kind::Zero, first, last).map(|zero| Ok(zero?.n))));
        }
        let mut tour = Tour::new(self, span)?;
        enter(|| tour.seconds().map(|seconds| self.announce(seconds)))?;
        let look = move |piece: &Piece| {
            let mut matches = Matches { values, found: Vec::new() };
            piece.blocks(piece.span, |block| block.scan(&mut matches)).map(|()| matches.found)
        };
        Ok(List::new(move |ready| {
            tour.round(
                |cell| allows(values, cell.low, cell.high),
                look,
                |found| ready.extend(found),
            )
        }))
    }

    /// How many n [`find`](Self::find) would give.
    pub fn count(&self, level: Level, range: impl RangeBounds<u64>) -> Result<u64> {
        let range = (range.start_bound().cloned(), range.end_bound().cloned());
        match self.indexed(level, self.span(range, 1)?) {
            Some((table, span)) => table.count_zeros(span.range()),
            None => self.find(level, range)?.try_fold(0, |count, n| n.map(|_| count + 1)),
        }
    }

    /// The table and the span, if the answer is all in the table's list of zeros.
    fn indexed(&self, level: Level, span: Option<Span>) -> Option<(&'a Table, Span)> {
        self.table.zip(span).filter(|(table, span)| {
            level.values() == [0; 2] && table.contains(span.first) && table.contains(span.last)
        })
    }
}
