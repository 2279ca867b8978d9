//! A batch of values at any arguments, each given as soon as those before it are.

use std::borrow::Cow;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::cursor::Cursor;
use super::mobius;
use super::one::{self, Route, Wanted, good_run};
use crate::base::error::Result;
use crate::base::limits::BASE_MEMORY;
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
use crate::cost::costs;
use crate::cost::join::{Reach, join};
use crate::cost::price::Price;
use crate::engine::{Engine, Together, check_argument};
use crate::query::context::{Context, Function};
use crate::query::interval::Ends;
use crate::query::list::List;
use crate::query::point::Point;
use crate::query::question::{Kind, Question, Work};
use crate::query::sources::smooth::anchors::Anchors;
use crate::sieve::{self, Sieve};
use crate::table::Table;

/// Arguments this close share a run of the sieve, as do those closer than its set-up of √n.
const NEAR: u128 = 1 << 20;

/// The seconds of lookups in the sparse tier after which their values are handed over.
const LOOKUP_STEP: f64 = 1.0;

/// Neighbours in the sorted arguments that are found together, all in the table or all outside it.
struct Step {
    arguments: Range<usize>,
    /// Whether an engine is to compute the first.
    is_computed: bool,
    /// Any values that are computed together before it, for itself and for later steps.
    together: Option<Together>,
    /// What it takes to reach the first argument, and then the rest.
    prices: [Price; 2],
    /// The progress of the batch at its start, after its first argument, and at its end.
    progress: [f64; 3],
}

/// The kind of [`Question::values`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Values<'s> {
    function: Function,
    arguments: Cow<'s, [u128]>,
}

impl<'s> Question<Values<'s>> {
    /// The value at each argument, in order, in batches of a few or many. A value waits for later ones only
    /// where they share their work. For μ the arguments start at 1.
    pub fn values(function: Function, arguments: &'s [u128]) -> Self {
        Self::new(Values { function, arguments: arguments.into() }, ..)
    }
}

impl Kind for Values<'_> {
    type Answer<'a> = List<'a, Vec<i64>>;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        _: Ends,
    ) -> Result<Work<'q, 'a, Self::Answer<'a>>> {
        work(context, self.function, &self.arguments)
    }
}

pub(crate) fn work<'q, 'a: 'q>(
    context: &Context<'a>,
    function: Function,
    arguments: &[u128],
) -> Result<Work<'q, 'a, List<'a, Vec<i64>>>> {
    check_argument(arguments.iter().copied().max().unwrap_or(0))?;
    let at_once = |values: Vec<i64>| List::only(Some(values).filter(|values| !values.is_empty()));
    if function == Function::Mobius {
        return Ok(mobius::work(context, arguments)?.and_then(move |values| Ok(at_once(values))));
    }
    let mut values = vec![0; arguments.len()];
    let wanted = read_dense(context, arguments, &mut values)?;
    if wanted.is_empty() {
        return Ok(Work::done(at_once(values)));
    }
    let mut waiting = vec![false; arguments.len()];
    wanted.iter().for_each(|wanted| waiting[wanted.index] = true);
    let (shared, steps, price) = plan(context, &wanted)?;
    Ok(Work::new(price, move |context| {
        let (context, mut shared) = (context.afresh(), shared.into_iter());
        let (mut steps, mut given) = (steps.into_iter(), 0);
        Ok(List::new(move |ready| {
            while waiting[given] {
                for (anchors, [from, to]) in &mut shared {
                    anchors.find(&context.stage(from, to))?;
                }
                let step = steps.next().expect("each argument has a step");
                let wanted = &wanted[step.arguments.clone()];
                for (wanted, value) in wanted.iter().zip(step.take(&context, wanted)?) {
                    (values[wanted.index], waiting[wanted.index]) = (value, false);
                }
            }
            let count = waiting[given..].iter().take_while(|waits| !**waits).count();
            ready.push_back(values[given..given + count].to_vec());
            given += count;
            Ok(given < values.len())
        }))
    }))
}

