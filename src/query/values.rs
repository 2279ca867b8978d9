//! A batch of values at any arguments, each given as soon as those before it are.

use std::ops::Range;

use super::context::{Context, Function};
use super::cursor::Cursor;
use super::far::Anchors;
use super::mobius;
use super::point::Point;
use super::route::{self, Route, Wanted, good_run};
use crate::base::entry::enter;
use crate::base::error::{Error, Result};
use crate::base::limits::BASE_MEMORY;
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
use crate::cost::costs;
use crate::cost::join::{Reach, join};
use crate::cost::price::Price;
use crate::sieve::{self, Sieve};
use crate::table::Table;

/// Arguments this close share a run of the sieve, as do those closer than its set-up of √n.
const NEAR: u128 = 1 << 20;

/// The seconds of lookups in the sparse tier after which their values are handed over.
const LOOKUP_STEP: f64 = 1.0;

/// Neighbours in the sorted arguments that are found together, all in the table or all outside it.
struct Step {
    arguments: Range<usize>,
    /// What it takes to reach the first argument, and then the rest.
    prices: [Price; 2],
    /// The progress of the batch at its start, after its first argument, and at its end.
    progress: [f64; 3],
}

pub(super) fn values<E: From<Error>>(
    context: &Context,
    function: Function,
    arguments: &[u128],
    sink: &mut dyn FnMut(&[i64]) -> std::result::Result<(), E>,
) -> std::result::Result<(), E> {
    if function == Function::Mobius {
        return sink(&enter(|| mobius::values(context, arguments))?);
    }
    let context = &Context { known: context.known.afresh(), ..context.clone() };
    let mut values = vec![0; arguments.len()];
    let wanted = read_dense(context, arguments, &mut values)?;
    let mut waiting = vec![false; arguments.len()];
    wanted.iter().for_each(|wanted| waiting[wanted.index] = true);
    let (mut given, mut steps) = (0, None);
    loop {
        let ready = given + waiting[given..].iter().take_while(|waits| !**waits).count();
        if ready > given {
            sink(&values[given..ready])?;
        }
        if ready == values.len() {
            return Ok(());
        }
        given = ready;
        enter(|| {
            let steps = match &mut steps {
                Some(steps) => steps,
                None => steps.insert(begin(context, &wanted)?.into_iter()),
            };
            let step = steps.next().expect("each argument has a step");
            let ([start, middle, end], wanted) = (step.progress, &wanted[step.arguments]);
            let points: Vec<u128> = wanted.iter().map(|wanted| wanted.x).collect();
            let found = match context.holder(points[0]) {
                Some((table, _)) => look_up(
                    table,
                    &points,
                    step.prices[1].threads,
                    &context.options.stage(start, end),
                )?,
                None => {
                    let first = route::isolated(&context.stage(start, middle), points[0])?;
                    onward(&context.stage(middle, end), first, &points)?
                }
            };
            for (wanted, value) in wanted.iter().zip(found) {
                (values[wanted.index], waiting[wanted.index]) = (value, false);
            }
            context.options.report(end);
            Ok(())
        })?;
    }
}

/// Writes the values that the dense tier has, and returns the other arguments, sorted.
fn read_dense(context: &Context, arguments: &[u128], values: &mut [i64]) -> Result<Vec<Wanted>> {
    let is_dense = |x: u128| context.dense_table(x).is_some();
    if let Some(table) = context.table {
        // Every table holds 0, which stands in for the other arguments.
        let dense = arguments.iter().map(|&x| if is_dense(x) { x as u64 } else { 0 });
        table.get_many_with(&dense.collect::<Vec<_>>(), values, &context.options)?;
    }
    let all = arguments.iter().zip(0..).map(|(&x, index)| Wanted { x, index });
    let mut wanted: Vec<_> = all.filter(|one| one.x > 0 && !is_dense(one.x)).collect();
    wanted.sort_unstable();
    Ok(wanted)
}

/// Gives the price of the batch, finds any values that share a line, and returns the steps that are left.
fn begin(context: &Context, wanted: &[Wanted]) -> Result<Vec<Step>> {
    let outside = wanted.iter().map(|one| one.x).filter(|&x| context.holder(x).is_none());
    let shared = match context.is_analytic() {
        true => Anchors::of_batch(context, &outside.collect::<Vec<_>>())?,
        false => Vec::new(),
    };
    let prices = shared.iter().map(|anchors| anchors.price(context)).collect::<Result<Vec<_>>>()?;
    // The steps depend on where the anchors are, and not on their values.
    let planned = Context { known: context.known.afresh(), ..context.clone() };
    for &n in shared.iter().flat_map(|anchors| &anchors.points) {
        planned.known.anchor(Point { n, value: 0 });
    }
    let mut steps = schedule(&planned, wanted)?;
    let all = prices.iter().copied().chain(steps.iter().flat_map(|step| step.prices));
    let (total, mut done) = (all.fold(Price::FREE, Price::then), 0.0);
    let mut after = |price: Price| {
        done += price.core_seconds;
        if total.core_seconds > 0.0 { done / total.core_seconds } else { 1.0 }
    };
    context.announce(total)?;
    for (anchors, price) in shared.iter().zip(prices) {
        anchors.find(&context.stage(after(Price::FREE), after(price)))?;
    }
    for step in &mut steps {
        step.progress = [Price::FREE, step.prices[0], step.prices[1]].map(&mut after);
    }
    Ok(steps)
}

