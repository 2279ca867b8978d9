//! μ over a range: by a segmented sieve, exact below 2^87, or by factoring if the range is short.
//!
//! `run` sieves the integers coprime to 6, and `classes` says how each prime is noted. From the
//! smallest primes up, the work is in `presieve`, `counters`, `strides`, `batches` and `buckets`,
//! beside `squares`. A `wheel` hands out the bits of a run, or of `factor`, and `lines` joins four
//! wheels into μ of every integer. At great heights `wide` marks the largest primes for all threads.

mod batches;
mod buckets;
mod cells;
mod classes;
mod cost;
mod counters;
mod factor;
mod generator;
mod huge;
mod lines;
mod patterns;
mod presieve;
mod primes;
mod run;
pub(crate) mod skim;
pub(crate) mod slots;
mod squares;
mod starts;
mod strides;
mod sums;
mod tally;
#[cfg(test)]
pub(crate) mod tests;
mod tuning;
mod wheel;
mod wide;

use mtable_format::line::{Line, SPAN};

use cost::longest_run;
pub(crate) use cost::{good_run, memory, seconds_each};
pub(crate) use factor::{factored, factoring_seconds};
pub(crate) use lines::{Lines, UpperLines};
use tuning::Tuning;
pub(crate) use wide::{Budget, WideSpan, wide_seconds, wide_sum};

use crate::base::error::Result;
use crate::base::options::Options;
use crate::simd::Backend;

/// The live sieve, on the calling thread. It is the engines' default [`Source`](crate::Source).
#[derive(Clone, Copy, Debug)]
pub struct Sieve {
    pub(crate) backend: Backend,
    tuning: Tuning,
}

impl Sieve {
    /// A sieve that uses the kernel of `options`.
    pub fn new(options: &Options) -> Result<Self> {
        Ok(Self { backend: Backend::of(options)?, tuning: Tuning::default() })
    }

    /// Writes μ(first), μ(first + 1), ..., taking μ(0) as 0.
    pub(crate) fn fill(self, first: u64, out: &mut [i8]) {
        let Some(more) = (out.len() as u64).checked_sub(1) else { return };
        if cost::prefers_factoring(self, (first + more).into(), out.len() as u128) {
            return factored(first.into(), out);
        }
        let (mut stream, mut out) = (Lines::covering(self, first, first + more), out);
        let mut skip = (first % SPAN) as usize;
        while let Some((_, lines)) = stream.next_batch() {
            out = expand(lines, std::mem::take(&mut skip), out);
        }
    }
}

/// Writes μ from `lines`, less the first `skip` values, and returns what is left of `out`.
pub(crate) fn expand<'a>(lines: &[Line], mut skip: usize, mut out: &'a mut [i8]) -> &'a mut [i8] {
    for line in lines {
        if out.is_empty() {
            break;
        }
        let values = &line.mobius()[std::mem::take(&mut skip)..];
        let (now, later) = out.split_at_mut(values.len().min(out.len()));
        now.copy_from_slice(&values[..now.len()]);
        out = later;
    }
    out
}
