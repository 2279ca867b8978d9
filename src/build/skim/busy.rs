//! Sieving busy cells in full, which finds their events and checks the skim.

use std::ops::Range;

use mtable_format::envelope::Bounds;
use mtable_format::events::{Point, Tracker};
use mtable_format::line::{Line, SPAN};

use super::triage::Cell;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
use crate::build::scan;
use crate::sieve::{self, Lines, Sieve};
use crate::simd::dispatch;

/// The lines that are scanned at a time. They should stay in the L2 cache.
const PIECE: u64 = 4096;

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
pub(super) fn open(cells: &[Cell], options: &Options) -> Result<Vec<Opened>> {
    let (sieve, threads) = (Sieve::new(options)?, options.thread_count()?);
    let (runs, mut found) = (runs(cells, threads), Vec::new());
    let pool = ThreadPool::new(threads.min(runs.len()).max(1));
    pool.map_in_order(
        runs.into_iter(),
        |run| sieve_run(sieve, cells, run, options),
        |opened| {
            found.push(opened);
            Ok(())
        },
    )?;
    Ok(found)
}

/// One run serves busy cells so close together that sieving between them costs less than a set-up.
fn runs(cells: &[Cell], threads: usize) -> Vec<Range<usize>> {
    let busy = || cells.iter().enumerate().filter(|(_, cell)| cell.busy.is_some());
    let share = busy().map(|(_, cell)| cell.len()).sum::<u64>() / (4 * threads as u64);
    let mut runs: Vec<Range<usize>> = Vec::new();
    for (index, cell) in busy() {
        let root = cell.end.n.isqrt();
        let longest = share.max(32 * root).min(sieve::good_run(cell.end.n));
        match runs.last_mut() {
            Some(run)
                if cell.after.n - cells[run.end - 1].end.n <= 2 * root
                    && cell.end.n - cells[run.start].after.n <= longest =>
            {
                run.end = index + 1;
            }
            _ => runs.push(index..index + 1),
        }
    }
    runs
}

fn sieve_run(sieve: Sieve, all: &[Cell], run: Range<usize>, options: &Options) -> Result<Opened> {
    let cells = &all[run.clone()];
    let hull = cells[0].after.n / SPAN..cells[cells.len() - 1].end.n / SPAN + 1;
    let mut stream = Lines::new(sieve, hull.clone());
    let mut lines = vec![Line::default(); PIECE.min(hull.end - hull.start) as usize];
    let mut opened = Opened { cells: run, reached: Vec::new(), points: Vec::new() };
    let (mut offset, mut seen, mut so_far) = (0, cells[0].reached, None);
    for first in hull.clone().step_by(PIECE as usize) {
        options.check_cancelled()?;
        let lines = &mut lines[..PIECE.min(hull.end - first) as usize];
        stream.fill(lines);
        let sum = dispatch!(sieve.backend, |_| scan::accumulate(lines));
        let last = (first + lines.len() as u64) * SPAN - 1;
        let view = |range| scan::Lines { first, lines, range };
        if first == hull.start {
            let Point { n, value } = cells[0].after;
            offset = value - view(n..=n).value(n);
        }
        for cell in cells[opened.reached.len()..].iter().take_while(|cell| cell.after.n < last) {
            let view = view((cell.after.n + 1).max(first * SPAN)..=cell.end.n.min(last));
            let [least, greatest] = dispatch!(sieve.backend, |_| view.extremes())
                .map(|point| Point { value: offset + point.value, ..point });
            let tracker = Tracker::new(seen.low, seen.high);
            if tracker.could_emit(least.value, greatest.value) {
                dispatch!(sieve.backend, |_| view.events(offset, tracker, &mut opened.points));
            } else {
                opened.points.extend([least.min(greatest), least.max(greatest)]);
            }
            let part = Bounds { low: least.value, high: greatest.value };
            seen = seen.join(part);
            let reached = so_far.take().map_or(part, |earlier| part.join(earlier));
            if cell.end.n <= last {
                check(cell, offset + view.value(cell.end.n), reached)?;
                opened.reached.push(reached);
            } else {
                so_far = Some(reached);
            }
        }
        offset += sum;
    }
    Ok(opened)
}

fn check(cell: &Cell, end_value: i64, reached: Bounds) -> Result<()> {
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
