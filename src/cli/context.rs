//! The flags that every command takes, and what follows from them.

use std::fmt::Display;
use std::io;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use clap::ValueEnum;
use clap::builder::PossibleValue;
use mtable::{Kernel, Options, Plan, Query, Table};

use crate::console::{self, Stdout};
use crate::failure::{Failure, Result};
use crate::planning::{self, Planning};
use crate::rows::{Columns, Format, Rows};
use crate::signals::Signals;
use crate::{number, progress, units};

const DEFAULT_TABLE: &str = "mertens.mtab";
/// Work that is expected to take more seconds than this says so first.
pub const LONG_SECONDS: f64 = 60.0;

#[derive(clap::Args)]
#[command(next_help_heading = "Options of every command")]
pub struct Globals {
    /// The table [default: $MTABLE_PATH, else mertens.mtab]
    #[arg(long, global = true, value_name = "FILE")]
    pub table: Option<PathBuf>,
    /// The form of rows
    #[arg(long, global = true, default_value = "tsv", ignore_case = true)]
    pub format: Form,
    /// How many threads [default: the cores this process may use]
    #[arg(short, long, global = true, value_name = "N", value_parser = parse_threads)]
    threads: Option<usize>,
    /// The instruction set: auto, portable, avx2, avx512 or neon
    #[arg(long, global = true, default_value = "auto")]
    kernel: Kernel,
    /// Print no plan, notes or progress
    #[arg(short, long, global = true)]
    pub quiet: bool,
    /// Print the time taken to standard error
    #[arg(long, global = true)]
    pub time: bool,
    /// Print where the time went, and how well it would use the threads of -t if each had a core
    #[arg(long, global = true)]
    pub profile: bool,
}

fn parse_threads(text: &str) -> std::result::Result<usize, String> {
    match number::parse(text).map_err(|error| error.to_string())? {
        count @ 1..=4096 => Ok(count as usize),
        _ => Err("choose from 1 to 4096 threads, or leave the flag out to use every core".into()),
    }
}

/// The value of `--format`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Text(Format),
    Npy,
}

impl ValueEnum for Form {
    fn value_variants<'a>() -> &'a [Self] {
        use {Form::*, Format::*};
        &[Text(Tsv), Text(Csv), Text(Jsonl), Text(Bfile), Npy]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        match self {
            Self::Text(format) => format.to_possible_value(),
            Self::Npy => {
                Some(PossibleValue::new("npy").help("A NumPy array, for `range` and `quotients`"))
            }
        }
    }
}

/// The table as a bare argument, for the commands whose subject it is.
#[derive(clap::Args)]
pub struct TableFile {
    /// The table, which --table may name instead
    #[arg(value_name = "FILE")]
    file: Option<PathBuf>,
}

/// `first..=last`, unless that is empty.
pub fn ordered<N: Copy + Ord + Display>(first: N, last: N) -> Result<RangeInclusive<N>> {
    (first <= last).then_some(first..=last).ok_or_else(|| {
        Failure::refused(format_args!(
            "the range {first}..{last} ends before it starts; give the smaller end first"
        ))
    })
}

pub struct Context {
    pub globals: Globals,
    pub planning: Planning,
    /// For work that a signal simply ends.
    pub options: Options,
    /// The table that `--table` or the environment names.
    named: Option<PathBuf>,
    /// The table that a [`TableFile`] names, which outranks the environment.
    chosen: OnceLock<PathBuf>,
    signals: Signals,
}

impl Context {
    pub fn new(globals: Globals, planning: Planning) -> Result<Self> {
        let signals = Signals::install()
            .map_err(|cause| Failure::failed(format_args!("cannot handle signals: {cause}")))?;
        let options = Options::new().threads(globals.threads.unwrap_or(0)).kernel(globals.kernel);
        let options = options.warnings(console::warn);
        let options = planning.max_memory.into_iter().fold(options, Options::max_memory);
        let options = match (planning.dry_run, globals.quiet) {
            (true, _) => options.for_another_machine(),
            (false, true) => options,
            (false, false) => options.progress(progress::report).phases(progress::name_phase),
        };
        let inherited = std::env::var_os("MTABLE_PATH").filter(|path| !path.is_empty());
        let named = globals.table.clone().or(inherited.map(PathBuf::from));
        Ok(Self { globals, planning, options, named, chosen: OnceLock::new(), signals })
    }

    /// Options for work that saves its state. From here on, a signal lets it do so.
    pub fn resumable(&self) -> Options {
        self.options.clone().cancel(self.signals.defer())
    }

    /// A query for work that is only being considered, which gives no warnings.
    pub fn unheard_query<'a>(&self) -> Query<'a> {
        Query::new(&self.options.clone().warnings(|_| ()).progress(|_| ()))
    }

    /// Says something on standard error, unless `--quiet` was given.
    pub fn note(&self, text: impl Display) {
        if !self.globals.quiet {
            console::say(text);
        }
    }

    /// Says once, even under `--quiet`, that a result may not mean what it seems to.
    pub fn warn(&self, text: impl Display) {
        console::warn(&text.to_string());
    }

