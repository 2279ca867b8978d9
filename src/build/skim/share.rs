//! Pending sums as a round of their own, so that shards share one stream.
//!
//! A narrow shard would need 16 stretches of the stream to itself, which gains nothing. So each shard
//! of the first round skims one stretch, for all 16 divisors, and those of the second only read.

use std::ops::Range;
use std::path::{Path, PathBuf};

use mtable_format::header::Whole;
use mtable_format::pending::CELLS;

use super::shelf::{self, Shelf};
use super::stream::{Lane, Stream};
use super::{Settings, price, settle};
use crate::base::entry::enter;
use crate::base::error::{Error, Result};
use crate::base::layout::Layout;
use crate::base::options::Options;
use crate::base::units;
use crate::build::advance::Pace;
use crate::build::{Build, Plan, plan};
use crate::storage::{disk, lookup};

impl Build {
    /// Names the folder that [`skim`](Self::skim) writes pending sums to, and that
    /// [`run`](Self::run) reads them from. Those that it lacks only cost time.
    pub fn sums(mut self, folder: impl Into<PathBuf>) -> Self {
        self.skim.shared = Some(folder.into());
        self
    }

    /// Makes the table's pending sums, or this shard's share of them, and no table. Run again, it
    /// resumes. Shards that [`run`](Self::run) once all the sums are made share the skim's gain.
    pub fn skim(&self, options: &Options) -> Result<()> {
        enter(|| self.skim_with(options, Pace::default()))
    }

    /// What [`skim`](Self::skim) would take. Its `bytes` are 0, as it writes no table.
    pub fn plan_skim(&self, options: &Options) -> Result<Plan> {
        enter(|| {
            let Share { whole, stream, threads, shortfall, .. } = self.share(options)?;
            Ok(Plan {
                from: whole.from,
                to: whole.to,
                dense_to: if whole.dense_to < whole.from { 0 } else { whole.dense_to },
                layout: Layout::of(whole.layout),
                stride: (whole.dense_to < whole.to).then(|| whole.grid.stride(whole.to)),
                resumes_after: None,
                finished: stream.left.is_empty(),
                bytes: 0,
                pending_bytes: stream.bytes(),
                memory: memory(&stream, threads),
                threads,
                seconds: stream.seconds() * stream.pace(options)?
                    / threads.min(options.core_count()?) as f64,
                shortfall,
            })
        })
    }

    pub(super) fn skim_with(&self, options: &Options, pace: Pace) -> Result<()> {
        let Share { folder, mut shelf, mut stream, total, threads, shortfall, .. } =
            self.share(options)?;
        shortfall.map_or(Ok(()), |reason| Err(Error::refused(reason)))?;
        disk::create_folder(folder)?;
        let (left, options) = (stream.seconds(), &options.clone().threads(threads));
        let report = |done: f64| options.report(1.0 - (left - done) / total.max(f64::MIN_POSITIVE));
        report(0.0);
        settle::skim_on(&mut stream, &mut shelf, usize::MAX, (options, pace), report)?;
        options.report(1.0);
        Ok(())
    }

    fn share(&self, options: &Options) -> Result<Share<'_>> {
        self.check()?;
        let unnamed = || Error::refused("pending sums need a folder; name it with --sums");
        let (folder, whole) = (self.skim.shared.as_deref().ok_or_else(unnamed)?, self.whole(None));
        let lanes = self.skim.lanes(whole, self.shard);
        let shelf = Shelf::find(whole.grid, Some(folder), None)?;
        let stream = Stream::new(whole.grid, shelf.missing(lanes.iter().cloned()));
        let fits = |&threads: &usize| {
            memory(&stream, threads)
                <= crate::base::limits::Limits::of(options).map_or(0, |limits| limits.machine)
        };
        let threads = (1..=options.thread_count()?).rev().find(fits).unwrap_or(1);
        let free = plan::free_space(if lookup::exists(folder)? {
            folder
        } else {
            disk::folder_of(folder)
        })?;
        let shortfall = (stream.bytes() as f64 > free).then(|| {
            let (needed, free) = (units::size(stream.bytes()), units::size(free as u64));
            format!("the pending sums need {needed} of disk and {free} is free; use another disk")
        });
        let total = Stream::new(whole.grid, lanes).seconds();
        Ok(Share { folder, whole, shelf, stream, total, threads, shortfall })
    }
}

/// One shard of the first round.
struct Share<'a> {
    folder: &'a Path,
    whole: Whole,
    shelf: Shelf,
    /// What is left of it, and the modelled core-seconds of all of it.
    stream: Stream,
    total: f64,
    threads: usize,
    shortfall: Option<String>,
}

fn memory(stream: &Stream, threads: usize) -> u64 {
    let last = stream.left.first().map_or(0, |stretch| stretch.end);
    (8 << 20) + threads as u64 * price::thread_memory(last)
}

impl Settings {
    /// The pages that begin in a shard's stretch of the stream, which is cut at equal costs.
    fn lanes(&self, whole: Whole, (index, count): (u32, u32)) -> Vec<Lane> {
        let pages = self.policy.pages(whole, &(whole.from - 1..whole.to));
        if pages.is_empty() {
            return Vec::new();
        }
        let all = Stream::new(whole.grid, shelf::lanes(pages.clone()).collect());
        let cut = |index: u32, divisor: u64| {
            let n = all.position(f64::from(index) / f64::from(count)).saturating_mul(divisor);
            let page = whole.grid.rank(n) / CELLS as u64;
            if index == count { pages.end } else { page.clamp(pages.start, pages.end) }
        };
        let part = |Lane { divisor, .. }| {
            let first = if index == 1 { pages.start } else { cut(index - 1, divisor) };
            Lane { divisor, pages: first..cut(index, divisor) }
        };
        shelf::lanes(pages.clone()).map(part).filter(|lane| !lane.pages.is_empty()).collect()
    }

    /// Refuses a folder of sums that cannot be read, and warns of one that lacks some for `left`.
    pub(in crate::build) fn check(
        &self,
        whole: Whole,
        left: &Range<u64>,
        options: &Options,
    ) -> Result<()> {
        let pages = self.policy.pages(whole, left);
        let Some(folder) = self.shared.as_deref().filter(|_| !pages.is_empty()) else {
            return Ok(());
        };
        folder.read_dir().map_err(|cause| Error::io("read the sums in", folder, cause))?;
        let lanes = shelf::lanes(pages);
        if !Shelf::find(whole.grid, None, Some(folder))?.missing(lanes).is_empty() {
            let folder = folder.display();
            options.warn(format_args!(
                "{folder} lacks some of this build's sums, so it will take longer"
            ));
        }
        Ok(())
    }
}
