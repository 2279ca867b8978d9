//! What the commands that ask a [`Query`] share.

use std::io;

use mtable::{Function, Query, Table};

use crate::console::{self, Stdout};
use crate::context::{Context, Part};
use crate::failure::{Failure, Result};
use crate::rows::Rows;
use crate::units;

/// Before here |M(n)|/√n is large for no deep reason.
pub const RATIOS_FROM: u64 = 201;

/// The seconds past which finding values says so first.
const LONG_SECONDS: f64 = 60.0;

/// The same for a question about a range, which an envelope has taught people to expect at once.
const SLOW_SECONDS: f64 = 10.0;

/// A query for values.
pub fn values<'a>(context: &Context, table: Option<&'a Table>) -> Query<'a> {
    expecting(context, table, LONG_SECONDS)
}

/// A query for a question that is priced cell by cell, and may be slow even on a table.
pub fn slow_question<'a>(context: &Context, table: Option<&'a Table>) -> Query<'a> {
    expecting(context, table, SLOW_SECONDS)
}

fn expecting<'a>(context: &Context, table: Option<&'a Table>, patience: f64) -> Query<'a> {
    query(context, table, move |seconds| {
        (seconds > patience).then(|| format!("this should take about {}", units::duration(seconds)))
    })
}

/// The name of a function's column.
pub fn name(function: Function) -> &'static str {
    if function == Function::Mobius { "mu" } else { "M" }
}

/// A query for a question about a range.
pub fn question<'a>(context: &Context, table: Option<&'a Table>) -> Query<'a> {
    let reason = match table {
        Some(table) if table.info().format_version == 1 => {
            format!(
                "{} has format version 1, with no envelope, so ",
                context.table_path().display()
            )
        }
        _ => String::new(),
    };
    query(context, table, move |seconds| {
        let time = units::duration(seconds);
        (seconds > SLOW_SECONDS).then(|| {
            format!("{reason}this may be slow: scanning the whole range should take about {time}")
        })
    })
}

fn query<'a>(
    context: &Context,
    table: Option<&'a Table>,
    note: impl Fn(f64) -> Option<String> + Send + Sync + 'static,
) -> Query<'a> {
    let quiet = context.globals.quiet;
    let forecast = move |seconds| {
        if let Some(note) = note(seconds).filter(|_| !quiet) {
            console::say(format_args!("note: {note}"));
        }
    };
    table.into_iter().fold(Query::new(&context.options).forecast(forecast), Query::table)
}

/// Puts a `question` and has its answer printed, or in a dry run prints its plan.
pub fn answer<'a, T>(
    context: &Context,
    query: &Query<'a>,
    question: impl FnOnce(&Query<'a>) -> mtable::Result<T>,
    print: impl FnOnce(T) -> Result,
) -> Result {
    match context.planning.dry_run {
        true => context.print_plan(query.plan(question)?),
        false => print(question(query)?),
    }
}

/// The table, or `None` if there is none and `part` has an end to sieve to. With neither, it ends
/// with the kind of failure that `fail` makes.
pub fn table(context: &Context, part: &Part, fail: fn(String) -> Failure) -> Result<Option<Table>> {
    let (table, path) = (context.table_if_any()?, context.table_path().display());
    match (&table, part.to) {
        (Some(_), _) => {}
        (None, Some(_)) => context.note(format_args!("note: there is no table {path}; sieving")),
        (None, None) => {
            return Err(fail(format!(
                "there is no table {path}; give --to B to sieve up to B, make a table with \
                 `mtable build --to N`, or name one with --table or $MTABLE_PATH"
            )));
        }
    }
    Ok(table)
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
pub fn ratio((n, value): mtable::Extremum) -> f64 {
    value as f64 / (n as f64).sqrt()
}
