//! The cheapest way to one value of M, and what each way costs.

use crate::base::error::Result;
use crate::cost::costs;
use crate::cost::price::Price;
use crate::engine::{Compute, Engine};
use crate::query::checkpoint::Key;
use crate::query::context::Context;
use crate::query::point::Point;
use crate::sieve;
use crate::table::Table;

/// A long sum is saved after so many of the sieve's good runs.
const RUNS_SAVED: u128 = 32;

/// A way to M(x) outside the table.
#[derive(Clone, Copy)]
pub(crate) enum Route {
    /// Add up μ, by sieving or factoring, between x and a known value.
    Sum(Point),
    Compute,
}

/// An argument that needs work, and its place in the batch.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Wanted {
    pub x: u128,
    pub index: usize,
}

/// A length of run near `n` that repays its set-up, and takes seconds.
pub(crate) fn good_run(n: u128) -> u128 {
    u64::try_from(n).map_or(n.isqrt(), |n| sieve::good_run(n).into())
}

/// What it takes to find μ over `after + 1 ..= last`, by sieving or by factoring.
pub(crate) fn sum_price(context: &Context, after: u128, last: u128) -> Result<Price> {
    Ok(if after == last || last <= sieve::KEPT_TO {
        Price::FREE
    } else {
        context.scanner()?.price(after + 1, last)
    })
}

/// M(last) − M(after).
pub(crate) fn sum(context: &Context, mut after: u128, last: u128) -> Result<i64> {
    if last <= sieve::KEPT_TO {
        return Ok(sieve::kept(last) - sieve::kept(after));
    }
    let most = context.checkpoint.as_ref().map_or(u128::MAX, |_| RUNS_SAVED * good_run(last));
    let (first, mut total) = (after, 0);
    while after < last {
        let end = last.min(after.saturating_add(most));
        let [from, to] = [after, end].map(|n| (n - first) as f64 / (last - first) as f64);
        let part = || sieve::sum(&context.stage(from, to).scanner()?, after + 1..=end);
        total += context.kept(&Key::Sum(after, end), part)?;
        after = end;
    }
    Ok(total)
}

/// The request for M(x) to the cheapest engine that may be used.
pub(crate) fn engine<'a>(context: &Context<'a>, x: u128) -> Result<Compute<'a>> {
    let by = |engine: Engine| {
        context.table.into_iter().fold(Compute::new(x).engine(engine), |it, table| it.source(table))
    };
    let chosen = by(context.engine);
    let is_dearer = context.may_be_classical
        && by(Engine::Classical).core_seconds()? < chosen.core_seconds()?;
    Ok(if is_dearer { by(Engine::Classical) } else { chosen })
}

/// M at 0 and at the table's ends.
pub(crate) fn fixed(context: &Context) -> impl Iterator<Item = Point> {
    let ends =
        context.table.map(Table::header).into_iter().flat_map(|header| {
            [(header.after, header.start_value), (header.last, header.end_value)]
        });
    ends.chain([(0, 0)]).map(|(n, value)| Point { n: n.into(), value })
}

/// The nearest point to `x` of those, of the ones that are known, and of `latest`.
pub(crate) fn nearest(context: &Context, x: u128, latest: Point) -> Point {
    (context.known.around(x).chain(fixed(context)))
        .fold(latest, |one, other| std::cmp::min_by_key(other, one, |known| known.n.abs_diff(x)))
}

/// The cheapest way to M(x), given `latest` beside what is known, and its price.
pub(crate) fn cheapest(context: &Context, x: u128, latest: Point) -> Result<(Route, Price)> {
    let nearest = nearest(context, x, latest);
    let summing = sum_price(context, nearest.n.min(x), nearest.n.max(x))?;
    if summing.core_seconds >= costs::STARTING_AN_ENGINE {
        let computing = engine(context, x)?.price(context.limits()?)?;
        if computing.core_seconds <= summing.core_seconds {
            return Ok((Route::Compute, computing));
        }
    }
    Ok((Route::Sum(nearest), summing))
}

/// M(x) by the cheapest way, for an x that the table does not hold.
pub(crate) fn isolated(context: &Context, x: u128) -> Result<i64> {
    let value = match cheapest(context, x, context.known.latest())?.0 {
        Route::Sum(Point { n, value }) if n <= x => value.wrapping_add(sum(context, n, x)?),
        Route::Sum(Point { n, value }) => value.wrapping_sub(sum(context, x, n)?),
        Route::Compute => computed(context, x)?,
    };
    context.known.remember(Point { n: x, value });
    Ok(value)
}

/// M(x) by an engine.
pub(crate) fn computed(context: &Context, x: u128) -> Result<i64> {
    context.options.phase("computing a value");
    let saved = context.checkpoint.as_ref().map(|it| (it, it.beside(&format!("sum-{x}"))));
    let value = context.kept(&Key::Value(x), || {
        let request = saved.iter().fold(engine(context, x)?, |it, (_, file)| it.checkpoint(file));
        request.run_within(context.limits()?, &context.options.without_phases())
    })?;
    saved.map_or(Ok(()), |(checkpoint, file)| checkpoint.tidy(&file)).map(|()| value)
}

/// M(n), for the start of a run of the sieve. A lookup takes only the calling thread.
pub(crate) fn start_value(context: &Context, n: u128) -> Result<i64> {
    let value = match context.holder(n) {
        Some((table, n)) => table.value_alone(n)?,
        None => isolated(context, n)?,
    };
    context.table.map_or(Ok(value), |table| table.credible(value))
}

/// What [`start_value`] takes.
pub(crate) fn start_price(context: &Context, n: u128) -> Result<Price> {
    match context.holder(n) {
        Some((table, n)) => {
            Ok(table.lookup_price([n; 2], table.sieved_for(n) as f64, context.limits()?))
        }
        None => Ok(cheapest(context, n, context.known.latest())?.1),
    }
}
