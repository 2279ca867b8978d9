//! What a build will take, before it starts.

use std::ops::Range;
use std::path::Path;
use std::time::{Duration, Instant};

use mtable_format::dense;
use mtable_format::header::Whole;
use mtable_format::line::{Line, SPAN};
use mtable_format::page::PAGE;

use super::request::Build;
use super::resolve::{Resolved, Start};
use super::skim::{self, Skim};
use super::witness::{self, Oracle};
use super::{cost, scan};
use crate::base::error::{Error, Result};
use crate::base::layout::Layout;
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
use crate::base::units;
use crate::sieve::{self, Lines, Sieve};
use crate::simd::dispatch;
use crate::storage::{disk, files, lookup};

/// The stretches of the real sieve that are timed, and the time after which no more begin.
const SAMPLES: usize = 8;
const SAMPLING: Duration = Duration::from_millis(1500);

/// The longest sample: the longest segment, of the slowest wheel.
const SAMPLE_LEN: u64 = 18 << 24;

/// The bytes of all events up to n, over √n.
const EVENT_BYTES: f64 = 7.5;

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
    /// The expected time left, on the cores of this machine.
    pub seconds: f64,
    /// Why it does not fit the disk or the memory, with what would. Running it is then refused.
    pub shortfall: Option<String>,
}

/// The expected bytes of `span`: in the dense tier, and in all the rest.
fn sizes(whole: Whole, span: &Range<u64>) -> [f64; 2] {
    let turn = whole.dense_to.clamp(span.start, span.end);
    let chunks = if turn > span.start {
        turn / whole.layout.span() + 1 - span.start / whole.layout.span()
    } else {
        0
    };
    let cells = (whole.grid.rank(span.end) - whole.grid.rank(turn)) as f64;
    let envelope = if whole.has_envelope() { 17.1 * chunks as f64 + 3.08 * cells } else { 0.0 };
    let events = EVENT_BYTES * ((span.end as f64).sqrt() - (span.start as f64).sqrt());
    let dense = chunks as f64 * whole.layout.span() as f64 * cost::bytes_each(whole.layout);
    [dense, 8.02 * cells + envelope + events + 8.0 * PAGE as f64]
}

/// The most disk that a table takes as it is built, without pending sums. The sections after the dense
/// one are written twice: to their own files, and then to the table.
pub(super) fn disk_needed(whole: Whole, span: &Range<u64>) -> f64 {
    let [dense, rest] = sizes(whole, span);
    dense + 2.0 * rest
}

/// The bytes that an unfinished build has written already.
fn kept(work: &Resolved) -> f64 {
    match &work.start {
        Start::Unfinished(file) => file.reader.header().file_len() as f64,
        _ => 0.0,
    }
}

/// Why a build cannot fit `free` bytes, if it cannot.
pub(super) fn shortfall(work: &Resolved, free: f64) -> Option<String> {
    let (whole, span) = (work.whole, &work.span);
    let peak = |whole: Whole| disk_needed(whole, span);
    let needed = peak(whole) - kept(work);
    if work.is_done() || needed <= free {
        return None;
    }
    let round = |power: u32| [5, 2, 1].map(|digit| 10u64.pow(power).saturating_mul(digit));
    let mut ways = Vec::new();
    if peak(Whole { layout: dense::Layout::Zstd, ..whole }) <= free {
        ways.push("--layout zstd".to_owned());
    }
    let ends =
        (3..19).rev().flat_map(round).map(|len| (whole.from - 1).saturating_add(len)).chain([0]);
    let sparse = |stride: u64| Whole {
        dense_to: 0,
        grid: mtable_format::checkpoints::Grid(stride),
        ..whole
    };
    if let Some(end) = ends
        .into_iter()
        .find(|&end| end < whole.dense_to && peak(Whole { dense_to: end, ..whole }) <= free)
    {
        ways.push(format!("--dense-to {end}"));
    } else if let Some(power) = (1..19).find(|&power| peak(sparse(10u64.pow(power))) <= free) {
        ways.push(format!("--dense-to 0 --stride 1e{power}"));
    }
    let advice = if ways.is_empty() {
        "use another disk, or a smaller --to".into()
    } else {
        format!("it would fit with {}", ways.join(", or with "))
    };
    Some(format!(
        "the build needs {} of disk and {} is free; {advice}",
        units::size(needed as u64),
        units::size(free as u64)
    ))
}

