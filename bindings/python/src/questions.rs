//! Where in a range M is extreme, or at a given level: with a table, or without.

use mtable::{Extrema, Level, Measure};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::asker::{Asker, Columns, columns, integers, range};
use crate::integers::{End, argument, signed};

/// The least and the greatest.
pub type Extremes = ((u128, i64), (u128, i64));

impl Asker<'_> {
    pub fn minmax(&self, py: Python, first: End, last: End, ratio: bool) -> PyResult<Extremes> {
        let measure = if ratio { Measure::Ratio } else { Measure::Value };
        let range = range(first, last)?;
        Ok(self.ask(py, |query| query.wide().minmax(measure, range))?.into())
    }

    pub fn find<'py>(
        &self,
        py: Python<'py>,
        level: Level,
        first: End,
        last: End,
        limit: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let range = range(first, last)?;
        let found = match limit.map_or(Ok(usize::MAX), argument)? {
            1 => Vec::from_iter(self.ask(py, |query| query.wide().find_first(level, range))?),
            limit => self.ask(py, |query| {
                self.runner.collect(query.wide().find(level, range)?.take(limit))
            })?,
        };
        integers(py, found, range)
    }

    pub fn count(&self, py: Python, level: Level, first: End, last: End) -> PyResult<u64> {
        let range = range(first, last)?;
        self.ask(py, |query| query.wide().count(level, range))
    }

    pub fn extrema<'py>(
        &self,
        py: Python<'py>,
        kind: Extrema,
        first: End,
        last: End,
    ) -> PyResult<Columns<'py>> {
        let range = range(first, last)?;
        columns(
            py,
            self.ask(py, |query| self.runner.collect(query.wide().extrema(kind, range)?))?,
            range,
        )
    }
}

pub fn level(value: &Bound<'_, PyAny>, abs: bool) -> PyResult<Level> {
    Ok(if abs { Level::Absolute(argument(value)?) } else { Level::Signed(signed(value)?) })
}

pub fn kind_of_extrema(kind: &str, summits: bool) -> PyResult<Extrema> {
    match kind {
        "ratio-records" if summits => Ok(Extrema::RatioSummits),
        _ if summits => Err(PyValueError::new_err("summits needs kind=\"ratio-records\"")),
        "records" => Ok(Extrema::Records),
        "peaks" => Ok(Extrema::Peaks),
        "ratio" => Ok(Extrema::Ratio),
        "ratio-records" => Ok(Extrema::RatioRecords),
        _ => Err(PyValueError::new_err("the kinds are records, peaks, ratio and ratio-records")),
    }
}
