//! The phases of the engines, and the time that each takes.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::choice::Engine;

#[derive(Clone, Copy)]
pub(crate) enum Phase {
    Setup,
    Sieve,
    S1,
    S2,
    Tail,
    Divisors,
    Rows,
    Direct,
    Tiles,
    Poles,
    Line,
    Marks,
    Window,
}

/// The nanoseconds that threads have spent in each phase.
#[derive(Default)]
pub(crate) struct Clock([AtomicU64; Phase::Window as usize + 1]);

impl Clock {
    /// Runs `work`, and counts its time to `phase`.
    pub(crate) fn time<R>(&self, phase: Phase, work: impl FnOnce() -> R) -> R {
        self.time_all(phase, 1, work)
    }

    /// The same, for work that occupies so many threads.
    pub(crate) fn time_all<R>(&self, phase: Phase, threads: usize, work: impl FnOnce() -> R) -> R {
        let start = Instant::now();
        let result = work();
        self.0[phase as usize]
            .fetch_add(start.elapsed().as_nanos() as u64 * threads as u64, Relaxed);
        result
    }

    /// The name and the time of each phase of an engine.
    pub(super) fn read(&self, engine: Engine) -> [(&'static str, Duration); 5] {
        let phases = match engine {
            Engine::Classical => [
                ("set-up", Phase::Setup),
                ("sieve or table", Phase::Sieve),
                ("dense pairs, or S1", Phase::S1),
                ("sparse pairs, or S2", Phase::S2),
                ("missing pairs, or tail", Phase::Tail),
            ],
            Engine::HelfgottThompson => [
                ("sieve or table", Phase::Sieve),
                ("non-free, divisor sums", Phase::Divisors),
                ("non-free, rows", Phase::Rows),
                ("free, direct", Phase::Direct),
                ("free, tiles", Phase::Tiles),
            ],
            Engine::Analytic => [
                ("set-up", Phase::Setup),
                ("poles and parity", Phase::Poles),
                ("line", Phase::Line),
                ("window, largest primes", Phase::Marks),
                ("window, the rest", Phase::Window),
            ],
        };
        phases
            .map(|(name, phase)| (name, Duration::from_nanos(self.0[phase as usize].load(Relaxed))))
    }
}
