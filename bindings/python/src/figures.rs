//! The figures that papers print: statistics, bounds, quotients and counts of squarefree integers.

use mtable::{Breach, Formula, Query};
use numpy::prelude::*;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::errors::exception;
use crate::integers::{Array, End, allocate, argument, range};
use crate::questions::Asker;
use crate::runner::Runner;

/// Some n, and M at each.
pub type Columns<'py> = (Array<'py, u64>, Array<'py, i64>);

/// n, M(n) and the bound there, unless the bound holds throughout.
pub type LastBreach = Option<(u64, i64, f64)>;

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
        self.runner.call(py, || self.query().stats(range))?.named().into_py_dict(py)
    }

    pub fn histogram<'py>(
        &self,
        py: Python<'py>,
        bins: &Bound<'_, PyAny>,
        first: End,
        last: End,
    ) -> PyResult<Array<'py, u64>> {
        let (bins, range) = (argument(bins)?, range(first, last)?);
        Ok(self.runner.call(py, || self.query().histogram(bins, range))?.into_pyarray(py))
    }

    pub fn bound(&self, py: Python, bound: &str, first: End, last: End) -> PyResult<LastBreach> {
        let (bound, range) = (formula(bound)?, range(first, last)?);
        let breach = self.runner.call(py, || self.query().last_breach(&bound, range))?;
        Ok(breach.map(|Breach { n, value, bound, .. }| (n, value, bound)))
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
        let limit = limit.map_or(Ok(usize::MAX), argument)?;
        let list = || self.runner.collect(self.query().breaches(&bound, range)?.take(limit));
        let all = self.runner.call(py, list)?;
        let (n, values): (Vec<u64>, Vec<i64>) =
            all.iter().map(|breach| (breach.n, breach.value)).unzip();
        Ok((n.into_pyarray(py), values.into_pyarray(py)))
    }

    pub fn count_breaches(&self, py: Python, bound: &str, first: End, last: End) -> PyResult<u64> {
        let (bound, range) = (formula(bound)?, range(first, last)?);
        self.runner.call(py, || self.query().count_breaches(&bound, range))
    }
}

/// As `Table.stats`, by sieving alone.
#[pyfunction]
#[pyo3(signature = (first, last, *, threads = None))]
pub fn stats<'py>(
    first: &Bound<'py, PyAny>,
    last: &Bound<'_, PyAny>,
    threads: Option<&Bound<'_, PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    let asker = Asker { table: None, runner: &Runner::new(threads)? };
    asker.stats(first.py(), Some(first), Some(last))
}

/// As `Table.histogram`, by sieving alone.
#[pyfunction]
#[pyo3(signature = (bins, first, last, *, threads = None))]
pub fn histogram<'py>(
    bins: &Bound<'_, PyAny>,
    first: &Bound<'py, PyAny>,
    last: &Bound<'_, PyAny>,
    threads: Option<&Bound<'_, PyAny>>,
) -> PyResult<Array<'py, u64>> {
    let asker = Asker { table: None, runner: &Runner::new(threads)? };
    asker.histogram(first.py(), bins, Some(first), Some(last))
}

/// As `Table.bound`, by sieving alone.
#[pyfunction]
#[pyo3(signature = (bound, first, last, *, threads = None))]
pub fn bound(
    bound: &str,
    first: &Bound<'_, PyAny>,
    last: &Bound<'_, PyAny>,
    threads: Option<&Bound<'_, PyAny>>,
) -> PyResult<LastBreach> {
    let asker = Asker { table: None, runner: &Runner::new(threads)? };
    asker.bound(first.py(), bound, Some(first), Some(last))
}

/// As `Table.breaches`, by sieving alone.
#[pyfunction]
#[pyo3(signature = (bound, first, last, *, limit = None, threads = None))]
pub fn breaches<'py>(
    bound: &str,
    first: &Bound<'py, PyAny>,
    last: &Bound<'_, PyAny>,
    limit: Option<&Bound<'_, PyAny>>,
    threads: Option<&Bound<'_, PyAny>>,
) -> PyResult<Columns<'py>> {
    let asker = Asker { table: None, runner: &Runner::new(threads)? };
    asker.breaches(first.py(), bound, Some(first), Some(last), limit)
}

/// As `Table.count_breaches`, by sieving alone.
#[pyfunction]
#[pyo3(signature = (bound, first, last, *, threads = None))]
pub fn count_breaches(
    bound: &str,
    first: &Bound<'_, PyAny>,
    last: &Bound<'_, PyAny>,
    threads: Option<&Bound<'_, PyAny>>,
) -> PyResult<u64> {
    let asker = Asker { table: None, runner: &Runner::new(threads)? };
    asker.count_breaches(first.py(), bound, Some(first), Some(last))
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