/// The steps in the order that they are needed. Those that carry on from each other stay together.
fn schedule(context: &Context, wanted: &[Wanted]) -> Result<Vec<Step>> {
    let cores = context.limits()?.cores;
    let (mut chains, mut latest, mut start) = (Vec::<Vec<Step>>::new(), context.known.latest(), 0);
    while let Some(&Wanted { x, .. }) = wanted.get(start) {
        let (rest, mut carries_on) = (&wanted[start..], false);
        let (len, prices) = if let Some((table, _)) = context.holder(x) {
            let (len, price) = lookups(context, table, rest)?;
            (len, [Price::FREE, price])
        } else {
            let outside = rest.iter().take_while(|one| context.holder(one.x).is_none());
            let reach =
                |_| Reach { gap: NEAR.max(x.isqrt()), longest: good_run(x) * cores as u128 };
            let run = join(outside.map(|one| one.x..one.x).enumerate(), reach)
                .next()
                .expect("x is outside");
            let (route, price) = route::cheapest(context, x, latest)?;
            carries_on = matches!(route, Route::Sum(known) if known.n == latest.n);
            latest = Point { n: run.range.end, value: 0 };
            (run.members.len(), [price, route::sum_price(context, x, latest.n)?])
        };
        let step = Step { arguments: start..start + len, prices, progress: [0.0; 3] };
        match chains.last_mut().filter(|_| carries_on) {
            Some(chain) => chain.push(step),
            None => chains.push(vec![step]),
        }
        start += len;
    }
    chains.sort_by_cached_key(|chain| {
        let all = chain.iter().flat_map(|step| &wanted[step.arguments.clone()]);
        all.map(|wanted| wanted.index).min()
    });
    Ok(chains.into_iter().flatten().collect())
}

/// How many of the first arguments the table gives in one step, and their price.
fn lookups(context: &Context, table: &Table, wanted: &[Wanted]) -> Result<(usize, Price)> {
    let limits = context.limits()?;
    let (mut len, mut integers, mut before) = (0, 0.0, None);
    while let Some((_, n)) = wanted.get(len).and_then(|next| context.holder(next.x))
        && integers * costs::sieving(n) < LOOKUP_STEP * limits.cores as f64
    {
        let shared = before.replace(n).map_or(u64::MAX, |before| n - before);
        integers += table.sieved_for(n).min(shared) as f64;
        len += 1;
    }
    Ok((len, table.lookup_price([wanted[0].x as u64, wanted[len - 1].x as u64], integers, limits)))
}

fn look_up(table: &Table, points: &[u128], threads: usize, options: &Options) -> Result<Vec<i64>> {
    let (points, mut values): (Vec<_>, Vec<_>) = points.iter().map(|&x| (x as u64, 0)).unzip();
    options.phase("sieving");
    table.get_many_with(&points, &mut values, &options.at_most(threads)).map(|()| values)
}

/// M at each of the rising `points`, from its value at the first.
fn onward(context: &Context, value: i64, points: &[u128]) -> Result<Vec<i64>> {
    let (first, last, options) = (points[0], points[points.len() - 1], &context.options);
    if first == last {
        return Ok(vec![value; points.len()]);
    }
    options.phase("sieving");
    let limits = context.limits()?;
    let share = ((last - first) / limits.threads as u128 + 1).max(16 * NEAR.max(first.isqrt()));
    let parts: Vec<_> =
        points.chunk_by(|one, next| (one - first) / share == (next - first) / share).collect();
    let threads = parts.len().min(limits.threads);
    let need = |n: u64| {
        BASE_MEMORY + threads as u64 * sieve::memory(n, (2 * share).min(last - first) as u64)
    };
    // A cursor compares any value that was given on its way.
    let meets_given = context.known.given.range(first + 1..=last).next().is_some();
    let values = if !meets_given && u64::try_from(last).is_ok_and(|last| need(last) <= limits.bytes)
    {
        let (sieve, starts) = (Sieve::new(options)?, parts.iter().map(|part| part[part.len() - 1]));
        let sums = |(after, part): (u128, &&[u128])| {
            let (part, mut sums): (Vec<_>, Vec<_>) = part.iter().map(|&x| (x as u64, 0)).unzip();
            sieve.sums(after as u64, &part, &mut sums, options).map(|()| sums)
        };
        let mut values = Vec::with_capacity(points.len());
        for sums in
            ThreadPool::new(threads).collect([first].into_iter().chain(starts).zip(&parts), sums)?
        {
            let base = values.last().copied().unwrap_or(value);
            values.extend(sums.into_iter().map(|sum: i64| base.wrapping_add(sum)));
        }
        values
    } else {
        Cursor::new(context, first..=last, Some(value))?.at(points)?
    };
    context.known.remember(Point { n: last, value: values[values.len() - 1] });
    Ok(values)
}
