//! What a computation will take, before it starts.

use mtable_format::sum::Request;

use super::choice::Engine;
use super::computed::GpuShare;
use super::supply::Supply;
use super::work::Work;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::machine;
use crate::base::options::Options;
use crate::cost::plan::Plan;
use crate::cost::price::{Price, by_the_clock};
use crate::cost::{costs, sample};
use crate::sieve::Sieve;

/// What the [`Plan`] of a computation has beside its time and memory.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct ComputeDetails {
    /// The argument.
    pub x: u128,
    /// The algorithm.
    pub engine: Engine,
    /// The share of the work that a checkpoint already holds, from 0 to 1.
    pub done: f64,
    /// What a GPU should do, if one was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gpu: Option<GpuShare>,
}

pub(super) fn plan(mut work: Work, options: &Options) -> Result<Plan<ComputeDetails>> {
    let limits = Limits::of(options)?;
    let threads = work.fit(&limits, options)?;
    let (memory, modelled) = (work.size_for(threads, &limits), work.core_seconds());
    let limits = Limits { threads, cores: limits.cores.min(threads), ..limits };
    let (slowness, share) = match work.uses_gpu() {
        true => slowness_beside_gpu(&work, &limits, options)?,
        false => (slowness(work.engine, modelled, &limits, options)?, 0.0),
    };
    let price = Price::of(modelled * slowness, limits);
    let gpu = work.gpu.as_ref().map(|gpu| GpuShare { adapter: gpu.name().into(), share });
    let sum = &work.sum;
    let [done, all] = [sum.cursor, sum.end].map(|end| work.method.cost_between(sum.start, end));
    let done = if work.is_done() { 1.0 } else { done / all.max(f64::MIN_POSITIVE) };
    let details = ComputeDetails { x: sum.request.x, engine: work.engine, done, gpu };
    Ok(Plan::new(Price { memory, ..price }, threads, details))
}

/// The work of a trial, whose x is √2·2^30, which is no round number, after so many `doublings`.
fn trial(engine: Engine, doublings: u32) -> Work {
    let x = 0x5a82_799a << doublings;
    Work::new(engine, Request { x, engine: engine as u32, shard: (1, 1), ..Request::default() }, 0)
}

/// This machine's time over the model's, for work of so many `seconds`. It is measured by a trial at a
/// smaller argument, which keeps within `limits` too.
fn slowness(engine: Engine, seconds: f64, limits: &Limits, options: &Options) -> Result<f64> {
    let allowed = (costs::TRIAL_SHARE * seconds).clamp(costs::SHORTEST_TRIAL, costs::LONGEST_TRIAL);
    let supply = Supply::new(None, Sieve::new(options)?);
    let affordable = |doublings: u32| {
        let mut work = trial(engine, doublings);
        (work.size_for(1, limits) <= limits.bytes && work.core_seconds() <= allowed).then_some(work)
    };
    // Work that is hardly longer than its trial takes the model on trust.
    let trials = usize::from(seconds > 5.0 * allowed);
    sample::slowness(trials, 1, options, |_| {
        let Some(mut trial) = (0..30).map_while(affordable).last() else { return Ok(1.0) };
        let expected = trial.core_seconds();
        let (result, taken) = sample::timed(|| trial.run(&supply, None, 1, &options.silent()));
        result.map(|_| taken / expected)
    })
}

/// The same for `work` on its GPU and the threads together, with the GPU's share. No model says what a GPU can
/// afford, so the trials grow until one is long enough. The first also compiles the programs.
fn slowness_beside_gpu(work: &Work, limits: &Limits, options: &Options) -> Result<(f64, f64)> {
    let (supply, mut found) = (Supply::new(None, Sieve::new(options)?), (1.0, 0.0));
    let threads = limits.threads.min(machine::cores());
    for doublings in (6..36).step_by(2) {
        let mut trial = trial(work.engine, doublings).on(work.gpu.clone());
        let (is_first, fits) = (doublings == 6, trial.size_for(threads, limits) <= limits.bytes);
        let expected = trial.core_seconds();
        if !is_first && (!fits || expected > work.core_seconds()) {
            break;
        }
        let (computed, taken) =
            sample::timed(|| trial.run(&supply, None, threads, &options.silent()));
        let share = computed?.gpu.map_or(0.0, |gpu| gpu.share);
        found = (taken / by_the_clock(expected, threads), share);
        if !is_first && taken > costs::LONGEST_TRIAL {
            break;
        }
    }
    Ok(found)
}
