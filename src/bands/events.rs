//! The events in one run of busy spans.

use std::ops::Range;

use mtable_format::events::{Point, Tracker};

use crate::base::error::Result;
use crate::sieve::{EventFinder, Scanner};
use crate::simd::dispatch;
use crate::storage::files::Mapped;
use crate::table::smooth::scan;

/// What a run holds.
pub(crate) struct Found {
    /// M just before it.
    pub before: i64,
    /// Points that include every event, and the peak of the excursion that is open at its end.
    pub points: Vec<Point>,
    pub end: Point,
}

/// Opens `range.start + 1 ..= range.end` of a smooth tier. M has been as low and as high as `tracker` says.
pub(crate) fn search(
    file: &Mapped,
    scanner: &Scanner,
    range: Range<u64>,
    tracker: Tracker,
) -> Result<Found> {
    let (mut points, mut before, mut value) = (Vec::new(), None, 0);
    let mut finder = EventFinder::new(Tracker::new(tracker.lowest, tracker.highest), &mut points);
    scan(file, scanner, range.clone(), |segment| {
        before.get_or_insert_with(|| segment.value_before());
        value = segment.value(*segment.range.end());
        dispatch!(segment.backend, |_| segment.show(&mut finder));
        Ok(())
    })?;
    finder.finish();
    let before = before.expect("a run is not empty");
    Ok(Found { before, points, end: Point { n: range.end, value } })
}
