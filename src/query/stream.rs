//! μ or M along a range, from a table where one holds them and by the cheapest way elsewhere.

use std::ops::RangeInclusive;

use super::legs::{Arguments, BATCH, Leg, Way};
use super::request::{Function, Query};
use super::run::{Run, write};
use crate::base::entry::enter;
use crate::base::error::{Error, Result};
use crate::base::options::Options;
use crate::engine::check_argument;
use crate::sieve::Sieve;
use crate::table::Table;

/// From this step on, the dense tier is asked for each μ, and not for all those between.
const DENSE_STEP: u64 = 64;

/// A stream of μ(n) or M(n), in constant memory. [`Query::stream`] starts one past 2^64.
///
/// ```
/// use mtable::{Options, Stream};
///
/// let values: Vec<i64> = Stream::mertens(1..=5, &Options::new())?.collect::<Result<_, _>>()?;
/// assert_eq!(values, [1, 0, -1, -1, -2]);
/// # Ok::<(), mtable::Error>(())
/// ```
pub struct Stream<'a> {
    query: Query<'a>,
    function: Function,
    /// The first n of the whole range.
    origin: u128,
    /// The arguments whose values are still to be found.
    left: Option<Arguments>,
    leg: Option<Leg>,
    run: Option<Run<'a>>,
    /// The values that are found and not yet given.
    ready: std::vec::IntoIter<i64>,
}

impl<'a> Query<'a> {
    /// The value at every `step`-th n of `range`, from the first, up to 10^26. The range may start
    /// at 0. μ is not defined there, so it is given as 0, with a warning.
    pub fn stream(
        &self,
        function: Function,
        range: RangeInclusive<u128>,
        step: u128,
    ) -> Result<Stream<'a>> {
        check_argument(*range.end())?;
        let stream = Stream::new(self.clone(), function, range)?.with_step(step)?;
        if let Some(all) = stream.left {
            enter(|| self.stream_seconds(function, all).map(|seconds| self.announce(seconds)))?;
        }
        Ok(stream)
    }
}

impl<'a> Stream<'a> {
    /// M(n) for each n in `range`. Outside a table, the classical engine supplies the start.
    pub fn mertens(range: RangeInclusive<u64>, options: &Options) -> Result<Self> {
        Self::new(Query::new(options), Function::Mertens, widened(range))
    }

    /// μ(n) for each n in `range`, with μ(0) taken as 0.
    pub fn mobius(range: RangeInclusive<u64>, options: &Options) -> Result<Self> {
        Self::new(Query::new(options), Function::Mobius, widened(range))
    }

    fn new(query: Query<'a>, function: Function, range: RangeInclusive<u128>) -> Result<Self> {
        Sieve::new(&query.options)?;
        let (first, last) = (*range.start(), *range.end());
        let left = (!range.is_empty()).then_some(Arguments { first, last, step: 1 });
        if function == Function::Mobius && left.is_some() && first == 0 {
            query.options.warn("μ(0) is not defined, and is given as 0");
        }
        let ready = Default::default();
        Ok(Self { query, function, origin: first, left, leg: None, run: None, ready })
    }

    /// Gives only every `step`-th value, from the first. A step of 0 is refused.
    pub fn step(self, step: u64) -> Result<Self> {
        self.with_step(step.into())
    }

    fn with_step(self, step: u128) -> Result<Self> {
        if step == 0 {
            return Err(Error::refused("the step must be at least 1"));
        }
        let left = self.left.map(|left| Arguments { step, ..left });
        Ok(Self { left, leg: None, ..self })
    }

    /// Reads from `table` whatever it holds.
    pub fn table(self, table: &'a Table) -> Self {
        Self { query: self.query.table(table), leg: None, ..self }
    }

    /// Writes the next values, and returns how many. That is 0 only at the end, after an error, or
    /// for an empty `out`. It is much faster than iterating.
    pub fn read(&mut self, out: &mut [i64]) -> Result<usize> {
        if self.ready.len() == 0
            && !out.is_empty()
            && let Some(left) = self.left.take()
            && let count @ 1.. = enter(|| self.advance(left, out))?
        {
            return Ok(count);
        }
        Ok(out.iter_mut().zip(&mut self.ready).map(|(out, value)| *out = value).count())
    }

