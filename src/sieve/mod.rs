//! The segmented Möbius sieve, exact for every range below 2^64.
//!
//! `wheel` sieves the integers coprime to 6, and `classes` says how each prime is noted. From the
//! smallest primes up, the work is in `presieve`, `counters`, `strides`, `batches` and `buckets`,
//! beside `squares`. `lines` joins four such runs into μ of every integer.

mod batches;
mod buckets;
mod cells;
mod classes;
mod counters;
mod lines;
mod presieve;
mod primes;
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

/// The most integers that one run near `n` covers. A run's buckets hold every large prime that hits
/// it, so above 2·10^16 shorter runs keep their memory bounded.
fn longest_run(n: u64) -> u64 {
    if n < 20_000_000_000_000_000 { 1 << 35 } else { 1 << 30 }
}

/// A length of run near `n` whose set-up is a few hundredths of its time, and which takes seconds.
pub(crate) fn good_run(n: u64) -> u64 {
    (512 * n.isqrt()).min(1 << 31).max(128 * n.isqrt()).clamp(1 << 27, longest_run(n))
}

/// About how many bytes a run over `len` integers near `n` takes, for all four wheels.
pub(crate) fn memory(n: u64, len: u64) -> u64 {
    let primes = |limit: f64| limit / (limit.max(8.0).ln() - 1.1);
    let wheel = |&(divisor, _): &(u64, i64)| {
        let (root, slots) =
            (((n / divisor) as f64).sqrt(), (len.min(longest_run(n)) / divisor / 3) as f64);
        let once = slots * (root.max(8.0).ln() / slots.max(8.0).ln()).ln();
        let held = if root <= slots { primes(root) } else { primes(slots) + once };
        // A prime takes 9 bytes in a bucket and 12 striding. Each tally has a segment of up to 2 MB.
        let segments =
            [4.0 * root.powf(0.75), 4.0 * root].map(|bytes| bytes.min(slots / 4.0).min(2.1e6));
        9.0 * held + 3.0 * primes(root.min(slots / 4.0).min(2.5e7)) + segments[0] + segments[1]
    };
    slots::DIVISORS.iter().map(wheel).sum::<f64>() as u64 + n.isqrt() / 11 + (2 << 20)
}

/// The expected core-seconds for each integer of a long run near `n`. Shards are cut by it, so it
/// uses only arithmetic that is the same on every machine.
pub(crate) fn seconds_each(n: u64) -> f64 {
    let decades = libm::log10(n.max(1) as f64);
    1e-9 * (0.04 * decades.max(4.0) + 0.06 * (decades - 11.0).max(0.0))
}
