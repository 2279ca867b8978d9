//! The classical engine's inner loops against their definitions, on samples taken at the x of the
//! claim.

use super::verdict::Finding;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::engine::classical::audit::{self, Sample};
use crate::plain;
use crate::sieve::Sieve;

/// The least x at which the kernels have terms to sample.
pub(super) const LEAST_SAMPLED: u128 = 1_000_000;

pub(super) fn s1(x: u128, options: &Options) -> Result<Finding> {
    judge(x, || audit::s1(x, Sieve::new(options)?))
}

pub(super) fn s2(x: u128, options: &Options) -> Result<Finding> {
    judge(x, || Ok(audit::s2(x, Sieve::new(options)?, plain::mu)))
}

fn judge(x: u128, sample: impl FnOnce() -> Result<Vec<Sample>>) -> Result<Finding> {
    if x < LEAST_SAMPLED {
        return Ok(Finding::skipped(format!("there are too few terms below {LEAST_SAMPLED}")));
    }
    let samples = sample()?;
    if let Some(Sample { k, positions, fast, plain, .. }) =
        samples.iter().find(|it| it.fast != it.plain)
    {
        let k = k.map_or("several k".into(), |k| format!("k = {k}"));
        let range = format!("{}..{}", positions.start + 1, positions.end);
        let detail =
            format!("for {k} over {range} the engine gives {fast} and the definition {plain}");
        return Ok(Finding::new(false, detail));
    }
    let terms: u64 = samples.iter().map(|sample| sample.terms).sum();
    Ok(Finding::new(terms > 0, format!("{terms} terms in {} sampled sums agree", samples.len())))
}
