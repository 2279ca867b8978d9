//! `mtable get`.

use std::cell::RefCell;
use std::path::PathBuf;

use mtable::{Function, List, Plan, Query, Question, Sum, Table, check_argument};

use super::arguments;
use super::ask::{self, Known, Of};
use super::compute::Algorithm;
use crate::console::Stdout;
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::input::Column;
use crate::number;
use crate::planning::Planning;
use crate::rows::{Columns, Format, Integer, Rows};

/// More than the bytes that each argument of a batch takes, with its value and its step of the plan.
const ARGUMENT_BYTES: usize = 512;

/// Look up M(N), or μ(N)
///
/// Prints one value a line, in order; the other formats give N too. Outside the table, or with no
/// table, it computes the value and says so. For another sum it prints a proved interval, `low high`.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable get 7613644886
  mtable get 1e6 2^32 1e14
  mtable get 6e15 7e15 8e15 9e15 --engine analytic
  mtable get 1e24+1e3 --known 1e24=7189337839
  mtable get --mu 1e20+39
  mtable get --squarefree 1e18
  mtable get --of m 1e14
  seq 1000 | mtable get --input -
  mtable get --input points.csv --column n --format csv")]
pub struct Args {
    /// The arguments, from 0 to 1e26
    #[arg(value_name = "N", value_parser = number::parse, required_unless_present = "input")]
    arguments: Vec<u128>,
    /// Read the arguments from a list, a table, JSON or .npy, or from standard input for -
    #[arg(long, value_name = "FILE", conflicts_with = "arguments")]
    input: Option<PathBuf>,
    /// The column to read: its name, its number from 1, or all for every cell, row by row
    #[arg(long, requires = "input", conflicts_with = "arguments")]
    column: Option<Column>,
    #[command(flatten)]
    of: Of,
    /// Keep the interval of m or mcheck no wider than E/√N [default: 1e-6]
    #[arg(long, value_name = "E", requires = "of", allow_negative_numbers = true)]
    error: Option<f64>,
    /// Give μ(N) instead, for N from 1
    #[arg(long, conflicts_with = "of")]
    mu: bool,
    /// Give the number of squarefree integers up to N instead. It uses no table
    #[arg(long, conflicts_with_all = ["mu", "of", "no_compute"])]
    squarefree: bool,
    /// Exit with status 2 at an argument outside the table
    #[arg(long)]
    no_compute: bool,
    /// What computes the values that no table holds. With analytic, the arguments share one line
    #[arg(long, value_name = "E", default_value = "classical", ignore_case = true, conflicts_with_all = ["mu", "squarefree"])]
    engine: Algorithm,
    #[command(flatten)]
    known: Known,
    #[command(flatten)]
    pub planning: Planning,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let (of, error) = (self.of.sum(), self.error.unwrap_or(Sum::USUAL_ERROR));
        let (wanted, integer, floats): (_, _, &[&str]) = match of {
            _ if self.squarefree => (Wanted::Squarefree, Some("Q"), &[]),
            _ if self.mu => {
                (Wanted::Value(Function::Mobius), Some(ask::name(Function::Mobius)), &[])
            }
            Sum::Mertens => {
                (Wanted::Value(Function::Mertens), Some(ask::name(Function::Mertens)), &[])
            }
            _ if self.no_compute => {
                return Err(Failure::refused(format_args!(
                    "no table holds {of}; drop --no-compute"
                )));
            }
            _ => context
                .refuse_bfile()
                .map(|()| (Wanted::Interval(of, error), None, &["low", "high"][..]))?,
        };
        let table = if self.squarefree { None } else { context.table_if_any()? };
        let bare = context.text_format()? == Format::Tsv;
        let integers = Vec::from_iter((!bare).then_some("n").into_iter().chain(integer));
        let answers = RefCell::new(Answers {
            context,
            table: table.as_ref(),
            query: ask::values(context, table.as_ref())
                .engine(self.engine.into())
                .known(&self.known.known)?,
            wanted,
            rows: context.rows_of(Columns { floats, ..Columns::of(&integers) })?,
            bare,
            may_compute: !self.no_compute,
            has_computed: !matches!(wanted, Wanted::Value(_)),
            waiting: Vec::new(),
            plan: None,
        });
        let asked = match &self.input {
            Some(path) => {
                // A real run leaves a limit on memory to the work. A dry run does no work.
                let room = match self.planning.max_memory {
                    Some(_) if !self.planning.dry_run => 0,
                    _ => arguments::room(context)?,
                };
                let most = arguments::LIMITED_BATCH_BYTES.max(room / ARGUMENT_BYTES);
                let is_due = || !self.planning.dry_run || answers.borrow().waiting.len() >= most;
                let answer = || if is_due() { answers.borrow_mut().answer() } else { Ok(()) };
                let ask = |x| {
                    answers.borrow_mut().ask(x)?;
                    Ok(answers.borrow().waiting.len() >= most)
                };
                arguments::read(context, (path, self.column.as_ref()), &answer, ask)
            }
            None => (self.arguments.iter())
                .try_for_each(|&x| answers.borrow_mut().ask(x).map_err(Failure::refused)),
        };
        // The values before a bad argument are still printed.
        let mut answers = answers.into_inner();
        answers.answer().and(asked)?;
        answers.plan.map_or(Ok(()), |plan| context.print_plan(plan))
    }
}

