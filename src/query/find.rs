//! Every n at which M has a given value.

use mtable_format::events::{Kind, Point};

use super::context::Context;
use super::interval::Interval;
use super::list::List;
use super::ordered_scan::OrderedScan;
use super::regions::BoundedPart;
use super::sweep::Piece;
use crate::base::entry::enter;
use crate::base::error::Result;
use crate::sieve::Observer;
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
    /// The values that match, which may be the same. A size past `i64::MAX` becomes that, which
    /// M does not reach either.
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

/// Each n of `interval` where M is at `level`, in order.
pub(super) fn matches<'a>(
    context: &Context<'a>,
    level: Level,
    interval: Option<Interval>,
) -> Result<List<'a, u64>> {
    if let Some((table, Interval { first, last })) = indexed(context, level, interval) {
        context.vouch(table, Kind::Zero, last)?;
        return Ok(List::of(table.events(Kind::Zero, first, last).map(|zero| Ok(zero?.n))));
    }
    let (values, interval) = (level.values(), context.searched(interval));
    let wants = move |cell: &BoundedPart| allows(values, cell.low, cell.high);
    let mut scan = enter(|| OrderedScan::new(context, interval)?.announced_for(&wants))?;
    let look = move |piece: &Piece| {
        let mut matches = Matches { values, found: Vec::new() };
        piece.blocks(piece.interval, |block| block.show(&mut matches)).map(|()| matches.found)
    };
    Ok(List::new(move |ready| scan.round(wants, look, |found| ready.extend(found))))
}

pub(super) fn count(context: &Context, level: Level, interval: Option<Interval>) -> Result<u64> {
    match indexed(context, level, interval) {
        Some((table, interval)) => {
            context.vouch(table, Kind::Zero, interval.last)?;
            table.count_listed_zeros(interval.range())
        }
        None => matches(context, level, interval)?.try_fold(0, |count, n| n.map(|_| count + 1)),
    }
}

/// The table and the interval, if the answer is all in the table's list of zeros.
fn indexed<'a>(
    context: &Context<'a>,
    level: Level,
    interval: Option<Interval>,
) -> Option<(&'a Table, Interval)> {
    context.table.zip(interval).filter(|(table, interval)| {
        level.values() == [0; 2]
            && table.contains(interval.first)
            && table.contains(interval.last)
            && table.lists(Kind::Zero, interval.last)
    })
}
