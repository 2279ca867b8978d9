//! What work would take with a core for each of its threads, from the processor time of its steps.
//!
//! Each thread has a clock. It runs with that thread's processor time, but over a pool's work it moves on by the time
//! at which a [`Schedule`] of the pool's tasks ends.

use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::marker::PhantomData;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use rustix::time::{ClockId, clock_gettime};

/// What it takes one thread to start the next.
const STARTING_A_THREAD: Duration = Duration::from_micros(40);

/// How many profiles are being taken.
static PROFILES: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// A time by this thread's clock, and its processor time then.
    static SET: Cell<[Duration; 2]> = const { Cell::new([Duration::ZERO; 2]) };
}

/// A measure of the calls that this thread makes while it lives. It shows how well they would use many cores, on a
/// machine that has few.
///
/// Meanwhile all work is cut as if each of its [threads](crate::Options::threads) had a core. Waiting for the disk,
/// for a lock or for memory that other cores use is not counted.
///
/// ```
/// let profile = mtable::Profile::start();
/// mtable::mertens(10u128.pow(13), &mtable::Options::new().threads(8))?;
/// assert!(profile.serial_path() < profile.work());
/// # Ok::<(), mtable::Error>(())
/// ```
#[derive(Debug)]
pub struct Profile {
    work: Duration,
    clock: Duration,
    /// The clock is this thread's.
    _stays: PhantomData<*const ()>,
}

impl Profile {
    /// Starts to measure.
    pub fn start() -> Self {
        PROFILES.fetch_add(1, Relaxed);
        Self { work: process_time(), clock: now(), _stays: PhantomData }
    }

    /// The processor time of all the process's threads since the start.
    pub fn work(&self) -> Duration {
        process_time() - self.work
    }

    /// The longest chain of steps since the start, each of which waits for the result or the thread of the one before.
    pub fn serial_path(&self) -> Duration {
        now() - self.clock
    }
}

impl Drop for Profile {
    fn drop(&mut self) {
        PROFILES.fetch_sub(1, Relaxed);
    }
}

/// The processor time of this process so far, on all of its threads.
pub(crate) fn process_time() -> Duration {
    time_by(ClockId::ProcessCPUTime)
}

/// That of the calling thread alone.
fn thread_time() -> Duration {
    time_by(ClockId::ThreadCPUTime)
}

fn time_by(clock: ClockId) -> Duration {
    clock_gettime(clock).try_into().expect("processor time is not negative")
}

pub(super) fn is_on() -> bool {
    PROFILES.load(Relaxed) > 0
}

/// The time by this thread's clock, which is read only for a profile.
fn now() -> Duration {
    let [clock, processor] = SET.get();
    if is_on() { clock + (thread_time() - processor) } else { Duration::ZERO }
}

/// Runs `step`, and adds its time by that clock to `total`.
#[inline]
pub(super) fn count<T>(total: &mut Duration, step: impl FnOnce() -> T) -> T {
    let began = now();
    let result = step();
    *total += now().saturating_sub(began);
    result
}

/// The time of each step of one task of a [pipeline](super::threads::ThreadPool::pipeline).
#[derive(Clone, Copy, Default)]
pub(super) struct Steps {
    pub take: Duration,
    pub first: Duration,
    pub link: Duration,
    pub second: Duration,
    pub sink: Duration,
}

/// When the tasks of a pipeline would be done, if each went to the first thread that is free.
pub(super) struct Schedule {
    threads: usize,
    window: usize,
    began: Duration,
    /// When each thread that has been started is next free.
    free: BinaryHeap<Reverse<Duration>>,
    /// When the last task was taken and linked, and when each of the last window of them was sunk.
    taken: Duration,
    linked: Duration,
    sunk: VecDeque<Duration>,
}

impl Schedule {
    /// One that begins now, if a profile is being taken.
    pub(super) fn begin(threads: usize, window: usize) -> Option<Self> {
        is_on().then(|| Self::new(threads, window, now()))
    }

    fn new(threads: usize, window: usize, began: Duration) -> Self {
        let (free, sunk) = Default::default();
        Self { threads, window, began, free, taken: began, linked: began, sunk }
    }

    pub(super) fn add(&mut self, Steps { take, first, link, second, sink }: Steps) {
        let thread = match self.free.len() {
            0 => self.began,
            started if started < self.threads => self.taken + STARTING_A_THREAD,
            _ => self.free.pop().expect("a pool has a thread").0,
        };
        let last_sunk = self.sunk.back().copied().unwrap_or_default();
        let room = if self.sunk.len() < self.window { None } else { self.sunk.pop_front() };
        self.taken = self.taken.max(thread).max(room.unwrap_or_default()) + take;
        self.linked = self.linked.max(self.taken + first) + link;
        self.sunk.push_back(last_sunk.max(self.linked + second) + sink);
        self.free.push(Reverse(self.taken + first + link + second + sink));
    }

    fn end(&self) -> Duration {
        self.sunk.back().copied().unwrap_or(self.began)
    }

    /// Sets this thread's clock to its end.
    pub(super) fn finish(self) {
        SET.set([self.end(), thread_time()]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The whole seconds of 64 tasks, whose steps each take so many.
    fn seconds(threads: usize, window: usize, steps: [u64; 5]) -> u64 {
        let [take, first, link, second, sink] = steps.map(Duration::from_secs);
        let mut schedule = Schedule::new(threads, window, Duration::ZERO);
        (0..64).for_each(|_| schedule.add(Steps { take, first, link, second, sink }));
        schedule.end().as_secs()
    }

    #[test]
    fn a_schedule_is_held_back_by_its_threads_its_window_and_each_serial_step() {
        assert_eq!(seconds(1, 9, [1, 2, 3, 4, 5]), 64 * 15);
        assert_eq!(seconds(64, 64, [0, 6, 0, 4, 0]), 10);
        assert_eq!(seconds(8, 64, [0, 6, 0, 4, 0]), 80);
        assert_eq!(seconds(64, 4, [0, 6, 0, 4, 0]), 160);
        for serial in [[1, 6, 0, 4, 0], [0, 6, 1, 4, 0], [0, 6, 0, 4, 1]] {
            assert_eq!(seconds(64, 64, serial), 10 + 64);
        }
    }
}
