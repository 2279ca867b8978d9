//! The three steps to all the quotients: sieving, summing, and changing from M′ to M.

use std::ops::Range;

use super::rows::Quotients;
use super::sums::{large_terms, partial_values};
use crate::arith::wheel::Wheel::Of6;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{BASE_MEMORY, Limits};
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
use crate::cost::price::Price;
use crate::cost::{costs, cut};
use crate::engine::compute::Compute;
use crate::sieve::{self, Sieve};

/// The largest x. Every quotient then fits a signed word.
const LARGEST: u128 = i64::MAX as u128;

/// How far the sieve goes, over x^(2/3). A greater factor sieves more and sums less.
const SIEVED_FACTOR: f64 = 1.0;

/// The most quotients in one task of the sieve, and the most k in one of the sums.
const SIEVED_ROWS: u64 = 1 << 16;
const SUMMED_ROWS: u64 = 256;

/// The large values that are added up at a time, which stay in the cache meanwhile.
const CACHED_ROWS: u64 = 1 << 18;

/// The bytes that may stay resident after the classical engine has run: its code, primes and freed buffers.
const LEFT_BY_CHECK: u64 = 4 << 20;

/// The quotients ⌊x/k⌋ are summed for each k up to this, and sieved for the rest.
fn last_summed(x: u64) -> u64 {
    ((libm::cbrt(x as f64) / SIEVED_FACTOR) as u64).min(x / (x.isqrt() + 1))
}

/// The core-seconds of the sieve, and of the sums.
fn seconds(x: u64, summed: u64) -> [f64; 2] {
    let sieved = x / (summed + 1);
    // The wheel of 6 alone is half of a sieve's work. For each y there are about ⅔·√y terms.
    let sieving =
        0.5 * sieved as f64 * costs::sieving(sieved) + 2.0 * x.isqrt() as f64 * costs::QUOTIENT_ROW;
    [sieving, 4.0 / 3.0 * (x as f64 * summed as f64).sqrt() * costs::QUOTIENT_TERM]
}

/// The integers in one task of the sieve, which ends at `last`.
fn task_len(last: u64, threads: usize) -> u64 {
    (last / (16 * threads as u64)).clamp(1 << 22, sieve::good_run(last))
}

/// What [`quotients`] takes. It refuses an x that is too large.
pub(crate) fn price(x: u128, limits: Limits) -> Result<Price> {
    if x > LARGEST {
        return Err(Error::out_of_range(format_args!(
            "{x} is past the limit of 2^63-1 for quotients"
        )));
    }
    let (check, x) = (Compute::new(x).price(limits)?, x as u64);
    let sieved = x / (last_summed(x) + 1);
    let each = sieve::memory(sieved, task_len(sieved, 1)) + 48 * SIEVED_ROWS + 16 * last_summed(x);
    let shared = BASE_MEMORY + LEFT_BY_CHECK + Quotients::bytes(x) + 16 * last_summed(x);
    let need = |threads: usize| shared + threads as u64 * each;
    Ok(check.then(Price::fitted(seconds(x, last_summed(x)).iter().sum(), limits, need)))
}

/// M at every quotient of `x`, on so many threads. M(x) itself is checked against the classical engine.
pub(crate) fn quotients(
    x: u64,
    threads: usize,
    limits: Limits,
    options: &Options,
) -> Result<Quotients> {
    options.phase("computing the last value, as a check");
    let expected =
        Compute::new(x.into()).run_within(limits, &options.stage(0.0, 0.1).without_phases())?;
    let rows = with_split(x, last_summed(x), threads, &options.stage(0.1, 1.0))?;
    let found = rows.large.get(1).copied().unwrap_or(rows.small[rows.small.len() - 1].into());
    if found != expected {
        let message = format_args!(
            "the quotients give M({x}) = {found}, but its check gives {expected}; suspect the hardware"
        );
        return Err(Error::new(ErrorKind::Damaged, message));
    }
    Ok(rows)
}

