//! Zeros and extrema, from the table's index.

use std::ops::{Bound, RangeBounds};

use mtable_format::events::{BLOCK, Kind, Point};

use super::Table;
use crate::error::{Error, Result};

/// Ratios count only above this n, below which |M(n)|/√n is large for no deep reason.
const RATIOS_AFTER: u64 = 200;

/// A kind of extremum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Extrema {
    /// Each n where M(n) is above, or below, every earlier value in the table and the one before it.
    #[default]
    Records,
    /// For each stretch of nonzero values that a zero in the table ends, the first n where |M(n)|
    /// is greatest.
    Peaks,
    /// Among the records with n > 200, each whose |M(n)|/√n beats every earlier one of its sign.
    Ratio,
}

/// An extremum: n and M(n).
pub type Extremum = (u64, i64);

impl Table {
    /// The first and last n of `range`, where an open end is the table's. A list that stopped short
    /// of what was asked would pass for complete, so a range that leaves the table is refused.
    fn bounds(&self, range: impl RangeBounds<u64>) -> Result<(u64, u64)> {
        let (from, to) = self.range().into_inner();
        let first = match range.start_bound() {
            Bound::Included(&first) => first.max(1),
            Bound::Excluded(&before) => {
                before.checked_add(1).ok_or_else(|| self.outside(before))?
            }
            Bound::Unbounded => from,
        };
        let last = match range.end_bound() {
            Bound::Included(&last) => last,
            Bound::Excluded(&end) => end.saturating_sub(1),
            Bound::Unbounded => to,
        };
        if first < from || first - 1 > to || last > to {
            return Err(self.outside(if last > to { last } else { first }));
        }
        if first - 1 > last {
            return Err(Error::out_of_range(format_args!(
                "the range {first}..{last} ends before it starts"
            )));
        }
        Ok((first, last))
    }

    fn events(
        &self,
        kind: Kind,
        first: u64,
        last: u64,
    ) -> impl Iterator<Item = Result<Point>> + Send + '_ {
        let events = self.file.reader.events(kind, first).map(|event| self.file.named(event));
        events.take_while(move |event| !event.as_ref().is_ok_and(|point| point.n > last))
    }

    /// Each n in `range` with M(n) = 0, in order. Pass `..` for the whole table.
    pub fn zeros<R: RangeBounds<u64>>(
        &self,
        range: R,
    ) -> Result<impl Iterator<Item = Result<u64>> + Send + use<'_, R>> {
        let (first, last) = self.bounds(range)?;
        Ok(self.events(Kind::Zero, first, last).map(|zero| Ok(zero?.n)))
    }

    /// How many zeros `range` has. It reads two blocks of them at most.
    pub fn count_zeros(&self, range: impl RangeBounds<u64>) -> Result<u64> {
        let ((first, last), reader) = (self.bounds(range)?, &self.file.reader);
        let up_to = |n: u64| {
            if reader.blocks(Kind::Zero) == 0 {
                return Ok(0);
            }
            let block = reader.find_block(Kind::Zero, n)?;
            Ok(block * BLOCK
                + reader.block(Kind::Zero, block)?.partition_point(|zero| zero.n <= n) as u64)
        };
        Ok(self.file.named(up_to(last))?.saturating_sub(self.file.named(up_to(first - 1))?))
    }

    /// The extrema in `range`, in order of n. They are those of the whole table, whatever the range.
    pub fn extrema<R: RangeBounds<u64>>(
        &self,
        kind: Extrema,
        range: R,
    ) -> Result<impl Iterator<Item = Result<Extremum>> + Send + use<'_, R>> {
        let (first, last) = self.bounds(range)?;
        let stream = if kind == Extrema::Peaks { Kind::Peak } else { Kind::Record };
        let mut best = [Point { n: 1, value: 0 }; 2];
        let mut wanted = move |point: &Point| {
            let best = &mut best[usize::from(point.value < 0)];
            if kind == Extrema::Ratio && cross(point, best) > cross(best, point) {
                *best = *point;
            }
            point.n >= first && (kind != Extrema::Ratio || best.n == point.n)
        };
        let events = self.events(
            stream,
            if kind == Extrema::Ratio { RATIOS_AFTER + 1 } else { first },
            last,
        );
        Ok(events
            .filter(move |event| event.as_ref().map_or(true, &mut wanted))
            .map(|event| event.map(|point| (point.n, point.value))))
    }
}

/// `one.value`²·`other.n` exactly, as its high and low parts. Two of these compare two ratios.
fn cross(one: &Point, other: &Point) -> (u128, u64) {
    let (square, n) = (u128::from(one.value.unsigned_abs()).pow(2), u128::from(other.n));
    let low = u128::from(square as u64) * n;
    ((square >> 64) * n + (low >> 64), low as u64)
}
