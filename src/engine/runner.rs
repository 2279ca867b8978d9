//! Runs a job on threads, with progress, cancellation and checkpoints.

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use mtable_format::sum::{Cursor, Sum};

use super::job::{Job, Shape, Unit};
use crate::base::error::{ErrorKind, Result};
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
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
        let least =
            shape.boundary(stage, range.start.saturating_add(shape.least(stage, range.start)));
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
    let done = shape.cost_between(sum.start, sum.cursor);
    let threads = threads.min(1 + ((total - done) / UNIT_SECONDS.0) as usize);
    options.report(done / total);
    let mut run =
        Run { shape, job, sum, checkpoint, saved: Instant::now(), threads, options, done, total };
    run.save()?;
    while run.sum.cursor < run.sum.end {
        options.check_cancelled()?;
        let result = run.advance();
        // A unit that fails midway may have added to the totals, which the cursor would not show.
        let is_sound = result.as_ref().err().is_none_or(|error| {
            job.totals().is_empty() && matches!(error.kind(), ErrorKind::Cancelled | ErrorKind::Io)
        });
        if is_sound {
            run.save()?;
        }
        result?;
    }
    options.report(1.0);
    Ok(())
}

struct Run<'a> {
    shape: &'a dyn Shape,
    job: &'a dyn Job,
    sum: &'a mut Sum,
    checkpoint: Option<&'a Path>,
    saved: Instant,
    threads: usize,
    options: &'a Options,
    /// Expected core-seconds.
    done: f64,
    total: f64,
}

impl Run<'_> {
    /// If the job has totals, no unit may be under way.
    fn save(&mut self) -> Result<()> {
        if let Some(path) = self.checkpoint {
            self.sum.totals = self.job.totals().iter().map(|total| total.load(Relaxed)).collect();
            disk::replace(path, &self.sum.encode())?;
            (self.sum.totals, self.saved) = (Vec::new(), Instant::now());
        }
        Ok(())
    }

    /// Runs the units that the job can prepare at once, or stops sooner to be saved.
    fn advance(&mut self) -> Result<()> {
        let Self { shape, job, threads, options, saved, .. } = *self;
        let limit = job.prepare(self.sum.cursor, self.sum.end, threads)?;
        let must_pause = self.checkpoint.is_some() && !job.totals().is_empty();
        let mut units = units(shape, (self.sum.cursor, limit), threads).peekable();
        let epoch = std::iter::from_fn(|| {
            let stop = options.is_cancelled() || must_pause && saved.elapsed() > EPOCH;
            if stop { None } else { units.next() }
        });
        let work = |unit: Unit| Ok((job.run(unit.stage, unit.range.clone())?, unit));
        ThreadPool::new(threads).map_in_order(epoch, work, |(partial, unit)| {
            self.sum.partial = self.sum.partial.then(partial);
            self.sum.cursor = Cursor { stage: unit.stage, position: unit.range.end };
            self.done += unit.cost;
            options.report(self.done / self.total);
            if !must_pause && self.saved.elapsed() > EPOCH { self.save() } else { Ok(()) }
        })?;
        if units.peek().is_none() {
            self.sum.cursor = limit;
        }
        Ok(())
    }
}
