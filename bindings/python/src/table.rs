//! The class `Table`.

use std::ops::Bound::{Included, Unbounded};
use std::ops::RangeBounds;
use std::path::PathBuf;

use mtable::{Extrema, Result, Stream};
use numpy::prelude::*;
use numpy::{PyArray1, PyUntypedArray};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyInt, PySlice};

use crate::errors::{exception, lookup_exception};
use crate::integers::{exact, position, positions};
use crate::runner::Runner;
use crate::slices::Progression;

/// Up to this many dense lookups end too soon to need watching for Ctrl-C.
const BRIEF: usize = 1 << 10;

/// The dense lookups between two checks for Ctrl-C.
const BATCH: usize = 1 << 14;

type Array<'py, T> = Bound<'py, PyArray1<T>>;
type End<'a, 'py> = Option<&'a Bound<'py, PyAny>>;

/// An open table of M(n). Many threads can share one.
///
/// `table[n]` is an int. A slice, or an array or list of integers, gives an int64 array. Any n
/// outside the table is an IndexError. `threads` limits the sieving between sparse checkpoints.
#[pyclass(frozen, mapping, module = "mtable")]
pub struct Table {
    pub inner: mtable::Table,
    path: PathBuf,
    dense_to: u64,
    runner: Runner,
}

#[pymethods]
impl Table {
    #[new]
    #[pyo3(signature = (path, *, threads = None))]
    pub fn new(
        py: Python<'_>,
        path: PathBuf,
        threads: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Self> {
        let runner = Runner::new(threads)?;
        let inner =
            py.detach(|| mtable::Table::open_with(&path, &runner.options)).map_err(exception)?;
        Ok(Self { dense_to: inner.info().dense_to, inner, path, runner })
    }

    /// The first n that the table holds.
    #[getter]
    fn first(&self) -> u64 {
        *self.inner.range().start()
    }

    /// The last n that the table holds.
    #[getter]
    fn last(&self) -> u64 {
        *self.inner.range().end()
    }

    fn __repr__(&self) -> String {
        format!("<mtable.Table {:?} of {}..{}>", self.path, self.first(), self.last())
    }

    fn __contains__(&self, n: &Bound<'_, PyAny>) -> PyResult<bool> {
        Ok(exact(n)?.extract().is_ok_and(|n| self.inner.contains(n)))
    }

    fn __getitem__<'py>(&self, key: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        if let Ok(slice) = key.cast::<PySlice>() {
            return Ok(self.slice(slice)?.into_any());
        }
        let one = key.is_instance_of::<PyInt>()
            || (key.hasattr("__index__")? && !key.is_instance_of::<PyUntypedArray>());
        if one {
            self.one(key.py(), position(key)?)?.into_bound_py_any(key.py())
        } else {
            self.many(key)
        }
    }

    /// Each n with M(n) = 0 from `first` to `last`, both included, as a uint64 array.
    #[pyo3(signature = (first = None, last = None))]
    fn zeros<'py>(&self, py: Python<'py>, first: End, last: End) -> PyResult<Array<'py, u64>> {
        let range = range(first, last)?;
        let zeros: Vec<u64> = self.query(py, false, || self.collect(self.inner.zeros(range)?))?;
        Ok(zeros.into_pyarray(py))
    }

    /// How many zeros there are from `first` to `last`, both included.
    #[pyo3(signature = (first = None, last = None))]
    fn count_zeros(&self, py: Python<'_>, first: End, last: End) -> PyResult<u64> {
        let range = range(first, last)?;
        self.query(py, true, || self.inner.count_zeros(range))
    }

    /// The table's extrema from `first` to `last`, both included, as arrays of n and of M(n).
    ///
    /// "records": each n where M(n) is above, or below, every earlier value in the table.
    /// "peaks": for each stretch of nonzero values that a zero ends, the first greatest |M(n)|.
    /// "ratio": each record with n > 200 whose |M(n)|/√n beats every earlier one of its sign.
    #[pyo3(signature = (first = None, last = None, *, kind = "records"))]
    fn extrema<'py>(
        &self,
        py: Python<'py>,
        first: End,
        last: End,
        kind: &str,
    ) -> PyResult<(Array<'py, u64>, Array<'py, i64>)> {
        let kind = match kind {
            "records" => Extrema::Records,
            "peaks" => Extrema::Peaks,
            "ratio" => Extrema::Ratio,
            _ => return Err(PyValueError::new_err("the kinds are records, peaks and ratio")),
        };
        let range = range(first, last)?;
        let (n, values): (Vec<u64>, Vec<i64>) =
            self.query(py, false, || self.collect(self.inner.extrema(kind, range)?))?;
        Ok((n.into_pyarray(py), values.into_pyarray(py)))
    }
}

