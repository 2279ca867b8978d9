//! Turns the work that many threads finish into one report of progress.

use std::sync::Mutex;

use crate::base::error::Result;
use crate::base::options::Options;
use crate::base::threads::{ThreadPool, lock};

pub(crate) struct Meter<'a> {
    options: &'a Options,
    total: f64,
    done: Mutex<f64>,
}

impl<'a> Meter<'a> {
    /// `total` may be an estimate, in any unit that `advance` also uses.
    pub(crate) fn new(total: f64, options: &'a Options) -> Self {
        Self { options, total, done: Mutex::new(0.0) }
    }

    /// The threads of the options, for tasks whose results may be large.
    pub(crate) fn pool(&self) -> Result<ThreadPool> {
        let threads = self.options.thread_count()?;
        Ok(ThreadPool { threads, window: 4 * threads })
    }

    /// Records finished work, and fails if the rest is cancelled.
    pub(crate) fn advance(&self, work: f64) -> Result<()> {
        // Reporting under the lock keeps the reports in rising order.
        let mut done = lock(&self.done);
        *done += work;
        self.options.report(*done / self.total);
        self.options.check_cancelled()
    }
}
