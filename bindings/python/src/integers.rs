//! Reads integers and arrays of them exactly: nothing is rounded, and nothing wraps.

use std::ops::Bound::{Included, Unbounded};
use std::ops::RangeBounds;

use numpy::prelude::*;
use numpy::{Element, PyArray1, PyUntypedArray};
use pyo3::exceptions::{PyIndexError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyInt;

pub type Array<'py, T> = Bound<'py, PyArray1<T>>;
/// An end of a range, or `None` for the table's.
pub type End<'a, 'py> = Option<&'a Bound<'py, PyAny>>;

/// Any object with `__index__`, as an `int`. Anything else is a `TypeError`.
pub fn exact<'py>(value: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    static INDEX: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    if value.is_exact_instance_of::<PyInt>() {
        return Ok(value.clone());
    }
    INDEX.import(value.py(), "operator", "index")?.call1((value,))
}

/// A nonnegative integer that fits `T`, or else the exception that `raise` makes.
fn natural<'py, T: FromPyObjectOwned<'py>>(
    value: &Bound<'py, PyAny>,
    raise: fn(String) -> PyErr,
) -> PyResult<T> {
    let value = exact(value)?;
    value.extract().or_else(|_| {
        // Python refuses to print an integer of thousands of digits.
        let digits = value.str().map_or("the argument".into(), |digits| digits.to_string());
        let cause = if value.lt(0)? { "negative" } else { "too large" };
        Err(raise(format!("{digits} is {cause}")))
    })
}

/// An n to look up in a table.
pub fn position<'py, T: FromPyObjectOwned<'py>>(value: &Bound<'py, PyAny>) -> PyResult<T> {
    natural(value, PyIndexError::new_err)
}

/// Any other nonnegative argument.
pub fn argument<'py, T: FromPyObjectOwned<'py>>(value: &Bound<'py, PyAny>) -> PyResult<T> {
    natural(value, PyValueError::new_err)
}

/// A value that M might have.
pub fn signed(value: &Bound<'_, PyAny>) -> PyResult<i64> {
    exact(value)?.extract().map_err(|_| PyValueError::new_err("no value of M is that large"))
}

/// The positions in an array or nested sequence, in C order, and its shape. They are a copy, which
/// no other thread can change while the GIL is released.
pub fn positions<'py>(
    key: &Bound<'py, PyAny>,
) -> PyResult<(Bound<'py, PyArray1<u64>>, Vec<usize>)> {
    let py = key.py();
    // Left to guess a type for a list, NumPy would round a mixture of integers to floats.
    let dtype = if key.hasattr("__array__")? { None } else { Some("object") };
    let array = py.import("numpy")?.call_method1("asarray", (key, dtype))?;
    let array = array.cast_into::<PyUntypedArray>()?;
    let (flat, dtype) = (array.call_method0("ravel")?, array.dtype());
    let copy = match dtype.kind() {
        b'O' => {
            let each = flat.try_iter()?.map(|item| position(&item?));
            each.collect::<PyResult<Vec<u64>>>()?.into_pyarray(py)
        }
        kind @ (b'i' | b'u') => {
            if kind == b'i' && !array.is_empty() {
                position::<u64>(&flat.call_method0("min")?)?;
            }
            flat.call_method1("astype", ("uint64",))?.cast_into()?
        }
        _ => return Err(PyTypeError::new_err(format!("n must be an integer, not {dtype}"))),
    };
    Ok((copy, array.shape().to_vec()))
}

/// The n from `first` to `last`, both included.
pub fn range(first: End, last: End) -> PyResult<impl RangeBounds<u64> + Copy + Sync + use<>> {
    let bound = |end: End| end.map_or(Ok(Unbounded), |end| position::<u64>(end).map(Included));
    Ok((bound(first)?, bound(last)?))
}

/// Goes through Python, where too large an array is an exception. `PyArray::zeros` would panic.
pub fn allocate<T: Element>(py: Python<'_>, len: u128) -> PyResult<Array<'_, T>> {
    Ok(py.import("numpy")?.call_method1("zeros", (len, T::get_dtype(py)))?.cast_into()?)
}
