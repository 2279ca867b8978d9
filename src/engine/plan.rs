//! What a computation will take, before it starts.

use mtable_format::sum::Request;

use super::choice::Engine;
use super::supply::Supply;
use super::work::Work;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::options::Options;
use crate::cost::{costs, sample};
use crate::sieve::Sieve;

/// The time and memory of a computation.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct ComputePlan {
    /// The argument.
    pub x: u128,
    /// The algorithm.
    pub engine: Engine,
    /// The threads that it will use, which a limit on memory may have lowered.
    pub threads: usize,
    /// The expected time left, on cores like this machine's.
    pub seconds: f64,
    /// The same, summed over the cores and in hours.
    pub core_hours: f64,
    /// The expected peak of memory, in bytes. With no limit, a table's mapped pages come on top.
    pub memory: u64,
    /// The share of the work that a checkpoint already holds, from 0 to 1.
    pub done: f64,
}

impl ComputePlan {
    pub(super) fn new(mut work: Work, options: &Options) -> Result<Self> {
        let limits = Limits::of(options)?;
        let threads = work.fit(&limits, options)?;
        let (memory, modelled) = (work.size_for(threads, &limits), work.core_seconds());
        let core_seconds = modelled * slowness(work.engine, modelled, &limits, options)?;
        let sum = &work.sum;
        let [done, all] = [sum.cursor, sum.end].map(|end| work.method.cost_between(sum.start, end));
        Ok(Self {
            x: sum.request.x,
            engine: work.engine,
            threads,
            seconds: core_seconds / limits.cores.min(threads) as f64,
            core_hours: core_seconds / 3600.0,
            memory,
            done: if work.is_done() { 1.0 } else { done / all.max(f64::MIN_POSITIVE) },
        })
    }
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
