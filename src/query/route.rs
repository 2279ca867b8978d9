//! The cheapest way to one value of M, and what each way costs.

use super::context::{Context, Known};
use crate::base::error::Result;
use crate::cost::costs;
use crate::cost::price::Price;
use crate::engine::Compute;
use crate::sieve;
use crate::table::Table;

/// A way to M(x) outside the table.
#[derive(Clone, Copy)]
pub(super) enum Route {
    /// Add up μ, by sieving or factoring, between x and a known value.
    Sum(Known),
    Compute,
}

/// An argument that needs work, and its place in the batch.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Wanted {
    pub x: u128,
    pub index: usize,
}

/// A length of run near `n` that repays its set-up, and takes seconds.
pub(super) fn good_run(n: u128) -> u128 {
    u64::try_from(n).map_or(n.isqrt(), |n| sieve::good_run(n).into())
}

/// What it takes to find μ over `after + 1 ..= last`, by sieving or by factoring.
pub(super) fn sum_price(context: &Context, after: u128, last: u128) -> Result<Price> {
    Ok(if after == last { Price::FREE } else { context.scanner()?.price(after + 1, last) })
}

/// M(last) − M(after).
pub(super) fn sum(context: &Context, after: u128, last: u128) -> Result<i64> {
    if after == last { Ok(0) } else { sieve::sum(&context.scanner()?, after + 1..=last) }
}

fn engine<'a>(context: &Context<'a>, x: u128) -> Compute<'a> {
    context.table.into_iter().fold(Compute::new(x), |request, table| request.source(table))
}

/// The cheapest way to M(x), given `latest` beside the table's ends, and its price.
pub(super) fn cheapest(context: &Context, x: u128, latest: Known) -> Result<(Route, Price)> {
    let ends =
        context.table.map(Table::header).into_iter().flat_map(|header| {
            [(header.after, header.start_value), (header.last, header.end_value)]
        });
    let nearest = (ends.chain([(0, 0)]).map(|(n, value)| Known { n: n.into(), value }))
        .fold(latest, |one, other| std::cmp::min_by_key(other, one, |known| known.n.abs_diff(x)));
    let summing = sum_price(context, nearest.n.min(x), nearest.n.max(x))?;
    if summing.core_seconds >= costs::STARTING_AN_ENGINE {
        let computing = engine(context, x).price(context.limits()?)?;
        if computing.core_seconds <= summing.core_seconds {
            return Ok((Route::Compute, computing));
        }
    }
    Ok((Route::Sum(nearest), summing))
}

/// M(x) by the cheapest way, for an x that the table does not hold.
pub(super) fn isolated(context: &Context, x: u128) -> Result<i64> {
    let value = match cheapest(context, x, context.latest())?.0 {
        Route::Sum(Known { n, value }) if n <= x => value.wrapping_add(sum(context, n, x)?),
        Route::Sum(Known { n, value }) => value.wrapping_sub(sum(context, x, n)?),
        Route::Compute => {
            context.options.phase("computing a value");
            engine(context, x).run_within(context.limits()?, &context.options.without_phases())?
        }
    };
    context.remember(Known { n: x, value });
    Ok(value)
}

/// M(n), for the start of a run of the sieve. A lookup takes only the calling thread.
pub(super) fn start_value(context: &Context, n: u128) -> Result<i64> {
    let value = match context.holder(n) {
        Some((table, n)) => table.value_alone(n)?,
        None => isolated(context, n)?,
    };
    context.table.map_or(Ok(value), |table| table.credible(value))
}

/// What [`start_value`] takes.
pub(super) fn start_price(context: &Context, n: u128) -> Result<Price> {
    match context.holder(n) {
        Some((table, n)) => {
            Ok(table.lookup_price([n; 2], table.sieved_for(n) as f64, context.limits()?))
        }
        None => Ok(cheapest(context, n, context.latest())?.1),
    }
}
