//! What a build will take, before it starts.

use std::ops::Range;

use mtable_format::dense;
use mtable_format::header::Whole;

use super::request::Request;
use super::resolve::{self, Resolved, Start};
use super::skim::{self, Skim};
use super::{context, cost, end_check, space};
use crate::base::error::{Error, Result};
use crate::base::layout::Layout;
use crate::base::limits::{BASE_MEMORY, Limits};
use crate::base::options::Options;
use crate::cost::costs;
use crate::cost::price::Price;
use crate::cost::sample::{MOST_SAMPLES, slowness};
use crate::sieve::{self, Scanner, Sieve};
use crate::storage::files::{self, RESIDENT_BYTES};

/// The longest sample: the longest segment, of the slowest wheel.
const SAMPLE_LEN: u64 = 18 << 24;

/// The tiers, size, memory and time of a build.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Plan {
    /// The first n of the table, or of the shard.
    pub from: u64,
    /// The last n.
    pub to: u64,
    /// The last n of the dense tier, or 0 if there is none.
    pub dense_to: u64,
    /// How the dense tier is stored.
    pub layout: Layout,
    /// The distance between checkpoints at the end of the sparse tier, if there is one.
    pub stride: Option<u64>,
    /// The last n that earlier work already covers, if any does.
    pub resumes_after: Option<u64>,
    /// Whether the table is already there, so that nothing is left to do.
    pub finished: bool,
    /// The expected size of the file.
    pub bytes: u64,
    /// The expected peak of the pending sums that it writes beside the file, in bytes.
    pub pending_bytes: u64,
    /// The expected peak of memory, in bytes.
    pub memory: u64,
    /// The threads that it will use.
    pub threads: usize,
    /// The expected time left, on the cores of this machine or of [another](Options::for_another_machine).
    pub seconds: f64,
    /// The same work, in hours of one of this machine's cores.
    pub core_hours: f64,
    /// Why it does not fit the disk or the memory, with what would. Running it is then refused.
    pub shortfall: Option<String>,
    /// The same, as the error that running it would give.
    #[serde(skip)]
    pub refusal: Option<Error>,
}

impl Plan {
    /// That of work on `extent` of a table, with no sizes yet.
    pub(super) fn new(
        whole: Whole,
        extent: &Range<u64>,
        price: Price,
        refusal: Option<Error>,
    ) -> Self {
        let turn = whole.dense_to.clamp(extent.start, extent.end);
        Self {
            from: extent.start.saturating_add(1),
            to: extent.end,
            dense_to: if turn > extent.start { turn } else { 0 },
            layout: Layout::of(whole.layout),
            stride: (turn < extent.end).then(|| whole.grid.stride(extent.end)),
            resumes_after: None,
            finished: false,
            bytes: 0,
            pending_bytes: 0,
            memory: price.memory,
            threads: price.threads,
            seconds: price.seconds,
            core_hours: price.core_seconds / 3600.0,
            shortfall: refusal.as_ref().map(|error| error.with_advice(ToString::to_string)),
            refusal,
        }
    }
}

/// How many of so many threads would have a task.
fn busy_threads(work: &Resolved, threads: usize) -> usize {
    let left = work.reached()..work.extent.end;
    cost::tasks(work.whole, left, context::pool(threads), 1).take(threads).count().max(1)
}

/// The expected peak of memory for the sieving on so many threads, in bytes.
fn memory(work: &Resolved, threads: usize) -> u64 {
    let (whole, extent, pool) = (work.whole, &work.extent, context::pool(threads));
    let (turn, busy) =
        (whole.dense_to.clamp(extent.start, extent.end), busy_threads(work, threads));
    let dense = cost::task_len(whole, turn, true, pool).min(turn - extent.start);
    let sparse = cost::task_len(whole, extent.end, false, pool).min(extent.end - turn);
    let buffers = pool.window as f64 * dense as f64 * cost::buffered_each(whole.layout);
    // A sparse task's checkpoints wait with its result, and are then written.
    let checkpoints = 16 * (pool.window as u64 + 1) * (sparse / whole.grid.stride(extent.end));
    let sieving = busy as u64 * sieve::memory(extent.end, dense.max(sparse));
    let skimming = skim::memory(whole, &(work.reached()..extent.end), busy, sieving);
    BASE_MEMORY + (buffers as u64 + checkpoints + sieving).max(skimming).max(RESIDENT_BYTES)
}

