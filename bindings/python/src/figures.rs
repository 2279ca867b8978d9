//! The figures that papers print: statistics, bounds, quotients and counts of squarefree integers.

use mtable::{BreachAt, Formula, Query};
use numpy::prelude::*;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::asker::{Asker, Columns, columns, integers, range};
use crate::errors::exception;
use crate::integers::{Array, End, allocate, argument};
use crate::runner::Runner;

/// n, M(n) and the bound there, unless the bound holds throughout.
pub type LastBreach = Option<(u128, i64, f64)>;

fn formula(text: &str) -> PyResult<Formula> {
    text.parse().map_err(exception)
}

impl Asker<'_> {
    pub fn stats<'py>(
        &self,
        py: Python<'py>,
        first: End,
        last: End,
    ) -> PyResult<Bound<'py, PyDict>> {
        let range = range(first, last)?;
        self.ask(py, |query| query.wide().stats(range))?.named().into_py_dict(py)
    }

    pub fn histogram<'py>(
        &self,
        py: Python<'py>,
        bins: &Bound<'_, PyAny>,
        first: End,
        last: End,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (bins, range) = (argument(bins)?, range(first, last)?);
        integers(py, self.ask(py, |query| query.wide().histogram(bins, range))?, range)
    }

    pub fn bound(&self, py: Python, bound: &str, first: End, last: End) -> PyResult<LastBreach> {
        let (bound, range) = (formula(bound)?, range(first, last)?);
        let breach = self.ask(py, |query| query.wide().last_breach(&bound, range))?;
        Ok(breach.map(|BreachAt { n, value, bound, .. }| (n, value, bound)))
    }

    pub fn breaches<'py>(
        &self,
        py: Python<'py>,
        bound: &str,
        first: End,
        last: End,
        limit: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Columns<'py>> {
        let (bound, range) = (formula(bound)?, range(first, last)?);
        let all = match limit.map_or(Ok(usize::MAX), argument)? {
            1 => Vec::from_iter(self.ask(py, |query| query.wide().first_breach(&bound, range))?),
            limit => self.ask(py, |query| {
                self.runner.collect(query.wide().breaches(&bound, range)?.take(limit))
            })?,
        };
        columns(py, all.iter().map(|breach| (breach.n, breach.value)).collect(), range)
    }

    pub fn count_breaches(&self, py: Python, bound: &str, first: End, last: End) -> PyResult<u64> {
        let (bound, range) = (formula(bound)?, range(first, last)?);
        self.ask(py, |query| query.wide().count_breaches(&bound, range))
    }
}

/// Every distinct n = x // k > 0 in rising order, and M at each, as two int64 arrays. x is below 2^63.
///
/// The work keeps within `max_memory` bytes. The arrays take 32·√x more.
#[pyfunction]
#[pyo3(signature = (x, *, max_memory = None, threads = None))]
pub fn quotients<'py>(
    x: &Bound<'py, PyAny>,
    max_memory: Option<&Bound<'_, PyAny>>,
    threads: Option<&Bound<'_, PyAny>>,
) -> PyResult<(Array<'py, i64>, Array<'py, i64>)> {
    let (py, x, runner) = (x.py(), argument(x)?, Runner::new(threads)?.within(max_memory)?);
    let quotients = runner.call(py, || Query::new(&runner.options).quotients(x))?;
    let columns = (allocate(py, quotients.len().into())?, allocate(py, quotients.len().into())?);
    let (mut arguments, mut values) = (columns.0.readwrite(), columns.1.readwrite());
    let places = arguments.as_slice_mut()?.iter_mut().zip(values.as_slice_mut()?);
    py.detach(|| {
        for ((n_place, value_place), (n, value)) in places.zip(quotients.iter()) {
            (*n_place, *value_place) = (n as i64, value);
        }
    });
    Ok(columns)
}

/// The number of squarefree integers up to x, for any x up to 10^26.
#[pyfunction]
#[pyo3(signature = (x, *, threads = None))]
pub fn squarefree(x: &Bound<'_, PyAny>, threads: Option<&Bound<'_, PyAny>>) -> PyResult<u128> {
    let (py, x, runner, mut count) = (x.py(), argument(x)?, Runner::new(threads)?, 0);
    runner.call(py, || {
        Query::new(&runner.options).squarefree_counts(&[x], |counts| {
            count = counts[0];
            Ok(())
        })
    })?;
    Ok(count)
}
