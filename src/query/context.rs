//! What every question shares: a table if there is one, how to run the work, and whom to tell of it.

use std::fmt::Arguments;
use std::ops::{Bound, RangeBounds};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use mtable_format::events::Kind;
use mtable_format::smooth::MOST_RISK;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::checkpoint::{Checkpoint, Key};
use super::interval::Interval;
use super::known::Known;
use super::risk::Risk;
use crate::bands;
use crate::base::error::{Error, Result};
use crate::base::floats::standard_floats;
use crate::base::limits::Limits;
use crate::base::options::Options;
use crate::cost::price::Price;
use crate::engine::{Engine, check_argument};
use crate::sieve::Scanner;
use crate::storage::files::RESIDENT_BYTES;
use crate::table::Table;

/// A function whose values can be asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Function {
    /// M(n).
    Mertens,
    /// μ(n).
    Mobius,
}

/// Who is told the price of a question, before its work.
#[derive(Clone)]
pub(super) enum Audience {
    /// The caller, who may have a callback for its seconds.
    Caller(Option<Arc<dyn Fn(f64) + Send + Sync>>),
    /// A dry run, which ends the question there.
    Plan(Arc<OnceLock<Price>>),
    /// It is a step of other work, which has been priced already.
    Nobody,
}

#[derive(Clone)]
pub(super) struct Context<'a> {
    pub table: Option<&'a Table>,
    pub options: Options,
    /// Whether work goes on, with a warning, under a limit on memory that is too low for it.
    pub is_lenient: bool,
    pub audience: Audience,
    /// Asking the system takes longer than a plan does, so clones share its answer.
    pub limits: Arc<OnceLock<Limits>>,
    /// What computes the values that are not stored, and whether the classical engine may where it is quicker.
    pub engine: Engine,
    pub may_be_classical: bool,
    pub known: Known,
    pub risk: Risk,
    /// The name of a question's checkpoint, and that checkpoint once a question has begun.
    pub saved_as: Option<PathBuf>,
    pub checkpoint: Option<Arc<Checkpoint>>,
    pub tuning: Tuning,
}

/// What only tests change, to cross many boundaries in a short range.
#[derive(Clone, Copy)]
pub(super) struct Tuning {
    /// Caps on the integers of one task, and on the points of one pass.
    pub longest_task: u64,
    pub most_points: u64,
    /// How many times dearer than they are sieving and lone values are taken to be, against the line.
    pub dearness: f64,
    pub line: bands::Settings,
}

