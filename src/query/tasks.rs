//! Joining the parts of a range that must be opened, cutting them into tasks, and pricing those.

use mtable_format::line::{Line, SPAN};

use super::context::Context;
use super::interval::Interval;
use super::regions::{BoundedPart, Walk};
use super::route;
use crate::base::error::Result;
use crate::base::limits::{BASE_MEMORY, Limits};
use crate::base::threads::ThreadPool;
use crate::cost::costs;
use crate::cost::join::{self, Reach};
use crate::cost::price::Price;
use crate::sieve;
use crate::table::Table;

/// The integers in a task of the dense tier, which take some milliseconds.
const DENSE_TASK: u64 = 1 << 26;

/// A gap in the dense tier that is looked through sooner than a new task is started.
const DENSE_GAP: u64 = 1 << 15;

/// A sieved task is this many times its set-up of √n, within these lengths. Its lines are all held,
/// at 64 bytes for 360 integers, and their sums must fit 32 bits.
const SET_UPS: u64 = 32;
const SIEVED_TASK: [u64; 2] = [1 << 24, 1 << 29];

/// The tasks that each thread may have under way or waiting, with their lines.
const IN_HAND: usize = 2;

/// The bytes of the matches that wait to be handed over.
const MATCHES: u64 = 4 << 20;

/// The gap before the integer after `n` that costs less to cross than starting again there.
pub(super) fn reach(context: &Context, n: u128) -> Reach {
    let n = n as u64;
    let gap = match context.table.filter(|table| table.range().contains(&(n + 1))) {
        Some(table) if table.is_dense(n + 1) => DENSE_GAP,
        Some(table) => n.isqrt() + table.sieved_for(n),
        None => n.isqrt(),
    };
    Reach { gap: gap.into(), longest: u128::MAX }
}

/// Sorts `intervals`, and joins those that overlap or should share a run of the sieve.
pub(super) fn join(context: &Context, mut intervals: Vec<Interval>) -> Vec<Interval> {
    intervals.sort_unstable();
    let joined =
        join::join(intervals.into_iter().map(Interval::ends).enumerate(), |n| reach(context, n));
    joined
        .map(|it| Interval { first: it.range.start as u64 + 1, last: it.range.end as u64 })
        .collect()
}

/// The parts of `interval` before the dense tier, in it, and after it.
fn tiers(context: &Context, interval: Interval) -> impl Iterator<Item = Interval> + use<> {
    let header = context.table.map(Table::header);
    let (after, end) = header.map_or((0, 0), |header| (header.after, header.dense_end()));
    let [before, rest] = interval.split(after);
    let [dense, later] = rest.map_or([None; 2], |rest| rest.split(end));
    [before, dense, later].into_iter().flatten()
}

/// The bytes of so many threads whose sieved tasks near `n` have `len` integers.
fn memory(n: u64, len: u64, threads: usize) -> u64 {
    let each = (IN_HAND * size_of::<Line>()) as u64 * (len / SPAN) + sieve::memory(n, len);
    BASE_MEMORY + MATCHES + threads as u64 * each
}

/// The most integers in a sieved task at `n`. Under a limit that one thread would pass, it is shorter.
fn sieved_len(context: &Context, n: u64) -> u64 {
    let mut len = (SET_UPS * n.isqrt()).clamp(SIEVED_TASK[0], SIEVED_TASK[1]);
    if let Some(Ok(Limits { bytes, .. })) = context.options.max_memory.map(|_| context.limits()) {
        while len > SIEVED_TASK[0] && memory(n, len, 1) > bytes {
            len = SIEVED_TASK[0].max(len / 2);
        }
    }
    len
}

/// The most integers in a task that starts at `n`.
pub(super) fn len(context: &Context, n: u64) -> u64 {
    context.longest_task.min(if context.dense_table(n).is_some() {
        DENSE_TASK
    } else {
        sieved_len(context, n)
    })
}

