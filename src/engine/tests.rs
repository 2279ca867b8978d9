//! Tests across both engines.

use mtable_format::sum::{Cursor, Partial};

use super::job::{Job, Shape};

/// Runs a whole job, with its stages cut at random.
pub(super) fn run_in_random_units(
    shape: &dyn Shape,
    job: &dyn Job,
    rng: &mut fastrand::Rng,
) -> i128 {
    let mut sum = Partial::default();
    for stretch in shape.stretches(Cursor::default(), shape.end()) {
        let mut start = stretch.range.start;
        while start < stretch.range.end {
            let end = stretch.range.end.min(start + rng.u64(1..=stretch.range.end));
            sum = sum.then(job.run(stretch.stage, start..end).unwrap());
            start = end;
        }
    }
    sum.value
}
