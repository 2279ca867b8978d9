//! What an engine looks like to the code that runs it: stages, each a range that can be cut anywhere.

use std::ops::Range;
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use mtable_format::sum::{Cursor, Partial};

use crate::base::error::Result;

/// An engine's split points for one x. They fix what each stage and position means.
pub(super) trait Shape: Sync {
    /// The split points, as a checkpoint stores them.
    fn words(&self) -> [u64; 5];

    fn stages(&self) -> u64;

    /// The positions of a stage.
    fn extent(&self, stage: u64) -> Range<u64>;

    /// The expected core-seconds for a stage's positions before `end`. Shards are cut by it, so it
    /// uses only arithmetic that is the same on every machine.
    fn cost(&self, stage: u64, end: u64) -> f64;

    /// The fewest positions from `start` that repay a unit's set-up.
    fn least(&self, stage: u64, start: u64) -> u64;

    /// The first position from this one at which a cut wastes no work and changes no rounding.
    fn boundary(&self, _stage: u64, position: u64) -> u64 {
        position
    }

    /// About how many bytes the work takes: in all, and for each thread.
    fn memory(&self) -> (u64, u64);

    /// The cursor past the last stage.
    fn end(&self) -> Cursor {
        Cursor { stage: self.stages(), position: 0 }
    }

    /// The parts of the stages from `start` up to `end`.
    fn stretches(&self, start: Cursor, end: Cursor) -> Box<dyn Iterator<Item = Unit> + Send + '_> {
        let stretch = move |stage| {
            let extent = self.extent(stage);
            let inside = |position: u64| position.clamp(extent.start, extent.end);
            let first = inside(if stage == start.stage { start.position } else { 0 });
            let last = inside(if stage == end.stage { end.position } else { u64::MAX });
            (first < last).then(|| Unit::new(self, stage, first..last))
        };
        Box::new((start.stage..self.stages().min(end.stage.saturating_add(1))).filter_map(stretch))
    }

    /// The expected core-seconds from `start` up to `end`.
    fn cost_between(&self, start: Cursor, end: Cursor) -> f64 {
        self.stretches(start, end).fold(0.0, |sum, stretch| sum + stretch.cost)
    }

    /// The position in `stretch` before which it has cost about `cost`.
    fn position_at(&self, stretch: &Unit, cost: f64) -> u64 {
        let goal = self.cost(stretch.stage, stretch.range.start) + cost;
        let (mut low, mut high) = (stretch.range.start, stretch.range.end);
        while high - low > 1 {
            let middle = low.midpoint(high);
            *(if self.cost(stretch.stage, middle) < goal { &mut low } else { &mut high }) = middle;
        }
        self.boundary(stretch.stage, high).min(stretch.range.end)
    }

    /// Where shard `index` of `count` ends, and the next begins. Shard 0 ends at the start.
    fn shard_end(&self, index: u32, count: u32) -> Cursor {
        let whole = || self.stretches(Cursor::default(), self.end());
        if index == 0 || index == count {
            return if index == 0 { Cursor::default() } else { self.end() };
        }
        let total: f64 = whole().map(|stretch| stretch.cost).sum();
        let mut left = total * f64::from(index) / f64::from(count);
        for stretch in whole() {
            if left < stretch.cost {
                return Cursor { stage: stretch.stage, position: self.position_at(&stretch, left) };
            }
            left -= stretch.cost;
        }
        self.end()
    }
}

/// A part of one stage.
#[derive(Clone, Debug)]
pub(super) struct Unit {
    pub stage: u64,
    pub range: Range<u64>,
    pub cost: f64,
}

impl Unit {
    pub(super) fn new(shape: &(impl Shape + ?Sized), stage: u64, range: Range<u64>) -> Self {
        let cost = (shape.cost(stage, range.end) - shape.cost(stage, range.start)).max(0.0);
        Self { stage, range, cost }
    }
}

/// An engine made ready for one x. M(x) is the value of all its units, joined in order.
pub(super) trait Job: Sync {
    /// Makes what the units from `start` share, on so many threads, and returns the cursor up to
    /// which they may then run. That is past `start`, unless `end` is not.
    fn prepare(&self, _start: Cursor, end: Cursor, _threads: usize) -> Result<Cursor> {
        Ok(end)
    }

    fn run(&self, stage: u64, range: Range<u64>) -> Result<Partial>;

    /// Totals that units add to, which a checkpoint must hold too.
    fn totals(&self) -> &[AtomicI64] {
        &[]
    }
}

/// The time that threads have spent in each phase of an engine.
pub(super) struct Clock(Vec<(&'static str, AtomicU64)>);

impl Clock {
    pub(super) fn new(phases: &[&'static str]) -> Self {
        Self(phases.iter().map(|&name| (name, AtomicU64::new(0))).collect())
    }

    /// Runs `work`, and counts its time to the phase at `index`.
    pub(super) fn time<R>(&self, index: usize, work: impl FnOnce() -> R) -> R {
        self.time_all(index, 1, work)
    }

    /// The same, for work that occupies so many threads.
    pub(super) fn time_all<R>(&self, index: usize, threads: usize, work: impl FnOnce() -> R) -> R {
        let start = Instant::now();
        let result = work();
        self.0[index].1.fetch_add(start.elapsed().as_nanos() as u64 * threads as u64, Relaxed);
        result
    }

    pub(super) fn read(&self) -> Vec<(&'static str, Duration)> {
        self.0
            .iter()
            .map(|(name, nanos)| (*name, Duration::from_nanos(nanos.load(Relaxed))))
            .collect()
    }
}
