//! Turns the library's errors into ordinary exceptions, and its warnings into Python's.

use std::ffi::CString;
use std::io;

use mtable::{Error, ErrorKind};
use pyo3::exceptions::{PyIndexError, PyMemoryError, PyOSError, PyRuntimeWarning, PyValueError};
use pyo3::prelude::*;

/// The command line's flags, which the library's advice names, each as Python spells it.
const KEYWORDS: [(&str, &str); 9] = [
    ("--force", "force=True"),
    ("--layout zstd", "layout=\"zstd\""),
    ("--dense-to ", "dense_to="),
    (" --stride 1e", ", stride=10**"),
    ("--to", "last"),
    ("--format-version ", "format_version="),
    ("--height-factor", "height_factor"),
    ("--max-memory", "max_memory"),
    ("--checkpoint", "checkpoint"),
];

/// The message. Advice follows its last semicolon.
fn message(error: &Error) -> String {
    let text = error.to_string();
    let Some((cause, advice)) = text.rsplit_once("; ") else { return text };
    let respell = |advice: String, (flag, keyword)| advice.replace::<&str>(flag, keyword);
    format!("{cause}; {}", KEYWORDS.into_iter().fold(advice.to_owned(), respell))
}

pub fn exception(error: Error) -> PyErr {
    match (error.kind(), error.io_kind()) {
        // PyO3 picks the subclass of OSError, such as FileNotFoundError.
        (_, Some(kind)) => io::Error::new(kind, error).into(),
        (ErrorKind::Io | ErrorKind::Damaged, _) => PyOSError::new_err(message(&error)),
        (ErrorKind::OutOfMemory, _) => PyMemoryError::new_err(message(&error)),
        _ => PyValueError::new_err(message(&error)),
    }
}

/// The same for a query of a table, where an argument out of range is an `IndexError`.
pub fn lookup_exception(error: Error) -> PyErr {
    match error.kind() {
        ErrorKind::OutOfRange => PyIndexError::new_err(error.to_string()),
        _ => exception(error),
    }
}

/// The error is the warning itself, where a filter makes it one.
pub fn warn(py: Python<'_>, text: &str) -> PyResult<()> {
    let text = CString::new(text.replace('\0', " "))?;
    PyErr::warn(py, &py.get_type::<PyRuntimeWarning>(), &text, 1)
}