/// What is given for each argument.
#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    Value(Function),
    Squarefree,
    /// That of a sum, with its error.
    Interval(Sum, f64),
}

/// The arguments that wait for an answer, and the means to give it.
struct Answers<'a> {
    context: &'a Context,
    table: Option<&'a Table>,
    query: Query<'a>,
    wanted: Wanted,
    rows: Rows<Stdout>,
    bare: bool,
    may_compute: bool,
    has_computed: bool,
    waiting: Vec<u128>,
    /// In a dry run, the plan of the batches so far.
    plan: Option<Plan>,
}

impl Answers<'_> {
    /// Adds `x` to the batch, or says why it is refused.
    fn ask(&mut self, x: u128) -> std::result::Result<(), String> {
        check_argument(x).map_err(|error| error.to_string())?;
        if x == 0 && self.wanted == Wanted::Value(Function::Mobius) {
            return Err("μ(0) is not defined; μ starts at 1".into());
        }
        let held = self.table.zip(x.try_into().ok()).is_some_and(|(table, n)| table.contains(n));
        if !self.has_computed && !held && x > 0 {
            let path = self.context.table_path().display();
            let reason = match self.table.map(|table| table.range().into_inner()) {
                Some((from, to)) => format!("{x} is outside {path}, which holds {from}..{to}"),
                None => format!("there is no table {path} to hold {x}"),
            };
            if !self.may_compute {
                return Err(format!("{reason}; build a table that has it, or drop --no-compute"));
            }
            self.context.note(format_args!("note: {reason}; computing what is not stored"));
            self.has_computed = true;
        }
        self.waiting.push(x);
        Ok(())
    }

    /// Prints the value of every argument in the batch, or in a dry run adds their work to the plan.
    fn answer(&mut self) -> Result {
        let arguments = std::mem::take(&mut self.waiting);
        if self.context.planning.dry_run {
            let mut plan = match self.wanted {
                Wanted::Value(function) => {
                    Question::values(function, &arguments).plan(&self.query)?
                }
                Wanted::Squarefree => Question::squarefree_counts(&arguments).plan(&self.query)?,
                Wanted::Interval(of, error) => {
                    Question::sums(of, &arguments, error).plan(&self.query)?
                }
            };
            if let Some(earlier) = self.plan.take() {
                plan.seconds += earlier.seconds;
                plan.core_hours += earlier.core_hours;
                plan.memory = plan.memory.max(earlier.memory);
                plan.threads = plan.threads.max(earlier.threads);
            }
            self.plan = Some(plan);
            return Ok(());
        }
        match self.wanted {
            Wanted::Value(function) => {
                self.print(&arguments, Question::values(function, &arguments).run(&self.query)?)
            }
            Wanted::Squarefree => {
                self.print(&arguments, Question::squarefree_counts(&arguments).run(&self.query)?)
            }
            Wanted::Interval(of, error) => {
                for (ends, &x) in Question::sums(of, &arguments, error)
                    .run(&self.query)?
                    .into_iter()
                    .zip(&arguments)
                {
                    let [low, high] = ends.map(ask::float);
                    self.rows
                        .write_with_floats(&[x.into()][usize::from(self.bare)..], &[&low, &high])?;
                }
                Ok(self.rows.flush()?)
            }
        }
    }

    /// Prints the values at `arguments`, as each of their `batches` comes.
    fn print(&mut self, arguments: &[u128], batches: List<Vec<impl Into<Integer>>>) -> Result {
        let mut unanswered = arguments.iter();
        for batch in batches {
            for (value, &x) in batch?.into_iter().zip(&mut unanswered) {
                self.rows.write(&[x.into(), value.into()][usize::from(self.bare)..])?;
            }
            self.rows.flush()?;
        }
        Ok(self.rows.flush()?)
    }
}
