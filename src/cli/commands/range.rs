//! `mtable range`.

use std::io;
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use mtable::{Function, Query, Question, Stream};

use super::ask::{self, Known};
use crate::console::Stdout;
use crate::context::{self, Context, Form};
use crate::failure::{Failure, Result};
use crate::number;
use crate::planning::Planning;
use crate::rows::Npy;

/// About how long a row of text takes to print, and a value of an array.
const ROW_SECONDS: f64 = 8e-9;
const VALUE_SECONDS: f64 = 5e-9;

/// Consecutive values from below this n start at once. Such a list says how long it will take only
/// after so many rows, which spares a reader like `head` that wants just a few.
const PROMPT_START: u128 = 1_000_000_000_000;
const HEAD_ROWS: usize = 1 << 16;

/// The values read at a time.
const BATCH: usize = 1 << 14;

/// List M(n), or μ(n), along a range
///
/// It reads what the table holds and sieves the rest, so it needs no table.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable range 1 100
  mtable range 1e6 1e9 --step 1e6 --format csv
  mtable range 1e15 1e15+99 --mu
  mtable range 1 1e8 --format npy > mertens.npy")]
pub struct Args {
    #[command(flatten)]
    pub ends: Ends,
    /// Give n = A, A+S, A+2S, ...
    #[arg(long, value_name = "S", default_value = "1", value_parser = number::parse)]
    step: u128,
    /// Give μ(n) instead
    #[arg(long)]
    mu: bool,
    #[command(flatten)]
    known: Known,
}

/// The ends of a range to be sieved, and the flags for its plan.
#[derive(clap::Args)]
pub struct Ends {
    /// The first n
    #[arg(value_name = "A", value_parser = number::parse)]
    pub first: u128,
    /// The last n, up to 1e26
    #[arg(value_name = "B", value_parser = number::parse)]
    last: u128,
    #[command(flatten)]
    pub planning: Planning,
}

impl Ends {
    pub fn range(&self) -> Result<RangeInclusive<u128>> {
        context::ordered(self.first, self.last)
    }

    /// Prints every `step`-th value, as rows of `n value` or as an array.
    pub fn list(&self, context: &Context, query: Query, function: Function, step: u128) -> Result {
        let (range, is_array) = (self.range()?, context.globals.format == Form::Npy);
        let count = (self.last - self.first) / step.max(1) + 1;
        let printing = count as f64 * if is_array { VALUE_SECONDS } else { ROW_SECONDS };
        if self.planning.dry_run {
            let mut plan = Question::stream(function, range, step).plan(&query)?;
            plan.seconds += printing;
            plan.core_hours += printing / 3600.0;
            return context.print_plan(plan);
        }
        let finding = Arc::new(OnceLock::new());
        let told = finding.clone();
        let stream =
            query.forecast(move |seconds| _ = told.set(seconds)).stream(function, range, step)?;
        let head = if step == 1 && self.first <= PROMPT_START { HEAD_ROWS } else { 0 };
        let foretell = || _ = context.foretell("this", finding.get().unwrap_or(&0.0) + printing);
        if is_array {
            let mut array = array(count)?;
            drain(stream, head, foretell, |values| array.write(values))?;
            return Ok(array.finish()?);
        }
        let rows = context.rows(&["n", ask::name(function)])?;
        drain(stream, head, foretell, rows.series(self.first, step))
    }
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        self.ends.range()?;
        let function = if self.mu { Function::Mobius } else { Function::Mertens };
        let table = context.table_if_any()?;
        let query = ask::values(context, table.as_ref()).known(&self.known.known)?;
        self.ends.list(context, query, function, self.step)
    }
}

fn array(count: u128) -> Result<Npy<Stdout>> {
    let out = ask::binary_output()?;
    let count = count.try_into().map_err(|_| Failure::refused("an array cannot hold 2^64 values"));
    Ok(Npy::new(out, &[count?])?)
}

/// Gives `sink` the whole stream, and calls `foretell` once it has had `head` values.
fn drain(
    mut stream: Stream,
    head: usize,
    foretell: impl FnOnce(),
    mut sink: impl FnMut(&[i64]) -> io::Result<()>,
) -> Result {
    let (mut values, mut given, mut foretell) = (vec![0; BATCH], 0, Some(foretell));
    loop {
        if let Some(foretell) = foretell.take_if(|_| given >= head) {
            foretell();
        }
        let count @ 1.. = stream.read(&mut values)? else { return Ok(()) };
        sink(&values[..count])?;
        given = given.saturating_add(count);
    }
}
