//! The sum of μ over a range at any height, on all threads.

use std::ops::Range;
use std::sync::Mutex;

use mtable_format::line::SPAN;

use super::{Budget, WideSpan};
use crate::base::error::Result;
use crate::base::options::Options;
use crate::base::threads::{ThreadPool, lock};
use crate::sieve::{Sieve, cost, factored, factoring_seconds};
use crate::simd::dispatch;

/// The lines that a thread sieves between reports of progress.
const REPORT_EVERY: usize = 4096;

/// The most integers that a thread factors between reports.
const FACTORED_PART: u128 = 2048;

/// The sum of μ(n) over `first..=last`, for 1 ≤ first ≤ last < 2^87, within `bytes` if it can be.
pub(crate) fn wide_sum(first: u128, last: u128, bytes: u64, options: &Options) -> Result<i64> {
    let (sieve, threads) = (Sieve::new(options)?, options.thread_count()?);
    let len = last - first + 1;
    let budget = Budget::new(last, len, threads, bytes);
    let job = Job { sieve, threads, integers: first..last + 1, options, done: Mutex::new(0.0) };
    let factors =
        cost::prefers_factoring(sieve, last, len) || factoring_seconds(last) < budget.seconds_each;
    let sum = if factors { job.factor() } else { job.sieve(budget) }?;
    options.report(1.0);
    Ok(sum)
}

/// The expected core-seconds of [`wide_sum`].
pub(crate) fn wide_seconds(first: u128, last: u128, threads: usize, bytes: u64) -> f64 {
    let len = last - first + 1;
    len as f64 * Budget::new(last, len, threads, bytes).seconds_each.min(factoring_seconds(last))
}

pub(super) struct Job<'a> {
    pub sieve: Sieve,
    pub threads: usize,
    pub integers: Range<u128>,
    pub options: &'a Options,
    /// The share of the expected time that is behind.
    pub done: Mutex<f64>,
}

impl Job<'_> {
    fn factor(&self) -> Result<i64> {
        let len = self.integers.end - self.integers.start;
        let part_len = len.div_ceil(self.threads as u128).clamp(128, FACTORED_PART);
        self.add_up(self.integers.clone(), part_len, |part| {
            self.options.check_cancelled()?;
            let mut values = vec![0; (part.end - part.start) as usize];
            factored(part.start, &mut values);
            self.advance(values.len() as f64 / len as f64);
            Ok(values.into_iter().map(i64::from).sum())
        })
    }

    pub(super) fn sieve(&self, budget: Budget) -> Result<i64> {
        let line_len = u128::from(SPAN);
        let all = (self.integers.start - 1) / line_len..(self.integers.end - 1) / line_len + 1;
        let (mut total, each) = (0, 1.0 / (all.end - all.start) as f64);
        for lines in cut(all, budget.span_lines.into()) {
            let before = *lock(&self.done);
            let marking = budget.marking_share * each * (lines.end - lines.start) as f64;
            let span = WideSpan::new(self.sieve, lines.clone(), self.threads, &|share| {
                self.options.report(before + share * marking);
                self.options.check_cancelled()
            })?;
            self.advance(marking);
            let weight = (1.0 - budget.marking_share) * each;
            total +=
                self.add_up(lines, budget.part_lines.into(), |part| self.sum(&span, part, weight))?;
        }
        Ok(total)
    }

    /// The sum over those integers of the range that are in `part`. A line is `weight` of the work.
    fn sum(&self, span: &WideSpan, part: Range<u128>, weight: f64) -> Result<i64> {
        let (mut stream, mut first) = (span.lines(part.clone()), part.start);
        let (mut total, mut unreported, line_len) = (0, 0, u128::from(SPAN));
        while let Some((_, lines)) = stream.next_batch() {
            let whole: i32 = dispatch!(self.sieve.backend, |_| {
                let mut sum = 0;
                for line in &*lines {
                    sum += crate::simd::scalar(line.sum());
                }
                sum
            });
            let here = |n: u128| {
                let index = usize::try_from((n / line_len).checked_sub(first)?).ok()?;
                Some((lines.get(index)?, (n % line_len) as usize))
            };
            let before = here(self.integers.start - 1).map_or(0, |(line, at)| line.sum_to(at));
            let after =
                here(self.integers.end - 1).map_or(0, |(line, at)| line.sum() - line.sum_to(at));
            total += i64::from(whole - before - after);
            (first, unreported) = (first + lines.len() as u128, unreported + lines.len());
            if unreported >= REPORT_EVERY {
                self.advance(weight * std::mem::take(&mut unreported) as f64);
            }
            self.options.check_cancelled()?;
        }
        self.advance(weight * unreported as f64);
        Ok(total)
    }

    /// The total of `sum` over the parts of `range`, which are `len` long.
    fn add_up(
        &self,
        range: Range<u128>,
        len: u128,
        sum: impl Fn(Range<u128>) -> Result<i64> + Sync,
    ) -> Result<i64> {
        let (mut total, parts) = (0, (range.end - range.start).div_ceil(len));
        let pool = ThreadPool::new(parts.min(self.threads as u128) as usize);
        pool.map_in_order(cut(range, len), sum, |sum| {
            total += sum;
            Ok(())
        })?;
        Ok(total)
    }

    fn advance(&self, share: f64) {
        let mut done = lock(&self.done);
        *done += share;
        self.options.report(*done);
    }
}

fn cut(range: Range<u128>, len: u128) -> impl Iterator<Item = Range<u128>> {
    let end = range.end;
    range.step_by(len as usize).map(move |start| start..end.min(start + len))
}
