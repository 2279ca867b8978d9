//! Runs work with the GIL released, stops it on Ctrl-C, and passes on its warnings.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;
use std::{panic, thread};

use mtable::{Error, ErrorKind, Options, Result};
use pyo3::prelude::*;

use crate::errors::exception;

/// The longest that a signal waits to be noticed.
const POLL: Duration = Duration::from_millis(50);

/// A call that should take longer than this warns first.
pub const LONG_SECONDS: f64 = 3600.0;

/// Options, with the flag that cancels work under them.
#[derive(Clone)]
pub struct Runner {
    pub options: Options,
    cancel: Arc<AtomicBool>,
    /// Workers cannot raise warnings, so these wait for the caller's thread.
    warnings: Arc<Mutex<Vec<String>>>,
}

fn queue(warnings: &Mutex<Vec<String>>, text: String) {
    warnings.lock().unwrap_or_else(PoisonError::into_inner).push(text);
}

impl Runner {
    pub fn new(threads: usize, max_memory: Option<u64>) -> Self {
        let (cancel, warnings) = (Arc::default(), Arc::default());
        let waiting = Arc::clone(&warnings);
        let options = Options::new().threads(threads).cancel(Arc::clone(&cancel));
        let options = options.warnings(move |text| queue(&waiting, text.into()));
        Self {
            options: max_memory.into_iter().fold(options, Options::max_memory),
            cancel,
            warnings,
        }
    }

    /// Warns if work of so many `seconds` is long.
    pub fn forecast(&self, seconds: f64) {
        if seconds > LONG_SECONDS {
            let hours = seconds / 3600.0;
            queue(&self.warnings, format!("this call may take about {hours:.1} hours"));
        }
    }

    /// Runs `work`, which may be long.
    pub fn call<T: Send>(&self, py: Python, work: impl FnMut() -> Result<T> + Send) -> PyResult<T> {
        self.call_if(py, false, work)
    }

    /// The same, but on the caller's thread if it is known to be `brief`.
    pub fn call_if<T: Send>(
        &self,
        py: Python,
        brief: bool,
        work: impl FnMut() -> Result<T> + Send,
    ) -> PyResult<T> {
        self.run(py, brief, work)?.map_err(exception)
    }

    /// All of `items`, unless Ctrl-C comes or memory runs out first.
    pub fn collect<T>(&self, items: impl Iterator<Item = Result<T>>) -> Result<Vec<T>> {
        let mut all = Vec::new();
        for item in items {
            self.check()?;
            all.try_reserve(1).map_err(|_| {
                let bytes = 2 * size_of_val(all.as_slice());
                let message = format_args!("out of memory: the list needed {bytes} bytes");
                Error::new(ErrorKind::OutOfMemory, message)
            })?;
            all.push(item?);
        }
        Ok(all)
    }

    /// For loops over calls that do not watch the flag themselves.
    pub fn check(&self) -> Result<()> {
        if self.cancel.load(Relaxed) {
            return Err(Error::new(ErrorKind::Cancelled, "interrupted"));
        }
        Ok(())
    }

    /// Runs `work`, which if `brief` is not worth a thread. The outer error is a signal handler's.
    ///
    /// A table keeps one flag, so Ctrl-C in the main thread also cancels the other threads' lookups
    /// in that table. Those start again.
    pub fn run<T: Send>(
        &self,
        py: Python,
        brief: bool,
        mut work: impl FnMut() -> Result<T> + Send,
    ) -> PyResult<Result<T>> {
        loop {
            match if brief { py.detach(&mut work) } else { self.watch(py, &mut work)? } {
                Err(error) if error.kind() == ErrorKind::Cancelled => {}
                result => return self.pass_warnings(py).map(|()| result),
            }
        }
    }

    fn pass_warnings(&self, py: Python) -> PyResult<()> {
        // A lock that is held may be one that a fork left behind. Its warnings can wait.
        let texts = self.warnings.try_lock().map(|mut texts| std::mem::take(&mut *texts));
        // An error is the warning itself, where a filter makes it one.
        let warn = |text| py.import("mtable._arguments")?.call_method1("warn", (text,)).map(drop);
        texts.unwrap_or_default().into_iter().try_for_each(warn)
    }

    /// Python handles signals only in its main thread, so the work moves and the caller waits.
    fn watch<T: Send>(&self, py: Python, work: impl FnOnce() -> T + Send) -> PyResult<T> {
        thread::scope(|scope| {
            let (running, mut ended) = mpsc::channel::<()>();
            let worker = thread::Builder::new().spawn_scoped(scope, move || {
                let _running = running;
                work()
            })?;
            let mut signal = Ok(());
            while signal.is_ok() {
                // A receiver may move between threads but not be shared, hence `&mut`.
                let ended = &mut ended;
                match py.detach(move || ended.recv_timeout(POLL)) {
                    Err(mpsc::RecvTimeoutError::Timeout) => {
                        signal = py.check_signals().and_then(|()| self.pass_warnings(py));
                    }
                    _ => break,
                }
            }
            let result = if signal.is_ok() {
                worker.join()
            } else {
                self.cancel.store(true, Relaxed);
                let result = py.detach(|| worker.join());
                self.cancel.store(false, Relaxed);
                result
            };
            signal.map(|()| result.unwrap_or_else(|cause| panic::resume_unwind(cause)))
        })
    }
}
