//! Isolated values of M: computing one, pricing that, and checking one.

use std::path::PathBuf;

use mtable::{Check, Compute, Conclusion, Result};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::exception;
use crate::integers::{argument, signed};
use crate::runner::Runner;
use crate::table::Table;

fn request<'a>(
    x: &Bound<'_, PyAny>,
    engine: &str,
    table: Option<&'a Table>,
    checkpoint: Option<PathBuf>,
    height_factor: Option<f64>,
    max_memory: Option<&Bound<'_, PyAny>>,
) -> PyResult<Compute<'a>> {
    let request = Compute::new(argument(x)?).engine(engine.parse().map_err(exception)?);
    let request = table.into_iter().fold(request, |request, table| request.source(&table.inner));
    let request = checkpoint.into_iter().fold(request, Compute::checkpoint);
    let request = height_factor.into_iter().fold(request, Compute::height_factor);
    Ok(max_memory.map(argument).transpose()?.into_iter().fold(request, Compute::max_memory))
}

/// M(x), for any x up to 10^26.
///
/// `engine` is "classical", "ht" (Helfgott–Thompson) or "analytic", whose `height_factor` T/√x
/// changes no result. It reads what `table` holds and sieves the rest, in at most `max_memory`
/// bytes. With a `checkpoint` file, an interrupted run resumes.
#[pyfunction]
#[pyo3(signature = (
    x, *, engine = "classical", table = None, checkpoint = None, height_factor = None,
    max_memory = None, threads = None
))]
pub fn mertens(
    x: &Bound<'_, PyAny>,
    engine: &str,
    table: Option<&Table>,
    checkpoint: Option<PathBuf>,
    height_factor: Option<f64>,
    max_memory: Option<&Bound<'_, PyAny>>,
    threads: Option<&Bound<'_, PyAny>>,
) -> PyResult<i64> {
    let request = request(x, engine, table, checkpoint, height_factor, max_memory)?;
    let runner = Runner::new(threads)?;
    Ok(runner.call(x.py(), || request.run(&runner.options))?.value())
}

/// What `mertens` should take on this machine: a dict of "engine", "threads", "seconds",
/// "core_hours", and "memory" in bytes.
#[pyfunction]
#[pyo3(signature = (
    x, *, engine = "classical", table = None, checkpoint = None, height_factor = None,
    max_memory = None, threads = None
))]
pub fn plan<'py>(
    x: &Bound<'py, PyAny>,
    engine: &str,
    table: Option<&Table>,
    checkpoint: Option<PathBuf>,
    height_factor: Option<f64>,
    max_memory: Option<&Bound<'_, PyAny>>,
    threads: Option<&Bound<'_, PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    let request = request(x, engine, table, checkpoint, height_factor, max_memory)?;
    let runner = Runner::new(threads)?;
    let (plan, dict) =
        (runner.call(x.py(), || request.plan(&runner.options))?, PyDict::new(x.py()));
    dict.set_item("engine", plan.engine.to_string())?;
    dict.set_item("threads", plan.threads)?;
    dict.set_item("seconds", plan.seconds)?;
    dict.set_item("core_hours", plan.core_hours)?;
    dict.set_item("memory", plan.memory)?;
    Ok(dict)
}

/// Tests the claim M(x) = `value` in each way that should take under a minute.
///
/// It gives "exact" if a published value or an exact recomputation agrees, "plausible" if only
/// weaker checks ran, "wrong" or "untested". Compare the word, since each of them is true.
#[pyfunction]
#[pyo3(signature = (x, value, *, threads = None))]
pub fn check(
    x: &Bound<'_, PyAny>,
    value: &Bound<'_, PyAny>,
    threads: Option<&Bound<'_, PyAny>>,
) -> PyResult<String> {
    let (py, x, value, runner) = (x.py(), argument(x)?, signed(value)?, Runner::new(threads)?);
    let run = |check: Check| check.run_if_affordable(x, value, &runner.options);
    let run_all = || Check::defaults(x)?.into_iter().map(run).collect::<Result<Vec<_>>>();
    Ok(Conclusion::of(&runner.call(py, run_all)?).to_string())
}
