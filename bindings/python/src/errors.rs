//! Turns the library's errors into ordinary exceptions.

use std::io;

use mtable::{Error, ErrorKind, Remedy};
use pyo3::exceptions::{PyIndexError, PyMemoryError, PyOSError, PyValueError};
use pyo3::prelude::*;

/// The message, with its advice in Python's words.
fn message(error: &Error) -> String {
    error.with_advice(|remedy| match remedy {
        Remedy::Repair(_) => "mtable.repair()".into(),
        Remedy::Force => "force=True".into(),
        Remedy::Zstd => "layout=\"zstd\"".into(),
        Remedy::DenseTo(n) => format!("dense_to={n}"),
        Remedy::Sparse(power) => format!("dense_to=0, stride=10**{power}"),
        Remedy::Local => "local=True".into(),
        Remedy::Last => "last".into(),
        Remedy::HeightFactor => "height_factor".into(),
        Remedy::Classical => "engine=\"classical\"".into(),
        Remedy::Analytic => "engine=\"analytic\"".into(),
        Remedy::Events(path, first, last) => {
            format!("mtable.build({path:?}, {last}, first={first})")
        }
        other => other.to_string(),
    })
}

pub fn exception(error: Error) -> PyErr {
    match (error.kind(), error.io_kind()) {
        // PyO3 picks the subclass of OSError, such as FileNotFoundError.
        (_, Some(kind)) => io::Error::new(kind, message(&error)).into(),
        (ErrorKind::Io | ErrorKind::Damaged, _) => PyOSError::new_err(message(&error)),
        (ErrorKind::OutOfMemory, _) => PyMemoryError::new_err(message(&error)),
        _ => PyValueError::new_err(message(&error)),
    }
}

/// The same for a lookup in a table, where an argument out of range is an `IndexError`.
pub fn lookup_exception(error: Error) -> PyErr {
    match error.kind() {
        ErrorKind::OutOfRange => PyIndexError::new_err(error.to_string()),
        _ => exception(error),
    }
}
