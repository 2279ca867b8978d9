//! The library's one error type.

use std::{fmt, io, path::Path};

/// The result of a call that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// What sort of failure an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system failed to read or write a file.
    Io,
    /// A file is damaged, of another kind, or of a newer format.
    Damaged,
    /// An argument lies outside a table, or past a stated limit.
    OutOfRange,
    /// The request cannot be served as asked.
    Refused,
    /// The caller cancelled the work.
    Cancelled,
    /// The system would not supply the memory that the work needs.
    OutOfMemory,
}

/// A failure, with a message that names its cause.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    io: Option<io::ErrorKind>,
}

impl Error {
    /// An error of your own, for a [`Source`](crate::Source) to return.
    pub fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string(), io: None }
    }

    /// What sort of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The system's reason, for an error of kind [`ErrorKind::Io`].
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.io
    }

    pub(crate) fn io(action: &str, path: &Path, cause: io::Error) -> Self {
        let message = format!("cannot {action} {}: {cause}", path.display());
        Self { kind: ErrorKind::Io, message, io: Some(cause.kind()) }
    }

    /// The same failure, with more to say.
    pub(crate) fn followed_by(self, more: impl fmt::Display) -> Self {
        Self { message: format!("{}; {more}", self.message), ..self }
    }

    pub(crate) fn damaged(path: &Path, cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Damaged, format_args!("{}: {cause}", path.display()))
    }

    pub(crate) fn out_of_range(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::OutOfRange, message)
    }

    pub(crate) fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "interrupted")
    }

    pub(crate) fn refused(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Refused, message)
    }
}
