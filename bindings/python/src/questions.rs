//! Where in a range M is extreme, or at a given level: with a table, or without.

use mtable::{Extremum, Level, Measure, Query};
use numpy::prelude::*;
use pyo3::prelude::*;

use crate::integers::{Array, End, argument, range, signed};
use crate::runner::Runner;

/// The least and the greatest.
pub type Extremes = (Extremum, Extremum);

pub struct Asker<'a> {
    pub table: Option<&'a mtable::Table>,
    pub runner: &'a Runner,
}

impl<'a> Asker<'a> {
    pub fn query(&self) -> Query<'a> {
        self.table.into_iter().fold(Query::new(&self.runner.options), Query::table)
    }

    pub fn minmax(&self, py: Python, first: End, last: End, ratio: bool) -> PyResult<Extremes> {
        let measure = if ratio { Measure::Ratio } else { Measure::Value };
        let range = range(first, last)?;
        Ok(self.runner.call(py, || self.query().minmax(measure, range))?.into())
    }

    pub fn find<'py>(
        &self,
        value: &Bound<'py, PyAny>,
        first: End,
        last: End,
        abs: bool,
        limit: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Array<'py, u64>> {
        let (level, range) = (level(value, abs)?, range(first, last)?);
        let limit = limit.map_or(Ok(usize::MAX), argument)?;
        let find = || self.runner.collect(self.query().find(level, range)?.take(limit));
        Ok(self.runner.call(value.py(), find)?.into_pyarray(value.py()))
    }

    pub fn count(&self, value: &Bound<PyAny>, first: End, last: End, abs: bool) -> PyResult<u64> {
        let (level, range) = (level(value, abs)?, range(first, last)?);
        self.runner.call(value.py(), || self.query().count(level, range))
    }
}

fn level(value: &Bound<'_, PyAny>, abs: bool) -> PyResult<Level> {
    Ok(if abs { Level::Absolute(argument(value)?) } else { Level::Signed(signed(value)?) })
}

/// As `Table.minmax`, by sieving alone.
#[pyfunction]
#[pyo3(signature = (first, last, *, ratio = false, threads = None))]
pub fn minmax(
    first: &Bound<'_, PyAny>,
    last: &Bound<'_, PyAny>,
    ratio: bool,
    threads: Option<&Bound<'_, PyAny>>,
) -> PyResult<Extremes> {
    let asker = Asker { table: None, runner: &Runner::new(threads)? };
    asker.minmax(first.py(), Some(first), Some(last), ratio)
}

/// As `Table.find`, by sieving alone.
#[pyfunction]
#[pyo3(signature = (value, first, last, *, abs = false, limit = None, threads = None))]
pub fn find<'py>(
    value: &Bound<'py, PyAny>,
    first: &Bound<'_, PyAny>,
    last: &Bound<'_, PyAny>,
    abs: bool,
    limit: Option<&Bound<'_, PyAny>>,
    threads: Option<&Bound<'_, PyAny>>,
) -> PyResult<Array<'py, u64>> {
    let asker = Asker { table: None, runner: &Runner::new(threads)? };
    asker.find(value, Some(first), Some(last), abs, limit)
}
