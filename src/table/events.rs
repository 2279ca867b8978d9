//! Zeros and extrema, from the table's index.

use std::ops::{Bound, RangeBounds, RangeInclusive};

use mtable_format::events::{BLOCK, Kind, Point};

use super::Table;
use crate::base::error::{Error, Result};

/// A kind of extremum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Extrema {
    /// Each n where M(n) is above, or below, every earlier value in the table and the one before it.
    #[default]
    Records,
    /// For each excursion from zero that a zero in the table ends, the first n where |M(n)|
    /// is greatest.
    Peaks,
    /// Among the records with n > 200, each whose |M(n)|/√n beats every earlier one of its sign.
    Ratio,
    /// The table's first n above 200, then each n where M(n)/√n is above, or below, every value since.
    RatioRecords,
    /// Of those in the range, only the last before each zero of M, and the last of all. The rest are
    /// steps on the way up to these.
    RatioSummits,
}

/// An extremum: n and M(n).
pub type Extremum = (u64, i64);

impl Table {
    /// The first and last n of `range`, where an open end is the table's. A list that stopped short
    /// of what was asked would pass for complete, so a range that leaves the table is refused.
    pub(crate) fn bounds(&self, range: impl RangeBounds<u64>) -> Result<RangeInclusive<u64>> {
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
        Ok(first..=last)
    }

    /// Each n in `range` with M(n) = 0, in order. Pass `..` for the whole table.
    pub fn zeros<R: RangeBounds<u64>>(
        &self,
        range: R,
    ) -> Result<impl Iterator<Item = Result<u64>> + Send + use<'_, R>> {
        let (first, last) = self.bounds(range)?.into_inner();
        Ok(self.events(Kind::Zero, first, last).map(|zero| Ok(zero?.n)))
    }

    /// How many zeros `range` has. It reads two blocks of them at most.
    pub fn count_zeros(&self, range: impl RangeBounds<u64>) -> Result<u64> {
        let ((first, last), reader) = (self.bounds(range)?.into_inner(), &self.file.reader);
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

    /// The events of one kind within `first..=last`.
    pub(crate) fn events(
        &self,
        kind: Kind,
        first: u64,
        last: u64,
    ) -> impl Iterator<Item = Result<Point>> + Send + Sync + '_ {
        let events = self.file.reader.events(kind, first).map(|event| self.file.named(event));
        events.take_while(move |event| !event.as_ref().is_ok_and(|point| point.n > last))
    }
}
