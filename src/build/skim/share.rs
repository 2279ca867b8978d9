//! Pending sums as a round of their own, so that shards share one pass.
//!
//! A narrow shard would need 16 ranges of the pass to itself, which gains nothing. So each shard of the
//! first round skims one range, for all 16 divisors, and those of the second only read.

use std::path::Path;

use mtable_format::header::Whole;
use mtable_format::pending::CELLS;

use super::pass::{self, Lane, Pass};
use super::pending::{self, PendingSums};
use super::settle;
use crate::base::advice::Remedy;
use crate::base::error::{Error, Result};
use crate::base::limits::{BASE_MEMORY, Limits};
use crate::base::options::Options;
use crate::base::units::size;
use crate::build::context::Context;
use crate::build::plan::BuildDetails;
use crate::build::request::Request;
use crate::cost::plan::Plan;
use crate::cost::price::Price;
use crate::storage::{disk, lookup};

/// One shard of the first round.
pub(in crate::build) struct Share<'a> {
    request: &'a Request,
    options: &'a Options,
    limits: Limits,
    folder: &'a Path,
    pending: PendingSums,
    /// What is left of it, and the modelled core-seconds of all of it.
    pass: Pass,
    total: f64,
}

impl<'a> Share<'a> {
    pub(in crate::build) fn new(request: &'a Request, options: &'a Options) -> Result<Self> {
        request.check()?;
        let unnamed = || {
            Error::refused("pending sums need a folder").advising("name it with {}", [Remedy::Sums])
        };
        let (folder, whole) =
            (request.skim.shared.as_deref().ok_or_else(unnamed)?, request.whole(None));
        request.check_engine(whole)?;
        let (pending, lanes) =
            (PendingSums::find(whole.grid, Some(folder), None)?, lanes(request, whole));
        let pass = Pass::new(whole.grid, pending.unsound(lanes.iter().cloned())?);
        let total = Pass::new(whole.grid, lanes).seconds();
        Ok(Self { request, options, limits: Limits::of(options)?, folder, pending, pass, total })
    }

    fn price(&self) -> Price {
        let each = pass::thread_memory(self.pass.left.first().map_or(0, |last| last.end));
        Price::fitted(self.pass.seconds(), self.limits, |threads| {
            BASE_MEMORY + threads as u64 * each
        })
    }

    /// Why it does not fit the disk or the memory, if it does not.
    fn refusal(&self) -> Result<Option<Error>> {
        let place =
            if lookup::exists(self.folder)? { self.folder } else { disk::folder_of(self.folder) };
        let free = lookup::free_space(place)?;
        if self.pass.bytes() as f64 <= free {
            return Ok(self
                .limits
                .require_of_machine(self.price().least_memory, "the build")
                .err());
        }
        let (needed, free) = (size(self.pass.bytes()), size(free as u64));
        Ok(Some(Error::refused(format_args!(
            "the pending sums need {needed} of disk and {free} is free; use another disk"
        ))))
    }

    pub(in crate::build) fn plan(self) -> Result<Plan<BuildDetails>> {
        let (whole, price) = (self.request.whole(None), self.price());
        let price = price.times(self.pass.slowness(price.threads, self.options)?);
        let details = BuildDetails {
            finished: self.pass.left.is_empty(),
            pending_bytes: self.pass.bytes(),
            ..BuildDetails::new(whole, &(whole.from - 1..whole.to), self.refusal()?)
        };
        Ok(Plan::new(price, self.limits.threads, details))
    }

    pub(in crate::build) fn run(mut self) -> Result<()> {
        self.refusal()?.map_or(Ok(()), Err)?;
        disk::create_folder(self.folder)?;
        let (Price { threads, memory, core_seconds: left, .. }, options) =
            (self.price(), self.options);
        self.limits.begin(threads, memory, options);
        let total = self.total.max(f64::MIN_POSITIVE);
        let report = |done: f64| options.report(1.0 - (left - done) / total);
        report(0.0);
        let context = &Context::new(options, threads, self.request.pace)?;
        settle::skim_on(&mut self.pass, &mut self.pending, usize::MAX, context, report)?;
        options.report(1.0);
        Ok(())
    }
}

/// The pages that begin in a shard's range of the pass, which is cut at equal costs.
fn lanes(request: &Request, whole: Whole) -> Vec<Lane> {
    let (index, count) = request.shard;
    let pages = request.skim.policy.pages(whole, &(whole.from - 1..whole.to));
    if pages.is_empty() {
        return Vec::new();
    }
    let all = Pass::new(whole.grid, pending::lanes(pages.clone()).collect());
    let cut = |index: u32, divisor: u64| {
        let n = all.position(f64::from(index) / f64::from(count)).saturating_mul(divisor);
        let page = whole.grid.rank(n) / CELLS as u64;
        if index == count { pages.end } else { page.clamp(pages.start, pages.end) }
    };
    let part = |Lane { divisor, .. }| {
        let first = if index == 1 { pages.start } else { cut(index - 1, divisor) };
        Lane { divisor, pages: first..cut(index, divisor) }
    };
    pending::lanes(pages.clone()).map(part).filter(|lane| !lane.pages.is_empty()).collect()
}
