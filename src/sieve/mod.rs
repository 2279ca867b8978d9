//! The segmented Möbius sieve, exact for every range below 2^64.
//!
//! `wheel` sieves the integers coprime to 6, and `classes` says how each prime is noted. From the
//! smallest primes up, the work is in `presieve`, `counters`, `strides`, `batches` and `buckets`,
//! beside `squares`. `lines` joins four such runs into μ of every integer.

mod batches;
mod buckets;
mod cells;
mod classes;
mod cost;
mod counters;
mod lines;
mod presieve;
mod primes;
pub(crate) mod skim;
pub(crate) mod slots;
mod squares;
mod strides;
mod sums;
mod tally;
#[cfg(test)]
pub(crate) mod tests;
mod tuning;
mod wheel;

use std::sync::Mutex;

use mtable_format::line::{Line, SPAN};

use cost::longest_run;
pub(crate) use cost::{good_run, memory, seconds_each};
pub(crate) use lines::{Lines, UpperLines};
use tuning::Tuning;

use crate::error::{Error, Result};
use crate::options::Options;
use crate::parallel::{Crew, lock};
use crate::simd::Backend;

/// The integers that a thread sieves between reports of progress.
const REPORT_EVERY: u64 = 1 << 20;

/// The live sieve, on the calling thread. It is the engines' default [`Source`](crate::Source).
#[derive(Clone, Copy, Debug)]
pub struct Sieve {
    pub(crate) backend: Backend,
    tuning: Tuning,
}

impl Sieve {
    /// A sieve that uses the kernel of `options`.
    pub fn new(options: &Options) -> Result<Self> {
        Ok(Self { backend: options.backend()?, tuning: Tuning::default() })
    }

    /// Writes μ(first), μ(first + 1), ..., taking μ(0) as 0.
    pub(crate) fn fill(self, first: u64, out: &mut [i8]) {
        let Some(more) = (out.len() as u64).checked_sub(1) else { return };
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

/// The sum of μ(n) over `first..=last`, which is M(last) − M(first − 1), by sieving every n.
///
/// ```
/// assert_eq!(mtable::mobius_sum(1, 1_000_000, &mtable::Options::new())?, 212);
/// # Ok::<(), mtable::Error>(())
/// ```
pub fn mobius_sum(first: u64, last: u64, options: &Options) -> Result<i64> {
    if first == 0 || first > last {
        let message = format_args!("cannot sieve {first}..{last}: a range needs 1 ≤ first ≤ last");
        return Err(Error::out_of_range(message));
    }
    let (sieve, threads) = (Sieve::new(options)?, options.thread_count()?);
    let (len, mut total) = (last - first + 1, 0);
    let share = len.div_ceil(threads as u64).max(1 << 22);
    let run = share.div_ceil(share.div_ceil(good_run(last)));
    let runs =
        (first - 1..last).step_by(run as usize).map(|after| (after, after + run.min(last - after)));
    let done = Mutex::new(0);
    let sum = |(after, end): (u64, u64)| {
        let (mut sum, mut unreported) = ([0], 0);
        sieve.sums(after, &[end], &mut sum, |integers| {
            unreported += integers;
            if unreported >= REPORT_EVERY {
                let mut done = lock(&done);
                *done += u128::from(std::mem::take(&mut unreported));
                options.report(*done as f64 / len as f64);
            }
            options.check_cancelled()
        })?;
        Ok(sum[0])
    };
    Crew::new(threads.min(len.div_ceil(run) as usize)).map_in_order(runs, sum, |sum| {
        total += sum;
        Ok(())
    })?;
    options.report(1.0);
    Ok(total)
}
