//! The public calls that ask about M and μ.

use std::fmt;
use std::ops::{RangeBounds, RangeInclusive};
use std::sync::Arc;

use super::best::Measure;
use super::breaches::{self, Breach};
use super::context::{Audience, Context, Function};
use super::find::{self, Level};
use super::interval::Interval;
use super::plan::{self, QueryPlan};
use super::stats::{self, Stats};
use super::stream::Stream;
use super::{extrema, histogram, minmax, route, squarefree, values};
use crate::base::entry::enter;
use crate::base::error::{Error, Result};
use crate::base::options::Options;
use crate::engine::{Quotients, check_argument, quotients};
use crate::formula::Formula;
use crate::table::ratio::RATIOS_FROM;
use crate::table::{Extrema, Extremum, Table};

/// Asks about M and μ anywhere. It reads what a table holds, and sieves, factors or computes the
/// rest, whichever is cheapest.
///
/// ```
/// use mtable::{Level, Measure, Options, Query};
///
/// let query = Query::new(&Options::new());
/// assert_eq!(query.minmax(Measure::Value, 1000..=2000)?, [(1637, -16), (1418, 13)]);
/// assert_eq!(query.find(Level::Absolute(4), ..=1000)?.next().transpose()?, Some(31));
/// # Ok::<(), mtable::Error>(())
/// ```
#[derive(Clone)]
pub struct Query<'a>(pub(super) Context<'a>);

impl<'a> Query<'a> {
    /// A query with no table. Its threads, memory, progress and cancellation are those of `options`.
    pub fn new(options: &Options) -> Self {
        Self(Context::new(options))
    }

    /// Reads from `table` whatever it holds. An open end of a range is then the table's.
    pub fn table(mut self, table: &'a Table) -> Self {
        self.0.table = Some(table);
        self
    }

