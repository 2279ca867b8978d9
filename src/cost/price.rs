//! What some work is expected to take.

use super::costs::SERIAL_SHARE;
use crate::base::limits::{BASE_MEMORY, Limits};

/// The seconds that some work takes on so many cores: its serial path, and a share of the rest.
pub(crate) fn by_the_clock(core_seconds: f64, cores: usize) -> f64 {
    core_seconds * (1.0 + SERIAL_SHARE * (cores - 1) as f64) / cores as f64
}

/// The time and the memory of some work, by the model and within its [`Limits`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Price {
    pub core_seconds: f64,
    /// The parts of those that an engine and proved lines take. The rest is mostly the sieve's.
    pub engine_seconds: f64,
    pub line_seconds: f64,
    /// Its time by the clock.
    pub seconds: f64,
    /// The most threads that its memory allows.
    pub threads: usize,
    /// Its peak on those threads, in bytes.
    pub memory: u64,
    /// The least limit within which it can run at all.
    pub least_memory: u64,
}

impl Price {
    /// That of no work.
    pub(crate) const FREE: Self = Self {
        core_seconds: 0.0,
        engine_seconds: 0.0,
        line_seconds: 0.0,
        seconds: 0.0,
        threads: usize::MAX,
        memory: BASE_MEMORY,
        least_memory: BASE_MEMORY,
    };

    /// Work that all the cores share, and whose memory is slight.
    pub(crate) fn of(core_seconds: f64, limits: Limits) -> Self {
        Self { core_seconds, seconds: by_the_clock(core_seconds, limits.cores), ..Self::FREE }
    }

    /// Work that is shared by as many threads as fit, or by one. `need` gives their bytes.
    pub(crate) fn fitted(core_seconds: f64, limits: Limits, need: impl Fn(usize) -> u64) -> Self {
        let threads = limits.most_threads(&need).unwrap_or(1);
        let seconds = by_the_clock(core_seconds, threads.min(limits.cores));
        Self {
            core_seconds,
            seconds,
            threads,
            memory: need(threads),
            least_memory: need(1),
            ..Self::FREE
        }
    }

    /// This work, and then `next`.
    pub(crate) fn then(self, next: Self) -> Self {
        Self {
            core_seconds: self.core_seconds + next.core_seconds,
            engine_seconds: self.engine_seconds + next.engine_seconds,
            line_seconds: self.line_seconds + next.line_seconds,
            seconds: self.seconds + next.seconds,
            threads: self.threads.min(next.threads),
            memory: self.memory.max(next.memory),
            least_memory: self.least_memory.max(next.least_memory),
        }
    }

    /// The same work, of which one thread does nearly all.
    pub(crate) fn on_one_thread(self) -> Self {
        Self { seconds: self.core_seconds, ..self }
    }

    /// This work, so many times over.
    pub(crate) fn times(self, count: f64) -> Self {
        Self {
            core_seconds: count * self.core_seconds,
            engine_seconds: count * self.engine_seconds,
            line_seconds: count * self.line_seconds,
            seconds: count * self.seconds,
            ..self
        }
    }
}
