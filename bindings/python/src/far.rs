//! Estimates, batches of values, and the questions about a range that need no table.

use mtable::{Estimate, Function, Level};
use numpy::prelude::*;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::asker::{Asker, Columns, How, Way};
use crate::figures::LastBreach;
use crate::integers::{Array, argument};
use crate::questions::{Extremes, kind_of_extrema, level};
use crate::runner::Runner;
use crate::table::Table;

type Object<'py> = Bound<'py, PyAny>;

/// Lets `ask` put a question about a range, in the way that its keywords say.
fn asking<T>(
    table: Option<&Table>,
    how: How,
    ask: impl FnOnce(Asker) -> PyResult<T>,
) -> PyResult<T> {
    let (way, runner) = Way::of(how, false)?;
    ask(Asker { table: table.map(|table| &table.inner), runner: &runner, way })
}

fn arguments(all: &Object) -> PyResult<Vec<u128>> {
    all.try_iter()?.map(|n| argument(&n?)).collect()
}

/// M roughly at each of some n from 1 to 10^26, as two float64 arrays: the estimates, and their errors.
///
/// An error is one standard deviation of M(n) less its estimate, and is at most `error`·√n.
#[pyfunction]
#[pyo3(signature = (n, *, error = 0.002, max_memory = None, threads = None))]
pub fn estimate<'py>(
    n: &Object<'py>,
    error: f64,
    max_memory: Option<&Object>,
    threads: Option<&Object>,
) -> PyResult<(Array<'py, f64>, Array<'py, f64>)> {
    let (py, arguments, runner) =
        (n.py(), arguments(n)?, Runner::new(threads)?.within(max_memory)?);
    let asker = Asker { table: None, runner: &runner, way: Way::default() };
    let found = asker.ask(py, |query| query.estimates(&arguments, error))?;
    let (values, errors): (Vec<f64>, Vec<f64>) =
        found.into_iter().map(|Estimate { value, error, .. }| (value, error)).unzip();
    Ok((values.into_pyarray(py), errors.into_pyarray(py)))
}

/// M at each of some n up to 10^26, as an int64 array.
///
/// What `table` does not hold is computed by the `engine`, as for `mertens`. With "analytic", the values share
/// one line. `known`, `max_memory` and `threads` are as for `minmax`.
#[pyfunction]
#[pyo3(signature = (n, *, table = None, **how))]
pub fn values<'py>(
    n: &Object<'py>,
    table: Option<&Table>,
    how: Option<&Bound<PyDict>>,
) -> PyResult<Array<'py, i64>> {
    let (arguments, (way, runner)) = (arguments(n)?, Way::of(how, true)?);
    let asker = Asker { table: table.map(|table| &table.inner), runner: &runner, way };
    let found = asker.ask(n.py(), |query| {
        let mut found = Vec::with_capacity(arguments.len());
        let keep = |values: &[i64]| {
            found.extend_from_slice(values);
            Ok(())
        };
        query.values(Function::Mertens, &arguments, keep).map(|()| found)
    });
    Ok(found?.into_pyarray(n.py()))
}

/// As `Table.minmax`, for any range up to 10^26. It reads what `table` holds. The other keywords are:
///
/// `engine`: "sieve", or "analytic" to sieve only where the smooth M says that an answer may be. What that gives
/// is exact. That it misses nothing is an estimate, whose risk is a warning.
/// `known`: a dict of n and M(n), which are taken on trust and sieved from.
/// `checkpoint`: a file that keeps the work, so that the same call carries on.
/// `max_memory`, in bytes, and `threads`.
#[pyfunction]
#[pyo3(signature = (first, last, *, ratio = false, table = None, **how))]
pub fn minmax(
    first: &Object,
    last: &Object,
    ratio: bool,
    table: Option<&Table>,
    how: Option<&Bound<PyDict>>,
) -> PyResult<Extremes> {
    asking(table, how, |asker| asker.minmax(first.py(), Some(first), Some(last), ratio))
}

