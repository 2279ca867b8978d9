//! The flags that every command takes, and what follows from them.

use std::fmt::Display;
use std::io;
use std::ops::{Bound, RangeInclusive};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use clap::builder::PossibleValue;
use mtable::{Kernel, Options, Table};

use crate::console::{self, Stdout};
use crate::failure::{Failure, Result};
use crate::rows::{Columns, Format, Rows};
use crate::signals::Signals;
use crate::{number, progress};

const DEFAULT_TABLE: &str = "mertens.mtab";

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
            Self::Npy => Some(PossibleValue::new("npy").help("A NumPy array, for `range` only")),
        }
    }
}

/// `--from` and `--to`, for the commands that take part of a table.
#[derive(clap::Args)]
pub struct Part {
    /// The first n [default: the table's first]
    #[arg(long, value_name = "A", value_parser = number::parse_u64)]
    pub from: Option<u64>,
    /// The last n [default: the table's last]
    #[arg(long, value_name = "B", value_parser = number::parse_u64)]
    pub to: Option<u64>,
}

impl Part {
    pub fn bounds(&self) -> Result<(Bound<u64>, Bound<u64>)> {
        if let (Some(from), Some(to)) = (self.from, self.to) {
            ordered(from, to)?;
        }
        let bound = |end: Option<u64>| end.map_or(Bound::Unbounded, Bound::Included);
        Ok((bound(self.from), bound(self.to)))
    }
}

/// `first..=last`, unless that is empty.
pub fn ordered(first: u64, last: u64) -> Result<RangeInclusive<u64>> {
    (first <= last).then_some(first..=last).ok_or_else(|| {
        Failure::refused(format_args!(
            "the range {first}..{last} ends before it starts; give the smaller end first"
        ))
    })
}

pub struct Context {
    pub globals: Globals,
    /// For work that a signal simply ends.
    pub options: Options,
    /// The table that `--table` or the environment names.
    named: Option<PathBuf>,
    signals: Signals,
}

impl Context {
    pub fn new(globals: Globals) -> Result<Self> {
        let signals = Signals::install()
            .map_err(|cause| Failure::failed(format_args!("cannot handle signals: {cause}")))?;
        let options = Options::new().threads(globals.threads.unwrap_or(0)).kernel(globals.kernel);
        let options = if globals.quiet { options } else { options.progress(progress::report) };
        let inherited = std::env::var_os("MTABLE_PATH").filter(|path| !path.is_empty());
        let named = globals.table.clone().or(inherited.map(PathBuf::from));
        Ok(Self { globals, options, named, signals })
    }

    /// Options for work that saves its state. From here on, a signal lets it do so.
    pub fn resumable(&self) -> Options {
        self.options.clone().cancel(self.signals.defer())
    }

    /// Says something on standard error, unless `--quiet` was given.
    pub fn note(&self, text: impl Display) {
        if !self.globals.quiet {
            console::say(text);
        }
    }

    pub fn table_path(&self) -> &Path {
        self.named.as_deref().unwrap_or(Path::new(DEFAULT_TABLE))
    }

    /// The table, with a note if its build is unfinished.
    pub fn open_table(&self) -> mtable::Result<Table> {
        let table = Table::open_with(self.table_path(), &self.options)?;
        let info = table.info();
        if let Some(goal) = info.unfinished_to {
            let (path, to) = (self.table_path().display(), info.to);
            self.note(format_args!("note: {path} is unfinished: it reaches {to} of {goal}"));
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
                "only `range` writes npy; choose --format tsv, csv, jsonl or bfile",
            )),
        }
    }

    /// Starts rows of integers on standard output.
    pub fn rows(&self, integers: &[&str]) -> Result<Rows<Stdout>> {
        Ok(Rows::new(Stdout::new(), self.text_format()?, Columns::of(integers))?)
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
