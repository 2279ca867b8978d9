//! What the commands that ask about a range share: their flags, and what they say before they start.

use std::ops::Bound;
use std::path::PathBuf;

use mtable::{Kind, Query, Question, RangeEngine, Table};

use super::ask::{self, Known};
use crate::context::{Context, ordered};
use crate::failure::{Failure, Result};
use crate::{number, units};

/// The seconds past which a question names a quicker flag.
const LONG_SIEVING: f64 = 600.0;

/// No range that is shorter than the first of these, and lower than the second, takes so long.
const SURELY_QUICK: [u128; 2] = [20_000_000_000, 10u128.pow(18)];

/// `--from` and `--to`, and how what no table holds of that range is found.
#[derive(clap::Args)]
pub struct Part {
    /// The first n [default: the table's first]
    #[arg(long, value_name = "A", value_parser = number::parse)]
    pub from: Option<u128>,
    /// The last n, up to 1e26 [default: the table's last]
    #[arg(long, value_name = "B", value_parser = number::parse)]
    pub to: Option<u128>,
    /// How M is found where no table serves: auto, sieve, enclosure or analytic
    ///
    /// The first three are proofs. An enclosure bounds M from the critical line, and leaves little to sieve; auto takes
    /// whichever is quicker for each part of the range.
    ///
    /// The analytic engine zooms in on the smooth M, and sieves only where an answer may be. Its rows are
    /// checked. That none is missing is an estimate, with a risk of at most 1e-6, and not a proof.
    #[arg(long, value_name = "E", default_value_t)]
    engine: RangeEngine,
    #[command(flatten)]
    known: Known,
    /// Save the work in this file as it goes, and carry on from it. A list then starts again from its first row
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
}

impl Part {
    pub fn bounds(&self) -> Result<(Bound<u128>, Bound<u128>)> {
        if let (Some(from), Some(to)) = (self.from, self.to) {
            ordered(from, to)?;
        }
        let bound = |end: Option<u128>| end.map_or(Bound::Unbounded, Bound::Included);
        Ok((bound(self.from), bound(self.to)))
    }

    pub fn is_analytic(&self) -> bool {
        self.engine == RangeEngine::Analytic
    }

    /// Whether it has chosen an engine that lists zeros past a table.
    pub fn may_leave_table(&self) -> bool {
        matches!(self.engine, RangeEngine::Analytic | RangeEngine::Enclosure)
    }

    /// The table, or `None` if there is none and it has an end to sieve to. With neither, it ends with the kind
    /// of failure that `fail` makes.
    pub fn table(&self, context: &Context, fail: fn(String) -> Failure) -> Result<Option<Table>> {
        let (table, path) = (context.table_if_any()?, context.table_path().display());
        if table.is_none() && self.to.is_none() {
            return Err(fail(format!(
                "there is no table {path}; give --to B to sieve up to B, make a table with \
                 `mtable build --to N`, or name one with --table or $MTABLE_PATH"
            )));
        }
        Ok(table)
    }

    /// Whether `table` holds all of it. Every table holds 0.
    pub fn is_in(&self, table: Option<&Table>) -> bool {
        let holds = |table: &Table, n: u128| n.try_into().is_ok_and(|n| table.contains(n));
        table.is_some_and(|table| {
            [self.from, self.to].into_iter().flatten().all(|n| holds(table, n))
        })
    }
}

/// The asking of a question about a [`Part`].
pub struct Asking<'c, 'a> {
    context: &'c Context,
    part: &'c Part,
    table: Option<&'a Table>,
    /// Another flag that would be quicker, beside `--engine analytic`, with its seconds.
    other: Option<(&'static str, &'c dyn Fn() -> Option<f64>)>,
}

impl<'c, 'a> Asking<'c, 'a> {
    pub fn new(context: &'c Context, part: &'c Part, table: Option<&'a Table>) -> Self {
        Self { context, part, table, other: None }
    }

    /// The same, where a `flag` is another way to be quick.
    pub fn or_with(self, flag: &'static str, seconds: &'c dyn Fn() -> Option<f64>) -> Self {
        Self { other: Some((flag, seconds)), ..self }
    }

    /// Has the answer printed, or in a dry run prints the plan.
    pub fn answer<K: Kind>(
        &self,
        question: Question<K>,
        print: impl FnOnce(K::Answer<'a>) -> Result,
    ) -> Result {
        let Self { context, part, table, .. } = *self;
        let options =
            if part.checkpoint.is_some() { context.resumable() } else { context.options.clone() };
        let query = self.query(Query::new(&options), part.engine)?;
        let query = match self.advise(&query, &question) {
            true => query,
            false => ask::foretelling(context, query, ask::SLOW_SECONDS),
        };
        if table.is_none() && !part.may_leave_table() {
            let path = context.table_path().display();
            context.note(format_args!("note: there is no table {path}; working without one"));
        }
        let query = part.checkpoint.iter().fold(query, Query::checkpoint);
        ask::answer(context, &query, question, print).map_err(Failure::resumable)
    }

    fn query(&self, query: Query<'a>, engine: RangeEngine) -> mtable::Result<Query<'a>> {
        let query =
            self.table.into_iter().fold(query, Query::table).known(&self.part.known.known)?;
        Ok(query.range_engine(engine))
    }

    /// Names any quicker flag, if a proof would be long, and says whether it has.
    fn advise(&self, query: &Query, question: &Question<impl Kind>) -> bool {
        let Self { context, part, table, .. } = *self;
        let last = part.to.or(table.map(|table| (*table.range().end()).into())).unwrap_or(0);
        let is_quick =
            last.saturating_sub(part.from.unwrap_or(0)) < SURELY_QUICK[0] && last < SURELY_QUICK[1];
        let is_served = part.is_in(table) && table.is_some_and(|it| it.info().format_version > 1);
        if context.globals.quiet || part.is_analytic() || is_quick || is_served {
            return false;
        }
        // Any fault of the question itself is told when it is run.
        let seconds = |query: &Query| Some(question.plan(query).ok()?.seconds);
        let Some(sieving) = seconds(query).filter(|&seconds| seconds > LONG_SIEVING) else {
            return false;
        };
        let zooming = self
            .query(context.unheard_query(), RangeEngine::Analytic)
            .ok()
            .and_then(|it| seconds(&it));
        let other = self.other.map(|(flag, seconds)| (flag, seconds()));
        let ways = other.into_iter().chain([("--engine analytic", zooming)]);
        let quicker = ways.filter_map(|(flag, seconds)| {
            let time = units::duration(seconds.filter(|&seconds| seconds < sieving)?);
            Some(format!("with `{flag}` about {time}"))
        });
        let ways = quicker.collect::<Vec<_>>().join(", and ");
        if !ways.is_empty() {
            let sieving = units::duration(sieving);
            context.note(format_args!("note: a proof should take about {sieving}, but {ways}"));
        }
        !ways.is_empty()
    }
}