/// As `Table.find`, with the keywords of `minmax`. Past 2^64, the array holds Python's integers.
#[pyfunction]
#[pyo3(signature = (value, first, last, *, abs = false, limit = None, table = None, **how))]
pub fn find<'py>(
    value: &Object<'py>,
    first: &Object,
    last: &Object,
    abs: bool,
    limit: Option<&Object>,
    table: Option<&Table>,
    how: Option<&Bound<PyDict>>,
) -> PyResult<Object<'py>> {
    asking(table, how, |asker| {
        asker.find(value.py(), level(value, abs)?, Some(first), Some(last), limit)
    })
}

/// As `Table.count`, with the keywords of `minmax`.
#[pyfunction]
#[pyo3(signature = (value, first, last, *, abs = false, table = None, **how))]
pub fn count(
    value: &Object,
    first: &Object,
    last: &Object,
    abs: bool,
    table: Option<&Table>,
    how: Option<&Bound<PyDict>>,
) -> PyResult<u64> {
    asking(table, how, |asker| asker.count(value.py(), level(value, abs)?, Some(first), Some(last)))
}

/// As `find`, for the value 0.
#[pyfunction]
#[pyo3(signature = (first, last, *, table = None, **how))]
pub fn zeros<'py>(
    first: &Object<'py>,
    last: &Object,
    table: Option<&Table>,
    how: Option<&Bound<PyDict>>,
) -> PyResult<Object<'py>> {
    asking(table, how, |asker| {
        asker.find(first.py(), Level::Signed(0), Some(first), Some(last), None)
    })
}

/// As `Table.extrema` for a table of just that range, with the keywords of `minmax` but `table`.
#[pyfunction]
#[pyo3(signature = (first, last, *, kind = "records", summits = false, **how))]
pub fn extrema<'py>(
    first: &Object<'py>,
    last: &Object,
    kind: &str,
    summits: bool,
    how: Option<&Bound<PyDict>>,
) -> PyResult<Columns<'py>> {
    asking(None, how, |asker| {
        asker.extrema(first.py(), kind_of_extrema(kind, summits)?, Some(first), Some(last))
    })
}

/// As `Table.stats`, with the keywords of `minmax`.
#[pyfunction]
#[pyo3(signature = (first, last, *, table = None, **how))]
pub fn stats<'py>(
    first: &Object<'py>,
    last: &Object,
    table: Option<&Table>,
    how: Option<&Bound<PyDict>>,
) -> PyResult<Bound<'py, PyDict>> {
    asking(table, how, |asker| asker.stats(first.py(), Some(first), Some(last)))
}

/// As `Table.histogram`, with the keywords of `minmax`.
#[pyfunction]
#[pyo3(signature = (bins, first, last, *, table = None, **how))]
pub fn histogram<'py>(
    bins: &Object,
    first: &Object<'py>,
    last: &Object,
    table: Option<&Table>,
    how: Option<&Bound<PyDict>>,
) -> PyResult<Object<'py>> {
    asking(table, how, |asker| asker.histogram(first.py(), bins, Some(first), Some(last)))
}

/// As `Table.bound`, with the keywords of `minmax`.
#[pyfunction]
#[pyo3(signature = (bound, first, last, *, table = None, **how))]
pub fn bound(
    bound: &str,
    first: &Object,
    last: &Object,
    table: Option<&Table>,
    how: Option<&Bound<PyDict>>,
) -> PyResult<LastBreach> {
    asking(table, how, |asker| asker.bound(first.py(), bound, Some(first), Some(last)))
}

/// As `Table.breaches`, with the keywords of `minmax`.
#[pyfunction]
#[pyo3(signature = (bound, first, last, *, limit = None, table = None, **how))]
pub fn breaches<'py>(
    bound: &str,
    first: &Object<'py>,
    last: &Object,
    limit: Option<&Object>,
    table: Option<&Table>,
    how: Option<&Bound<PyDict>>,
) -> PyResult<Columns<'py>> {
    asking(table, how, |asker| asker.breaches(first.py(), bound, Some(first), Some(last), limit))
}

/// As `Table.count_breaches`, with the keywords of `minmax`.
#[pyfunction]
#[pyo3(signature = (bound, first, last, *, table = None, **how))]
pub fn count_breaches(
    bound: &str,
    first: &Object,
    last: &Object,
    table: Option<&Table>,
    how: Option<&Bound<PyDict>>,
) -> PyResult<u64> {
    asking(table, how, |asker| asker.count_breaches(first.py(), bound, Some(first), Some(last)))
}
