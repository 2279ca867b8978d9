//! Every n at which M has a given value.

use mtable_format::events::Kind;

use super::context::Context;
use super::far::Goal;
use super::interval::Interval;
use super::list::List;
use super::ordered_scan::OrderedScan;
use super::piece::{Piece, Watcher};
use super::point::Point;
use super::regions::BoundedPart;
use crate::base::entry::enter;
use crate::base::error::Result;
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
    found: Vec<u128>,
}

impl Watcher for Matches {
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
    goal: Goal,
) -> Result<List<'a, u128>> {
    if let Some((table, interval)) = indexed(context, level, interval) {
        let (first, last) = interval.held().into_inner();
        context.vouch(table, Kind::Zero, last)?;
        return Ok(List::of(table.events(Kind::Zero, first, last).map(|zero| Ok(zero?.n.into()))));
    }
    let (values, interval) = (level.values(), context.searched(interval));
    let wants = move |cell: &BoundedPart| allows(values, cell.low, cell.high);
    let mut scan = enter(|| OrderedScan::new(context, interval, goal, &wants)?.announced(&wants))?;
    let look = move |piece: &Piece| {
        let mut matches = Matches { values, found: Vec::new() };
        piece.blocks(piece.interval, |block| block.show(&mut matches)).map(|()| matches.found)
    };
    Ok(List::new(move |ready| scan.round(wants, look, |found: Vec<u128>| ready.extend(found))))
}

pub(super) fn count(context: &Context, level: Level, interval: Option<Interval>) -> Result<u64> {
    match indexed(context, level, interval) {
        Some((table, interval)) => {
            context.vouch(table, Kind::Zero, interval.last as u64)?;
            table.count_listed_zeros(interval.held())
        }
        None => matches(context, level, interval, Goal::Every)?
            .try_fold(0, |count, n| n.map(|_| count + 1)),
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
            && context.holder(interval.first).is_some()
            && context.holder(interval.last).is_some_and(|(_, last)| table.lists(Kind::Zero, last))
    })
}
