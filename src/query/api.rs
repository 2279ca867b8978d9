//! Setting up a query, and a call for each question.

use std::ops::{RangeBounds, RangeInclusive};
use std::path::PathBuf;
use std::sync::Arc;

use super::answers::{Breach, Enclosure, Level, Stats, Which};
use super::context::{Context, Function, Query};
use super::estimate::Estimate;
use super::list::List;
use super::measure::Measure;
use super::question::Question;
use super::values::stream::Stream;
use super::{trust, values};
use crate::base::entry::enter;
use crate::base::error::{Error, Result};
use crate::base::options::Options;
use crate::base::range_engine::RangeEngine;
use crate::engine::{Engine, Quotients, check_argument};
use crate::formula::Formula;
use crate::table::{Extrema, Extremum, Table};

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
    /// then sieve only where the smooth M says that an answer may be, wherever no table serves. Their values
    /// are checked, and that they miss nothing is an estimate, whose risk comes as a [warning](Options::warnings).
    pub fn engine(mut self, engine: Engine) -> Self {
        self.0.engine = engine;
        if self.0.range_engine == RangeEngine::Analytic {
            self.0.range_engine = RangeEngine::Auto;
        }
        self
    }

    /// Chooses how M is bounded over a range, where no table serves. The default is [`RangeEngine::Auto`].
    /// [`RangeEngine::Analytic`] is the same as that [`engine`](Self::engine).
    pub fn range_engine(mut self, engine: RangeEngine) -> Self {
        self.0.range_engine = engine;
        match (engine, self.0.engine) {
            (RangeEngine::Analytic, _) => self.engine(Engine::Analytic),
            (_, Engine::Analytic) => self.engine(Engine::Classical),
            _ => self,
        }
    }

    /// Takes each pair as an n and M(n), on trust and with a warning, and sieves from there where that is
    /// cheaper than computing. Give any [`table`](Self::table) first.
    ///
    /// A value that contradicts the table, or is far from an estimate, is refused. So are two that disagree: here if
    /// they lie close together, and else by any question that sieves from one past the other.
    ///
    /// ```
    /// use mtable::{Level, Options, Query};
    ///
    /// let n = 10u128.pow(24);
    /// let query = Query::new(&Options::new()).known(&[(n, 7_189_337_839)])?;
    /// assert_eq!(query.find_first(Level::Signed(7_189_337_839), n..=n + 9)?, Some(n));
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

    /// Sets a callback that each question tells, before its work, how many seconds that may take.
    pub fn forecast(mut self, callback: impl Fn(f64) + Send + Sync + 'static) -> Self {
        self.0.forecast = Some(Arc::new(callback));
        self
    }
}

/// The questions.
impl<'a> Query<'a> {
    /// Runs [`Question::minmax`].
    pub fn minmax(
        &self,
        measure: Measure,
        range: impl RangeBounds<u128>,
    ) -> Result<[(u128, i64); 2]> {
        Question::minmax(measure, range).run(self)
    }

    /// Runs [`Question::columns`].
    pub fn columns(
        &self,
        measure: Measure,
        ranges: &[RangeInclusive<u128>],
    ) -> Result<Vec<[(u128, i64); 2]>> {
        Question::columns(measure, ranges.to_vec()).run(self)
    }

