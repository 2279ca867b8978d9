//! What the commands that ask a [`Query`] share.

use std::io;

use mtable::{Formula, Function, Kind, Query, Question, Sum, Table};

use crate::console::{self, Stdout};
use crate::context::{Context, LONG_SECONDS};
use crate::failure::{Failure, Result};
use crate::rows::Rows;
use crate::{number, units};

/// The seconds past which a question says how long it will take. An envelope has taught people to expect an
/// answer at once.
pub const SLOW_SECONDS: f64 = 10.0;

/// `--known`.
#[derive(Default, clap::Args)]
pub struct Known {
    /// Take M(N) = V on trust, and sieve from there where that is cheaper than computing. It may be repeated
    #[arg(long, value_name = "N=V", value_parser = parse_known)]
    pub known: Vec<(u128, i64)>,
}

/// `--of`.
#[derive(clap::Args)]
pub struct Of {
    /// The sum: M, m = Σ μ(k)/k, or mcheck = Σ μ(k)/k·log(n/k) − 1 [default: M]
    ///
    /// The ratio of m or of mcheck is its value times √n. Their values are proved intervals.
    #[arg(long, value_name = "SUM")]
    of: Option<Sum>,
}

impl Of {
    pub fn sum(&self) -> Sum {
        self.of.unwrap_or_default()
    }

    /// The claim of a `text`, which chooses the sum if it is a whole statement.
    pub fn claim(&self, text: &str) -> mtable::Result<Formula> {
        self.of.into_iter().try_fold(text.parse()?, Formula::of)
    }
}

/// A float with the fewest digits that read back as the same value.
pub fn float(value: f64) -> String {
    format!("{value:?}")
}

fn parse_known(text: &str) -> std::result::Result<(u128, i64), String> {
    let (n, value) = text.split_once('=').ok_or("write it as N=V, such as 1e16=-3195437")?;
    let both = number::parse(n).and_then(|n| Ok((n, number::parse_i64(value)?)));
    both.map_err(|error| error.to_string())
}

/// A query for values, which says so first if they will take long.
pub fn values<'a>(context: &Context, table: Option<&'a Table>) -> Query<'a> {
    let query = table.into_iter().fold(Query::new(&context.options), Query::table);
    foretelling(context, query, LONG_SECONDS)
}

/// `query`, which says how long a question will take if that is over `patience` seconds.
pub fn foretelling<'a>(context: &Context, query: Query<'a>, patience: f64) -> Query<'a> {
    let quiet = context.globals.quiet;
    query.forecast(move |seconds| {
        if seconds > patience && !quiet {
            console::say(format_args!("note: this should take about {}", units::duration(seconds)));
        }
    })
}

/// The name of a function's column.
pub fn name(function: Function) -> &'static str {
    if function == Function::Mobius { "mu" } else { "M" }
}

/// Runs a `question` and has its answer printed, or in a dry run prints its plan.
pub fn answer<'a, K: Kind>(
    context: &Context,
    query: &Query<'a>,
    question: Question<K>,
    print: impl FnOnce(K::Answer<'a>) -> Result,
) -> Result {
    match context.planning.dry_run {
        true => context.print_plan(question.plan(query)?),
        false => print(question.run(query)?),
    }
}

/// The same, for a question that reads no table.
pub fn without_table<K: Kind>(
    context: &Context,
    question: Question<K>,
    print: impl FnOnce(K::Answer<'static>) -> Result,
) -> Result {
    answer(context, &values(context, None), question, print)
}

/// Standard output, unless that is a terminal.
pub fn binary_output() -> Result<Stdout> {
    let message = "npy is binary; send it to a file, with `> FILE.npy`";
    Some(Stdout::new()).filter(|out| !out.is_terminal).ok_or_else(|| Failure::refused(message))
}

/// Prints a row for each item, and hands over those so far whenever the next may be long in coming.
pub fn print_list<T>(
    mut rows: Rows<Stdout>,
    mut items: impl Iterator<Item = mtable::Result<T>>,
    write: impl Fn(&mut Rows<Stdout>, T) -> io::Result<()>,
) -> Result {
    while let Some(item) = items.next() {
        write(&mut rows, item?)?;
        if items.size_hint().0 == 0 {
            rows.flush()?;
        }
    }
    Ok(rows.finish()?)
}

/// M(n)/√n, for printing and drawing.
pub fn ratio((n, value): (u128, i64)) -> f64 {
    Sum::Mertens.ratio(n, value as f64)
}
