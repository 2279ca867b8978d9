//! How work is run: threads, kernel, progress and cancellation.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, Result};
use crate::simd::{Backend, Kernel, standard_floats};
use crate::storage::limits::cores;

const MAX_THREADS: usize = 4096;

/// How work is run. No option changes a result, or a byte of a table.
#[derive(Clone, Default)]
pub struct Options {
    threads: usize,
    kernel: Kernel,
    progress: Option<Arc<dyn Fn(f64) + Send + Sync>>,
    warnings: Option<Arc<Listener>>,
    cancel: Option<Arc<AtomicBool>>,
}

type Listener = dyn Fn(&str) + Send + Sync;

impl Options {
    /// Every core that the process may use, and the fastest kernel.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of threads, at most 4096. Zero means every core that the process may use.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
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

    /// The same options with no progress callback, for work inside other work.
    pub(crate) fn silent(&self) -> Self {
        Self { progress: None, ..self.clone() }
    }

    pub(crate) fn thread_count(&self) -> Result<usize> {
        match self.threads {
            0 => Ok(cores()),
            1..=MAX_THREADS => Ok(self.threads),
            many => Err(Error::refused(format_args!("{many} threads is past {MAX_THREADS}"))),
        }
    }

    /// The threads that can run at once, which is what shortens a time.
    pub(crate) fn core_count(&self) -> Result<usize> {
        let threads = self.thread_count()?;
        Ok(if self.threads == 0 { threads } else { threads.min(cores()) })
    }

    pub(crate) fn backend(&self) -> Result<Backend> {
        Backend::new(self.kernel).ok_or_else(|| {
            let kernel = self.kernel;
            Error::refused(format_args!("this CPU cannot run the {kernel} kernel; choose auto"))
        })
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

    pub(crate) fn check_cancelled(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::cancelled()) } else { Ok(()) }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("threads", &self.threads)
            .field("kernel", &self.kernel)
            .finish_non_exhaustive()
    }
}
