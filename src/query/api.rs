//! The public calls that ask about M and μ.

use std::fmt;
use std::ops::{Bound, RangeBounds, RangeInclusive};
use std::path::PathBuf;
use std::sync::Arc;

use super::best::Measure;
use super::breaches::{Breach, BreachAt};
use super::context::{Audience, Context, Function};
use super::far::{self, Estimate};
use super::find::Level;
use super::plan;
use super::stats::Stats;
use super::stream::Stream;
use super::wide::Wide;
use super::{route, squarefree, trust, values};
use crate::base::entry::enter;
use crate::base::error::{Error, Result};
use crate::base::options::Options;
use crate::cost::plan::Plan;
use crate::engine::{Engine, Quotients, check_argument, quotients};
use crate::formula::Formula;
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

    /// Chooses what computes the values that are not stored. The default is [`Engine::Classical`].
    ///
    /// With [`Engine::Analytic`], the arguments of [`values`](Self::values) share one line. Questions about a range
    /// then sieve only where the smooth M says that an answer may be, wherever no table serves. What they give
    /// is exact. That they miss nothing is an estimate, whose risk comes as a [warning](Options::warnings).
    pub fn engine(mut self, engine: Engine) -> Self {
        self.0.engine = engine;
        self
    }

    /// Takes each pair as an n and M(n), on trust and with a warning, and sieves from there where that is
    /// cheaper than computing. Give any [`table`](Self::table) first.
    ///
    /// A value that contradicts the table, or is larger than √n, is refused. So are two that disagree: here if
    /// they lie close together, and else by any question that sieves from one past the other.
    ///
    /// ```
    /// use mtable::{Level, Options, Query};
    ///
    /// let n = 10u128.pow(24);
    /// let query = Query::new(&Options::new()).known(&[(n, 7_189_337_839)])?;
    /// assert_eq!(query.wide().find_first(Level::Signed(7_189_337_839), n..=n + 9)?, Some(n));
    /// # Ok::<(), mtable::Error>(())
    /// ```
    pub fn known(mut self, values: &[(u128, i64)]) -> Result<Self> {
        self.0.known = enter(|| trust::trusted(&self.0, values))?;
        Ok(self)
    }

    /// Keeps the work of a question about a range in `path`, so that asking it again carries on. A list then
    /// starts again from its first item. A file that belongs to another question, or that another run is using,
    /// is refused and left alone.
    pub fn checkpoint(mut self, path: impl Into<PathBuf>) -> Self {
        self.0.saved_as = Some(path.into());
        self
    }

    /// Its questions about a range, for n up to 10^26.
    pub fn wide(&self) -> Wide<'_, 'a> {
        Wide(&self.0)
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
    pub fn plan<T>(&self, ask: impl FnOnce(&Self) -> Result<T>) -> Result<Plan> {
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

    /// M roughly at each argument, from 1 to 10^26, with a standard error of at most `error`·√n. It uses no
    /// table. An error so small that the exact values would be quicker is refused, unless both are quick.
    ///
    /// ```
    /// use mtable::{Estimate, Options, Query};
    ///
    /// let found = Query::new(&Options::new()).estimates(&[10u128.pow(16)], Estimate::USUAL_ERROR)?[0];
    /// assert!(found.error <= 2e5 && (found.value + 3_195_437.0).abs() < 4.0 * found.error);
    /// # Ok::<(), mtable::Error>(())
    /// ```
    pub fn estimates(&self, arguments: &[u128], error: f64) -> Result<Vec<Estimate>> {
        enter(|| far::estimates(&self.0, arguments, error))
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
        Ok(self.wide().minmax(measure, widened(range))?.map(narrowed))
    }

    /// The [`minmax`](Self::minmax) of each range, as for the columns of a plot. They share their
    /// sieving, and must rise from 1 or more, with none empty and none overlapping.
    pub fn columns(
        &self,
        measure: Measure,
        ranges: &[RangeInclusive<u64>],
    ) -> Result<Vec<[Extremum; 2]>> {
        let ranges: Vec<_> =
            ranges.iter().map(|it| (*it.start()).into()..=(*it.end()).into()).collect();
        Ok(self
            .wide()
            .columns(measure, &ranges)?
            .into_iter()
            .map(|both| both.map(narrowed))
            .collect())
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
        Ok(self.wide().find(level, widened(range))?.map(|n| n.map(|n| n as u64)))
    }

    /// How many n [`find`](Self::find) would give.
    pub fn count(&self, level: Level, range: impl RangeBounds<u64>) -> Result<u64> {
        self.wide().count(level, widened(range))
    }

    /// The extrema in `range`, as [`Table::extrema`] gives them. With no table, they are those that
    /// a table of just that range would have. So they are for the analytic engine, where the range leaves the table.
    pub fn extrema<R: RangeBounds<u64>>(
        &self,
        kind: Extrema,
        range: R,
    ) -> Result<impl Iterator<Item = Result<Extremum>> + Send + use<'a, R>> {
        Ok(self.wide().extrema(kind, widened(range))?.map(|point| point.map(narrowed)))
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
        Ok(self.wide().stats(widened(range))?.map(|figure| figure as u64))
    }

    /// How many n from 1 in `range` have M(n)/√n in each of up to 100,000 equal `bins` from −1 to 1,
    /// exactly. Each bin has its lower end, and the last has 1 too.
    pub fn histogram(&self, bins: usize, range: impl RangeBounds<u64>) -> Result<Vec<u64>> {
        Ok(self
            .wide()
            .histogram(bins, widened(range))?
            .into_iter()
            .map(|count| count as u64)
            .collect())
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
        Ok(self.wide().last_breach(bound, widened(range))?.map(narrowed_breach))
    }

    /// Every such n, in order. As for [`find`](Self::find), the work is done as the list is read.
    pub fn breaches<R: RangeBounds<u64>>(
        &self,
        bound: &Formula,
        range: R,
    ) -> Result<impl Iterator<Item = Result<Breach>> + Send + use<'a, R>> {
        Ok(self.wide().breaches(bound, widened(range))?.map(|breach| breach.map(narrowed_breach)))
    }

    /// How many there are.
    pub fn count_breaches(&self, bound: &Formula, range: impl RangeBounds<u64>) -> Result<u64> {
        self.wide().count_breaches(bound, widened(range))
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

fn widened(range: impl RangeBounds<u64>) -> (Bound<u128>, Bound<u128>) {
    (range.start_bound().map(|&n| n.into()), range.end_bound().map(|&n| n.into()))
}

/// A point of a range that was given in 64 bits.
fn narrowed((n, value): (u128, i64)) -> Extremum {
    (n as u64, value)
}

fn narrowed_breach(BreachAt { n, value, bound }: BreachAt<u128>) -> Breach {
    Breach { n: n as u64, value, bound }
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
