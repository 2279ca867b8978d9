//! Sieving busy cells in full, which finds their events and checks the skim.

use std::ops::Range;

use mtable_format::envelope::Bounds;
use mtable_format::events::{Point, Tracker};

use super::triage::SkimmedCell;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::threads::ThreadPool;
use crate::build::context::Context;
use crate::cost::join::{Joined, Reach, join};
use crate::sieve::{self, LONG_SEGMENT, Scanner};

/// What sieving found in consecutive cells.
pub(super) struct Opened {
    /// Their indices.
    pub cells: Range<usize>,
    /// The least and greatest M of each.
    pub reached: Vec<Bounds>,
    /// Points that include every event.
    pub points: Vec<Point>,
}

/// Sieves every busy cell, and returns what it found, in order.
pub(super) fn open(cells: &[SkimmedCell], context: &Context) -> Result<Vec<Opened>> {
    let busy = || cells.iter().enumerate().filter(|(_, cell)| cell.busy.is_some());
    let share = busy().map(|(_, cell)| cell.len()).sum::<u64>() / (4 * context.threads as u64);
    let reach = |n: u128| {
        let longest = u128::from(share).max(32 * n.isqrt()).min(sieve::good_run(n as u64).into());
        Reach { gap: 2 * n.isqrt(), longest }
    };
    let ranges = busy().map(|(place, cell)| (place, cell.after.n.into()..cell.end.n.into()));
    let runs: Vec<Joined> = join(ranges, reach).collect();
    let pool = ThreadPool::new(context.threads);
    pool.collect(runs.into_iter(), |run| sieve_run(&context.scanner, cells, run.members))
}

fn sieve_run(scanner: &Scanner, all: &[SkimmedCell], run: Range<usize>) -> Result<Opened> {
    let cells = &all[run.clone()];
    let (after, end) = (cells[0].after, cells[cells.len() - 1].end);
    let mut opened = Opened { cells: run, reached: Vec::new(), points: Vec::new() };
    let (mut seen, mut so_far) = (cells[0].reached, None);
    scanner.scan(after.n + 1..=end.n, after.value, LONG_SEGMENT, |segment| {
        let (first, last) = segment.range.clone().into_inner();
        for cell in cells[opened.reached.len()..].iter().take_while(|cell| cell.after.n < last) {
            let inside = segment.part((cell.after.n + 1).max(first)..=cell.end.n.min(last));
            let [least, greatest] = inside.extremes();
            let tracker = Tracker::new(seen.low, seen.high);
            if tracker.could_emit(least.value, greatest.value) {
                inside.events(tracker, &mut opened.points);
            } else {
                opened.points.extend([least.min(greatest), least.max(greatest)]);
            }
            let part = Bounds { low: least.value, high: greatest.value };
            seen = seen.join(part);
            let reached = so_far.take().map_or(part, |earlier| part.join(earlier));
            if cell.end.n <= last {
                check(cell, segment.value(cell.end.n), reached)?;
                opened.reached.push(reached);
            } else {
                so_far = Some(reached);
            }
        }
        Ok(())
    })?;
    Ok(opened)
}

fn check(cell: &SkimmedCell, end_value: i64, reached: Bounds) -> Result<()> {
    if end_value == cell.end.value && cell.bounds.holds(reached) {
        return Ok(());
    }
    let describe = |end: i64, bounds: Bounds| {
        let Bounds { low, high } = bounds.shifted(-cell.after.value);
        format!("{}, within {low}..{high}", end - cell.after.value)
    };
    let (first, last) = (cell.after.n + 1, cell.end.n);
    let (skimmed, sieved) = (describe(cell.end.value, cell.bounds), describe(end_value, reached));
    let message = format_args!(
        "over {first}..{last} the skim has M move by {skimmed}, but the sieve by {sieved}"
    );
    Err(Error::new(ErrorKind::Damaged, message))
}
