//! Turns the library's errors into ordinary exceptions.

use std::io;

use mtable::{Error, ErrorKind};
use pyo3::exceptions::{PyIndexError, PyOSError, PyValueError};
use pyo3::prelude::*;

pub fn exception(error: Error) -> PyErr {
    match (error.kind(), error.io_kind()) {
        // PyO3 picks the subclass of OSError, such as FileNotFoundError.
        (_, Some(kind)) => io::Error::new(kind, error).into(),
        (ErrorKind::Io | ErrorKind::Damaged, _) => PyOSError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// The same for a query of a table, where an argument out of range is an `IndexError`.
pub fn lookup_exception(error: Error) -> PyErr {
    match error.kind() {
        ErrorKind::OutOfRange => PyIndexError::new_err(error.to_string()),
        _ => exception(error),
    }
}