    /// Runs [`Question::find`], for every n.
    pub fn find(&self, level: Level, range: impl RangeBounds<u128>) -> Result<List<'a, u128>> {
        Question::find(level, Which::All, range).run(self)
    }

    /// The same, for the first.
    pub fn find_first(&self, level: Level, range: impl RangeBounds<u128>) -> Result<Option<u128>> {
        Question::find(level, Which::First, range).run(self)?.next().transpose()
    }

    /// Runs [`Question::count`].
    pub fn count(&self, level: Level, range: impl RangeBounds<u128>) -> Result<u64> {
        Question::count(level, range).run(self)
    }

    /// Runs [`Question::extrema`].
    pub fn extrema(
        &self,
        kind: Extrema,
        range: impl RangeBounds<u128>,
    ) -> Result<List<'a, (u128, i64)>> {
        Question::extrema(kind, range).run(self)
    }

    /// Runs [`Question::stats`].
    pub fn stats(&self, range: impl RangeBounds<u128>) -> Result<Stats> {
        Question::stats(range).run(self)
    }

    /// Runs [`Question::histogram`].
    pub fn histogram(&self, bins: usize, range: impl RangeBounds<u128>) -> Result<Vec<u128>> {
        Question::histogram(bins, range).run(self)
    }

    /// Runs [`Question::breaches`], for every n.
    pub fn breaches(
        &self,
        bound: &Formula,
        range: impl RangeBounds<u128>,
    ) -> Result<List<'a, Breach>> {
        Question::breaches(bound, Which::All, range).run(self)
    }

    /// The same, for the first.
    pub fn first_breach(
        &self,
        bound: &Formula,
        range: impl RangeBounds<u128>,
    ) -> Result<Option<Breach>> {
        Question::breaches(bound, Which::First, range).run(self)?.next().transpose()
    }

    /// The same, for the last.
    pub fn last_breach(
        &self,
        bound: &Formula,
        range: impl RangeBounds<u128>,
    ) -> Result<Option<Breach>> {
        Question::breaches(bound, Which::Last, range).run(self)?.next().transpose()
    }

    /// Runs [`Question::count_breaches`].
    pub fn count_breaches(&self, bound: &Formula, range: impl RangeBounds<u128>) -> Result<u64> {
        Question::count_breaches(bound, range).run(self)
    }

    /// Runs [`Question::enclose`].
    pub fn enclose(
        &self,
        rows: usize,
        error: f64,
        range: impl RangeBounds<u128>,
    ) -> Result<Enclosure> {
        Question::enclose(rows, error, range).run(self)
    }

    /// Runs [`Question::estimates`].
    pub fn estimates(&self, arguments: &[u128], error: f64) -> Result<Vec<Estimate>> {
        Question::estimates(arguments, error).run(self)
    }

    /// Runs [`Question::stream`].
    pub fn stream(
        &self,
        function: Function,
        range: RangeInclusive<u128>,
        step: u128,
    ) -> Result<Stream<'a>> {
        Question::stream(function, range, step).run(self)
    }

    /// Runs [`Question::mobius_sum`].
    pub fn mobius_sum(&self, range: RangeInclusive<u128>) -> Result<i64> {
        Question::mobius_sum(range).run(self)
    }

    /// Runs [`Question::quotients`].
    pub fn quotients(&self, x: u128) -> Result<Quotients> {
        Question::quotients(x).run(self)
    }

    /// Runs [`Question::values`], and gives `sink` each batch.
    pub fn values<E: From<Error>>(
        &self,
        function: Function,
        arguments: &[u128],
        mut sink: impl FnMut(&[i64]) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        Question::values(function, arguments).run(self)?.try_for_each(|batch| sink(&batch?))
    }

    /// Runs [`Question::squarefree_counts`], and gives `sink` each batch.
    pub fn squarefree_counts<E: From<Error>>(
        &self,
        arguments: &[u128],
        mut sink: impl FnMut(&[u128]) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        Question::squarefree_counts(arguments).run(self)?.try_for_each(|batch| sink(&batch?))
    }
}

impl Table {
    /// The extrema in `range`, in order of n. They are those of the whole table, whatever the range.
    pub fn extrema<R: RangeBounds<u64>>(
        &self,
        kind: Extrema,
        range: R,
    ) -> Result<impl Iterator<Item = Result<Extremum>> + Send + use<'_, R>> {
        let (first, last) = self.bounds(range)?.into_inner();
        let query = Query::new(self.options()).table(self);
        let all = query.extrema(kind, u128::from(first)..=last.into())?;
        Ok(all.map(|point| point.map(|(n, value)| (n as u64, value))))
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
    options.check()?;
    enter(|| values::mobius::factored(n))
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
