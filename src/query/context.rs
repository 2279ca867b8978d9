//! What every question shares: a table if there is one, how to run the work, and whom to tell of it.

use std::fmt::{self, Display};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use mtable_format::events::Kind;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::checkpoint::{Checkpoint, Key, Subject};
use super::interval::{Ends, Interval};
use super::known::Known;
use super::methods::Methods;
use super::risk::Risk;
use crate::bands;
use crate::base::error::{Error, Result};
use crate::base::floats::standard_floats;
use crate::base::limits::Limits;
use crate::base::options::Options;
use crate::base::range_engine::RangeEngine;
use crate::cost::price::Price;
use crate::engine::{Engine, check_argument};
use crate::proof::Fault;
use crate::sieve::Scanner;
use crate::storage::files::RESIDENT_BYTES;
use crate::table::Table;

/// A function whose values can be asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Function {
    /// M(n).
    Mertens,
    /// μ(n).
    Mobius,
}

/// The means to answer a [`Question`](crate::Question): any table, an engine, and options. It reads what the table
/// holds, and sieves, factors or computes the rest, whichever is cheapest. Each question is also a call of its own.
///
/// ```
/// use mtable::{Level, Measure, Options, Query};
///
/// let query = Query::new(&Options::new());
/// assert_eq!(query.minmax(Measure::Value, 1000..=2000)?, [(1637, -16), (1418, 13)]);
/// assert_eq!(query.find_first(Level::Absolute(4), ..=1000)?, Some(31));
/// # Ok::<(), mtable::Error>(())
/// ```
#[derive(Clone)]
pub struct Query<'a>(pub(super) Context<'a>);

impl fmt::Debug for Query<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query")
            .field("table", &self.0.table)
            .field("options", &self.0.options)
            .finish_non_exhaustive()
    }
}

#[derive(Clone)]
pub struct Context<'a> {
    pub(super) table: Option<&'a Table>,
    pub(super) options: Options,
    /// Whether work goes on, with a warning, under a limit on memory that is too low for it.
    pub(super) is_lenient: bool,
    /// Whether the question is only being planned.
    pub(super) is_planning: bool,
    /// Who is told the seconds of a question, before its work.
    pub(super) forecast: Option<Arc<dyn Fn(f64) + Send + Sync>>,
    /// Asking the system takes longer than a plan does, so clones share its answer.
    pub(super) limits: Arc<OnceLock<Limits>>,
    /// What computes the values that are not stored, and whether the classical engine may where it is quicker.
    pub(super) engine: Engine,
    pub(super) may_be_classical: bool,
    /// Which proved sources may bound M, unless the engine is the analytic one.
    pub(super) range_engine: RangeEngine,
    /// In a question about m or m̌, the n up to which it is summed directly, and that up to which it needs no M.
    pub(super) summed_to: u128,
    pub(super) unread_to: u128,
    pub(super) known: Known,
    pub(super) risk: Risk,
    /// The method of each part of the range, as the route and its sources note it.
    pub(super) methods: Methods,
    /// The name of a question's checkpoint, and that checkpoint once a question has begun.
    pub(super) saved_as: Option<PathBuf>,
    pub(super) checkpoint: Option<Arc<Checkpoint>>,
    pub(super) tuning: Tuning,
}

/// What only tests change, to cross many boundaries in a short range.
#[derive(Clone, Copy)]
pub(crate) struct Tuning {
    /// Caps on the integers of one task, and on the points of one pass.
    pub longest_task: u64,
    pub most_points: u64,
    /// How many times dearer than they are sieving and lone values are taken to be, against the line.
    pub dearness: f64,
    /// The n up to which the sieve takes no longer than a pass of the line does.
    pub sieved_to: u128,
    /// The step in log n of the first pass, which serves the whole range.
    pub survey_step: f64,
    /// The fewest integers that the window of a rough value reaches. Over fewer, M is no Brownian path.
    pub least_reach: f64,
    pub line: bands::Settings,
    pub fault: Option<Fault>,
}

impl<'a> Context<'a> {
    pub(super) fn new(options: &Options) -> Self {
        Self {
            table: None,
            options: options.clone(),
            is_lenient: false,
            is_planning: false,
            forecast: None,
            limits: Arc::default(),
            engine: Engine::Classical,
            may_be_classical: false,
            range_engine: RangeEngine::Auto,
            summed_to: 0,
            unread_to: 0,
            known: Known::default(),
            risk: Risk::default(),
            methods: Methods::default(),
            saved_as: None,
            checkpoint: None,
            tuning: Tuning {
                longest_task: u64::MAX,
                most_points: u64::MAX,
                dearness: 1.0,
                sieved_to: 1 << 30,
                survey_step: 5e-5,
                least_reach: 4096.0,
                line: bands::Settings::USUAL,
                fault: None,
            },
        }
    }

    /// The table and `x`, if it holds that.
    pub(super) fn holder(&self, x: u128) -> Option<(&'a Table, u64)> {
        self.table.zip(x.try_into().ok()).filter(|(table, n)| table.range().contains(n))
    }