impl Table {
    fn query<T: Send>(
        &self,
        py: Python<'_>,
        brief: bool,
        work: impl FnMut() -> Result<T> + Send,
    ) -> PyResult<T> {
        self.runner.run(py, brief, work)?.map_err(lookup_exception)
    }

    fn collect<T, C: FromIterator<T>>(&self, events: impl Iterator<Item = Result<T>>) -> Result<C> {
        events.map(|event| self.runner.check().and(event)).collect()
    }

    fn one(&self, py: Python<'_>, n: u64) -> PyResult<i64> {
        if (1..=self.dense_to).contains(&n) {
            // Releasing the GIL would cost more than the lookup.
            return self.inner.get(n).map_err(lookup_exception);
        }
        self.query(py, n == 0, || self.inner.get(n))
    }

    fn many<'py>(&self, key: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let (arguments, shape) = positions(key)?;
        let values = allocate(key.py(), arguments.len() as u128)?;
        let (arguments, mut out) = (arguments.readonly(), values.readwrite());
        let (arguments, out) = (arguments.as_slice()?, out.as_slice_mut()?);
        let dense = arguments.iter().all(|&n| n <= self.dense_to);
        // Sparse lookups share their sieving and watch for Ctrl-C themselves, so they stay together.
        let batch = if dense { BATCH } else { arguments.len() };
        self.query(key.py(), dense && arguments.len() <= BRIEF, || {
            arguments.chunks(batch).zip(out.chunks_mut(batch)).try_for_each(|(arguments, out)| {
                self.runner.check()?;
                self.inner.get_many(arguments, out)
            })
        })?;
        values.call_method1("reshape", (shape,))
    }

    fn slice<'py>(&self, slice: &Bound<'py, PySlice>) -> PyResult<Array<'py, i64>> {
        let py = slice.py();
        let Some(n) = Progression::of(slice, self.inner.range())? else { return allocate(py, 0) };
        let values = allocate(py, n.len())?;
        let mut out = values.readwrite();
        let out = out.as_slice_mut()?;
        self.query(py, n.greatest <= self.dense_to && out.len() <= BRIEF, || {
            let stream = Stream::mertens(n.least..=n.greatest, &self.runner.options)?;
            let (mut stream, mut done) = (stream.step(n.step)?.table(&self.inner), 0);
            while let count @ 1.. = stream.read(&mut out[done..])? {
                done += count;
            }
            if n.falling {
                out.reverse();
            }
            Ok(())
        })?;
        Ok(values)
    }
}

fn range(first: End, last: End) -> PyResult<impl RangeBounds<u64> + Copy + Sync + use<>> {
    let bound = |end: End| end.map_or(Ok(Unbounded), |end| position::<u64>(end).map(Included));
    Ok((bound(first)?, bound(last)?))
}

/// Goes through Python, where too large an array is an exception. `PyArray::zeros` would panic.
fn allocate(py: Python<'_>, len: u128) -> PyResult<Array<'_, i64>> {
    Ok(py.import("numpy")?.call_method1("zeros", (len, "int64"))?.cast_into()?)
}
