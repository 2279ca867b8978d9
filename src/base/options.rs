//! How work is run: threads, memory, kernel, progress and cancellation.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::error::{Error, Result};
use super::floats::standard_floats;
use super::kernel::Kernel;
use super::{machine, profile};

const MAX_THREADS: usize = 4096;

/// So many threads cost little on any machine. Past that, no more than two are started for each core.
const HARMLESS_THREADS: usize = 64;

/// How work is run. No option changes a result, or a byte of a table.
#[derive(Clone, Default)]
pub struct Options {
    pub(super) threads: usize,
    pub(crate) max_memory: Option<u64>,
    pub(super) is_for_another_machine: bool,
    pub(crate) kernel: Kernel,
    progress: Option<Arc<dyn Fn(f64) + Send + Sync>>,
    phases: Option<Arc<Listener>>,
    warnings: Option<Arc<Listener>>,
    cancel: Option<Arc<AtomicBool>>,
}

type Listener = dyn Fn(&str) + Send + Sync;

impl Options {
    /// Every core that the process may use, and the fastest kernel.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the most threads to use, up to 4096. Zero means every core that the process may use. More
    /// than 64 are started only on a machine with a core for every two.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Keeps the work within `bytes` of resident memory. Open any table with these options too. It uses
    /// fewer threads if it must. Where one thread needs more, a [`Stream`](crate::Stream) or a sum of μ
    /// takes the least that it can and warns, and other work is refused with the amount needed.
    ///
    /// Work that comes near the limit tells glibc to give large freed buffers back to the system at
    /// once. That setting holds for the whole process.
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.max_memory = Some(bytes);
        self
    }

    /// Takes the [`threads`](Self::threads) and the [`max_memory`](Self::max_memory) as given, even
    /// past what this machine has, so that a plan holds for another machine with cores like these.
    pub fn for_another_machine(mut self) -> Self {
        self.is_for_another_machine = true;
        self
    }

    /// Sets the instruction set of the inner loops. Work is refused if this CPU lacks it.
    pub fn kernel(mut self, kernel: Kernel) -> Self {
        self.kernel = kernel;
        self
    }

    /// Sets a callback, which any worker thread may call with the share of the expected time that
    /// is done, from 0 to 1. Resumed work first reports where it starts.
    pub fn progress(mut self, callback: impl Fn(f64) + Send + Sync + 'static) -> Self {
        self.progress = Some(Arc::new(callback));
        self
    }

    /// Sets a callback that is told, in a few words, what the work is doing when that changes.
    pub fn phases(mut self, callback: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.phases = Some(Arc::new(callback));
        self
    }

    /// Sets a callback for warnings, each of which says that a result may not mean what it seems to,
    /// or that a safeguard is missing. Without one they are dropped.
    pub fn warnings(mut self, callback: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.warnings = Some(Arc::new(callback));
        self
    }

    /// Sets a flag that, once true, makes work save what it can and fail with
    /// [`Cancelled`](crate::ErrorKind::Cancelled).
    pub fn cancel(mut self, flag: Arc<AtomicBool>) -> Self {
        self.cancel = Some(flag);
        self
    }

    /// The same options with no reports of progress or phases, for work inside other work.
    pub(crate) fn silent(&self) -> Self {
        Self { progress: None, phases: None, ..self.clone() }
    }

    /// The same options with no reports or warnings at all, for work that is only being considered.
    pub(crate) fn unheard(&self) -> Self {
        Self { warnings: None, ..self.silent() }
    }

    /// The same options, for work whose phases are all one phase of other work.
    pub(crate) fn without_phases(&self) -> Self {
        Self { phases: None, ..self.clone() }
    }

    /// The same options, for a step of other work that takes its progress from `from` to `to`.
    pub(crate) fn stage(&self, from: f64, to: f64) -> Self {
        let whole = self.clone();
        self.clone().progress(move |done| whole.report(from + done * (to - from)))
    }

    /// A [`stage`](Self::stage) for each of some steps in turn, which are expected to take so many `seconds`.
    pub(crate) fn stages(&self, seconds: impl Iterator<Item = f64> + Clone) -> Vec<Self> {
        let (total, mut done) = (seconds.clone().sum::<f64>().max(f64::MIN_POSITIVE), 0.0);
        let next = |seconds: f64| {
            let before = done;
            done += seconds;
            self.stage(before / total, done / total)
        };
        seconds.map(next).collect()
    }

    /// The same options with no more than so many threads, for work that has been fitted to them.
    pub(crate) fn at_most(&self, threads: usize) -> Self {
        let wanted = self.thread_count().unwrap_or(threads);
        self.clone().threads(threads.min(wanted))
    }

    /// Whether the threads are to be taken as given.
    fn has_other_cores(&self) -> bool {
        (self.is_for_another_machine || profile::is_on()) && self.threads > 0
    }

    /// The threads that were asked for, without those that would only cut the work finer and wait for a core.
    pub(super) fn useful_threads(&self) -> usize {
        match self.threads {
            ..=HARMLESS_THREADS => self.threads,
            many => many.min(HARMLESS_THREADS.max(2 * machine::cores())),
        }
    }

    /// The threads to start, if memory allows.
    pub(crate) fn thread_count(&self) -> Result<usize> {
        match self.threads {
            0 => Ok(machine::cores().min(machine::most_threads())),
            1 => Ok(1),
            2..=MAX_THREADS if self.has_other_cores() => Ok(self.threads),
            2..=MAX_THREADS => Ok(self.useful_threads().min(machine::most_threads())),
            many => Err(Error::refused(format_args!("{many} threads is past {MAX_THREADS}"))),
        }
    }

    /// The threads that can run at once, which is what shortens a time.
    pub(crate) fn core_count(&self) -> Result<usize> {
        let threads = self.thread_count()?;
        let is_settled = self.threads <= 1 || self.has_other_cores();
        Ok(if is_settled { threads } else { threads.min(machine::cores()) })
    }

    /// Says what the work is doing from now on, such as "sieving".
    pub(crate) fn phase(&self, name: &str) {
        if let Some(callback) = &self.phases {
            standard_floats(|| callback(name));
        }
    }

    pub(crate) fn report(&self, done: f64) {
        if let Some(callback) = &self.progress {
            standard_floats(|| callback(done.clamp(0.0, 1.0)));
        }
    }

    pub(crate) fn warn(&self, warning: impl fmt::Display) {
        if let Some(callback) = &self.warnings {
            standard_floats(|| callback(&warning.to_string()));
        }
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    /// Fails as any work would with too many threads, or once it is cancelled. It is for work that is too short to share.
    pub(crate) fn check(&self) -> Result<()> {
        if self.threads > 0 {
            self.thread_count()?;
        }
        self.check_cancelled()
    }

    pub(crate) fn check_cancelled(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::cancelled()) } else { Ok(()) }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("threads", &self.threads)
            .field("max_memory", &self.max_memory)
            .field("kernel", &self.kernel)
            .finish_non_exhaustive()
    }
}