impl Step {
    /// M at each of its arguments.
    fn take(&self, context: &Context, wanted: &[Wanted]) -> Result<Vec<i64>> {
        let [start, middle, end] = self.progress;
        let points: Vec<u128> = wanted.iter().map(|wanted| wanted.x).collect();
        let values = match context.holder(points[0]) {
            Some((table, _)) => {
                look_up(table, &points, self.prices[1].threads, &context.options.stage(start, end))?
            }
            None => {
                let reaching = &context.stage(start, middle);
                if let Some(together) = &self.together {
                    context.options.phase("computing values together");
                    let values = together.values(self.prices[0].threads, &reaching.options)?;
                    together
                        .arguments()
                        .zip(values)
                        .for_each(|(n, value)| context.known.anchor(Point { n, value }));
                }
                let first = one::isolated(
                    &if self.together.is_some() { context.silent() } else { reaching.clone() },
                    points[0],
                )?;
                onward(&context.stage(middle, end), first, &points)?
            }
        };
        context.options.report(end);
        Ok(values)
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

/// Values that share a line, with the progress of the batch before and after them.
type Sharing = (Anchors, [f64; 2]);

/// Any values that are found first, the steps that follow, and the price of it all.
fn plan(context: &Context, wanted: &[Wanted]) -> Result<(Vec<Sharing>, Vec<Step>, Price)> {
    let outside = wanted.iter().map(|one| one.x).filter(|&x| context.holder(x).is_none());
    let shared = match context.is_analytic() {
        true => Anchors::of_batch(context, &outside.collect::<Vec<_>>())?,
        false => Vec::new(),
    };
    let prices = shared.iter().map(|anchors| anchors.price(context)).collect::<Result<Vec<_>>>()?;
    // The steps depend on where the anchors are, and not on their values.
    let planned = context.afresh();
    for &n in shared.iter().flat_map(|anchors| &anchors.points) {
        planned.known.anchor(Point { n, value: 0 });
    }
    let mut steps = schedule(&planned, wanted)?;
    if context.engine == Engine::Classical {
        share_tables(context, wanted, &mut steps)?;
    }
    let all = prices.iter().copied().chain(steps.iter().flat_map(|step| step.prices));
    let (total, mut done) = (all.fold(Price::FREE, Price::then), 0.0);
    let mut after = |price: Price| {
        done += price.core_seconds;
        if total.core_seconds > 0.0 { done / total.core_seconds } else { 1.0 }
    };
    let progress = prices.into_iter().map(|price| [Price::FREE, price].map(&mut after));
    let shared = shared.into_iter().zip(progress).collect();
    for step in &mut steps {
        step.progress = [Price::FREE, step.prices[0], step.prices[1]].map(&mut after);
    }
    Ok((shared, steps, total))
}

/// The steps in the order that they are needed. Those that carry on from each other stay together.
fn schedule(context: &Context, wanted: &[Wanted]) -> Result<Vec<Step>> {
    let cores = context.limits()?.cores;
    let (mut chains, mut latest, mut start) = (Vec::<Vec<Step>>::new(), context.known.latest(), 0);
    while let Some(&Wanted { x, .. }) = wanted.get(start) {
        let (rest, mut carries_on, mut is_computed) = (&wanted[start..], false, false);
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
            let (route, price) = one::cheapest(context, x, latest)?;
            carries_on = matches!(route, Route::Sum(known) if known.n == latest.n);
            is_computed = matches!(route, Route::Compute);
            latest = Point { n: run.range.end, value: 0 };
            (run.members.len(), [price, one::sum_price(context, x, latest.n)?])
        };
        let step = Step {
            arguments: start..start + len,
            is_computed,
            together: None,
            prices,
            progress: [0.0; 3],
        };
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

/// Has the values of consecutive steps computed together, wherever that is quicker and fits the memory.
fn share_tables(context: &Context, wanted: &[Wanted], steps: &mut [Step]) -> Result<()> {
    let (limits, first) = (context.limits()?, |step: &Step| wanted[step.arguments.start].x);
    let mut left = steps
        .iter_mut()
        .filter(|step| step.is_computed && Together::admits(first(step)))
        .peekable();
    while left.peek().is_some() {
        let mut seconds = 0.0;
        let mut group: Vec<&mut Step> = std::iter::from_fn(|| {
            let step = left.next_if(|_| seconds < costs::TOGETHER_AT_MOST)?;
            seconds += step.prices[0].core_seconds;
            Some(step)
        })
        .collect();
        let together = Together::of(group.iter().map(|step| first(step)));
        let mut taken = together.arguments().peekable();
        group.retain(|step| taken.next_if_eq(&first(step)).is_some());
        drop(taken);
        let (price, apart) =
            (together.price(limits), group.iter().map(|step| step.prices[0].seconds).sum());
        if price.seconds < apart && price.memory <= limits.bytes {
            group.iter_mut().for_each(|step| step.prices[0] = Price::FREE);
            (group[0].together, group[0].prices[0]) =
                (Some(together), Price { least_memory: BASE_MEMORY, ..price });
        }
    }
    Ok(())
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