    /// The table, if its dense tier holds `n`.
    pub(super) fn dense_table(&self, n: u128) -> Option<&'a Table> {
        self.table.filter(|table| n.try_into().is_ok_and(|n| table.is_dense(n)))
    }

    /// The bytes of a limit that are kept for the table's pages.
    pub(super) fn reserved(&self) -> u64 {
        if self.table.is_some() && self.options.max_memory.is_some() { RESIDENT_BYTES } else { 0 }
    }

    /// What the work may use. With no limit it takes half the machine's memory at most, which leaves the
    /// rest to the caller and to a table's pages.
    pub(super) fn limits(&self) -> Result<Limits> {
        let all = self.limits.get().copied().map_or_else(|| Limits::of(&self.options), Ok)?;
        self.limits.get_or_init(|| all);
        let bytes =
            all.asked.map_or(all.machine / 2, |_| all.bytes.saturating_sub(self.reserved()));
        Ok(Limits { bytes, ..all })
    }

    pub(super) fn scanner(&self) -> Result<Scanner> {
        Scanner::new(&self.options, self.limits()?)
    }

    /// Whether the smooth M chooses what to sieve.
    pub(super) fn is_analytic(&self) -> bool {
        self.engine == Engine::Analytic
    }

    /// Whether an engine was chosen that finds the events which a table does not list. Otherwise that table refuses.
    pub(super) fn finds_unlisted(&self) -> bool {
        self.is_analytic() || self.range_engine == RangeEngine::Enclosure
    }

    /// The same for a new question, on whose work no other has any bearing.
    pub(super) fn afresh(&self) -> Self {
        let (known, risk, methods) = (self.known.afresh(), Risk::default(), Methods::default());
        Self { known, risk, methods, ..self.clone() }
    }

    /// The same for a short question that another asks on its way. It reports nothing, and saves nothing.
    pub(super) fn aside(&self) -> Self {
        let (options, known) = (self.options.unheard(), self.known.afresh());
        let is_forced = self.range_engine == RangeEngine::Enclosure;
        let range_engine = if is_forced { RangeEngine::Auto } else { self.range_engine };
        Self {
            options,
            known,
            range_engine,
            checkpoint: None,
            methods: Methods::default(),
            ..self.clone()
        }
    }

    /// Begins a question about `range`, opens any checkpoint, and gives the integers of that range.
    ///
    /// A checkpoint is known by the `name` and the fields of the question's `kind`. One of release 0.2 has `words`
    /// in their place.
    pub(super) fn begin(
        &mut self,
        range: Ends,
        (name, kind): (&str, &impl Serialize),
        words: impl Display,
    ) -> Result<Option<Interval>> {
        let Some(interval) = self.interval(range, 1)? else { return Ok(None) };
        self.may_be_classical = self.is_analytic();
        if let Some(path) = self.saved_as.as_ref().filter(|_| !self.is_planning) {
            let known = &self.known.given;
            let subject = Subject { name, kind, range: interval, engine: self.engine, known };
            let opened = Checkpoint::open(path, &subject, &words, &self.options)?;
            if self.range_engine == RangeEngine::Auto && opened.is_sieved()? {
                self.range_engine = RangeEngine::Sieve;
            }
            self.checkpoint = Some(Arc::new(opened));
        }
        Ok(Some(interval))
    }

    /// Removes what the steps of a finished question have left beside its checkpoint.
    pub(super) fn tidy(&self) -> Result<()> {
        self.checkpoint.as_ref().map_or(Ok(()), |it| it.tidy_all(&self.options))
    }

    /// The result of a step: from the checkpoint, or else from `work`, and then kept there.
    pub(super) fn kept<T: Serialize + DeserializeOwned>(
        &self,
        key: &Key,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let Some(checkpoint) = &self.checkpoint else { return work() };
        if let Some(found) = checkpoint.get(key)? {
            return Ok(found);
        }
        let found = work()?;
        checkpoint.put(key, &found).map(|()| found)
    }

    /// Refuses work that needs more memory than the caller allows.
    pub(super) fn require(&self, price: Price) -> Result<()> {
        if self.is_lenient {
            Ok(())
        } else {
            self.limits()?.require(price.least_memory + self.reserved())
        }
    }

    /// The same, and it readies the allocator for work that is not refused.
    pub(super) fn admit(&self, price: Price) -> Result<()> {
        self.require(price)?;
        self.limits()?.begin(price.threads, price.memory + self.reserved(), &self.options);
        Ok(())
    }

    /// The same, and it tells the caller how long that work will take.
    pub(super) fn announce(&self, price: Price) -> Result<()> {
        self.admit(price)?;
        self.forecast.iter().for_each(|callback| standard_floats(|| callback(price.seconds)));
        Ok(())
    }

    /// Where warnings about an answer go. A plan has no answer.
    pub(super) fn heard(&self) -> Options {
        if self.is_planning { self.options.unheard() } else { self.options.clone() }
    }

    /// Fails unless `table` lists the events of a kind up to `last`, and warns if that is an estimate.
    pub(super) fn vouch(&self, table: &Table, kind: Kind, last: u64) -> Result<()> {
        table.vouch(kind, last, &self.heard())
    }

    /// The context for a step of other work, which takes its progress from `from` to `to`.
    pub(super) fn stage(&self, from: f64, to: f64) -> Self {
        Self { options: self.options.stage(from, to), ..self.clone() }
    }

    /// The same, for a step of other work that reports for itself.
    pub(super) fn silent(&self) -> Self {
        Self { options: self.options.silent(), ..self.clone() }
    }

    /// The integers from 1 in `range`, if it has any. An open end is the table's, except that an
    /// open start is at least `least`.
    pub(super) fn interval(&self, range: Ends, least: u128) -> Result<Option<Interval>> {
        let header = self.table.map(Table::header);
        let after = match range.from {
            Some(first) => first.saturating_sub(1),
            None => header.map_or(0, |header| header.after.into()).max(least - 1),
        };
        let last = (range.to.or(header.map(|header| header.last.into())))
            .ok_or_else(|| Error::refused("with no table, a range needs its last n"))?;
        check_argument(last.max(after))?;
        if after > last {
            let first = after + 1;
            let message = format_args!("the range {first}..{last} ends before it starts");
            return Err(Error::out_of_range(message));
        }
        Ok((after < last).then(|| Interval { first: after + 1, last }))
    }
}
