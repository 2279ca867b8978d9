//! What skimming takes in time, disk and memory.

use std::ops::Range;
use std::time::{Duration, Instant};

use mtable_format::checkpoints::Grid;
use mtable_format::header::Whole;
use mtable_format::pending::{CELLS, PAGE};

use super::settle::BATCH;
use super::shelf::FILE_PAGES;
use super::stream::{Lane, Stream, TASK_BYTES};
use super::{Policy, Skim};
use crate::base::error::Result;
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
use crate::base::units;
use crate::build::cost;
use crate::sieve::{self, Sieve, skim};

/// The time of an integer of the stream, over that of one in the plain sieve.
const STREAM_COST: f64 = 0.35;

/// The steps in which a model is summed over a stretch.
const STEPS: u64 = 64;

/// The stretches of the real skim that are timed, and the time after which no more begin.
const SAMPLES: u32 = 8;
const SAMPLING: Duration = Duration::from_millis(1000);

/// The modelled core-seconds of a short stretch of the stream.
pub(super) fn stretch_seconds(stretch: &Range<u64>) -> f64 {
    let len = stretch.end - stretch.start;
    STREAM_COST * len as f64 * sieve::seconds_each(stretch.start + len / 2)
}

impl Stream {
    /// Short stretches that cover what is left, in rising order.
    fn steps(&self) -> impl Iterator<Item = Range<u64>> {
        self.left.iter().rev().flat_map(|left| {
            let step = (left.end - left.start).div_ceil(STEPS);
            left.clone().step_by(step as usize).map(move |start| start..left.end.min(start + step))
        })
    }

    /// The modelled core-seconds of what is left.
    pub(super) fn seconds(&self) -> f64 {
        self.steps().map(|step| stretch_seconds(&step)).sum()
    }

    /// The integer by which what is left has cost a `share` of its whole.
    pub(super) fn position(&self, share: f64) -> u64 {
        let (mut left, mut end) = (share * self.seconds(), 0);
        for step in self.steps() {
            let seconds = stretch_seconds(&step);
            if left < seconds {
                return step.start + ((step.end - step.start) as f64 * left / seconds) as u64;
            }
            (left, end) = (left - seconds, step.end);
        }
        end
    }

    /// The real skim's time over the model's, from points along the stream. Short work is not timed.
    pub(super) fn pace(&self, options: &Options) -> Result<f64> {
        let (model, sieve, began) = (self.seconds(), Sieve::new(options)?, Instant::now());
        let sample = |index: u32| {
            // Reversing the bits spreads the first samples, which may be the only ones.
            let index = (index ^ 1).reverse_bits() >> (u32::BITS - SAMPLES.ilog2());
            let t = self.position((f64::from(index) + 0.5) / f64::from(SAMPLES));
            let each = sieve.time_skim(t, self.task_len(t), || options.check_cancelled())?;
            Ok(each / stretch_seconds(&(t..t + 1)))
        };
        let indices = (0..SAMPLES).take_while(|_| model > 2.0 && began.elapsed() < SAMPLING);
        let mut ratios = Vec::new();
        ThreadPool::new(options.core_count()?.min(SAMPLES as usize)).map_in_order(
            indices,
            sample,
            |ratio| {
                ratios.push(ratio);
                Ok(())
            },
        )?;
        Ok(if ratios.is_empty() { 1.0 } else { ratios.iter().sum::<f64>() / ratios.len() as f64 })
    }

    /// The bytes of the sums still to be made.
    pub(super) fn bytes(&self) -> u64 {
        self.unmade().map(|lane| (lane.pages.end - lane.pages.start) * PAGE as u64).sum()
    }
}

/// The expected cost of the busy cells near `n`, as a share of sieving every cell. M spreads as √n,
/// and a lone cell costs a few times its length in set-up.
fn busy_share(grid: Grid, n: u64) -> f64 {
    let reach = 2.0 * (grid.stride(n) as f64).sqrt() + 384.0;
    (0.015 + 10.0 * reach / (n as f64).sqrt()).min(1.0)
}

impl Skim<'_> {
    /// The modelled core-seconds of the busy cells that are left.
    fn busy_seconds(&self) -> f64 {
        let steps = cost::steps(self.whole, self.span());
        steps.map(|(step, seconds)| seconds * busy_share(self.whole.grid, step.end)).sum()
    }

    /// The modelled core-seconds of all that is left.
    pub(in crate::build) fn seconds(&self) -> f64 {
        self.stream.seconds() + self.busy_seconds()
    }

    /// The same, scaled by how the real skim compares with the model.
    pub(in crate::build) fn timed_seconds(&self, options: &Options) -> Result<f64> {
        Ok(self.seconds() * self.stream.pace(options)?)
    }

    /// Whether the pending sums fit in `room` bytes. It warns if they do not.
    pub(in crate::build) fn fits(&self, room: f64, options: &Options) -> bool {
        let lacking = self.bytes() as f64 - room.max(0.0);
        if lacking > 0.0 {
            let size = units::size(lacking as u64);
            options.warn(format_args!(
                "with {size} more disk the build would skim, in about a third of the time"
            ));
        }
        lacking <= 0.0
    }

    /// The most bytes of new pending sums at any time. With the stream at t, those of a divisor d are
    /// for the cells from t to d·t.
    pub(in crate::build) fn bytes(&self) -> u64 {
        let page = |n: u64| self.whole.grid.rank(n) / CELLS as u64;
        let held = |t: u64| {
            let pages = |Lane { divisor, pages }| {
                let end = pages.end.min(page(t.saturating_mul(divisor)) + FILE_PAGES);
                end.saturating_sub(pages.start.max(page(t)))
            };
            self.stream.unmade().map(pages).sum::<u64>()
        };
        let most = self.stream.steps().map(|step| held(step.start)).max().unwrap_or(0);
        most * PAGE as u64
    }
}

/// About how many bytes skimming `left` takes on so many threads, or 0 if none of it can be skimmed.
/// They take `sieving` bytes in all for busy cells.
pub(in crate::build) fn memory(
    whole: Whole,
    left: &Range<u64>,
    threads: usize,
    sieving: u64,
) -> u64 {
    let pages = Policy::Gainful.pages(whole, left);
    if pages.is_empty() {
        return 0;
    }
    let cells = (pages.end - pages.start).min(BATCH) * CELLS as u64;
    100 * cells + sieving.max(threads as u64 * thread_memory(left.end))
}

/// About how many bytes a thread takes for the stream near `t`.
pub(super) fn thread_memory(t: u64) -> u64 {
    skim::memory(t.min(skim::LIMIT)) + TASK_BYTES
}
