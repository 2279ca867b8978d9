//! A request with every choice made: its state, its shape, and the threads that fit the memory.

use std::path::Path;

use mtable_format::sum::{Request, Sum};

use super::choice::Engine;
use super::saved;
use super::shapes::AnyShape;
use crate::base::error::{Error, Result};
use crate::base::options::Options;

/// The bytes that a process takes before any work.
const BASE_MEMORY: u64 = 8 << 20;

/// The bytes that recovery takes for each total: itself, a checkpoint's two copies, and its value.
const RECOVERY_MEMORY: u64 = 32;

/// The share of the machine's memory that a run may plan on, unless it is given a limit.
const MACHINE_SHARE: f64 = 0.75;

pub(super) struct Work {
    pub sum: Sum,
    pub shape: AnyShape,
    /// The last n whose μ and M are at hand.
    stored: u64,
}

impl Work {
    /// Work not yet begun, where μ and M are at hand up to `stored`.
    pub(super) fn new(engine: Engine, request: Request, stored: u64) -> Self {
        // All shards must be cut alike, whatever table and memory each of them has.
        let shape = match request.shard.1 {
            1 => AnyShape::choose(engine, &request, stored),
            _ => AnyShape::choose(engine, &request, 0).lean(&request, 0),
        };
        Self::of(shape, request, stored)
    }

    fn of(shape: AnyShape, request: Request, stored: u64) -> Self {
        let (index, count) = request.shard;
        let [start, end] = [index - 1, index].map(|index| shape.get().shard_end(index, count));
        let sum = Sum {
            request,
            shape: shape.get().words(),
            start,
            cursor: start,
            end,
            ..Sum::default()
        };
        Self { sum, shape, stored }
    }

    /// The work saved at `path`, if any. It keeps the split points that it began with.
    pub(super) fn saved(path: &Path, request: &Request, stored: u64) -> Result<Option<Self>> {
        let Some(sum) = saved::read(path)? else { return Ok(None) };
        if sum.request != *request {
            let (theirs, ours) = (saved::describe(&sum.request), saved::describe(request));
            let path = path.display();
            return Err(Error::refused(format_args!(
                "{path} belongs to {theirs}, not to {ours}; name another file"
            )));
        }
        let sound = |shape: &AnyShape| {
            let whole = request.shard.1 > 1
                || (sum.start, sum.end) == (Default::default(), shape.get().end());
            whole && shape.totals(request) == Some(sum.totals.len() as u64)
        };
        let shape = AnyShape::from_saved(&sum, stored).filter(sound);
        let shape = shape.ok_or_else(|| Error::damaged(path, saved::UNSOUND))?;
        Ok(Some(Self { sum, shape, stored }))
    }

    pub(super) fn is_done(&self) -> bool {
        self.sum.cursor == self.sum.end
    }

    /// About how many bytes it takes on so many threads.
    pub(super) fn memory(&self, threads: usize) -> u64 {
        let ((shared, each), totals) =
            (self.shape.get().memory(), self.shape.totals(&self.sum.request));
        BASE_MEMORY + shared + RECOVERY_MEMORY * totals.unwrap_or(0) + each * threads as u64
    }

    /// Fits the work to `limit` and to the machine, and returns the most threads that allows.
    pub(super) fn fit(&mut self, limit: Option<u64>, options: &Options) -> Result<usize> {
        let wanted = options.thread_count()?;
        // Small work does not wait to read the control group's files.
        let may_be_large = self.memory(wanted) > 8 * BASE_MEMORY;
        let machine = if may_be_large {
            (crate::base::limits::Limits::of(options)?.machine as f64 * MACHINE_SHARE) as u64
        } else {
            u64::MAX
        };
        let most = limit.map_or(machine, |limit| limit.min(machine));
        if self.memory(1) > most
            && self.sum.cursor == self.sum.start
            && self.sum.request.shard.1 == 1
        {
            let request = self.sum.request;
            *self = Self::of(self.shape.clone().lean(&request, self.stored), request, self.stored);
        }
        let mut memory = |threads: usize| {
            if let AnyShape::Analytic(shape) = &mut self.shape {
                shape.allow(
                    [self.sum.cursor, self.sum.end],
                    threads,
                    limit,
                    most.saturating_sub(BASE_MEMORY),
                );
            }
            self.memory(threads)
        };
        if let Some(threads) = (1..=wanted).rfind(|&threads| memory(threads) <= most) {
            return Ok(threads);
        }
        let [all, one] = [wanted, 1].map(&mut memory);
        let Some(limit) = limit.filter(|&limit| limit < one) else { return Ok(1) };
        let [one, all] = [one, all].map(|bytes| bytes.div_ceil(1 << 20));
        Err(Error::refused(format_args!(
            "the limit of {limit} bytes is too low: this needs {one} MiB on one thread, and {all} MiB on {wanted}"
        )))
    }

    /// The core-seconds that are left, by the engine's model.
    pub(super) fn core_seconds(&self) -> f64 {
        let left = self.shape.get().stretches(self.sum.cursor, self.sum.end);
        left.fold(0.0, |sum, stretch| match &self.shape {
            AnyShape::Analytic(shape) => sum + stretch.cost + shape.extra_seconds(&stretch),
            _ => sum + stretch.cost,
        })
    }
}
