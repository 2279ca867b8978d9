//! Parallel work whose results are taken in order, so that no result depends on the threads.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::base::error::{Error, Result};
use crate::base::floats::standard_floats;

/// The threads to use, and how many tasks may be under way or waiting for an earlier one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ThreadPool {
    pub threads: usize,
    pub window: usize,
}

impl ThreadPool {
    /// A pool for tasks whose results are small, so that a slow task holds no other back.
    pub(crate) fn new(threads: usize) -> Self {
        Self { threads, window: 64 * threads }
    }

    /// Runs `work` on each task in parallel, and hands the results to `sink` in order.
    pub(crate) fn map_in_order<T: Send, R: Send>(
        self,
        tasks: impl Iterator<Item = T> + Send,
        work: impl Fn(T) -> Result<R> + Sync,
        sink: impl FnMut(R) -> Result<()> + Send,
    ) -> Result<()> {
        self.pipeline(tasks, work, |result| result, Ok, sink)
    }

    /// Takes each task through four steps: `first` in parallel, `link` in order, `second` in
    /// parallel and `sink` in order. `link` must be quick. The first error ends the work.
    pub(crate) fn pipeline<T: Send, A: Send, B: Send, C: Send>(
        self,
        tasks: impl Iterator<Item = T> + Send,
        first: impl Fn(T) -> Result<A> + Sync,
        link: impl FnMut(A) -> B + Send,
        second: impl Fn(B) -> Result<C> + Sync,
        sink: impl FnMut(C) -> Result<()> + Send,
    ) -> Result<()> {
        let board = Mutex::new(Board {
            tasks: tasks.fuse(),
            link,
            sink: Some(sink),
            unlinked: BTreeMap::new(),
            linked: BTreeMap::new(),
            finished: BTreeMap::new(),
            started: 0,
            next_to_link: 0,
            sunk: 0,
            failure: None,
        });
        let changed = Condvar::new();
        let work = || -> Result<()> {
            let mut state = lock(&board);
            while state.failure.is_none() {
                let next = state.sunk;
                if state.finished.contains_key(&next)
                    && let Some(mut sink) = state.sink.take()
                    && let Some(result) = state.finished.remove(&next)
                {
                    drop(state);
                    sink(result)?;
                    state = lock(&board);
                    (state.sink, state.sunk) = (Some(sink), next + 1);
                } else if let Some((index, input)) = state.linked.pop_first() {
                    drop(state);
                    let result = second(input)?;
                    state = lock(&board);
                    state.finished.insert(index, result);
                } else if state.started - next < self.window
                    && let Some(task) = state.tasks.next()
                {
                    let index = state.started;
                    state.started += 1;
                    drop(state);
                    let result = first(task)?;
                    state = lock(&board);
                    state.link_up(index, result);
                } else if state.started == next {
                    break;
                } else {
                    state = changed.wait(state).unwrap_or_else(PoisonError::into_inner);
                    continue;
                }
                changed.notify_all();
            }
            Ok(())
        };
        // A panic must release the other workers too, or the scope would wait for ever.
        let worker = || {
            let fail = |error| {
                lock(&board).failure.get_or_insert(error);
                changed.notify_all();
            };
            match std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)) {
                Ok(Ok(())) => {}
                Ok(Err(error)) => fail(error),
                Err(panic) => {
                    fail(Error::refused("a worker panicked"));
                    std::panic::resume_unwind(panic);
                }
            }
        };
        if self.threads > 1 {
            rayon_pool(self.threads - 1)?.in_place_scope(|scope| {
                scope.spawn_broadcast(|_, _| worker());
                worker();
            });
        } else {
            worker();
        }
        lock(&board).failure.take().map_or(Ok(()), Err)
    }
}

/// A pool of exactly `threads` threads.
pub(crate) fn rayon_pool(threads: usize) -> Result<rayon::ThreadPool> {
    // A new thread copies the floating-point state of the one that starts it.
    let pool = standard_floats(|| rayon::ThreadPoolBuilder::new().num_threads(threads).build());
    pool.map_err(|cause| Error::refused(format_args!("cannot start threads: {cause}")))
}

/// Locks a mutex whose contents stay valid if a holder panics.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Where each task of a pipeline stands, by its index.
struct Board<I, L, S, A, B, C> {
    tasks: I,
    link: L,
    /// Absent while a worker is using it.
    sink: Option<S>,
    unlinked: BTreeMap<usize, A>,
    linked: BTreeMap<usize, B>,
    finished: BTreeMap<usize, C>,
    started: usize,
    next_to_link: usize,
    sunk: usize,
    failure: Option<Error>,
}

impl<I, L: FnMut(A) -> B, S, A, B, C> Board<I, L, S, A, B, C> {
    fn link_up(&mut self, index: usize, result: A) {
        self.unlinked.insert(index, result);
        while let Some(result) = self.unlinked.remove(&self.next_to_link) {
            self.linked.insert(self.next_to_link, (self.link)(result));
            self.next_to_link += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_see_tasks_in_order() {
        for (threads, window) in [(1, 1), (3, 1), (4, 6), (64, 200)] {
            let (mut total, mut seen) = (0, Vec::new());
            let link = |n: u64| {
                total += n;
                total
            };
            let sink = |n| {
                seen.push(n);
                Ok(())
            };
            ThreadPool { threads, window }
                .pipeline(1..=500, Ok, link, |n| Ok(2 * n), sink)
                .unwrap();
            assert!(seen.into_iter().eq((1..=500).map(|n| n * (n + 1))));
        }
    }

    #[test]
    fn an_error_or_a_panic_ends_the_work() {
        let failing = |n| if n == 70 { Err(Error::refused("seventy")) } else { Ok(n) };
        let error = ThreadPool::new(4).map_in_order(0u64.., failing, |_| Ok(())).unwrap_err();
        assert_eq!(error.to_string(), "seventy");
        let panicking = |n| if n == 70 { panic!("seventy") } else { Ok(n) };
        let run = || ThreadPool::new(4).map_in_order(0u64.., panicking, |_| Ok(()));
        assert!(std::panic::catch_unwind(run).is_err());
    }
}
