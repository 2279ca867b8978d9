//! What the commands that ask about a range share: their flags, and what they say before they start.

use std::ffi::OsString;
use std::ops::Bound;
use std::path::{Path, PathBuf};

use mtable::{Engine, Query, RangeEngine, Table};

use super::ask::{self, Known};
use crate::advice::quoted;
use crate::context::{Context, LONG_SECONDS, ordered};
use crate::failure::{Failure, Result};
use crate::{console, number, units};

/// The seconds past which a question says how long it will take. An envelope has taught people to expect an
/// answer at once.
const SLOW_SECONDS: f64 = 10.0;

/// The seconds past which it names a quicker command.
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
    /// How M is found where no table serves: sieve (the default) or analytic
    ///
    /// The analytic engine zooms in on the smooth M, and sieves only where an answer may be. Its rows are
    /// exact. That none is missing is an estimate, with a risk of at most 1e-6, and not a proof.
    #[arg(long, value_name = "E")]
    engine: Option<RangeEngine>,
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
        self.engine == Some(RangeEngine::Analytic)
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

/// A question about a [`Part`], ready to be put.
pub struct Question<'c, 'a> {
    context: &'c Context,
    part: &'c Part,
    table: Option<&'a Table>,
    /// The seconds past which it says how long it will take.
    patience: f64,
    /// Another flag that would be quicker, beside `--engine analytic`, with its seconds.
    other: Option<(&'static str, &'c dyn Fn() -> Result<f64>)>,
    caveat: Option<String>,
}

impl<'c, 'a> Question<'c, 'a> {
    pub fn new(context: &'c Context, part: &'c Part, table: Option<&'a Table>) -> Self {
        Self { context, part, table, patience: SLOW_SECONDS, other: None, caveat: None }
    }

    /// The same for one that reads a table's index, and is not expected at once.
    pub fn patient(self) -> Self {
        Self { patience: LONG_SECONDS, ..self }
    }

    /// The same, where a `flag` is another way to be quick.
    pub fn or_with(self, flag: &'static str, seconds: &'c dyn Fn() -> Result<f64>) -> Self {
        Self { other: Some((flag, seconds)), ..self }
    }

    /// The same, with any warning about what its answer means.
    pub fn with_caveat(self, caveat: Option<String>) -> Self {
        Self { caveat, ..self }
    }

    /// Puts it by `ask` and has its answer printed, or in a dry run prints its plan.
    pub fn answer<T>(
        &self,
        ask: impl Fn(&Query<'a>) -> mtable::Result<T>,
        print: impl FnOnce(T) -> Result,
    ) -> Result {
        let Self { context, part, table, .. } = *self;
        let has_advised = self.advise(&ask)?;
        if table.is_none() && !part.is_analytic() {
            let path = context.table_path().display();
            context.note(format_args!("note: there is no table {path}; sieving"));
        }
        self.caveat.iter().for_each(|caveat| context.warn(caveat));
        let options =
            if part.checkpoint.is_some() { context.resumable() } else { context.options.clone() };
        let query = self.query(Query::new(&options), part.is_analytic())?;
        let query = part.checkpoint.iter().fold(query, Query::checkpoint);
        let query = if has_advised || context.globals.quiet {
            query
        } else {
            query.forecast(self.forecast())
        };
        ask::answer(context, &query, ask, print).map_err(Failure::resumable)
    }

    fn query(&self, query: Query<'a>, is_analytic: bool) -> Result<Query<'a>> {
        let query =
            self.table.into_iter().fold(query, Query::table).known(&self.part.known.known)?;
        Ok(if is_analytic { query.engine(Engine::Analytic) } else { query })
    }

    fn forecast(&self) -> impl Fn(f64) + Send + Sync + use<> {
        let is_bare = self.table.is_some_and(|table| table.info().format_version == 1);
        let path = self.context.table_path().display();
        let work = match (self.part.is_analytic() || self.patience > SLOW_SECONDS, is_bare) {
            (true, _) => "this".into(),
            (false, false) => "this may be slow: scanning the whole range".into(),
            (false, true) => format!(
                "{path} has format version 1, with no envelope, so this may be slow: scanning the whole range"
            ),
        };
        let patience = self.patience;
        move |seconds| {
            if seconds > patience {
                console::say(format_args!(
                    "note: {work} should take about {}",
                    units::duration(seconds)
                ));
            }
        }
    }

    /// Names any quicker command, if the sieve would be long, and says whether it has.
    fn advise<T>(&self, ask: &dyn Fn(&Query<'a>) -> mtable::Result<T>) -> Result<bool> {
        let Self { context, part, table, .. } = *self;
        let last = part.to.or(table.map(|table| (*table.range().end()).into())).unwrap_or(0);
        let is_quick =
            last.saturating_sub(part.from.unwrap_or(0)) < SURELY_QUICK[0] && last < SURELY_QUICK[1];
        let is_served = part.is_in(table) && table.is_some_and(|it| it.info().format_version > 1);
        if context.globals.quiet || part.is_analytic() || is_quick || is_served {
            return Ok(false);
        }
        // Any fault of the question itself is told when it is put.
        let seconds = |is_analytic| {
            Some(self.query(context.unheard_query(), is_analytic).ok()?.plan(ask).ok()?.seconds)
        };
        let Some(sieving) = seconds(false).filter(|&seconds| seconds > LONG_SIEVING) else {
            return Ok(false);
        };
        let saved = part.checkpoint.iter().map(|path| {
            let mut name = OsString::from(path);
            name.push(".analytic");
            format!(" --checkpoint {}", quoted(Path::new(&name)))
        });
        let analytic = command(
            &["--engine", "--checkpoint"],
            &format!("--engine analytic{}", saved.collect::<String>()),
        );
        let other = self.other.and_then(|(flag, seconds)| {
            Some((command(&["--engine", "--checkpoint", "--known"], flag), seconds().ok()?))
        });
        let ways = other.into_iter().chain(seconds(true).map(|seconds| (analytic, seconds)));
        let ways: Vec<String> = (ways.filter(|way| way.1 < sieving))
            .map(|(command, seconds)| format!("`{command}` about {}", units::duration(seconds)))
            .collect();
        if !ways.is_empty() {
            let (sieving, ways) = (units::duration(sieving), ways.join(", and "));
            context.note(format_args!("note: sieving should take about {sieving}, but {ways}"));
        }
        Ok(!ways.is_empty())
    }
}

/// This program's own command, `without` some flags and their values, and with `more`.
fn command(without: &[&str], more: &str) -> String {
    let (mut words, mut arguments) = (vec!["mtable".to_owned()], std::env::args_os().skip(1));
    let mut more = Some(more.to_owned());
    while let Some(argument) = arguments.next() {
        let text = argument.to_string_lossy();
        match text.split_once('=').filter(|_| more.is_some()) {
            Some((flag, _)) if without.contains(&flag) => {}
            None if more.is_some() && without.contains(&&*text) => _ = arguments.next(),
            _ => {
                words.extend(more.take_if(|_| text == "--"));
                words.push(crate::advice::word(&text));
            }
        }
    }
    words.extend(more);
    words.join(" ")
}
