//! Runs a job on threads, with progress, cancellation and checkpoints.

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use mtable_format::sum::{Cursor, Sum};

use super::job::{Job, Shape, Unit};
use crate::error::Result;
use crate::options::Options;
use crate::parallel::Crew;
use crate::storage::disk;

/// The time between checkpoints.
const EPOCH: Duration = Duration::from_secs(20);

/// The bounds of a unit's cost, in seconds. Longer units delay Ctrl-C; shorter ones repeat set-up.
const UNIT_SECONDS: (f64, f64) = (0.0005, 0.25);

/// Cuts the work from `start` to `end` into units, which shrink towards the end so that the threads
/// finish together.
fn units(
    shape: &dyn Shape,
    (start, end): (Cursor, Cursor),
    threads: usize,
) -> impl Iterator<Item = Unit> + Send {
    let mut left = shape.cost_between(start, end);
    let mut stretches = shape.stretches(start, end);
    let mut rest: Option<Unit> = None;
    std::iter::from_fn(move || {
        let stretch = rest.take().or_else(|| stretches.next())?;
        let Unit { stage, range, .. } = stretch.clone();
        let goal = (left / (6 * threads) as f64).clamp(UNIT_SECONDS.0, UNIT_SECONDS.1);
        let least = range.start.saturating_add(shape.least(stage, range.start));
        let cut = shape.position_at(&stretch, goal).max(least).min(range.end);
        rest = (cut < range.end).then(|| Unit::new(shape, stage, cut..range.end));
        let unit = Unit::new(shape, stage, range.start..cut);
        left -= unit.cost;
        Some(unit)
    })
}

/// Brings `sum` to its end, saving it to `checkpoint` at the start, now and then, and when it stops.
pub(super) fn run(
    (shape, job): (&dyn Shape, &dyn Job),
    sum: &mut Sum,
    checkpoint: Option<&Path>,
    threads: usize,
    options: &Options,
) -> Result<()> {
    let total = shape.cost_between(sum.start, sum.end).max(f64::MIN_POSITIVE);
    let mut done = shape.cost_between(sum.start, sum.cursor);
    let threads = threads.min(1 + ((total - done) / UNIT_SECONDS.0) as usize);
    options.report(done / total);
    let mut units = units(shape, (sum.cursor, sum.end), threads).peekable();
    loop {
        if units.peek().is_none() {
            sum.cursor = sum.end;
        }
        // No unit is under way here, so the job's totals agree with the cursor.
        if let Some(path) = checkpoint {
            sum.totals = job.totals().iter().map(|total| total.load(Relaxed)).collect();
            disk::replace(path, &sum.encode())?;
            sum.totals = Vec::new();
        }
        if sum.cursor == sum.end {
            options.report(1.0);
            return Ok(());
        }
        options.check_cancelled()?;
        let began = Instant::now();
        let epoch = std::iter::from_fn(|| {
            let stop = options.is_cancelled() || checkpoint.is_some() && began.elapsed() > EPOCH;
            if stop { None } else { units.next() }
        });
        let work = |unit: Unit| Ok((job.run(unit.stage, unit.range.clone())?, unit));
        Crew::new(threads).map_in_order(epoch, work, |(partial, unit)| {
            sum.partial = sum.partial.then(partial);
            sum.cursor = Cursor { stage: unit.stage, position: unit.range.end };
            done += unit.cost;
            options.report(done / total);
            Ok(())
        })?;
    }
}
