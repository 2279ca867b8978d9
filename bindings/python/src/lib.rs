//! The Python interface of mtable. The comments on its public items are their docstrings.

mod errors;
mod integers;
mod runner;
mod slices;
mod table;

use std::path::PathBuf;

use mtable::{Build, Compute, Engine};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use errors::exception;
use integers::argument;
use runner::Runner;
use table::Table;

/// Writes a table of M(n) from `first` (by default 1) to `last`, both included, and opens it.
///
/// Run again, it resumes an unfinished table, extends a shorter one and leaves a finished one
/// alone. Any other file at `path` is refused, unless `force` starts afresh. Values up to
/// `dense_to` (by default 2·10^10 of them) are stored in `layout`: "packed", "direct" or "zstd".
/// Past it, every `stride`-th is.
#[pyfunction]
#[pyo3(signature = (
    path, last, *, first = None, layout = None, dense_to = None, stride = None, force = false,
    threads = None
))]
#[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
fn build(
    path: PathBuf,
    last: &Bound<'_, PyAny>,
    first: Option<&Bound<'_, PyAny>>,
    layout: Option<&str>,
    dense_to: Option<&Bound<'_, PyAny>>,
    stride: Option<&Bound<'_, PyAny>>,
    force: bool,
    threads: Option<&Bound<'_, PyAny>>,
) -> PyResult<Table> {
    let (py, runner) = (last.py(), Runner::new(threads)?);
    let mut request = Build::new(&path, argument(last)?).from(first.map_or(Ok(1), argument)?);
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
    runner.run(py, false, || request.run(&runner.options))?.map_err(exception)?;
    Table::new(py, path, threads)
}

/// M(x), for any x up to 10^26.
///
/// `engine` is "classical" or "ht" (Helfgott–Thompson). It reads what `table` holds and sieves the
/// rest. With a `checkpoint` file, an interrupted run resumes.
#[pyfunction]
#[pyo3(signature = (x, *, engine = "classical", table = None, checkpoint = None, threads = None))]
fn mertens(
    x: &Bound<'_, PyAny>,
    engine: &str,
    table: Option<&Table>,
    checkpoint: Option<PathBuf>,
    threads: Option<&Bound<'_, PyAny>>,
) -> PyResult<i64> {
    let mut request = Compute::new(argument(x)?).engine(match engine {
        "classical" => Engine::Classical,
        "ht" => Engine::HelfgottThompson,
        _ => return Err(PyValueError::new_err("the engines are classical and ht")),
    });
    if let Some(table) = table {
        request = request.source(&table.inner);
    }
    if let Some(checkpoint) = checkpoint {
        request = request.checkpoint(checkpoint);
    }
    let runner = Runner::new(threads)?;
    Ok(runner.run(x.py(), false, || request.run(&runner.options))?.map_err(exception)?.value())
}

#[pymodule]
mod _mtable {
    #[pymodule_export]
    use super::{Table, build, mertens};

    #[pymodule_export]
    #[expect(non_upper_case_globals, reason = "it is Python's name")]
    const __version__: &str = env!("CARGO_PKG_VERSION");
}