/// The same without the check. The quotients with k ≤ `summed` are summed and the rest sieved;
/// `summed` may be any k whose quotient is above √x, or 0.
pub(super) fn with_split(
    x: u64,
    summed: u64,
    threads: usize,
    options: &Options,
) -> Result<Quotients> {
    let (mut rows, [sieving, summing]) = (Quotients::zeroed(x), seconds(x, summed));
    let share = sieving / (sieving + summing).max(f64::MIN_POSITIVE);
    let pool = ThreadPool { threads: if x < 1 << 20 { 1 } else { threads }, window: 4 * threads };
    sieve_rows(&mut rows, summed, pool, &options.stage(0.0, share))?;
    sum_rows(&mut rows, summed, pool, &options.stage(share, 1.0))?;
    rows.include_two_and_three(pool)?;
    options.report(1.0);
    Ok(rows)
}

/// Sets M′ at every quotient but the first `summed` large ones, by one pass of the sieve.
fn sieve_rows(
    rows: &mut Quotients,
    summed: u64,
    pool: ThreadPool,
    options: &Options,
) -> Result<()> {
    options.phase("sieving");
    let (x, small, sieve) = (rows.x, Of6.count(rows.root()), Sieve::new(options)?);
    let len = small + rows.last_large();
    // Rows count from 1, in rising order. A small one is for a slot of the wheel, and a large quotient's k is its place
    // from the end.
    let k_of = move |row: u64| len + 1 - row;
    let argument = move |row: u64| match row {
        0 => 0,
        _ if row <= small => Of6.integer(row - 1),
        _ => x / k_of(row),
    };
    let (last_row, mut next) = (len - summed, 1);
    let (last, longest) = (argument(last_row), task_len(argument(last_row), pool.threads));
    let tasks = std::iter::from_fn(|| {
        let start = Some(next).filter(|&start| start <= last_row)?;
        let too_far = k_of((x / (argument(start) + longest)).min(len));
        next = too_far.clamp(start + 1, start + SIEVED_ROWS).min(last_row + 1);
        Some(start..next)
    });
    let work = |task: Range<u64>| {
        let (points, mut sums): (Vec<u64>, Vec<i64>) =
            task.clone().map(|row| (argument(row), 0)).unzip();
        sieve.coprime_sums(argument(task.start - 1), &points, &mut sums, || {
            options.check_cancelled()
        })?;
        Ok((task, sums))
    };
    let mut before = 0;
    pool.map_in_order(tasks, work, |(task, sums)| {
        for (row, sum) in task.clone().zip(&sums) {
            match row <= small {
                // |M′(n)| ≤ n/3 + 1, and n < 2^32.
                true => rows.small[row as usize] = (before + sum) as i32,
                false => rows.large[k_of(row) as usize] = before + sum,
            }
        }
        before += sums[sums.len() - 1];
        options.report(argument(task.end - 1) as f64 / last as f64);
        Ok(())
    })
}

/// Sets M′ at the first `summed` large quotients, which are still 0.
fn sum_rows(rows: &mut Quotients, summed: u64, pool: ThreadPool, options: &Options) -> Result<()> {
    options.phase("summing");
    let (backend, mut partial) = (Sieve::new(options)?.backend, Vec::<i64>::new());
    let task =
        |k: u64| (k <= summed).then(|| k..(k + k.div_ceil(4)).min(k + SUMMED_ROWS).min(summed + 1));
    let tasks = std::iter::successors(task(1), |before| task(before.end));
    ThreadPool::new(pool.threads).map_in_order(
        tasks,
        |ks| partial_values(rows, ks, backend, options),
        |values| {
            partial.extend(values);
            options.report((partial.len() as f64 / summed as f64).sqrt());
            Ok(())
        },
    )?;
    let (places, pool) = (
        cut::parts(summed..rows.last_large(), CACHED_ROWS),
        ThreadPool { window: pool.threads + 1, ..pool },
    );
    pool.map_in_order(
        places,
        |places| Ok(large_terms(rows, summed, places)),
        |terms| {
            partial
                .iter_mut()
                .zip(terms)
                .for_each(|(value, term)| *value = value.wrapping_sub(term));
            options.check_cancelled()
        },
    )?;
    // Each sum took M′(x/kn) as 0 for kn ≤ `summed`. Going down from the greatest k, those values
    // are ready when they are needed.
    for k in (1..=summed).rev() {
        let lacking =
            (1..Of6.count(summed / k)).map(|slot| rows.large[(k * Of6.integer(slot)) as usize]);
        rows.large[k as usize] = partial[k as usize - 1].wrapping_sub(lacking.sum());
    }
    Ok(())
}
