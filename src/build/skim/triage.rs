//! Which cells must be sieved in full.

use std::hash::{BuildHasher, RandomState};

use mtable_format::envelope::{self, Bounds};
use mtable_format::events::{Point, Tracker};
use mtable_format::header::Header;
use mtable_format::pending::{CELLS, Move};

/// One quiet cell in this many is sieved anyway, as a check.
const AUDIT: u64 = 2048;

/// Why a cell is busy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    /// It may hold a zero or a record.
    Event,
    /// It may hold the peak of its excursion.
    Peak,
    /// Its bounds are too wide for the table's envelope.
    Envelope,
    Audit,
}

/// A cell as the skim knows it.
#[derive(Clone, Copy, Debug)]
pub(super) struct SkimmedCell {
    /// The point before it.
    pub after: Point,
    pub end: Point,
    pub bounds: Bounds,
    /// M is known to have reached both of these before it.
    pub reached: Bounds,
    pub busy: Option<Reason>,
}

impl SkimmedCell {
    pub(super) fn len(&self) -> u64 {
        self.end.n - self.after.n
    }

    fn may_be_zero(&self) -> bool {
        self.bounds.holds(Bounds::at(0))
    }
}

/// The cells that follow `header`'s last, from their `moves`. It stops at the end of a page once
/// those that may hold an event have `budget` integers.
pub(super) fn triage(header: &Header, moves: &[Move], mut budget: u64) -> Vec<SkimmedCell> {
    let (grid, Tracker { lowest, highest, peak }) = (header.whole.grid, header.tracker);
    let mut after = Point { n: header.last, value: header.end_value };
    let (mut reached, mut cells) = (Bounds { low: lowest, high: highest }, Vec::new());
    for &Move { sum, low, high } in moves {
        if budget == 0 && cells.len().is_multiple_of(CELLS) {
            break;
        }
        let end = Point { n: after.n + grid.stride(after.n + 1), value: after.value + sum };
        let bounds = Bounds { low, high }.shifted(after.value);
        let mut cell = SkimmedCell { after, end, bounds, reached, busy: None };
        if cell.may_be_zero() || !reached.holds(bounds) {
            (cell.busy, budget) = (Some(Reason::Event), budget.saturating_sub(cell.len()));
        }
        cells.push(cell);
        (after, reached) = (end, reached.join(Bounds::at(end.value)));
    }

    // Cells with no zero between them share an excursion, whose peak is at least their best end.
    let mut best = peak.value.abs();
    for excursion in cells.split_mut(SkimmedCell::may_be_zero) {
        let ends = excursion.iter().map(|cell| cell.end.value.abs());
        let least = ends.fold(std::mem::take(&mut best), i64::max);
        for cell in
            excursion.iter_mut().filter(|cell| cell.bounds.high.max(-cell.bounds.low) >= least)
        {
            cell.busy.get_or_insert(Reason::Peak);
        }
    }

    let dice = RandomState::new();
    for cell in cells.iter_mut().filter(|cell| cell.busy.is_none()) {
        let plainest = envelope::Cell { after: cell.after, end: cell.end }.bounds([0; 2]);
        if header.whole.has_envelope() && !plainest.holds(cell.bounds) {
            cell.busy = Some(Reason::Envelope);
        } else if dice.hash_one(cell.end.n).is_multiple_of(AUDIT) {
            cell.busy = Some(Reason::Audit);
        }
    }
    cells
}
