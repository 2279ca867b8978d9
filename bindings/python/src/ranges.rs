//! μ and M along ranges that no table holds.

use std::ops::RangeInclusive;

use mtable::{Function, MAX_ARGUMENT, Query};
use numpy::Element;
use numpy::prelude::*;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::integers::{Array, allocate, argument};
use crate::runner::Runner;

/// The values that are read at a time.
const BATCH: usize = 1 << 14;

/// μ(n), for any n from 1 to 10^26.
#[pyfunction]
pub fn mobius(n: &Bound<'_, PyAny>) -> PyResult<i8> {
    let (py, n, runner) = (n.py(), argument(n)?, Runner::new(None)?);
    runner.call(py, || mtable::mobius(n, &runner.options))
}

/// μ(first), ..., μ(last) as an int8 array, anywhere up to 10^26.
#[pyfunction]
#[pyo3(signature = (first, last, *, threads = None))]
pub fn mobius_range<'py>(
    first: &Bound<'py, PyAny>,
    last: &Bound<'_, PyAny>,
    threads: Option<&Bound<'_, PyAny>>,
) -> PyResult<Array<'py, i8>> {
    list(first.py(), Function::Mobius, span(first, last)?, Runner::new(threads)?, |mu| mu as i8)
}

/// M(first), ..., M(last) as an int64 array, anywhere up to 10^26.
#[pyfunction]
#[pyo3(signature = (first, last, *, threads = None))]
pub fn mertens_range<'py>(
    first: &Bound<'py, PyAny>,
    last: &Bound<'_, PyAny>,
    threads: Option<&Bound<'_, PyAny>>,
) -> PyResult<Array<'py, i64>> {
    list(first.py(), Function::Mertens, span(first, last)?, Runner::new(threads)?, |value| value)
}

/// μ(first) + ... + μ(last), anywhere up to 10^26.
#[pyfunction]
#[pyo3(signature = (first, last, *, threads = None))]
pub fn mobius_sum(
    first: &Bound<'_, PyAny>,
    last: &Bound<'_, PyAny>,
    threads: Option<&Bound<'_, PyAny>>,
) -> PyResult<i64> {
    let (range, runner) = (span(first, last)?, Runner::new(threads)?);
    runner.call(first.py(), || Query::new(&runner.options).mobius_sum(range.clone()))
}

fn span(first: &Bound<'_, PyAny>, last: &Bound<'_, PyAny>) -> PyResult<RangeInclusive<u128>> {
    let (first, last) = (argument(first)?, argument(last)?);
    let refusal = if first > last {
        format!("the range {first}..{last} ends before it starts")
    } else if last > MAX_ARGUMENT {
        format!("{last} is past the limit of 1e26")
    } else {
        return Ok(first..=last);
    };
    Err(PyValueError::new_err(refusal))
}

fn list<T: Element>(
    py: Python<'_>,
    function: Function,
    range: RangeInclusive<u128>,
    runner: Runner,
    narrow: impl Fn(i64) -> T + Sync,
) -> PyResult<Array<'_, T>> {
    let array = allocate(py, range.end() - range.start() + 1)?;
    let mut out = array.readwrite();
    let out = out.as_slice_mut()?;
    runner.call(py, || {
        let mut stream = Query::new(&runner.options).stream(function, range.clone(), 1)?;
        let (mut places, mut values) = (out.iter_mut(), vec![0; BATCH]);
        while let count @ 1.. = stream.read(&mut values)? {
            for (&value, place) in values[..count].iter().zip(&mut places) {
                *place = narrow(value);
            }
        }
        Ok(())
    })?;
    Ok(array)
}