/// The expected peak of memory on so many threads, in bytes.
fn memory(work: &Resolved, threads: usize) -> u64 {
    let (whole, span, pool) = (work.whole, &work.span, cost::pool(threads));
    let turn = whole.dense_to.clamp(span.start, span.end);
    let busy = cost::tasks(whole, work.reached()..span.end, pool, 1).take(threads).count().max(1);
    let dense = cost::task_len(whole, turn, true, pool).min(turn - span.start);
    let sparse = cost::task_len(whole, span.end, false, pool).min(span.end - turn);
    let each = 64.0 / SPAN as f64 + cost::bytes_each(whole.layout);
    let buffers = pool.window as f64 * dense as f64 * each;
    let sieving = busy as u64 * sieve::memory(span.end, dense.max(sparse));
    (8 << 20)
        + (buffers as u64 + sieving).max(skim::memory(
            whole,
            &(work.reached()..span.end),
            busy,
            sieving,
        ))
}

/// The most threads, up to `wanted`, that fit in `limit` bytes, or else why not even one does.
pub(super) fn threads_within(
    work: &Resolved,
    wanted: usize,
    limit: u64,
) -> std::result::Result<usize, String> {
    let fits = |&threads: &usize| work.is_done() || memory(work, threads) <= limit;
    (1..=wanted).rev().find(fits).ok_or_else(|| {
        let (needed, limit) = (units::size(memory(work, 1)), units::size(limit));
        format!("the build needs {needed} of memory on one thread, and may use only {limit}")
    })
}

/// The bytes free on a folder's disk.
pub(super) fn free_space(folder: &Path) -> Result<f64> {
    let found = rustix::fs::statvfs(folder)
        .map_err(|cause| Error::io("use the folder", folder, cause.into()))?;
    // A RAM disk with no limit reports no size at all.
    Ok(if found.f_blocks == 0 {
        f64::INFINITY
    } else {
        found.f_bavail as f64 * found.f_frsize as f64
    })
}

impl Build {
    /// The bytes free on the table's disk.
    pub(super) fn free_space(&self) -> Result<f64> {
        free_space(disk::folder_of(&lookup::followed(&self.path)?))
    }

    pub(crate) fn plan_with(&self, options: &Options, oracle: &dyn Oracle) -> Result<Plan> {
        let work = self.resolve()?;
        let fitting = threads_within(
            &work,
            options.thread_count()?,
            crate::base::limits::Limits::of(options)?.machine,
        );
        let threads = *fitting.as_ref().unwrap_or(&1);
        let (whole, span, pool) = (work.whole, work.span.clone(), cost::pool(threads));
        let (left, turn) = (work.reached()..span.end, whole.dense_to.clamp(span.start, span.end));
        let seed = if matches!(work.start, Start::Nothing) {
            oracle.core_seconds(span.start)?
        } else {
            0.0
        };
        let check = if work.is_done() { 0.0 } else { witness::core_seconds(oracle, span.clone())? };
        let busy = cost::tasks(whole, left.clone(), pool, 1).take(threads).count().max(1);
        let (cores, free) = (options.core_count()?, self.free_space()?);

        self.skim.check(whole, &left, options)?;
        let workshop = matches!(work.start, Start::Unfinished(_))
            .then(|| files::workshop(&self.path))
            .transpose()?;
        let (room, shortfall) =
            (free + kept(&work) - disk_needed(whole, &span), shortfall(&work, free));
        let skim = Skim::find(&self.skim, whole, &left, workshop.as_deref())?
            .filter(|skim| shortfall.is_some() || skim.fits(room, options));
        let in_full = |part: Range<u64>| core_seconds(whole, span.start, part, pool, options);
        let sieving = match &skim {
            None => in_full(left.clone())?,
            Some(skim) => {
                let Range { start, end } = skim.span();
                let ends = in_full(left.start..start)? + in_full(end..left.end)?;
                ends + skim.timed_seconds(options)?
            }
        };
        Ok(Plan {
            from: span.start.saturating_add(1),
            to: span.end,
            dense_to: if turn > span.start { turn } else { 0 },
            layout: Layout::of(whole.layout),
            stride: (turn < span.end).then(|| whole.grid.stride(span.end)),
            resumes_after: (left.start > span.start).then_some(left.start),
            finished: work.is_done(),
            bytes: sizes(whole, &span).iter().sum::<f64>() as u64,
            pending_bytes: skim.as_ref().map_or(0, Skim::bytes),
            memory: memory(&work, threads),
            threads,
            seconds: (seed + check) / cores as f64 + sieving / busy.min(cores) as f64,
            shortfall: shortfall.or(fitting.err()),
        })
    }
}

