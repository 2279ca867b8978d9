//! What every step of a build is given.

use std::time::Duration;

use crate::bands;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
use crate::sieve::{Scanner, Sieve};

/// How finely a build is cut and how often it commits. Only tests change these.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    /// What the length of each task is divided by.
    pub shrink: u64,
    pub commit_every: Duration,
    pub bands: bands::Settings,
}

impl Default for Pace {
    fn default() -> Self {
        Self { shrink: 1, commit_every: Duration::from_secs(10), bands: bands::Settings::USUAL }
    }
}

pub(super) struct Context {
    /// With the threads that fit the memory.
    pub options: Options,
    pub threads: usize,
    pub sieve: Sieve,
    pub scanner: Scanner,
    pub pace: Pace,
}

impl Context {
    pub(super) fn new(options: &Options, threads: usize, pace: Pace) -> Result<Self> {
        let (sieve, options) = (Sieve::new(options)?, options.clone().threads(threads));
        Ok(Self { scanner: Scanner::for_tasks(sieve, &options), options, threads, sieve, pace })
    }
}

/// The threads of a build. A short window bounds both its memory and the work that a crash loses.
pub(super) fn pool(threads: usize) -> ThreadPool {
    ThreadPool { threads, window: threads + threads.div_ceil(2) + 1 }
}