/// The memory and the threads of tasks that reach `n`, for work of so many core-seconds.
fn fitted(context: &Context, n: u64, core_seconds: f64) -> Result<Price> {
    let (limits, len) = (context.limits()?, sieved_len(context, n));
    if context.dense_table(n).is_some_and(|table| table.header().after == 0) {
        return Ok(Price::fitted(core_seconds, limits, |_| BASE_MEMORY + MATCHES));
    }
    let price =
        Price::fitted(core_seconds, limits, |threads| memory(n, len, threads.min(limits.cores)));
    Ok(Price { least_memory: memory(n, SIEVED_TASK[0], 1), ..price })
}

/// As many threads as can run, and have room, for `count` tasks that reach `n`.
pub(super) fn pool(context: &Context, n: u64, count: usize) -> Result<ThreadPool> {
    let threads = fitted(context, n, 0.0)?.threads.min(context.limits()?.cores).min(count).max(1);
    Ok(ThreadPool { threads, window: IN_HAND * threads })
}

/// The first task of `interval`, which is all dense or all sieved, and what is left.
pub(super) fn cut(context: &Context, interval: Interval) -> (Interval, Option<Interval>) {
    let tier = tiers(context, interval).next().expect("an interval is not empty");
    // Equal tasks leave no scrap, whose set-up would be most of its time.
    let len = tier.len().div_ceil(tier.len().div_ceil(len(context, interval.first)));
    let task = Interval { first: interval.first, last: interval.first + (len - 1) };
    (task, interval.split(task.last)[1])
}

/// Every task of `interval`.
pub(super) fn all<'a>(
    context: &'a Context,
    interval: Interval,
) -> impl Iterator<Item = Interval> + Clone + Send + 'a {
    let cuts =
        std::iter::successors(Some(cut(context, interval)), |before| Some(cut(context, before.1?)));
    cuts.map(|(task, _)| task)
}

/// The expected core-seconds to look through `interval`, once M is known at its start.
pub(super) fn cost(context: &Context, interval: Interval) -> f64 {
    let cost = |tier: Interval| match context.dense_table(tier.first) {
        Some(table) => {
            tier.len() as f64 * costs::DENSE_READING[table.header().whole.layout as usize]
        }
        None => {
            let middle = tier.first + tier.len() / 2;
            let set_ups = tier.len().div_ceil(len(context, middle)) as f64;
            (tier.len() as f64 + set_ups * middle.isqrt() as f64) * costs::sieving(middle)
        }
    };
    tiers(context, interval).map(cost).sum()
}

/// What it takes to find M at the start of each of some rising `intervals`, and to look through it.
pub(super) fn price(context: &Context, intervals: &[Interval]) -> Result<Price> {
    let Some(last) = intervals.last() else { return Ok(Price::FREE) };
    let (mut starts, mut seconds) = (Price::FREE, 0.0);
    for &interval in intervals {
        let before = interval.first - 1;
        match context.holder(before.into()) {
            // A task does such a lookup itself, in the memory of its own sieve.
            Some((table, _)) => seconds += table.sieved_for(before) as f64 * costs::sieving(before),
            None => starts = starts.then(route::start_price(context, before.into())?),
        }
        seconds += cost(context, interval);
    }
    Ok(starts.then(fitted(context, last.last, seconds)?))
}

/// What it takes to open all of `interval` that a [`Walk`] gives, where looking through a part takes
/// `extra` core-seconds on top. Its memory is enough for any cell.
pub(super) fn walk_price(
    context: &Context,
    interval: Option<Interval>,
    wants: &dyn Fn(&BoundedPart) -> bool,
    extra: &dyn Fn(Interval) -> f64,
) -> Result<Price> {
    const BATCH: usize = 4096;
    let Some(whole) = interval else { return Ok(Price::FREE) };
    let (mut walk, mut total) =
        (Walk::new(context, interval, true)?, fitted(context, whole.last, 0.0)?);
    while !walk.ahead.is_empty() {
        let parts = std::iter::from_fn(|| walk.next(context, wants).transpose()).take(BATCH);
        let parts = join(context, parts.collect::<Result<_>>()?);
        let looking = Price::of(parts.iter().copied().map(extra).sum(), context.limits()?);
        total = total.then(price(context, &parts)?).then(looking);
        // Only a long walk is worth stopping. A list tells of its cancellation when it is read.
        if !walk.ahead.is_empty() {
            context.options.check_cancelled()?;
        }
    }
    Ok(total)
}
