//! The expected cost of each part of a build, by a fixed model, and the shards and tasks cut by it.

use std::ops::Range;

use mtable_format::dense::Layout;
use mtable_format::header::Whole;
use mtable_format::line::SPAN;

use super::task::Task;
use crate::base::threads::ThreadPool;
use crate::sieve;

/// The steps in which the model is summed over each tier.
const STEPS: u64 = 256;

/// The most bytes that dense tasks hold at once, on any number of threads.
const BUFFERS: u64 = 96 << 20;

/// The most checkpoints in one task.
const CHECKPOINTS: u64 = 1 << 17;

pub(super) fn bytes_each(layout: Layout) -> f64 {
    match layout {
        Layout::Zstd => 0.128,
        _ => mtable_format::page::PAGE as f64 / layout.span() as f64,
    }
}

/// The core-seconds that encoding and writing add to each value of the dense tier.
pub(super) fn storing_seconds(layout: Layout) -> f64 {
    [0.15e-9, 1.3e-9, 0.45e-9][layout as usize]
}

/// Short stretches `start + 1 ..= end` that cover `span`, each with its core-seconds.
pub(super) fn steps(whole: Whole, span: Range<u64>) -> impl Iterator<Item = (Range<u64>, f64)> {
    let turn = whole.dense_to.clamp(span.start, span.end);
    [(span.start..turn, storing_seconds(whole.layout)), (turn..span.end, 0.0)].into_iter().flat_map(
        |(tier, extra)| {
            let step = (tier.end - tier.start).div_ceil(STEPS).max(1);
            tier.clone().step_by(step as usize).map(move |start| {
                let len = step.min(tier.end - start);
                (start..start + len, len as f64 * (extra + sieve::seconds_each(start + len / 2)))
            })
        },
    )
}

pub(super) fn seconds(whole: Whole, span: Range<u64>) -> f64 {
    steps(whole, span).map(|step| step.1).sum()
}

/// The n by which `span` has cost a `share` of its whole.
pub(super) fn position(whole: Whole, span: Range<u64>, share: f64) -> u64 {
    let mut left = share * seconds(whole, span.clone());
    for (step, seconds) in steps(whole, span.clone()) {
        if left < seconds {
            let len = step.end - step.start;
            return step.start + len.min((len as f64 * left / seconds) as u64);
        }
        left -= seconds;
    }
    span.end
}

/// The part `start + 1 ..= end` of a table that a shard holds.
pub(super) fn shard_span(whole: Whole, (index, count): (u32, u32)) -> Range<u64> {
    let cut = |index: u32| match index == count {
        true => whole.to,
        false => position(whole, whole.from - 1..whole.to, f64::from(index) / f64::from(count)),
    };
    cut(index - 1)..cut(index)
}

/// The threads of a build. A short window bounds both its memory and the work that a crash loses.
pub(super) fn pool(threads: usize) -> ThreadPool {
    ThreadPool { threads, window: threads + threads.div_ceil(2) + 1 }
}

/// The integers in a task near `n`.
pub(super) fn task_len(whole: Whole, n: u64, dense: bool, pool: ThreadPool) -> u64 {
    if !dense {
        return sieve::good_run(n).min(whole.grid.stride(n).saturating_mul(CHECKPOINTS));
    }
    let each = 64.0 / SPAN as f64 + bytes_each(whole.layout);
    let most = (BUFFERS as f64 / pool.window as f64 / each) as u64;
    (256 * n.isqrt()).max(1 << 23).min(most).next_multiple_of(whole.layout.span())
}

/// Cuts `span` into tasks. A dense one ends with a chunk, so that none is sieved twice.
pub(super) fn tasks(
    whole: Whole,
    mut span: Range<u64>,
    pool: ThreadPool,
    shrink: u64,
) -> impl Iterator<Item = Task> {
    std::iter::from_fn(move || {
        let first = span.next()? + 1;
        let dense = first <= whole.dense_to;
        // The last tasks are shorter, so that the threads finish together.
        let longest = task_len(whole, first, dense, pool) / shrink;
        let len = ((span.end - span.start) / pool.threads as u64).clamp(longest / 8, longest);
        let last = first.saturating_add(len).min(span.end);
        let chunk_end = (last - last % whole.layout.span()).saturating_add(whole.layout.span() - 1);
        span.start = if dense { chunk_end.min(whole.dense_to).min(span.end) } else { last };
        Some(Task { range: first..=span.start, dense })
    })
}
