//! Turns the work that many threads finish into one fraction for the caller.

use std::sync::Mutex;

use crate::base::error::{Error, Result};
use crate::base::options::Options;
use crate::base::threads::rayon_pool;

/// Gets the fraction done, which never falls, and returns false to cancel.
pub(crate) type Progress<'a> = &'a (dyn Fn(f64) -> bool + Sync);

/// Runs `work` on the threads of `options`, with its progress and cancellation.
pub(crate) fn metered<T: Send>(
    options: &Options,
    work: impl FnOnce(Progress) -> Option<T> + Send,
) -> Result<T> {
    let progress = |done: f64| {
        options.report(done);
        !options.is_cancelled()
    };
    rayon_pool(options.thread_count()?)?.install(|| work(&progress)).ok_or_else(Error::cancelled)
}

pub(crate) struct Meter<'a> {
    progress: Progress<'a>,
    total: f64,
    /// `None` once cancelled, so that one refusal stops every thread.
    done: Mutex<Option<f64>>,
}

impl<'a> Meter<'a> {
    /// `total` may be an estimate, in any unit that `advance` also uses.
    pub(crate) fn new(total: f64, progress: Progress<'a>) -> Self {
        Self { progress, total, done: Mutex::new(Some(0.0)) }
    }

    /// Records finished work. `None` means stop.
    pub(crate) fn advance(&self, work: f64) -> Option<()> {
        let mut done = self.done.lock().ok()?;
        let sum = (*done)? + work;
        *done = (self.progress)((sum / self.total).min(1.0)).then_some(sum);
        done.map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_refusal_is_final() {
        let meter = Meter::new(4.0, &|fraction| fraction != 0.5);
        assert_eq!([1.0; 3].map(|work| meter.advance(work)), [Some(()), None, None]);
    }
}
