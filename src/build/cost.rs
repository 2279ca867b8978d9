//! The expected cost of each part of a build, by a fixed model, and the shards and tasks cut by it.

use std::ops::Range;

use mtable_format::dense::Layout;
use mtable_format::header::Whole;
use mtable_format::line::SPAN;

use super::task::Task;
use crate::bands;
use crate::base::threads::ThreadPool;
use crate::cost::costs;
use crate::cost::cut::{self, Step};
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
        _ => mtable_format::page::PAGE as f64 / layout.chunk_len() as f64,
    }
}

/// The bytes that a dense task holds for each integer: as lines, and encoded.
pub(super) fn buffered_each(layout: Layout) -> f64 {
    64.0 / SPAN as f64 + bytes_each(layout)
}

/// The part of `extent` in which every integer is sieved or skimmed: all but a smooth tier.
pub(super) fn sieved(whole: Whole, extent: &Range<u64>) -> Range<u64> {
    let turn = whole.dense_to.clamp(extent.start, extent.end);
    extent.start..if whole.is_smooth() { turn } else { extent.end }
}

/// Short steps that cover the integers `range.start + 1 ..= range.end`.
pub(super) fn steps(whole: Whole, range: Range<u64>) -> impl Iterator<Item = Step> + Clone {
    let (turn, end) = (whole.dense_to.clamp(range.start, range.end), sieved(whole, &range).end);
    let tier = |tier: Range<u64>, storing: f64| {
        cut::parts(tier.clone(), (tier.end - tier.start).div_ceil(STEPS)).map(move |range| {
            let len = range.end - range.start;
            Step { seconds: len as f64 * (storing + costs::sieving(range.start + len / 2)), range }
        })
    };
    tier(range.start..turn, costs::DENSE_STORING[whole.layout as usize])
        .chain(tier(turn..end, 0.0))
        .chain(bands::cost::shard_steps(end..range.end))
}

pub(super) fn seconds(whole: Whole, range: Range<u64>) -> f64 {
    cut::total(steps(whole, range))
}

/// The n by which `range` has cost a `share` of its whole.
pub(super) fn position(whole: Whole, range: Range<u64>, share: f64) -> u64 {
    cut::position(steps(whole, range.clone()), share).unwrap_or(range.end)
}

/// The part `start + 1 ..= end` of a table that a shard holds.
pub(super) fn shard_extent(whole: Whole, (index, count): (u32, u32)) -> Range<u64> {
    let cut = |index: u32| match index == count {
        true => whole.to,
        false => position(whole, whole.from - 1..whole.to, f64::from(index) / f64::from(count)),
    };
    cut(index - 1)..cut(index)
}

/// The integers in a task near `n`.
pub(super) fn task_len(whole: Whole, n: u64, dense: bool, pool: ThreadPool) -> u64 {
    if !dense {
        return sieve::good_run(n).min(whole.grid.stride(n).saturating_mul(CHECKPOINTS));
    }
    let most = (BUFFERS as f64 / pool.window as f64 / buffered_each(whole.layout)) as u64;
    (256 * n.isqrt()).max(1 << 23).min(most).next_multiple_of(whole.layout.chunk_len())
}

/// Cuts `extent` into tasks. A dense one ends with a chunk, so that none is sieved twice.
pub(super) fn tasks(
    whole: Whole,
    mut extent: Range<u64>,
    pool: ThreadPool,
    shrink: u64,
) -> impl Iterator<Item = Task> {
    std::iter::from_fn(move || {
        let first = extent.next()? + 1;
        let dense = first <= whole.dense_to;
        // The last tasks are shorter, so that the threads finish together.
        let longest = task_len(whole, first, dense, pool) / shrink;
        let len = ((extent.end - extent.start) / pool.threads as u64).clamp(longest / 8, longest);
        let last = first.saturating_add(len).min(extent.end);
        let chunk_end =
            (last - last % whole.layout.chunk_len()).saturating_add(whole.layout.chunk_len() - 1);
        extent.start = if dense { chunk_end.min(whole.dense_to).min(extent.end) } else { last };
        Some(Task { range: first..=extent.start, dense })
    })
}
