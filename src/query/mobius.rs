//! μ at any arguments, and its sum over a range.

use std::ops::RangeInclusive;

use super::plan::{Wanted, seconds_each};
use super::request::Query;
use super::run::Run;
use crate::base::entry::enter;
use crate::base::error::{Error, Result};
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
use crate::engine::check_argument;
use crate::sieve;

/// The most integers that one task factors, which takes milliseconds.
const FACTORED_TASK: usize = 32;

/// Fewer core-seconds of work than this do not repay starting threads.
const WORTH_THREADS: f64 = 0.002;

/// μ(n), for n from 1 to 10^26, by factoring with each prime proved.
///
/// ```
/// assert_eq!(mtable::mobius(10u128.pow(20) + 39, &mtable::Options::new())?, -1);
/// # Ok::<(), mtable::Error>(())
/// ```
pub fn mobius(n: u128, options: &Options) -> Result<i8> {
    check_argument(n)?;
    enter(|| Ok(Query::new(options).mobius_values(&[n])?[0] as i8))
}

/// The sum of μ(n) over `first..=last`, which is M(last) − M(first − 1), from every n.
/// [`Query::mobius_sum`] goes past 2^64.
///
/// ```
/// assert_eq!(mtable::mobius_sum(1, 1_000_000, &mtable::Options::new())?, 212);
/// # Ok::<(), mtable::Error>(())
/// ```
pub fn mobius_sum(first: u64, last: u64, options: &Options) -> Result<i64> {
    Query::new(options).mobius_sum(first.into()..=last.into())
}

impl Query<'_> {
    /// The sum of μ(n) over `range`, within 1 to 10^26. It sieves or factors every n, whatever a
    /// table holds.
    pub fn mobius_sum(&self, range: RangeInclusive<u128>) -> Result<i64> {
        let (first, last) = range.into_inner();
        if first == 0 || first > last {
            let needs = "a range needs 1 ≤ first ≤ last";
            return Err(Error::out_of_range(format_args!("cannot sieve {first}..{last}: {needs}")));
        }
        check_argument(last)?;
        enter(|| {
            self.announce(self.sum_cost(first - 1, last)? / self.cores()? as f64);
            self.sum(first - 1, last)
        })
    }

    /// The core-seconds to sieve `first..=last`, if that beats factoring `count` of them.
    pub(super) fn sieving_cost(&self, first: u128, last: u128, count: u128) -> Result<Option<f64>> {
        // A short sum is itself priced as factoring, and the margin keeps such a tie from counting.
        let cost = self.sum_cost(first.saturating_sub(1), last)?;
        Ok((1.25 * cost < count as f64 * sieve::factoring_seconds(last)).then_some(cost))
    }

    /// μ at each argument, of which none is past the limit.
    pub(super) fn mobius_values(&self, arguments: &[u128]) -> Result<Vec<i64>> {
        if arguments.contains(&0) {
            return Err(Error::out_of_range("μ(0) is not defined; μ starts at 1"));
        }
        let mut wanted: Vec<_> =
            arguments.iter().zip(0..).map(|(&x, index)| Wanted { x, index }).collect();
        wanted.sort_unstable();
        let (mut values, mut outside) = (vec![0; arguments.len()], Vec::new());
        for one in wanted {
            match self.holder(one.x).filter(|(table, n)| table.is_dense(*n)) {
                Some((table, n)) => values[one.index] = table.dense_mu(n)?,
                None => outside.push(one),
            }
        }

        let (mut tasks, mut total, mut done) = (Vec::new(), 0.0, 0.0);
        let is_near = |one: &Wanted, next: &Wanted| {
            (next.x - one.x) as f64 * seconds_each(next.x) < sieve::factoring_seconds(next.x)
        };
        for cluster in outside.chunk_by(is_near) {
            let (first, last) = (cluster[0].x, cluster[cluster.len() - 1].x);
            let each = sieve::factoring_seconds(last);
            let sieving = match cluster.len() {
                ..=FACTORED_TASK => None,
                len => self.sieving_cost(first, last, len as u128)?,
            };
            total += sieving.unwrap_or(each * cluster.len() as f64);
            let Some(cost) = sieving else {
                let parts = cluster.chunks(FACTORED_TASK);
                tasks.extend(parts.map(|part| (part, each * part.len() as f64)));
                continue;
            };
            let points: Vec<u128> = cluster.iter().map(|one| one.x).collect();
            let found = Run::new(self, first..=last, None)?.at(&points)?;
            cluster.iter().zip(found).for_each(|(one, mu)| values[one.index] = mu);
            done += cost;
        }
        self.announce((total - done) / self.cores()? as f64);
        let threads = if total - done < WORTH_THREADS { 1 } else { self.threads()? };
        let factor = |(part, cost): (&[Wanted], f64)| {
            self.options.check_cancelled()?;
            let mobius = |one: &Wanted| {
                let mut mu = [0];
                sieve::factored(one.x, &mut mu);
                (one.index, mu[0])
            };
            Ok((part.iter().map(mobius).collect::<Vec<_>>(), cost))
        };
        ThreadPool::new(threads).map_in_order(tasks.into_iter(), factor, |(found, cost)| {
            found.into_iter().for_each(|(index, mu)| values[index] = mu.into());
            done += cost;
            self.options.report(done / total);
            Ok(())
        })?;
        Ok(values)
    }
}
