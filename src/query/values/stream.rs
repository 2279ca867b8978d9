//! μ or M along a range, from a table where one holds them and by the cheapest way elsewhere.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::batch;
use super::cursor::{Cursor, write};
use super::one;
use super::subranges::{self, Arguments, BATCH, Subrange, Way};
use crate::base::entry::enter;
use crate::base::error::{Error, Result};
use crate::base::options::Options;
use crate::engine::check_argument;
use crate::query::context::{Context, Function};
use crate::query::interval::Ends;
use crate::query::question::{Kind, Question, Work};
use crate::sieve::{Sieve, kept};
use crate::table::Table;

/// From this step on, the dense tier is asked for each μ, and not for all those between.
const DENSE_STEP: u64 = 64;

/// A stream of μ(n) or M(n), in constant memory. [`Question::stream`] starts one past 2^64.
///
/// ```
/// use mtable::{Options, Stream};
///
/// let values: Vec<i64> = Stream::mertens(1..=5, &Options::new())?.collect::<Result<_, _>>()?;
/// assert_eq!(values, [1, 0, -1, -1, -2]);
/// # Ok::<(), mtable::Error>(())
/// ```
pub struct Stream<'a> {
    context: Context<'a>,
    function: Function,
    /// The first n of the whole range.
    origin: u128,
    /// The arguments whose values are still to be found.
    left: Option<Arguments>,
    /// Whether its price has been held against the limit on memory.
    is_admitted: bool,
    subrange: Option<Subrange>,
    cursor: Option<Cursor>,
    /// The values that are found and not yet given.
    ready: std::vec::IntoIter<i64>,
}

/// The kind of [`Question::stream`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct EveryNth {
    function: Function,
    step: u128,
}

impl Question<EveryNth> {
    /// The value at every `step`-th n of `range`, from the first. The range may start at 0. μ is not defined there, so
    /// it is given as 0, with a warning.
    pub fn stream(function: Function, range: RangeInclusive<u128>, step: u128) -> Self {
        Self::new(EveryNth { function, step }, range)
    }
}

impl Kind for EveryNth {
    type Answer<'a> = Stream<'a>;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        range: Ends,
    ) -> Result<Work<'q, 'a, Self::Answer<'a>>> {
        let range = range.closed()?;
        check_argument(*range.end())?;
        context.is_lenient = true;
        let stream = Stream::new(context.clone(), self.function, range)?.with_step(self.step)?;
        let price =
            stream.left.map(|all| subranges::price(context, self.function, all)).transpose()?;
        Ok(Work { price, ..Work::done(Stream { is_admitted: true, ..stream }) })
    }
}

impl<'a> Stream<'a> {
    /// M(n) for each n in `range`. Outside a table, the classical engine supplies the start.
    pub fn mertens(range: RangeInclusive<u64>, options: &Options) -> Result<Self> {
        Self::new(Context::new(options), Function::Mertens, widened(range))
    }

    /// μ(n) for each n in `range`, with μ(0) taken as 0.
    pub fn mobius(range: RangeInclusive<u64>, options: &Options) -> Result<Self> {
        Self::new(Context::new(options), Function::Mobius, widened(range))
    }

    fn new(
        mut context: Context<'a>,
        function: Function,
        range: RangeInclusive<u128>,
    ) -> Result<Self> {
        Sieve::new(&context.options)?;
        context.is_lenient = true;
        let (first, last) = (*range.start(), *range.end());
        let left = (!range.is_empty()).then_some(Arguments { first, last, step: 1 });
        if function == Function::Mobius && left.is_some() && first == 0 {
            context.options.warn("μ(0) is not defined, and is given as 0");
        }
        let ready = Default::default();
        Ok(Self {
            context,
            function,
            origin: first,
            left,
            is_admitted: false,
            subrange: None,
            cursor: None,
            ready,
        })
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
        Ok(Self { left, subrange: None, ..self })
    }

    /// Reads from `table` whatever it holds.
    pub fn table(mut self, table: &'a Table) -> Self {
        (self.context.table, self.subrange) = (Some(table), None);
        self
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
        self.context.options.check_cancelled()?;
        if self.context.options.max_memory.is_some() && !self.is_admitted {
            self.context.admit(subranges::price(&self.context, self.function, left)?)?;
            self.is_admitted = true;
        }
        let Arguments { first, step, .. } = left;
        let subrange = match self.subrange.filter(|subrange| first <= subrange.last) {
            Some(subrange) => subrange,
            None => {
                self.cursor = None;
                *self.subrange.insert(subranges::first(&self.context, self.function, left)?)
            }
        };
        // Points share their work, so they come in whole batches however few are asked for.
        let room = if subrange.way == Way::Points { BATCH } else { out.len() };
        let count =
            left.up_to(subrange.last).count().min(subrange.batch).min(room as u128) as usize;
        let reached = first + (count as u128 - 1) * step;
        // Within a subrange of the dense tier or a run, a step fits 64 bits.
        let short_step = if first == subrange.last { 1 } else { step as u64 };
        match subrange.way {
            Way::Read => self.read_dense(first as u64, short_step, &mut out[..count])?,
            Way::Recall => {
                for (out, index) in out[..count].iter_mut().zip(0..) {
                    let (n, is_mobius) = (first + index * step, self.function == Function::Mobius);
                    *out = kept(n) - if is_mobius { kept(n.saturating_sub(1)) } else { 0 };
                }
            }
            Way::Points => self.ready = self.points(left.up_to(reached))?.into_iter(),
            Way::Sieve => {
                let cursor = match self.cursor.take() {
                    Some(cursor) => cursor,
                    None => self.start_cursor(first..=subrange.last)?,
                };
                self.cursor.insert(cursor).read(first, short_step, &mut out[..count])?;
            }
        }
        self.left = left.past(reached);
        let done = (reached - self.origin) as f64 / (left.last - self.origin) as f64;
        self.context.options.report(if self.left.is_some() { done } else { 1.0 });
        Ok(if subrange.way == Way::Points { 0 } else { count })
    }

    /// The context for the value at `n`. The first may be most of the wait, so unless the table holds
    /// it, it reports its own progress.
    fn context_at(&self, n: u128) -> Context<'a> {
        let is_long = n == self.origin && self.context.holder(n).is_none();
        if is_long { self.context.stage(0.0, 1.0) } else { self.context.silent() }
    }

    fn read_dense(&self, first: u64, step: u64, out: &mut [i64]) -> Result<()> {
        let table = self.context.table.expect("only a table has a dense tier");
        let summing = self.function == Function::Mertens;
        let arguments = (0..out.len() as u64).map(|index| first + index * step);
        if summing && step > 1 {
            return table.get_many_with(&arguments.collect::<Vec<_>>(), out, &self.context.options);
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
        let context = &self.context_at(points.first);
        let batches = (batch::work(context, self.function, &arguments)?.run)(context)?;
        Ok(batches.collect::<Result<Vec<_>>>()?.concat())
    }

    fn start_cursor(&self, range: RangeInclusive<u128>) -> Result<Cursor> {
        let (first, summing) = (*range.start(), self.function == Function::Mertens);
        let start =
            summing.then(|| one::start_value(&self.context_at(first), first)).transpose()?;
        self.context.options.phase("sieving");
        Cursor::new(&self.context, range, start)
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
