//! How a question is to be answered, and the arrays of n that it gives.

use std::ops::Bound::{Included, Unbounded};
use std::path::PathBuf;

use mtable::{Engine, MAX_ARGUMENT, Query, RangeEngine, Result};
use numpy::prelude::*;
use pyo3::exceptions::{PyIndexError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyMapping};

use crate::errors::exception;
use crate::integers::{End, argument, position, signed};
use crate::runner::Runner;

/// The keywords that every question takes.
pub type How<'a, 'py> = Option<&'a Bound<'py, PyDict>>;

/// Two ends, up to 10^26.
pub type Range = (std::ops::Bound<u128>, std::ops::Bound<u128>);

pub struct Asker<'a> {
    pub table: Option<&'a mtable::Table>,
    pub runner: &'a Runner,
    pub way: Way,
}

#[derive(Default)]
pub struct Way {
    engine: Engine,
    known: Vec<(u128, i64)>,
    checkpoint: Option<PathBuf>,
}

impl Way {
    /// Takes the keywords `engine`, `known` and `checkpoint`, and gives the runner that the rest ask for. The
    /// engines are those for one value if it `is_for_values`, and else those for a range.
    pub fn of(how: How, is_for_values: bool) -> PyResult<(Self, Runner)> {
        let (mut way, mut threads, mut max_memory) = (Self::default(), None, None);
        for (name, value) in how.into_iter().flatten() {
            match name.extract::<String>()?.as_str() {
                "engine" | "known" | "checkpoint" | "threads" | "max_memory" if value.is_none() => {
                }
                "engine" => way.engine = engine(&value.extract::<String>()?, is_for_values)?,
                "known" => way.known = pairs(value.cast::<PyMapping>()?)?,
                "checkpoint" if !is_for_values => way.checkpoint = Some(value.extract()?),
                "threads" => threads = Some(value),
                "max_memory" => max_memory = Some(value),
                name => {
                    return Err(PyTypeError::new_err(format!(
                        "unexpected keyword argument '{name}'"
                    )));
                }
            }
        }
        Ok((way, Runner::new(threads.as_ref())?.within(max_memory.as_ref())?))
    }
}

fn engine(name: &str, is_for_values: bool) -> PyResult<Engine> {
    let of_range = |engine: RangeEngine| {
        if engine == RangeEngine::Analytic { Engine::Analytic } else { Engine::Classical }
    };
    let found = if is_for_values { name.parse() } else { name.parse().map(of_range) };
    found.map_err(exception)
}

fn pairs(known: &Bound<'_, PyMapping>) -> PyResult<Vec<(u128, i64)>> {
    let pair = |n: Bound<'_, PyAny>| Ok((argument(&n)?, signed(&known.get_item(&n)?)?));
    known.keys()?.into_iter().map(pair).collect()
}

impl<'a> Asker<'a> {
    /// Puts a `question`, which may be long.
    pub fn ask<T: Send>(
        &self,
        py: Python,
        question: impl Fn(&Query<'a>) -> Result<T> + Sync,
    ) -> PyResult<T> {
        self.runner.call(py, || {
            let Way { engine, known, checkpoint } = &self.way;
            let query = Query::new(&self.runner.options).engine(*engine);
            let query = self.table.into_iter().fold(query, Query::table).known(known)?;
            question(&checkpoint.iter().fold(query, Query::checkpoint))
        })
    }
}

/// The n from `first` to `last`, both included.
pub fn range(first: End, last: End) -> PyResult<Range> {
    let bound = |end: End| match end.map(position::<u128>).transpose()? {
        Some(n) if n > MAX_ARGUMENT => Err(PyIndexError::new_err(format!("{n} is too large"))),
        end => Ok(end.map_or(Unbounded, Included)),
    };
    Ok((bound(first)?, bound(last)?))
}

/// Some integers of `range` as a uint64 array. If that goes past 2^64, they are an array of Python's integers.
pub fn integers<'py>(py: Python<'py>, all: Vec<u128>, range: Range) -> PyResult<Bound<'py, PyAny>> {
    match range.1 {
        Included(last) if last > u64::MAX.into() => {
            py.import("numpy")?.call_method1("array", (all, "object"))
        }
        _ => Ok(Vec::from_iter(all.into_iter().map(|n| n as u64)).into_pyarray(py).into_any()),
    }
}

/// Some n of `range`, and M at each.
pub type Columns<'py> = (Bound<'py, PyAny>, crate::integers::Array<'py, i64>);

pub fn columns(py: Python<'_>, points: Vec<(u128, i64)>, range: Range) -> PyResult<Columns<'_>> {
    let (n, values): (Vec<u128>, Vec<i64>) = points.into_iter().unzip();
    Ok((integers(py, n, range)?, values.into_pyarray(py)))
}