/// The core-seconds of `left`: the model's, scaled by how the real sieve compares at points along it.
fn core_seconds(
    whole: Whole,
    after: u64,
    left: Range<u64>,
    pool: ThreadPool,
    options: &Options,
) -> Result<f64> {
    let (model, sieve, began) =
        (cost::seconds(whole, left.clone()), Sieve::new(options)?, Instant::now());
    // Sampling takes under a hundredth of the build.
    let len = ((left.end - left.start) / (200 * SAMPLES as u64)).min(SAMPLE_LEN);
    if len < 1 << 18 {
        let setup = if left.is_empty() {
            0.0
        } else {
            left.end.isqrt() as f64 * sieve::seconds_each(left.end)
        };
        return Ok(model + setup);
    }
    let shares = [3, 4, 1, 6, 2, 5, 0, 7].map(|index| (f64::from(index) + 0.5) / SAMPLES as f64);
    let shares = shares.into_iter().take_while(|_| began.elapsed() < SAMPLING);
    let sample = |share: f64| {
        options.check_cancelled()?;
        let n = cost::position(whole, left.clone(), share).min(left.end - len);
        let dense = n < whole.dense_to;
        let each =
            time_sieve(sieve, n, len, cost::task_len(whole, n, dense, pool).min(left.end - n));
        // A packed tier from 1 sieves half as much, and reads the rest back.
        let reuses = dense && after == 0 && whole.layout == dense::Layout::Packed;
        let storing = if dense { cost::storing_seconds(whole.layout) } else { 0.0 };
        Ok((if reuses { 0.65 * each } else { each } + storing) / (sieve::seconds_each(n) + storing))
    };
    let mut ratios = Vec::new();
    ThreadPool::new(options.core_count()?.min(SAMPLES)).map_in_order(shares, sample, |ratio| {
        ratios.push(ratio);
        Ok(())
    })?;
    Ok(model * ratios.iter().sum::<f64>() / ratios.len().max(1) as f64)
}

/// The seconds for each integer of a task of `run` integers at `n`, from sieving `len` of them.
fn time_sieve(sieve: Sieve, n: u64, len: u64, run: u64) -> f64 {
    let (mut lines, batches) = (vec![Line::default(); 512], len / SPAN / 512);
    let (mut stream, began) =
        (Lines::new(sieve, n / SPAN..n / SPAN + 512 * batches), Instant::now());
    stream.start_run();
    let setup = began.elapsed();
    for _ in 0..batches {
        stream.fill(&mut lines);
        let range = 1..=lines.len() as u64 * SPAN - 1;
        dispatch!(sieve.backend, |_| {
            scan::accumulate(&mut lines);
            std::hint::black_box(scan::Lines { first: 0, lines: &lines, range }.extremes());
        });
    }
    let rest = began.elapsed() - setup;
    setup.as_secs_f64() / run as f64 + rest.as_secs_f64() / (512 * batches * SPAN) as f64
}
