//! The class `Table`.

use std::path::PathBuf;

use mtable::{Listing, Result, Stream};
use numpy::PyUntypedArray;
use numpy::prelude::*;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyInt, PySlice, PyTuple};

use crate::asker::{Asker, Columns, Way};
use crate::errors::{exception, lookup_exception, warn};
use crate::figures::LastBreach;
use crate::integers::{Array, End, allocate, exact, position, positions, range};
use crate::questions::{Extremes, kind_of_extrema, level};
use crate::runner::Runner;
use crate::slices::Progression;

/// Up to this many dense lookups end too soon to need watching for Ctrl-C.
const BRIEF: usize = 1 << 10;

/// The dense lookups between two checks for Ctrl-C.
const BATCH: usize = 1 << 14;

/// An open table of M(n). Many threads can share one, and it pickles as its path.
///
/// `table[n]` is an int. A slice, or an array or list of integers, gives an int64 array. Any n
/// outside the table is an IndexError. `threads` and `max_memory`, in bytes, limit the work of each call.
#[pyclass(frozen, mapping, module = "mtable")]
pub struct Table {
    pub inner: mtable::Table,
    path: PathBuf,
    /// What `path` meant when it was opened.
    absolute: PathBuf,
    dense_to: u64,
    runner: Runner,
}

#[pymethods]
impl Table {
    #[new]
    #[pyo3(signature = (path, *, max_memory = None, threads = None))]
    pub fn new(
        py: Python<'_>,
        path: PathBuf,
        max_memory: Option<&Bound<'_, PyAny>>,
        threads: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Self> {
        let runner = Runner::new(threads)?.within(max_memory)?;
        let open = || mtable::Table::open_with(&path, &runner.options);
        let inner = runner.run(py, true, open)?.map_err(exception)?;
        let absolute = std::path::absolute(&path)?;
        Ok(Self { dense_to: inner.info().dense_to, inner, path, absolute, runner })
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let Runner { threads, max_memory, .. } = self.runner;
        let limits =
            [("threads", Some(threads as u64)), ("max_memory", max_memory)].into_py_dict(py)?;
        let class = (py.get_type::<Self>(),);
        let open = py.import("functools")?.call_method("partial", class, Some(&limits))?;
        (open, (self.absolute.as_os_str(),), (self.first(), self.last())).into_pyobject(py)
    }

    /// The file may have been replaced since the table was pickled.
    fn __setstate__(&self, py: Python<'_>, state: (u64, u64)) -> PyResult<()> {
        let (path, first, last) = (self.path.display(), self.first(), self.last());
        match state == (first, last) {
            true => Ok(()),
            false => warn(
                py,
                &format!("{path} has changed since it was pickled: it now holds {first}..{last}"),
            ),
        }
    }

    /// False for an unfinished build, or for one shard of several.
    #[getter]
    fn complete(&self) -> bool {
        self.inner.is_complete()
    }

    /// The version of the file's format.
    #[getter]
    fn format_version(&self) -> u32 {
        self.inner.info().format_version
    }

    /// How M was found past the dense tier: "sieve" or "analytic".
    #[getter]
    fn engine(&self) -> String {
        self.inner.info().engine.to_string()
    }

    /// What stands behind the lists of zeros, records and peaks: "proved", "estimated" or "none".
    #[getter]
    fn events(&self) -> &'static str {
        match self.inner.info().events {
            Listing::Proved => "proved",
            Listing::None => "none",
            _ => "estimated",
        }
    }

