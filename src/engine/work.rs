//! A request with every choice made: its method, how far it has come, and the threads that fit.

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

use mtable_format::sum::{Request, Sum};

use super::choice::Engine;
use super::computed::{Computed, GpuShare, Value};
use super::job::{Inputs, Method};
use super::phase::Clock;
use super::supply::Supply;
use super::{methods, mixed, runner, saved};
use crate::base::error::{Error, Result};
use crate::base::limits::{BASE_MEMORY, Limits};
use crate::base::memory;
use crate::base::options::Options;
use crate::gpu::Gpu;
use crate::storage::files::RESIDENT_BYTES;

/// The bytes that recovery takes for each total: itself, a checkpoint's two copies, and its value.
const RECOVERY_MEMORY: u64 = 32;

pub(super) struct Work {
    pub engine: Engine,
    pub sum: Sum,
    pub method: Box<dyn Method>,
    /// The last n whose μ and M are at hand.
    stored: u64,
    /// A shard of an earlier release, whose slower method this one takes so that they merge.
    pub cut_like: Option<PathBuf>,
    pub gpu: Option<Gpu>,
}

impl Work {
    /// Work not yet begun, where μ and M are at hand up to `stored`.
    pub(super) fn new(engine: Engine, request: Request, stored: u64) -> Self {
        Self::by(methods::all(engine, &request, stored).swap_remove(0), engine, request, stored)
    }

    /// The same for a shard that is to be written at `part`.
    pub(super) fn beside(engine: Engine, request: Request, stored: u64, part: &Path) -> Self {
        let (method, cut_like) = mixed::method_beside(engine, &request, part);
        Self { cut_like, ..Self::by(method, engine, request, stored) }
    }

    fn by(method: Box<dyn Method>, engine: Engine, request: Request, stored: u64) -> Self {
        let (index, count) = request.shard;
        let [start, end] = [index - 1, index].map(|index| method.shard_end(index, count));
        let sum =
            Sum { request, shape: method.words(), start, cursor: start, end, ..Sum::default() };
        Self { engine, sum, method, stored, cut_like: None, gpu: None }
    }

    /// The same work beside any `gpu`. Only a whole run that has not begun may change its split points for that.
    pub(super) fn on(mut self, gpu: Option<Gpu>) -> Self {
        let may_move = !self.is_shard() && self.sum.cursor == self.sum.start;
        if let Some(method) = gpu.as_ref().and_then(|_| self.method.beside_gpu(may_move)) {
            (self.sum.shape, self.method) = (method.words(), method);
        }
        Self { gpu, ..self }
    }

    /// Whether it has a GPU, and work for that.
    pub(super) fn uses_gpu(&self) -> bool {
        self.gpu.is_some() && self.method.beside_gpu(false).is_some()
    }

    /// The same request as the file at `path` has it, if there is one. That keeps the split points
    /// that it began with.
    pub(super) fn saved(
        engine: Engine,
        request: Request,
        stored: u64,
        path: &Path,
    ) -> Result<Option<Self>> {
        let Some(sum) = saved::read(path)? else { return Ok(None) };
        if sum.request != request {
            let (theirs, ours) = (saved::describe(&sum.request), saved::describe(&request));
            let path = path.display();
            return Err(Error::refused(format_args!(
                "{path} belongs to {theirs}, not to {ours}; name another file"
            )));
        }
        let work = methods::from_saved(&sum, stored).map(|method| Self {
            engine,
            sum,
            method,
            stored,
            cut_like: None,
            gpu: None,
        });
        work.filter(Self::is_sound).map(Some).ok_or_else(|| Error::damaged(path, saved::UNSOUND))
    }

    /// Whether a saved sum covers all the stages, unless it is a shard, and has the totals it needs.
    fn is_sound(&self) -> bool {
        let Sum { start, end, totals, .. } = &self.sum;
        let is_whole = (*start, *end) == (Default::default(), self.method.end());
        (self.is_shard() || is_whole) && self.totals() == Some(totals.len() as u64)
    }

