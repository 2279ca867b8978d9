//! The way to each part of a stream, and what it costs.

use super::plan::{good_run, seconds_each};
use super::request::{Function, Known, Query};
use crate::base::error::Result;
use crate::sieve;

/// The most values that one read gives.
pub(super) const BATCH: usize = 1 << 14;

/// From this step on, the sparse tier is asked for a batch, which it can sieve on many threads.
const SPARSE_STEP: u128 = 1 << 14;
const SPARSE_BATCH: u128 = 1024;

/// The most integers that one read of a run sieves, and the seconds that one may factor for, so that
/// values keep coming.
const STRETCH: u128 = 1 << 28;
const FACTORING: f64 = 0.25;

/// The arguments `first`, `first + step`, ..., up to `last`.
#[derive(Clone, Copy)]
pub(super) struct Arguments {
    pub first: u128,
    pub last: u128,
    pub step: u128,
}

impl Arguments {
    /// Those up to `end`, which is not below the first.
    pub(super) fn up_to(self, end: u128) -> Self {
        Self { last: end.min(self.last) - (end.min(self.last) - self.first) % self.step, ..self }
    }

    /// Those past `n`, which is one of them.
    pub(super) fn past(self, n: u128) -> Option<Self> {
        n.checked_add(self.step)
            .filter(|&first| first <= self.last)
            .map(|first| Self { first, ..self })
    }

    pub(super) fn count(self) -> u128 {
        (self.last - self.first) / self.step + 1
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Way {
    /// Read the dense tier.
    Read,
    /// Ask for each argument, as `get` would.
    Points,
    /// Make one pass of the sieve.
    Run,
}

/// The first arguments of a stream that share a way.
#[derive(Clone, Copy)]
pub(super) struct Leg {
    pub last: u128,
    pub way: Way,
    /// The most values to find at a time.
    pub batch: u128,
}

impl Query<'_> {
    pub(super) fn leg(&self, function: Function, arguments: Arguments) -> Result<Leg> {
        let Arguments { first, step, .. } = arguments;
        let ends = self.table.into_iter().flat_map(|table| {
            let header = table.header();
            [header.after, header.dense_end(), header.last].map(u128::from)
        });
        // No source has μ(0), and nothing need be asked for M(0).
        let end = [0].into_iter().chain(ends).find(|&end| end >= first);
        let arguments = arguments.up_to(end.unwrap_or(u128::MAX));
        let (last, count) = (arguments.last, arguments.count());
        let tier = self.holder(first).map(|(table, n)| table.is_dense(n));
        let cores = self.cores()? as u128;
        let run = (Way::Run, STRETCH / step);
        let (way, batch) = match (function, tier) {
            _ if first == 0 => run,
            (_, Some(true)) => (Way::Read, u128::MAX),
            (Function::Mertens, Some(false)) if step >= SPARSE_STEP || count == 1 => {
                (Way::Points, SPARSE_BATCH)
            }
            (Function::Mertens, None) if step >= good_run(last) / BATCH as u128 || count == 1 => {
                (Way::Points, cores * good_run(last) / step)
            }
            (Function::Mertens, _) => run,
            (Function::Mobius, _) => match self.sieving_cost(first, last, count)? {
                Some(_) => run,
                None => (Way::Points, cores * (FACTORING / sieve::factoring_seconds(last)) as u128),
            },
        };
        Ok(Leg { last, way, batch: batch.clamp(1, BATCH as u128) })
    }

    /// The expected seconds to find every value, apart from reading the dense tier.
    pub(super) fn stream_seconds(&self, function: Function, all: Arguments) -> Result<f64> {
        let cores = self.cores()? as f64;
        let (mut left, mut seconds) = (Some(all), 0.0);
        while let Some(arguments) = left {
            let leg = self.leg(function, arguments)?;
            let (first, step) = (arguments.first, arguments.step);
            let steps = (arguments.up_to(leg.last).count() - 1) as f64;
            // Costs rise about as a root of n, so one from past the middle stands for all.
            let typical = first + (leg.last - first) / 9 * 5;
            if function == Function::Mertens {
                seconds += self.start_cost(first)? / cores;
            }
            seconds += match (leg.way, function, self.holder(typical)) {
                (Way::Run, ..) => self.sum_cost(first, leg.last)?,
                (Way::Read, ..) => 0.0,
                (_, Function::Mobius, _) => steps * sieve::factoring_seconds(typical) / cores,
                (_, _, Some((table, _))) => {
                    let second = table.sieved_for((first + step).min(leg.last) as u64);
                    steps * step.min(second.into()) as f64 * seconds_each(typical) / cores
                }
                _ => {
                    let before = Known { n: typical.saturating_sub(step), value: 0 };
                    let apart = steps * self.route(typical, before)?.1;
                    apart.min(self.sum_cost(first, leg.last)?) / cores
                }
            };
            left = arguments.past(leg.last);
        }
        Ok(seconds)
    }
}