    /// The estimated chance that an event is missing from those lists.
    #[getter]
    fn risk(&self) -> f64 {
        self.inner.info().risk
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
        let zeros: Vec<u64> =
            self.query(py, false, || self.runner.collect(self.inner.zeros(range)?))?;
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
    /// "peaks": for each excursion from zero that a zero ends, the first greatest |M(n)|.
    /// "ratio": each record with n > 200 whose |M(n)|/√n beats every earlier one of its sign.
    /// "ratio-records": the first n above 200, then each n where M(n)/√n is above, or below, every
    /// value since. `summits` keeps the last of them between two zeros of M, and the last of all.
    #[pyo3(signature = (first = None, last = None, *, kind = "records", summits = false))]
    fn extrema<'py>(
        &self,
        py: Python<'py>,
        first: End,
        last: End,
        kind: &str,
        summits: bool,
    ) -> PyResult<Columns<'py>> {
        let kind = kind_of_extrema(kind, summits)?;
        let range = range(first, last)?;
        let all =
            self.query(py, false, || self.runner.collect(self.inner.extrema(kind, range)?))?;
        let (n, values): (Vec<u64>, Vec<i64>) = all.into_iter().unzip();
        Ok((n.into_pyarray(py).into_any(), values.into_pyarray(py)))
    }

    /// ((n, least), (n, greatest)) of M(n) from `first` to `last`, each at the first n that has it.
    ///
    /// With `ratio` it compares M(n)/√n exactly, by default from n = 201, and still gives M(n).
    /// Whatever the table does not hold is sieved.
    #[pyo3(signature = (first = None, last = None, *, ratio = false))]
    fn minmax(&self, py: Python<'_>, first: End, last: End, ratio: bool) -> PyResult<Extremes> {
        self.asker().minmax(py, first, last, ratio)
    }

    /// Each n from `first` to `last` with M(n) = `value`, or with `abs` |M(n)|, as a uint64 array.
    ///
    /// It stops once it has found `limit` of them. Whatever the table does not hold is sieved.
    #[pyo3(signature = (value, first = None, last = None, *, abs = false, limit = None))]
    fn find<'py>(
        &self,
        value: &Bound<'py, PyAny>,
        first: End,
        last: End,
        abs: bool,
        limit: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.asker().find(value.py(), level(value, abs)?, first, last, limit)
    }

    /// How many n `find` would give.
    #[pyo3(signature = (value, first = None, last = None, *, abs = false))]
    fn count(&self, value: &Bound<'_, PyAny>, first: End, last: End, abs: bool) -> PyResult<u64> {
        self.asker().count(value.py(), level(value, abs)?, first, last)
    }

    /// How M behaves from `first` to `last`, as a dict. Whatever the table does not hold is sieved.
    ///
    /// "positive", "negative" and "zero" count the n. "sign_changes" counts how often the sign differs
    /// from the last nonzero one. "longest_gap" is the greatest difference of two consecutive zeros, and
    /// "longest_gap_from" the lower zero of the first such pair. With fewer than two zeros, both are 0.
    #[pyo3(signature = (first = None, last = None))]
    fn stats<'py>(&self, py: Python<'py>, first: End, last: End) -> PyResult<Bound<'py, PyDict>> {
        self.asker().stats(py, first, last)
    }

    /// How many n have M(n)/√n in each of `bins` equal bins from -1 to 1, exactly, as a uint64 array.
    ///
    /// Each bin has its lower end, and the last has 1 too.
    #[pyo3(signature = (bins, first = None, last = None))]
    fn histogram<'py>(
        &self,
        bins: &Bound<'py, PyAny>,
        first: End,
        last: End,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.asker().histogram(bins.py(), bins, first, last)
    }

    /// (n, M(n), bound) for the last n with |M(n)| > `bound`, or None if there is none.
    ///
    /// `bound` is text such as "0.5*sqrt(n)", with n or x, decimal numbers, + - * / ^, brackets, sqrt,
    /// log and exp. Each comparison is proved, and equality holds. A bound that is malformed, undefined
    /// in the range, or too close to decide is a ValueError.
    #[pyo3(signature = (bound, first = None, last = None))]
    fn bound(&self, py: Python<'_>, bound: &str, first: End, last: End) -> PyResult<LastBreach> {
        self.asker().bound(py, bound, first, last)
    }

    /// Every such n, or the first `limit` of them, as arrays of n and of M(n).
    #[pyo3(signature = (bound, first = None, last = None, *, limit = None))]
    fn breaches<'py>(
        &self,
        py: Python<'py>,
        bound: &str,
        first: End,
        last: End,
        limit: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Columns<'py>> {
        self.asker().breaches(py, bound, first, last, limit)
    }

    /// How many there are.
    #[pyo3(signature = (bound, first = None, last = None))]
    fn count_breaches(&self, py: Python<'_>, bound: &str, first: End, last: End) -> PyResult<u64> {
        self.asker().count_breaches(py, bound, first, last)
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

    fn asker(&self) -> Asker<'_> {
        Asker { table: Some(&self.inner), runner: &self.runner, way: Way::default() }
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
