//! What a range of the sparse tier gives to its table: checkpoints, and how far M goes between them.

use mtable_format::envelope::{Bounds, Cell};
use mtable_format::events::Point;
use mtable_format::header::Whole;

use super::segment::{Observer, Segment};
use crate::simd::dispatch;

/// The envelope always allows M some way beyond the values at a cell's ends: that margin is its
/// *floor*. To go further and come back, M needs more steps than a cell of up to this length has.
/// So such a cell need not be searched.
const SHORT: u64 = 640;

/// The checkpoints of a range, and what the envelope needs to know of the cells that it meets.
#[derive(Default)]
pub(crate) struct CellSurvey {
    pub checkpoints: Vec<i64>,
    /// The extremes of the cells, in order. A whole cell is left out if M stays within the floor of
    /// its ends.
    extents: Vec<Extent>,
}

/// The least and greatest M of some of a cell.
struct Extent {
    /// How many of the checkpoints come before.
    cell: usize,
    reached: Bounds,
}

/// What a [`Writer`](mtable_format::Writer) is to be told.
pub(crate) enum Finding {
    Cover(Bounds),
    Checkpoint(i64),
}

/// Bounds that widen to hold every value that they are shown.
struct Widening(Bounds);

impl Observer for Widening {
    #[inline(always)]
    fn wants(&self, low: i64, high: i64) -> bool {
        !self.0.holds(Bounds { low, high })
    }

    #[inline(always)]
    fn see(&mut self, point: Point) {
        self.0 = self.0.join(Bounds::at(point.value));
    }
}

impl CellSurvey {
    /// Adds the next segment of a table, and gives its [`extremes`](Segment::extremes).
    pub(crate) fn add(&mut self, whole: Whole, segment: &Segment) -> [Point; 2] {
        let ((first, last), grid) = (segment.range.clone().into_inner(), whole.grid);
        let (ranks, before) = (grid.rank(first - 1)..grid.rank(last), self.checkpoints.len());
        dispatch!(segment.backend, |_| for rank in ranks.clone() {
            self.checkpoints.push(segment.value(grid.position(rank + 1)));
        });
        // A cell that the segment cuts needs its exact extremes. Those of the segment follow from them.
        let cuts = match ranks.is_empty() || !whole.has_envelope() {
            true => [first - 1, last, last, last],
            false => [first - 1, grid.position(ranks.start + 1), grid.position(ranks.end), last],
        };
        let mut extremes = [i64::MAX, i64::MIN].map(|value| Point { n: 0, value });
        for (part, ends) in cuts.windows(2).enumerate().filter(|(_, ends)| ends[0] < ends[1]) {
            let [low, high] = segment.part(ends[0] + 1..=ends[1]).extremes();
            extremes[0] = if low.value < extremes[0].value { low } else { extremes[0] };
            extremes[1] = if high.value > extremes[1].value { high } else { extremes[1] };
            let reached = Bounds { low: low.value, high: high.value };
            match part {
                _ if !whole.has_envelope() => {}
                0 => self.extents.push(Extent { cell: before, reached }),
                1 => dispatch!(segment.backend, |_| self.add_whole_cells(
                    whole,
                    segment,
                    ends[0],
                    before + 1
                )),
                _ => self.extents.push(Extent { cell: self.checkpoints.len(), reached }),
            }
        }
        extremes
    }

    /// Looks for M past the floor in the cells from `first_cell` on, which start after `n`.
    #[inline(always)]
    fn add_whole_cells(&mut self, whole: Whole, segment: &Segment, mut n: u64, first_cell: usize) {
        for cell in first_cell..self.checkpoints.len() {
            let after = Point { n, value: self.checkpoints[cell - 1] };
            n += whole.grid.stride(n + 1);
            if n - after.n > SHORT {
                let usual =
                    Cell { after, end: Point { n, value: self.checkpoints[cell] } }.bounds([0; 2]);
                let mut found = Widening(usual);
                segment.part(after.n + 1..=n).show(&mut found);
                self.extents
                    .extend((found.0 != usual).then_some(Extent { cell, reached: found.0 }));
            }
        }
    }

    /// Adds `offset` to every value.
    pub(crate) fn shift(&mut self, offset: i64) {
        self.checkpoints.iter_mut().for_each(|value| *value += offset);
        self.extents.iter_mut().for_each(|extent| extent.reached = extent.reached.shifted(offset));
    }

    /// Everything, in order of n.
    pub(crate) fn findings(&self) -> impl Iterator<Item = Finding> {
        let (mut extents, mut cell) = (self.extents.iter().peekable(), 0);
        std::iter::from_fn(move || match extents.next_if(|extent| extent.cell == cell) {
            Some(extent) => Some(Finding::Cover(extent.reached)),
            None => self
                .checkpoints
                .get(cell)
                .map(|&value| Finding::Checkpoint(value))
                .inspect(|_| cell += 1),
        })
    }
}
