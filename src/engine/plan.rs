//! What a computation will take, before it starts.

use mtable_format::sum::Request;

use super::choice::Engine;
use super::supply::Supply;
use super::work::Work;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::options::Options;
use crate::cost::plan::Plan;
use crate::cost::price::Price;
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
}

pub(super) fn plan(mut work: Work, options: &Options) -> Result<Plan<ComputeDetails>> {
    let limits = Limits::of(options)?;
    let threads = work.fit(&limits, options)?;
    let (memory, modelled) = (work.size_for(threads, &limits), work.core_seconds());
    let core_seconds = modelled * slowness(work.engine, modelled, &limits, options)?;
    let price = Price::of(core_seconds, Limits { cores: limits.cores.min(threads), ..limits });
    let sum = &work.sum;
    let [done, all] = [sum.cursor, sum.end].map(|end| work.method.cost_between(sum.start, end));
    let done = if work.is_done() { 1.0 } else { done / all.max(f64::MIN_POSITIVE) };
    let details = ComputeDetails { x: sum.request.x, engine: work.engine, done };
    Ok(Plan::new(Price { memory, ..price }, threads, details))
}

/// This machine's time over the model's, for work of so many `seconds`. It is measured by a trial at a
/// smaller argument, which keeps within `limits` too.
fn slowness(engine: Engine, seconds: f64, limits: &Limits, options: &Options) -> Result<f64> {
    let allowed = (costs::TRIAL_SHARE * seconds).clamp(costs::SHORTEST_TRIAL, costs::LONGEST_TRIAL);
    let supply = Supply::new(None, Sieve::new(options)?);
    let affordable = |doublings: u32| {
        // √2·2^30, which is no round number.
        let x = 0x5a82_799a << doublings;
        let request = Request { x, engine: engine as u32, shard: (1, 1), ..Request::default() };
        let mut work = Work::new(engine, request, 0);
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