/// The memory and the threads of a build, with the time of the values at its two ends.
pub(super) fn price(work: &Resolved, limits: Limits, options: &Options) -> Result<Price> {
    let sieving = Price::fitted(0.0, limits, |threads| memory(work, threads));
    if work.is_done() {
        return Ok(sieving);
    }
    let options = &options.clone().threads(sieving.threads);
    let first = match work.start {
        Start::Nothing => end_check::engine_price(work.extent.start, options)?,
        _ => Price::FREE,
    };
    let last = end_check::price(work.extent.clone(), options)?;
    Ok(Price { threads: sieving.threads, ..sieving.then(first).then(last) })
}

pub(super) fn plan(request: &Request, options: &Options) -> Result<Plan> {
    let (work, limits, free) =
        (resolve::resolve(request)?, Limits::of(options)?, request.free_space()?);
    let (whole, extent, left) = (work.whole, &work.extent, work.reached()..work.extent.end);
    let (price, on_disk) = (price(&work, limits, options)?, space::require(&work, free));

    let is_begun = matches!(work.start, Start::Unfinished(_));
    let folder = is_begun.then(|| files::partial_folder(&request.path)).transpose()?;
    let room = free + space::kept(&work) - space::disk_needed(whole, extent);
    let skim = Skim::find(&request.skim, whole, &left, folder.as_deref(), options)?;
    let skim = skim.filter(|skim| on_disk.is_err() || skim.fits(room, options));
    let in_full = |part: Range<u64>| core_seconds(&work, part, price.threads, options);
    let sieving = match &skim {
        None => in_full(left.clone())?,
        Some(skim) => {
            let Range { start, end } = skim.extent();
            in_full(left.start..start)?
                + in_full(end..left.end)?
                + skim.timed_seconds(price.threads, options)?
        }
    };
    let cores = limits.cores.min(busy_threads(&work, price.threads));
    let price = price.then(Price::of(sieving, Limits { cores, ..limits }));
    let refusal = on_disk
        .and(limits.require_of_machine(price.least_memory, "the build"))
        .err()
        .filter(|_| !work.is_done());
    Ok(Plan {
        resumes_after: (left.start > extent.start).then_some(left.start),
        finished: work.is_done(),
        bytes: space::sizes(whole, extent).iter().sum::<f64>() as u64,
        pending_bytes: skim.as_ref().map_or(0, Skim::bytes),
        ..Plan::new(whole, extent, price, refusal)
    })
}

/// The core-seconds of `left`: the model's, scaled by how the real sieve compares at points along it.
fn core_seconds(
    work: &Resolved,
    left: Range<u64>,
    threads: usize,
    options: &Options,
) -> Result<f64> {
    let (whole, scanner) = (work.whole, Scanner::for_tasks(Sieve::new(options)?, options));
    let model = cost::seconds(whole, left.clone());
    // Sampling takes under a hundredth of the build.
    let len = ((left.end - left.start) / (200 * MOST_SAMPLES as u64)).min(SAMPLE_LEN);
    if len < 1 << 18 {
        let set_up = if left.is_empty() { 0 } else { left.end.isqrt() };
        return Ok(model + set_up as f64 * costs::sieving(left.end));
    }
    let trial = |place: f64| {
        let n = cost::position(whole, left.clone(), place).min(left.end - len);
        let dense = n < whole.dense_to;
        let run_len = cost::task_len(whole, n, dense, context::pool(threads)).min(left.end - n);
        let each = scanner.time(n + 1, len.min(run_len), run_len)?;
        let reads_back = dense && work.extent.start == 0 && whole.layout == dense::Layout::Packed;
        let share = if reads_back { costs::DENSE_SIEVING_SHARE } else { 1.0 };
        let storing = if dense { costs::DENSE_STORING[whole.layout as usize] } else { 0.0 };
        Ok((share * each + storing) / (costs::sieving(n) + storing))
    };
    Ok(model * slowness(MOST_SAMPLES, threads, options, trial)?)
}