    /// Finds at least one value. It returns how many it wrote, or 0 if it left them in `ready`.
    fn advance(&mut self, left: Arguments, out: &mut [i64]) -> Result<usize> {
        self.query.options.check_cancelled()?;
        let Arguments { first, step, .. } = left;
        let leg = match self.leg.filter(|leg| first <= leg.last) {
            Some(leg) => leg,
            None => {
                self.run = None;
                *self.leg.insert(self.query.leg(self.function, left)?)
            }
        };
        // Points share their work, so they come in whole batches however few are asked for.
        let room = if leg.way == Way::Points { BATCH } else { out.len() };
        let count = left.up_to(leg.last).count().min(leg.batch).min(room as u128) as usize;
        let reached = first + (count as u128 - 1) * step;
        // Within a leg of the dense tier or a run, a step fits 64 bits.
        let short_step = if first == leg.last { 1 } else { step as u64 };
        match leg.way {
            Way::Read => self.read_dense(first as u64, short_step, &mut out[..count])?,
            Way::Points => self.ready = self.points(left.up_to(reached))?.into_iter(),
            Way::Run => {
                let run = match self.run.take() {
                    Some(run) => run,
                    None => self.start_run(first..=leg.last)?,
                };
                self.run.insert(run).read(first, short_step, &mut out[..count])?;
            }
        }
        self.left = left.past(reached);
        let done = (reached - self.origin) as f64 / (left.last - self.origin) as f64;
        self.query.options.report(if self.left.is_some() { done } else { 1.0 });
        Ok(if leg.way == Way::Points { 0 } else { count })
    }

    /// The query for the value at `n`. The first may be most of the wait, so unless the table holds
    /// it, it reports its own progress.
    fn query_at(&self, n: u128) -> Query<'a> {
        let is_long = n == self.origin && self.query.holder(n).is_none();
        if is_long { self.query.stage(0.0, 1.0) } else { self.query.silent() }
    }

    fn read_dense(&self, first: u64, step: u64, out: &mut [i64]) -> Result<()> {
        let table = self.query.table.expect("only a table has a dense tier");
        let summing = self.function == Function::Mertens;
        let arguments = (0..out.len() as u64).map(|index| first + index * step);
        if summing && step > 1 {
            return table.get_many_with(&arguments.collect::<Vec<_>>(), out, &self.query.options);
        }
        if step >= DENSE_STEP {
            return arguments
                .zip(out)
                .try_for_each(|(n, out)| table.dense_mu(n).map(|mu| *out = mu));
        }
        let mut mobius = vec![0; (out.len() - 1) * step as usize + 1];
        table.dense_mobius(first, &mut mobius)?;
        write(&mobius, step as usize, summing.then(|| table.get(first)).transpose()?, out);
        Ok(())
    }

    fn points(&self, points: Arguments) -> Result<Vec<i64>> {
        let arguments: Vec<_> =
            (0..points.count()).map(|i| points.first + i * points.step).collect();
        let mut values = Vec::with_capacity(arguments.len());
        self.query_at(points.first).values(self.function, &arguments, |found| {
            values.extend_from_slice(found);
            Ok::<_, Error>(())
        })?;
        Ok(values)
    }

    fn start_run(&self, range: RangeInclusive<u128>) -> Result<Run<'a>> {
        let (first, summing) = (*range.start(), self.function == Function::Mertens);
        let start = summing.then(|| self.query_at(first).start_value(first)).transpose()?;
        Run::new(&self.query, range, start)
    }
}

fn widened(range: RangeInclusive<u64>) -> RangeInclusive<u128> {
    let (first, last) = if range.is_empty() { (1, 0) } else { range.into_inner() };
    first.into()..=last.into()
}

impl Iterator for Stream<'_> {
    type Item = Result<i64>;

    fn next(&mut self) -> Option<Result<i64>> {
        if self.ready.len() == 0 && self.left.is_some() {
            let mut values = vec![0; BATCH];
            match self.read(&mut values) {
                Ok(count) => values.truncate(count),
                Err(error) => return Some(Err(error)),
            }
            self.ready = values.into_iter();
        }
        self.ready.next().map(Ok)
    }
}
