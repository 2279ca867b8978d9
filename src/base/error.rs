//! The library's one error type.

use std::{fmt, io, path::Path};

use super::advice::Remedy;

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
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    io: Option<io::ErrorKind>,
    /// What to do, in parts that each start with "; ". It has a `{}` for each of the remedies.
    advice: Box<str>,
    remedies: Box<[Remedy]>,
}

impl Error {
    /// An error of your own, for a [`Source`](crate::Source) to return.
    pub fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self {
            kind,
            message: message.to_string(),
            io: None,
            advice: Box::default(),
            remedies: Box::default(),
        }
    }

    /// What sort of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The system's reason, for an error of kind [`ErrorKind::Io`].
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.io
    }

    /// The message, followed by any advice on what to do. `name` puts each call or setting that the
    /// advice mentions in the words of your own interface.
    pub fn with_advice(&self, name: impl Fn(&Remedy) -> String) -> String {
        let names = self.remedies.iter().map(name).chain([String::new()]);
        let parts = self.advice.split("{}").zip(names);
        parts.fold(self.message.clone(), |text, (words, name)| text + words + &name)
    }

    /// The same failure with more advice, whose `words` have a `{}` for each of `remedies`.
    pub(crate) fn advising(self, words: &str, remedies: impl IntoIterator<Item = Remedy>) -> Self {
        let remedies = self.remedies.into_iter().chain(remedies).collect();
        Self { advice: format!("{}; {words}", self.advice).into(), remedies, ..self }
    }

    /// The same, for a table that cannot be mended.
    pub(crate) fn beyond_repair(self) -> Self {
        self.advising("restore it from a copy, or build it again with {}", [Remedy::Force])
    }

    /// The refusal of a request, because of the file that this tells of.
    pub(crate) fn in_the_way(self) -> Self {
        Self { kind: ErrorKind::Refused, ..self }
            .advising("choose another name, or replace it with {}", [Remedy::Force])
    }

    pub(crate) fn io(action: &str, path: &Path, cause: io::Error) -> Self {
        let message = format!("cannot {action} {}: {cause}", path.display());
        Self { io: Some(cause.kind()), ..Self::new(ErrorKind::Io, message) }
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
