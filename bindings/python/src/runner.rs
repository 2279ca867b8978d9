//! Runs work with the GIL released, and stops it on Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::Duration;
use std::{panic, thread};

use mtable::{Error, ErrorKind, Options, Result};
use pyo3::prelude::*;

use crate::integers::argument;

/// The longest that a signal waits to be noticed.
const POLL: Duration = Duration::from_millis(50);

/// Options, with the flag that cancels work under them.
pub struct Runner {
    pub options: Options,
    cancel: Arc<AtomicBool>,
}

impl Runner {
    pub fn new(threads: Option<&Bound<'_, PyAny>>) -> PyResult<Self> {
        let (threads, cancel) = (threads.map_or(Ok(0), argument)?, Arc::default());
        Ok(Self { options: Options::new().threads(threads).cancel(Arc::clone(&cancel)), cancel })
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
    /// A table keeps one flag, so Ctrl-C in the main thread also cancels the other threads' queries
    /// of that table. Those start again.
    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        brief: bool,
        mut work: impl FnMut() -> Result<T> + Send,
    ) -> PyResult<Result<T>> {
        loop {
            match if brief { py.detach(&mut work) } else { self.watch(py, &mut work)? } {
                Err(error) if error.kind() == ErrorKind::Cancelled => {}
                result => return Ok(result),
            }
        }
    }

    /// Python handles signals only in its main thread, so the work moves and the caller waits.
    fn watch<T: Send>(&self, py: Python<'_>, work: impl FnOnce() -> T + Send) -> PyResult<T> {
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
                    Err(mpsc::RecvTimeoutError::Timeout) => signal = py.check_signals(),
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