    /// How many threads can run at once.
    pub fn cores(&self) -> usize {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let cores =
            if self.planning.dry_run { self.globals.threads.unwrap_or(cores) } else { cores };
        self.globals.threads.map_or(cores, |threads| threads.min(cores))
    }

    /// Prints the plan of a dry run.
    pub fn print_plan(&self, plan: Plan) -> Result {
        match self.planning.json {
            true => console::print_json(&plan)?,
            false => console::say(planning::describe(Vec::new(), &plan, self.cores())),
        }
        Ok(())
    }

    /// Says how long `work` should take by the clock, if that is over a minute. Returns whether so.
    pub fn foretell(&self, work: impl Display, seconds: f64) -> bool {
        let is_long = seconds > LONG_SECONDS;
        if is_long {
            self.note(format_args!("note: {work} should take about {}", units::duration(seconds)));
        }
        is_long
    }

    /// Warns if `--format` asks for a form that the output will not have, and gives the `reason`.
    pub fn ignore_format(&self, reason: &str) {
        let form = self.globals.format;
        if let Some(name) = form.to_possible_value().filter(|_| form != Form::Text(Format::Tsv)) {
            self.warn(format_args!("--format {} is ignored: {reason}", name.get_name()));
        }
    }

    /// Makes the table that `argument` names, if any, the one to open.
    pub fn choose(&self, argument: TableFile) -> Result {
        let Some(file) = argument.file else { return Ok(()) };
        if let Some(other) = self.globals.table.as_ref().filter(|&other| *other != file) {
            let (file, other) = (file.display(), other.display());
            return Err(Failure::refused(format_args!(
                "two tables are named, {file} and {other}; give one"
            )));
        }
        self.chosen.get_or_init(|| file);
        Ok(())
    }

    pub fn table_path(&self) -> &Path {
        self.chosen.get().or(self.named.as_ref()).map_or(Path::new(DEFAULT_TABLE), PathBuf::as_path)
    }

    /// The table, with a warning if it is only part of what was asked of its build.
    pub fn open_table(&self) -> mtable::Result<Table> {
        let table = Table::open_with(self.table_path(), &self.options)?;
        let (path, info) = (self.table_path().display(), table.info());
        let (from, to) = (info.from, info.to);
        if let Some(goal) = info.unfinished_to {
            self.warn(format_args!("{path} is unfinished: it reaches {to} of {goal}"));
        }
        if let Some((index, count)) = info.shard {
            self.warn(format_args!(
                "{path} is only shard {index}/{count} of a table: it holds {from}..{to}"
            ));
        }
        Ok(table)
    }

    /// The table, for a command that cannot do without one.
    pub fn table(&self) -> Result<Table> {
        self.open_table().map_err(advise)
    }

    /// The table, or `None` if none is named and there is none under the default name.
    pub fn table_if_any(&self) -> Result<Option<Table>> {
        match self.open_table() {
            Err(error) if self.named.is_none() && is_missing(&error) => Ok(None),
            opened => opened.map(Some).map_err(advise),
        }
    }

    /// The format, for output that can only be text.
    pub fn text_format(&self) -> Result<Format> {
        match self.globals.format {
            Form::Text(format) => Ok(format),
            Form::Npy => Err(Failure::refused(
                "only `range` and `quotients` write npy; choose --format tsv, csv, jsonl or bfile",
            )),
        }
    }

    /// Starts rows of integers on standard output.
    pub fn rows(&self, integers: &[&str]) -> Result<Rows<Stdout>> {
        self.rows_of(Columns::of(integers))
    }

    /// Starts rows of [cells](Rows::write_cells) there.
    pub fn report(&self, names: &[&str]) -> Result<Rows<Stdout>> {
        self.refuse_bfile()?;
        let mut rows = self.rows_of(Columns { floats: names, ..Columns::of(&[]) })?;
        Ok(rows.flush().map(|()| rows)?)
    }

    /// Fails if the format cannot hold text.
    pub fn refuse_bfile(&self) -> Result {
        let message = "a b-file holds only integers; choose --format tsv, csv or jsonl";
        if self.text_format()? == Format::Bfile { Err(Failure::refused(message)) } else { Ok(()) }
    }

    /// Starts rows of any `columns` there.
    pub fn rows_of(&self, columns: Columns) -> Result<Rows<Stdout>> {
        // A dry run prints no rows, and so no heading.
        let format = if self.planning.dry_run { Format::Tsv } else { self.text_format()? };
        Ok(Rows::new(Stdout::new(), format, columns)?)
    }
}

fn is_missing(error: &mtable::Error) -> bool {
    error.io_kind() == Some(io::ErrorKind::NotFound)
}

/// The failure to open a table, with what to do if there is none.
pub fn advise(error: mtable::Error) -> Failure {
    if !is_missing(&error) {
        return error.into();
    }
    Failure::failed(format_args!(
        "{error}; make a table with `mtable build --to N`, or name one with --table or $MTABLE_PATH"
    ))
}
