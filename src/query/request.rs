//! What every question shares: a table if there is one, and how to run the work.

use std::fmt;
use std::ops::{Bound, RangeBounds};
use std::sync::{Arc, Mutex};

use super::span::Span;
use crate::base::error::{Error, Result};
use crate::base::floats::standard_floats;
use crate::base::options::Options;
use crate::base::threads::lock;
use crate::table::Table;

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
pub struct Query<'a> {
    pub(super) table: Option<&'a Table>,
    pub(super) options: Options,
    pub(super) max_memory: Option<u64>,
    forecast: Option<Arc<dyn Fn(f64) + Send + Sync>>,
    memo: Arc<Mutex<Memo>>,
    /// A cap on the integers of one task, with which tests cross many boundaries in a short range.
    pub(super) longest_task: u64,
}

/// What a query and its clones have found out.
#[derive(Default)]
struct Memo {
    /// The last value found outside the table, from which a later one may be summed.
    latest: Known,
    /// The threads, and how many can run at once. Asking the system takes longer than a plan does.
    threads: Option<usize>,
    cores: Option<usize>,
}

/// An n, with M(n).
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Known {
    pub n: u128,
    pub value: i64,
}

/// A function whose values can be asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Function {
    /// M(n).
    Mertens,
    /// μ(n).
    Mobius,
}

impl<'a> Query<'a> {
    /// A query with no table. Its threads, progress and cancellation are those of `options`.
    pub fn new(options: &Options) -> Self {
        Self {
            table: None,
            options: options.clone(),
            max_memory: None,
            forecast: None,
            memo: Arc::default(),
            longest_task: u64::MAX,
        }
    }

    /// Reads from `table` whatever it holds. An open end of a range is then the table's.
    pub fn table(self, table: &'a Table) -> Self {
        Self { table: Some(table), ..self }
    }

    /// Keeps [`stream`](Self::stream) and [`mobius_sum`](Self::mobius_sum) within about `bytes`.
    /// Less memory makes it slower, and never fails.
    pub fn max_memory(self, bytes: u64) -> Self {
        Self { max_memory: Some(bytes), ..self }
    }

    /// Sets a callback that each question tells, before its work, how many seconds that may take.
    pub fn forecast(self, callback: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self { forecast: Some(Arc::new(callback)), ..self }
    }

    pub(super) fn threads(&self) -> Result<usize> {
        let known = &mut lock(&self.memo).threads;
        Ok(*known.insert(known.map_or_else(|| self.options.thread_count(), Ok)?))
    }

    pub(super) fn cores(&self) -> Result<usize> {
        let known = &mut lock(&self.memo).cores;
        Ok(*known.insert(known.map_or_else(|| self.options.core_count(), Ok)?))
    }

    pub(super) fn latest(&self) -> Known {
        lock(&self.memo).latest
    }

    pub(super) fn remember(&self, known: Known) {
        lock(&self.memo).latest = known;
    }

    pub(super) fn announce(&self, seconds: f64) {
        if let Some(callback) = &self.forecast {
            standard_floats(|| callback(seconds));
        }
    }

    /// The same query, for a step of other work that takes its progress from `from` to `to`.
    pub(super) fn stage(&self, from: f64, to: f64) -> Self {
        let whole = self.options.clone();
        let options = whole.clone().progress(move |done| whole.report(from + done * (to - from)));
        Self { options, forecast: None, ..self.clone() }
    }

    /// The same query, for a step of other work that reports for itself.
    pub(super) fn silent(&self) -> Self {
        Self { options: self.options.silent(), forecast: None, ..self.clone() }
    }

    /// The integers from 1 in `range`, if it has any. An open end is the table's, except that an
    /// open start is at least `least`.
    pub(super) fn span(&self, range: impl RangeBounds<u64>, least: u64) -> Result<Option<Span>> {
        let header = self.table.map(Table::header);
        let after = match range.start_bound() {
            Bound::Included(&first) => first.saturating_sub(1),
            Bound::Excluded(&before) => before,
            Bound::Unbounded => header.map_or(0, |header| header.after).max(least - 1),
        };
        let last = match (range.end_bound(), header) {
            (Bound::Included(&last), _) => last,
            (Bound::Excluded(&end), _) => end.saturating_sub(1),
            (Bound::Unbounded, Some(header)) => header.last,
            (Bound::Unbounded, None) => {
                return Err(Error::refused("with no table, a range needs its last n"));
            }
        };
        if after > last {
            let first = u128::from(after) + 1;
            let message = format_args!("the range {first}..{last} ends before it starts");
            return Err(Error::out_of_range(message));
        }
        Ok((after < last).then(|| Span { first: after + 1, last }))
    }
}

impl fmt::Debug for Query<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query")
            .field("table", &self.table)
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}