    /// Keeps the work within `bytes`, as [`Options::max_memory`] does, but never fails for that. Work
    /// that needs more takes the least that it can, and warns.
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.0.options.max_memory = Some(bytes);
        (self.0.is_lenient, self.0.limits) = (true, Arc::default());
        self
    }

    /// Sets a callback that each question tells, before its work, how many seconds that may take.
    pub fn forecast(mut self, callback: impl Fn(f64) + Send + Sync + 'static) -> Self {
        self.0.audience = Audience::Caller(Some(Arc::new(callback)));
        self
    }

    /// What the one question that `ask` puts would take. None of its work is done, beyond reading a
    /// table's index and short trials of this machine.
    ///
    /// ```
    /// use mtable::{Measure, Options, Query};
    ///
    /// let plan = Query::new(&Options::new()).plan(|query| query.minmax(Measure::Ratio, ..=1 << 50))?;
    /// assert!(plan.core_hours > 10.0);
    /// # Ok::<(), mtable::Error>(())
    /// ```
    pub fn plan<T>(&self, ask: impl FnOnce(&Self) -> Result<T>) -> Result<QueryPlan> {
        plan::plan(&self.0, |context| ask(&Self(context)))
    }

    /// Gives `sink` the value at each argument, in order, a few or many at a time. No value waits for
    /// a later one that is far from it. Arguments go up to 10^26, and for μ they start at 1.
    pub fn values<E: From<Error>>(
        &self,
        function: Function,
        arguments: &[u128],
        mut sink: impl FnMut(&[i64]) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        check_argument(arguments.iter().copied().max().unwrap_or(0))?;
        values::values(&self.0, function, arguments, &mut sink)
    }

    /// The value at every `step`-th n of `range`, from the first, up to 10^26. The range may start
    /// at 0. μ is not defined there, so it is given as 0, with a warning.
    pub fn stream(
        &self,
        function: Function,
        range: RangeInclusive<u128>,
        step: u128,
    ) -> Result<Stream<'a>> {
        check_argument(*range.end())?;
        Stream::new(self.0.clone(), function, range)?.with_step(step)?.announced()
    }

    /// The sum of μ(n) over `range`, within 1 to 10^26. It sieves or factors every n, whatever a
    /// table holds.
    pub fn mobius_sum(&self, range: RangeInclusive<u128>) -> Result<i64> {
        let (first, last) = range.into_inner();
        if first == 0 || first > last {
            let needs = "a range needs 1 ≤ first ≤ last";
            return Err(Error::out_of_range(format_args!("cannot sieve {first}..{last}: {needs}")));
        }
        check_argument(last)?;
        let mut context = self.0.clone();
        context.is_lenient = true;
        enter(|| {
            context.announce(route::sum_price(&context, first - 1, last)?)?;
            route::sum(&context, first - 1, last)
        })
    }

    /// The least and the greatest point of `range`, each at the first n that has it.
    ///
    /// An open end is the table's, except that ratios then start at n = 201 or later.
    pub fn minmax(&self, measure: Measure, range: impl RangeBounds<u64>) -> Result<[Extremum; 2]> {
        let least = if measure == Measure::Ratio { RATIOS_FROM } else { 1 };
        let interval = self.0.interval(range, least)?;
        let interval =
            interval.ok_or_else(|| Error::out_of_range("the range has no n from 1 on"))?;
        Ok(self.columns(measure, &[interval.range()])?[0])
    }

    /// The [`minmax`](Self::minmax) of each range, as for the columns of a plot. They share their
    /// sieving, and must rise from 1 or more, with none empty and none overlapping.
    pub fn columns(
        &self,
        measure: Measure,
        ranges: &[RangeInclusive<u64>],
    ) -> Result<Vec<[Extremum; 2]>> {
        if ranges.iter().any(|range| range.is_empty() || *range.start() == 0)
            || ranges.windows(2).any(|pair| pair[0].end() >= pair[1].start())
        {
            return Err(Error::refused("columns must rise from 1, with none empty or overlapping"));
        }
        let hull = ranges.first().zip(ranges.last());
        self.0.searched(
            hull.map(|(first, last)| Interval { first: *first.start(), last: *last.end() }),
        );
        let found = enter(|| minmax::extremes(&self.0, measure, ranges))?;
        Ok(found.into_iter().map(|both| both.map(|point| (point.n, point.value))).collect())
    }

    /// Each n from 1 in `range` where M is at `level`, in order. An open end is the table's.
    ///
    /// The work is done as the list is read, so taking only its first item is quick. The lower bound
    /// of its `size_hint` is how many items can be had without waiting.
    pub fn find<R: RangeBounds<u64>>(
        &self,
        level: Level,
        range: R,
    ) -> Result<impl Iterator<Item = Result<u64>> + Send + use<'a, R>> {
        find::matches(&self.0, level, self.0.interval(range, 1)?)
    }

    /// How many n [`find`](Self::find) would give.
    pub fn count(&self, level: Level, range: impl RangeBounds<u64>) -> Result<u64> {
        find::count(&self.0, level, self.0.interval(range, 1)?)
    }

    /// The extrema in `range`, as [`Table::extrema`] gives them. With no table, they are those that
    /// a table of just that range would have.
    pub fn extrema<R: RangeBounds<u64>>(
        &self,
        kind: Extrema,
        range: R,
    ) -> Result<impl Iterator<Item = Result<Extremum>> + Send + use<'a, R>> {
        let listed = if kind == Extrema::RatioSummits { Extrema::RatioRecords } else { kind };
        let list = enter(|| match self.0.table {
            Some(table) => extrema::of_table(&self.0, table, listed, table.bounds(range)?),
            None => extrema::of_range(&self.0, listed, self.0.interval(range, 1)?),
        })?;
        Ok(if kind == Extrema::RatioSummits { extrema::summits(&self.0, list) } else { list })
    }

    /// How often M is positive, negative and zero for the n from 1 in `range`, and its longest gap between
    /// zeros. An open end is the table's. Inside a table it needs only the index.
    ///
    /// ```
    /// let stats = mtable::Query::new(&mtable::Options::new()).stats(1..=1000)?;
    /// assert_eq!([stats.positive, stats.negative, stats.zero], [254, 654, 92]);
    /// # Ok::<(), mtable::Error>(())
    /// ```
    pub fn stats(&self, range: impl RangeBounds<u64>) -> Result<Stats> {
        enter(|| stats::stats(&self.0, self.0.interval(range, 1)?))
    }

    /// How many n from 1 in `range` have M(n)/√n in each of up to 100,000 equal `bins` from −1 to 1,
    /// exactly. Each bin has its lower end, and the last has 1 too.
    pub fn histogram(&self, bins: usize, range: impl RangeBounds<u64>) -> Result<Vec<u64>> {
        enter(|| histogram::histogram(&self.0, bins, self.0.searched(self.0.interval(range, 1)?)))
    }

    /// The last n from 1 in `range` with |M(n)| > `bound`, if there is one.
    ///
    /// Each comparison is proved, and equality holds. It is refused if the bound is undefined anywhere in
    /// the range, or if the answer rests on a comparison that cannot be decided.
    pub fn last_breach(
        &self,
        bound: &Formula,
        range: impl RangeBounds<u64>,
    ) -> Result<Option<Breach>> {
        enter(|| breaches::last(&self.0, bound, self.0.searched(self.0.interval(range, 1)?)))
    }

    /// Every such n, in order. As for [`find`](Self::find), the work is done as the list is read.
    pub fn breaches<R: RangeBounds<u64>>(
        &self,
        bound: &Formula,
        range: R,
    ) -> Result<impl Iterator<Item = Result<Breach>> + Send + use<'a, R>> {
        enter(|| breaches::all(&self.0, bound, self.0.searched(self.0.interval(range, 1)?)))
    }

    /// How many there are.
    pub fn count_breaches(&self, bound: &Formula, range: impl RangeBounds<u64>) -> Result<u64> {
        enter(|| breaches::count(&self.0, bound, self.0.searched(self.0.interval(range, 1)?)))
    }

    /// M at every distinct ⌊x/k⌋, for an x below 2^63. It needs no table, and reads none.
    ///
    /// ```
    /// let quotients = mtable::Query::new(&mtable::Options::new()).quotients(10)?;
    /// assert!(quotients.iter().eq([(1, 1), (2, 0), (3, -1), (5, -2), (10, -1)]));
    /// # Ok::<(), mtable::Error>(())
    /// ```
    pub fn quotients(&self, x: u128) -> Result<Quotients> {
        enter(|| {
            let limits = self.0.limits()?;
            let price = quotients::price(x, limits)?;
            limits.require_of_machine(price.least_memory, "the list")?;
            self.0.announce(price)?;
            quotients::quotients(x as u64, price.threads, limits, &self.0.options)
        })
    }

    /// Gives `sink` the number of squarefree integers up to each argument, in order. Arguments go up to
    /// 10^26, and each takes O(x^(2/5)) time.
    pub fn squarefree_counts<E: From<Error>>(
        &self,
        arguments: &[u128],
        mut sink: impl FnMut(&[u128]) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        check_argument(arguments.iter().copied().max().unwrap_or(0))?;
        squarefree::counts(&self.0, arguments, &mut sink)
    }
}

impl Table {
    /// The extrema in `range`, in order of n. They are those of the whole table, whatever the range.
    pub fn extrema<R: RangeBounds<u64>>(
        &self,
        kind: Extrema,
        range: R,
    ) -> Result<impl Iterator<Item = Result<Extremum>> + Send + use<'_, R>> {
        Query::new(self.options()).table(self).extrema(kind, range)
    }
}

/// μ(n), for n from 1 to 10^26, by factoring with each prime proved.
///
/// ```
/// assert_eq!(mtable::mobius(10u128.pow(20) + 39, &mtable::Options::new())?, -1);
/// # Ok::<(), mtable::Error>(())
/// ```
pub fn mobius(n: u128, options: &Options) -> Result<i8> {
    check_argument(n)?;
    enter(|| Ok(super::mobius::values(&Context::new(options), &[n])?[0] as i8))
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

impl fmt::Debug for Query<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query")
            .field("table", &self.0.table)
            .field("options", &self.0.options)
            .finish_non_exhaustive()
    }
}
