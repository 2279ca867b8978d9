//! Making and mending a table.

use std::path::PathBuf;

use mtable::{Build, Damage};
use pyo3::prelude::*;

use crate::errors::exception;
use crate::integers::argument;
use crate::runner::Runner;
use crate::table::Table;

/// Writes a table of M(n) from `first` (by default 1) to `last`, both included, and opens it.
///
/// Run again, it resumes an unfinished table, extends a shorter one and leaves a finished one
/// alone. Any other file at `path` is refused, unless `force` starts afresh. Values up to
/// `dense_to` (by default 2·10^10 of them) are stored in `layout`: "packed", "direct" or "zstd".
/// Past it, every `stride`-th is.
///
/// `engine="analytic"` is far quicker past 10^11, and its table gives the same answers. That no zero,
/// record or peak is missing is then an estimate. `events=False` leaves those out, for a later call to add.
/// The work keeps within `max_memory` bytes.
#[pyfunction]
#[pyo3(signature = (
    path, last, *, first = None, engine = None, events = true, layout = None,
    dense_to = None, stride = None, force = false,
    max_memory = None, threads = None
))]
#[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
pub fn build(
    path: PathBuf,
    last: &Bound<'_, PyAny>,
    first: Option<&Bound<'_, PyAny>>,
    engine: Option<&str>,
    events: bool,
    layout: Option<&str>,
    dense_to: Option<&Bound<'_, PyAny>>,
    stride: Option<&Bound<'_, PyAny>>,
    force: bool,
    max_memory: Option<&Bound<'_, PyAny>>,
    threads: Option<&Bound<'_, PyAny>>,
) -> PyResult<Table> {
    let (py, runner) = (last.py(), Runner::new(threads)?.within(max_memory)?);
    let mut request = Build::new(&path, argument(last)?).from(first.map_or(Ok(1), argument)?);
    if let Some(engine) = engine {
        request = request.engine(engine.parse().map_err(exception)?);
    }
    if !events {
        request = request.without_events();
    }
    if let Some(layout) = layout {
        request = request.layout(layout.parse().map_err(exception)?);
    }
    if let Some(dense_to) = dense_to {
        request = request.dense_to(argument(dense_to)?);
    }
    if let Some(stride) = stride {
        request = request.stride(argument(stride)?);
    }
    if force {
        request = request.force();
    }
    runner.call(py, || request.run(&runner.options))?;
    Table::new(py, path, max_memory, threads)
}

/// Makes the damaged parts of a table again, and gives (first, last, part, cause) for each.
#[pyfunction]
#[pyo3(signature = (path, *, threads = None))]
pub fn repair(
    py: Python<'_>,
    path: PathBuf,
    threads: Option<&Bound<'_, PyAny>>,
) -> PyResult<Vec<(u64, u64, &'static str, String)>> {
    let runner = Runner::new(threads)?;
    let mended = runner.call(py, || mtable::repair(&path, &runner.options))?;
    let row = |Damage { from, to, part, cause, .. }| (from, to, part, cause);
    Ok(mended.into_iter().map(row).collect())
}