    fn is_shard(&self) -> bool {
        !matches!(self.sum.request.shard, (_, 1))
    }

    pub(super) fn is_done(&self) -> bool {
        self.sum.cursor == self.sum.end
    }

    /// How many totals the run keeps, or `None` if it must recover values and its method cannot.
    fn totals(&self) -> Option<u64> {
        if self.sum.request.recovering { self.method.recovery_totals() } else { Some(0) }
    }

    /// Sizes the buffers for so many threads within `limits`, or as small as they can be, and returns
    /// the bytes that the process then takes.
    pub(super) fn size_for(&mut self, threads: usize, limits: &Limits) -> u64 {
        self.method.size_buffers(self.sum.cursor..self.sum.end, threads, limits);
        let table_pages =
            if self.stored > 0 && limits.asked.is_some() { RESIDENT_BYTES } else { 0 };
        BASE_MEMORY
            + table_pages
            + RECOVERY_MEMORY * self.totals().unwrap_or(0)
            + self.method.memory().on(threads)
    }

    /// If one thread would not fit `limits`, changes to the quickest method that does, or else to
    /// the one that needs least. A shard cannot change, nor can work that has begun. A GPU is never left idle for this.
    pub(super) fn make_lean_if_needed(&mut self, limits: &Limits) {
        let Sum { request, start, cursor, .. } = self.sum;
        let mut needed = self.size_for(1, limits);
        if needed <= limits.bytes || cursor != start || self.is_shard() {
            return;
        }
        for method in methods::all(self.engine, &request, self.stored) {
            let mut lean = Self::by(method, self.engine, request, self.stored).on(self.gpu.clone());
            let less = lean.size_for(1, limits);
            if less < needed && needed > limits.bytes && lean.uses_gpu() >= self.uses_gpu() {
                (*self, needed) = (lean, less);
            }
        }
    }

    /// Fits the work to `limits`, and returns the most threads that they allow.
    pub(super) fn fit(&mut self, limits: &Limits, options: &Options) -> Result<usize> {
        self.make_lean_if_needed(limits);
        limits.fit(|threads| self.size_for(threads, limits), options)
    }

    /// The same, in silence, and with one thread even if that needs more than `limits` allow.
    pub(super) fn fit_or_take_least(&mut self, limits: &Limits) -> usize {
        self.make_lean_if_needed(limits);
        limits.most_threads(|threads| self.size_for(threads, limits)).unwrap_or(1)
    }

    /// The core-seconds that are left, by the engine's model.
    pub(super) fn core_seconds(&self) -> f64 {
        let left = self.method.parts(self.sum.cursor, self.sum.end);
        left.fold(0.0, |sum, part| sum + self.method.core_seconds(&part))
    }

    /// Brings the sum to its end. The result has no value yet.
    pub(super) fn run(
        &mut self,
        supply: &Supply,
        checkpoint: Option<&Path>,
        threads: usize,
        options: &Options,
    ) -> Result<Computed> {
        let (clock, mut totals) = (Clock::default(), std::mem::take(&mut self.sum.totals));
        if totals.is_empty() {
            totals = memory::zeroed(self.totals().unwrap_or(0) as usize);
        }
        options.phase("setting up");
        let gpu = self.gpu.as_ref();
        let job =
            self.method.start(Inputs { supply, clock: &clock, options, threads, gpu, totals })?;
        let share = runner::run(&*self.method, &*job, &mut self.sum, checkpoint, threads, options)?;
        Ok(Computed {
            value: Value::default(),
            threads,
            gpu: gpu.map(|gpu| GpuShare { adapter: gpu.name().into(), share }),
            phases: clock.read(self.engine),
            lookups_served: supply.lookups_served.load(Relaxed),
            mobius_served: supply.mobius_served.load(Relaxed),
            recovered: job.recovered(),
        })
    }
}
