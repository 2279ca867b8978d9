//! A batch of values at any arguments, each given as soon as those before it are.

use std::ops::Range;

use super::plan::{Route, Wanted, good_run, seconds_each};
use super::request::{Function, Known, Query};
use super::run::Run;
use crate::base::entry::enter;
use crate::base::error::{Error, Result};
use crate::base::threads::ThreadPool;
use crate::engine::check_argument;
use crate::sieve::Sieve;

/// Arguments this close share a run of the sieve, as do those closer than its set-up of √n.
const NEAR: u128 = 1 << 20;

/// The seconds of lookups in the sparse tier after which their values are handed over.
const LOOKUP_STEP: f64 = 1.0;

/// Neighbours in the sorted arguments that are found together, all in the table or all outside it.
struct Step {
    arguments: Range<usize>,
    /// The core-seconds to reach the first argument, and then the rest.
    costs: [f64; 2],
}

impl Query<'_> {
    /// Gives `sink` the value at each argument, in order, a few or many at a time. No value waits for
    /// a later one that is far from it. Arguments go up to 10^26, and for μ they start at 1.
    pub fn values<E: From<Error>>(
        &self,
        function: Function,
        arguments: &[u128],
        mut sink: impl FnMut(&[i64]) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        check_argument(arguments.iter().copied().max().unwrap_or(0))?;
        if function == Function::Mobius {
            return sink(&enter(|| self.mobius_values(arguments))?);
        }
        let mut values = vec![0; arguments.len()];
        let wanted = self.read_dense(arguments, &mut values)?;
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
                    None => steps.insert(self.schedule(&wanted)?.into_iter()),
                };
                let (step, [start, middle, end]) = steps.next().expect("each argument has a step");
                let wanted = &wanted[step.arguments];
                let points: Vec<u128> = wanted.iter().map(|wanted| wanted.x).collect();
                let found = match self.holder(points[0]) {
                    Some(_) => self.stage(start, end).look_up(&points)?,
                    None => {
                        let first = self.stage(start, middle).isolated(points[0])?;
                        self.stage(middle, end).onward(first, &points)?
                    }
                };
                for (wanted, value) in wanted.iter().zip(found) {
                    (values[wanted.index], waiting[wanted.index]) = (value, false);
                }
                self.options.report(end);
                Ok(())
            })?;
        }
    }

    /// Writes the values that the dense tier has, and returns the other arguments, sorted.
    fn read_dense(&self, arguments: &[u128], values: &mut [i64]) -> Result<Vec<Wanted>> {
        let is_dense = |x: u128| u64::try_from(x).is_ok_and(|n| self.dense_table(n).is_some());
        if let Some(table) = self.table {
            // Every table holds 0, which stands in for the other arguments.
            let dense = arguments.iter().map(|&x| if is_dense(x) { x as u64 } else { 0 });
            table.get_many_with(&dense.collect::<Vec<_>>(), values, &self.options)?;
        }
        let all = arguments.iter().zip(0..).map(|(&x, index)| Wanted { x, index });
        let mut wanted: Vec<_> = all.filter(|one| one.x > 0 && !is_dense(one.x)).collect();
        wanted.sort_unstable();
        Ok(wanted)
    }

    /// The steps in the order that they are needed, each with its progress at its start, after its
    /// first argument, and at its end. Steps that carry on from each other stay together.
    fn schedule(&self, wanted: &[Wanted]) -> Result<Vec<(Step, [f64; 3])>> {
        let cores = self.cores()?;
        let (mut chains, mut latest, mut start) = (Vec::<Vec<Step>>::new(), self.latest(), 0);
        while let Some(&Wanted { x, .. }) = wanted.get(start) {
            let rest = &wanted[start..];
            let (len, costs, carries_on) = if self.holder(x).is_some() {
                let (len, cost) = self.lookups(rest, LOOKUP_STEP * cores as f64);
                (len, [0.0, cost], false)
            } else {
                let shares_a_run = |pair: &&[Wanted]| {
                    pair[1].x - pair[0].x <= NEAR.max(x.isqrt())
                        && pair[1].x - x <= good_run(x) * cores as u128
                        && self.holder(pair[1].x).is_none()
                };
                let len = 1 + rest.windows(2).take_while(shares_a_run).count();
                let (route, cost) = self.route(x, latest)?;
                let carries_on = matches!(route, Route::Sum(known) if known.n == latest.n);
                latest = Known { n: rest[len - 1].x, value: 0 };
                (len, [cost, self.sum_cost(x, latest.n)?], carries_on)
            };
            let step = Step { arguments: start..start + len, costs };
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
        let total: f64 = chains.iter().flatten().flat_map(|step| step.costs).sum();
        self.announce(total / cores as f64);
        let mut done = 0.0;
        let with_progress = |step: Step| {
            let marks = [0.0, step.costs[0], step.costs[1]].map(|cost| {
                done += cost;
                if total > 0.0 { done / total } else { 1.0 }
            });
            (step, marks)
        };
        Ok(chains.into_iter().flatten().map(with_progress).collect())
    }

    /// How many of the first arguments the table gives in about `budget` core-seconds, and the cost.
    fn lookups(&self, wanted: &[Wanted], budget: f64) -> (usize, f64) {
        let (mut len, mut cost, mut before) = (0, 0.0, None);
        while cost < budget
            && let Some((table, n)) = wanted.get(len).and_then(|next| self.holder(next.x))
        {
            let shared = before.replace(n).map_or(u64::MAX, |before| n - before);
            cost += table.sieved_for(n).min(shared) as f64 * seconds_each(n.into());
            len += 1;
        }
        (len, cost)
    }

    fn look_up(&self, points: &[u128]) -> Result<Vec<i64>> {
        let table = self.table.expect("the table holds the points");
        let (points, mut values): (Vec<_>, Vec<_>) = points.iter().map(|&x| (x as u64, 0)).unzip();
        table.get_many_with(&points, &mut values, &self.options).map(|()| values)
    }

    /// M at each of the rising `points`, from its value at the first.
    fn onward(&self, value: i64, points: &[u128]) -> Result<Vec<i64>> {
        let (first, last) = (points[0], points[points.len() - 1]);
        let mut values = Vec::with_capacity(points.len());
        if first == last {
            values.resize(points.len(), value);
        } else if last <= u64::MAX.into() {
            let (sieve, threads) = (Sieve::new(&self.options)?, self.threads()?);
            let share = ((last - first) / threads as u128 + 1).max(16 * NEAR.max(first.isqrt()));
            let parts =
                points.chunk_by(|one, next| (one - first) / share == (next - first) / share);
            let runs: Vec<_> = parts
                .scan(first, |after, part| {
                    Some((std::mem::replace(after, part[part.len() - 1]), part))
                })
                .collect();
            let sums = |(after, part): (u128, &[u128])| {
                let (part, mut sums): (Vec<_>, Vec<_>) =
                    part.iter().map(|&x| (x as u64, 0)).unzip();
                sieve.sums(after as u64, &part, &mut sums, |_| self.options.check_cancelled())?;
                Ok(sums)
            };
            ThreadPool::new(threads.min(runs.len())).map_in_order(
                runs.into_iter(),
                sums,
                |sums| {
                    let base = values.last().copied().unwrap_or(value);
                    values.extend(sums.into_iter().map(|sum: i64| base.wrapping_add(sum)));
                    Ok(())
                },
            )?;
        } else {
            values = Run::new(self, first..=last, Some(value))?.at(points)?;
        }
        self.remember(Known { n: last, value: values[values.len() - 1] });
        Ok(values)
    }
}
