//! Sharing units between the threads and a GPU, and checking what the GPU gives.

use std::hash::{BuildHasher, RandomState};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use mtable_format::sum::Partial;

use super::job::Job;
use super::shape::Unit;
use crate::base::error::{Error, ErrorKind, Result};

/// One of the GPU's units in so many is done again on the CPU.
const CHECKED_EVERY: u64 = 100;

#[derive(Default)]
pub(super) struct Sharing {
    /// Draws the units to check. It differs from run to run.
    draw: RandomState,
    /// The first stage in which the GPU has not had a unit. Its first in each is checked too.
    untried: AtomicU64,
    /// Set once a check has failed.
    pub difference: OnceLock<Error>,
}

impl Sharing {
    /// The sum of a unit, and whether it came from the GPU. It does if the GPU is keeping up.
    pub(super) fn run(&self, job: &dyn Job, unit: &Unit) -> Result<(Partial, bool)> {
        let Unit { stage, ref range, .. } = *unit;
        let Some(gpu) = job.gpu_for(stage).filter(|gpu| gpu.is_keeping_up()) else {
            return Ok((job.run(stage, range.clone())?, false));
        };
        let is_first = self.untried.fetch_max(stage + 1, Relaxed) <= stage;
        let is_drawn = self.draw.hash_one((stage, range)).is_multiple_of(CHECKED_EVERY);
        let partial = gpu.run_on_gpu(stage, range.clone())?;
        if (is_first || is_drawn) && partial != job.run(stage, range.clone())? {
            let message = format!(
                "the GPU and the CPU gave different sums for positions {range:?} of stage {stage}, so all the \
                 work of this run is dropped; do not trust any other that this GPU has done"
            );
            return Err(self
                .difference
                .get_or_init(|| Error::new(ErrorKind::Damaged, message))
                .clone());
        }
        Ok((partial, true))
    }
}

#[cfg(test)]
mod tests;