impl<'a> Context<'a> {
    pub(super) fn new(options: &Options) -> Self {
        Self {
            table: None,
            options: options.clone(),
            is_lenient: false,
            audience: Audience::Caller(None),
            limits: Arc::default(),
            engine: Engine::Classical,
            may_be_classical: false,
            known: Known::default(),
            risk: Risk::default(),
            saved_as: None,
            checkpoint: None,
            tuning: Tuning {
                longest_task: u64::MAX,
                most_points: u64::MAX,
                dearness: 1.0,
                line: bands::Settings::USUAL,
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
    fn reserved(&self) -> u64 {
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

    /// The context of one `question` about `interval`, with its checkpoint open. It warns if the answer will rest
    /// on the smooth M.
    pub(super) fn asking(&self, question: Arguments, interval: Option<Interval>) -> Result<Self> {
        let mut context =
            Self { known: self.known.afresh(), risk: Risk::default(), ..self.clone() };
        let Some(Interval { first, last }) = interval else { return Ok(context) };
        let has_bounds =
            |n: u128| self.holder(n).is_some_and(|(table, _)| table.header().whole.has_envelope());
        context.may_be_classical = self.is_analytic();
        if self.is_analytic() && !(has_bounds(first) && has_bounds(last)) {
            self.warn_of_zooming();
        }
        if let Some(path) =
            self.saved_as.as_ref().filter(|_| !matches!(self.audience, Audience::Plan(_)))
        {
            let given =
                self.known.given.iter().map(|(n, value)| format!(", given M({n}) = {value}"));
            let (engine, given) = (self.engine, given.collect::<String>());
            let question =
                format!("{question} from {first} to {last}, by the {engine} engine{given}");
            context.checkpoint = Some(Arc::new(Checkpoint::open(path, &question, &self.options)?));
        }
        Ok(context)
    }

    pub(super) fn warn_of_zooming(&self) {
        self.heard().warn(format_args!(
            "zooming in chooses the cells to sieve by an estimate, with a risk of at most {MOST_RISK:.0e} that one is missed; the values are exact"
        ));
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

    /// Tells the audience what a question will take. It fails if the work is not to be done.
    pub(super) fn announce(&self, price: Price) -> Result<()> {
        if matches!(self.audience, Audience::Nobody) {
            return Ok(());
        }
        let (limits, memory) = (self.limits()?, price.memory + self.reserved());
        self.require(price)?;
        limits.begin(price.threads, memory, &self.options);
        match &self.audience {
            Audience::Caller(Some(callback)) => standard_floats(|| callback(price.seconds)),
            Audience::Plan(found) => {
                found.get_or_init(|| Price { memory, ..price });
                return Err(Error::cancelled());
            }
            _ => {}
        }
        Ok(())
    }

    /// Where the caller's warnings go. A step of another question gives none of its own.
    fn heard(&self) -> Options {
        match self.audience {
            Audience::Caller(_) => self.options.clone(),
            _ => self.options.unheard(),
        }
    }

    /// Fails unless `table` lists the events of a kind up to `last`, and warns if that is an estimate.
    pub(super) fn vouch(&self, table: &Table, kind: Kind, last: u64) -> Result<()> {
        table.vouch(kind, last, &self.heard())
    }

    /// Passes on an `interval` whose envelope is to be searched, with a warning if that is estimated.
    pub(super) fn searched(&self, interval: Option<Interval>) -> Option<Interval> {
        if let Some((table, Interval { first, last })) = self.table.zip(interval) {
            let [first, last] = [first, last].map(|n| n.try_into().unwrap_or(u64::MAX));
            table.warn_of_estimated_bounds(first, last, &self.heard());
        }
        interval
    }

    /// The same, for a step of other work that takes its progress from `from` to `to`.
    pub(super) fn stage(&self, from: f64, to: f64) -> Self {
        Self { options: self.options.stage(from, to), audience: Audience::Nobody, ..self.clone() }
    }

    /// The same, for a step of other work that reports for itself.
    pub(super) fn silent(&self) -> Self {
        Self { options: self.options.silent(), audience: Audience::Nobody, ..self.clone() }
    }

    /// The integers from 1 in `range`, if it has any. An open end is the table's, except that an
    /// open start is at least `least`.
    pub(super) fn interval(
        &self,
        range: impl RangeBounds<u128>,
        least: u128,
    ) -> Result<Option<Interval>> {
        let header = self.table.map(Table::header);
        let after = match range.start_bound() {
            Bound::Included(&first) => first.saturating_sub(1),
            Bound::Excluded(&before) => before,
            Bound::Unbounded => header.map_or(0, |header| header.after.into()).max(least - 1),
        };
        let last = match (range.end_bound(), header) {
            (Bound::Included(&last), _) => last,
            (Bound::Excluded(&end), _) => end.saturating_sub(1),
            (Bound::Unbounded, Some(header)) => header.last.into(),
            (Bound::Unbounded, None) => {
                return Err(Error::refused("with no table, a range needs its last n"));
            }
        };
        check_argument(last.max(after))?;
        if after > last {
            let first = after + 1;
            let message = format_args!("the range {first}..{last} ends before it starts");
            return Err(Error::out_of_range(message));
        }
        Ok((after < last).then(|| Interval { first: after + 1, last }))
    }
}
