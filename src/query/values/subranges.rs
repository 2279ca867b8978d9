//! The way to each part of a stream, and what it costs.

use super::mobius::sieving_price;
use super::one::{self, good_run};
use crate::base::error::Result;
use crate::cost::costs;
use crate::cost::price::Price;
use crate::query::context::{Context, Function};
use crate::query::point::Point;
use crate::sieve;

/// The most values that one read gives.
pub(crate) const BATCH: usize = 1 << 14;

/// From this step on, the sparse tier is asked for a batch, which it can sieve on many threads.
const SPARSE_STEP: u128 = 1 << 14;
const SPARSE_BATCH: u128 = 1024;

/// The most integers that one read of a run sieves, and the seconds that one may factor for, so that
/// values keep coming.
const LONGEST_READ: u128 = 1 << 28;
const FACTORING: f64 = 0.25;

/// The arguments `first`, `first + step`, ..., up to `last`.
#[derive(Clone, Copy)]
pub(crate) struct Arguments {
    pub first: u128,
    pub last: u128,
    pub step: u128,
}

impl Arguments {
    /// Those up to `end`, which is not below the first.
    pub(crate) fn up_to(self, end: u128) -> Self {
        Self { last: end.min(self.last) - (end.min(self.last) - self.first) % self.step, ..self }
    }

    /// Those past `n`, which is one of them.
    pub(crate) fn past(self, n: u128) -> Option<Self> {
        n.checked_add(self.step)
            .filter(|&first| first <= self.last)
            .map(|first| Self { first, ..self })
    }

    pub(crate) fn count(self) -> u128 {
        (self.last - self.first) / self.step + 1
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Way {
    /// Read the dense tier.
    Read,
    /// Take them from the values that the process keeps.
    Recall,
    /// Ask for each argument, as `get` would.
    Points,
    /// Make one pass of the sieve.
    Sieve,
}

/// The first arguments of a stream that share a way.
#[derive(Clone, Copy)]
pub(crate) struct Subrange {
    pub last: u128,
    pub way: Way,
    /// The most values to find at a time.
    pub batch: u128,
}

/// The subrange that `arguments` begin with.
pub(crate) fn first(
    context: &Context,
    function: Function,
    arguments: Arguments,
) -> Result<Subrange> {
    let Arguments { first, step, .. } = arguments;
    let ends = context.table.into_iter().flat_map(|table| {
        let header = table.header();
        [header.after, header.dense_end(), header.last].map(u128::from)
    });
    // No source has μ(0), and nothing need be asked for M(0).
    let end = [0].into_iter().chain(ends).find(|&end| end >= first);
    let arguments = arguments.up_to(end.unwrap_or(u128::MAX));
    let (last, count) = (arguments.last, arguments.count());
    let tier = context.holder(first).map(|(table, n)| table.is_dense(n));
    if tier.is_none() && last <= sieve::KEPT_TO && context.known.given.is_empty() {
        return Ok(Subrange { last, way: Way::Recall, batch: BATCH as u128 });
    }
    let cores = context.limits()?.cores as u128;
    let run = (Way::Sieve, LONGEST_READ / step);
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
        (Function::Mobius, _) => match sieving_price(context, first, last, count)? {
            Some(_) => run,
            None => (Way::Points, cores * (FACTORING / costs::factoring(last)) as u128),
        },
    };
    Ok(Subrange { last, way, batch: batch.clamp(1, BATCH as u128) })
}

/// What it takes to find every value, apart from reading the dense tier.
pub(crate) fn price(context: &Context, function: Function, all: Arguments) -> Result<Price> {
    let (limits, mut left, mut total) = (context.limits()?, Some(all), Price::FREE);
    while let Some(arguments) = left {
        let Subrange { last, way, .. } = self::first(context, function, arguments)?;
        let Arguments { first, step, .. } = arguments;
        let steps = (arguments.up_to(last).count() - 1) as f64;
        // Costs rise about as a root of n, so one from past the middle stands for all.
        let typical = first + (last - first) / 9 * 5;
        if function == Function::Mertens && way != Way::Recall {
            total = total.then(one::start_price(context, first)?);
        }
        total = total.then(match (way, function, context.holder(typical)) {
            (Way::Sieve, ..) => {
                one::sum_price(context, first.saturating_sub(1), last)?.on_one_thread()
            }
            (Way::Read | Way::Recall, ..) => Price::FREE,
            (_, Function::Mobius, _) => Price::of(steps * costs::factoring(typical), limits),
            (_, _, Some((table, _))) => {
                let each = step.min(table.sieved_for((first + step).min(last) as u64).into());
                table.lookup_price([first as u64, last as u64], steps * each as f64, limits)
            }
            _ => {
                let from_before = |n: u128| {
                    one::cheapest(context, n, Point { n: n.saturating_sub(step), value: 0 })
                };
                // The last value takes the most memory.
                let apart =
                    from_before(typical)?.1.times(steps).then(from_before(last)?.1.times(0.0));
                let together = one::sum_price(context, first, last)?;
                apart.times((together.core_seconds / apart.core_seconds).min(1.0))
            }
        });
        left = arguments.past(last);
    }
    Ok(total)
}
