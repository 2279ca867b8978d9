//! What a computation will take, before it starts.

use std::time::Instant;

use mtable_format::sum::Request;

use super::choice::Engine;
use super::source::Supply;
use super::work::Work;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::sieve::Sieve;

/// The least and the most core-seconds for a trial run, and the most as a share of the work.
const TRIAL_SECONDS: (f64, f64) = (0.02, 0.5);
const TRIAL_SHARE: f64 = 0.02;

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
    /// The expected time left, on the cores of this machine.
    pub seconds: f64,
    /// The expected peak of memory, in bytes, apart from a table's mapped pages.
    pub memory: u64,
    /// The share of the work that a checkpoint already holds, from 0 to 1.
    pub done: f64,
}

impl ComputePlan {
    pub(super) fn new(
        engine: Engine,
        work: &Work,
        threads: usize,
        options: &Options,
    ) -> Result<Self> {
        let (shape, sum, seconds) = (work.shape.get(), &work.sum, work.core_seconds());
        let [done, all] = [sum.cursor, sum.end].map(|end| shape.cost_between(sum.start, end));
        let cores = options.core_count()?.min(threads);
        Ok(Self {
            x: sum.request.x,
            engine,
            threads,
            seconds: seconds * slowness(engine, seconds, options)? / cores as f64,
            memory: work.memory(threads),
            done: if work.is_done() { 1.0 } else { done / all.max(f64::MIN_POSITIVE) },
        })
    }
}

/// How this machine and kernel compare with the engine's model, from a run at a smaller argument.
fn slowness(engine: Engine, seconds: f64, options: &Options) -> Result<f64> {
    let allowed = (TRIAL_SHARE * seconds).clamp(TRIAL_SECONDS.0, TRIAL_SECONDS.1);
    let supply = Supply::new(None, Sieve::new(options)?);
    let work = |bits: u32| {
        let request = Request {
            x: 0x5a82_799a << bits,
            engine: engine as u32,
            shard: (1, 1),
            ..Request::default()
        };
        Work::new(engine, request, 0)
    };
    let trial = (0..30).map(work).take_while(|work| work.core_seconds() <= allowed).last();
    let Some(mut trial) = trial.filter(|_| seconds > 5.0 * allowed) else { return Ok(1.0) };
    let (expected, began) = (trial.core_seconds(), Instant::now());
    trial.shape.run(&mut trial.sum, &supply, None, 1, &options.silent())?;
    Ok(began.elapsed().as_secs_f64() / expected)
}
