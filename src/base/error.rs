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
#[error("{}", .0.message)]
pub struct Error(Box<Details>);

/// These are boxed, since each item of a long list is a `Result`, and a large one is slow to pass on.
#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    io: Option<io::ErrorKind>,
    /// What to do, in parts that each start with "; ". It has a `{}` for each of the remedies.
    advice: String,
    remedies: Vec<Remedy>,
}

impl Error {
    /// An error of your own, for a [`Source`](crate::Source) to return.
    pub fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        let (message, advice) = (message.to_string(), String::new());
        Self(Box::new(Details { kind, message, io: None, advice, remedies: Vec::new() }))
    }

    /// What sort of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The system's reason, for an error of kind [`ErrorKind::Io`].
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.0.io
    }

    /// The message, followed by any advice on what to do. `name` puts each call or setting that the
    /// advice mentions in the words of your own interface.
    pub fn with_advice(&self, name: impl Fn(&Remedy) -> String) -> String {
        let names = self.0.remedies.iter().map(name).chain([String::new()]);
        let parts = self.0.advice.split("{}").zip(names);
        parts.fold(self.0.message.clone(), |text, (words, name)| text + words + &name)
    }

    /// The same failure with more advice, whose `words` have a `{}` for each of `remedies`.
    pub(crate) fn advising(
        mut self,
        words: &str,
        remedies: impl IntoIterator<Item = Remedy>,
    ) -> Self {
        self.0.advice += &format!("; {words}");
        self.0.remedies.extend(remedies);
        self
    }

    /// The same, for a table that cannot be mended.
    pub(crate) fn beyond_repair(self) -> Self {
        self.advising("restore it from a copy, or build it again with {}", [Remedy::Force])
    }

    /// The refusal of a request, because of the file that this tells of.
    pub(crate) fn in_the_way(mut self) -> Self {
        self.0.kind = ErrorKind::Refused;
        self.advising("choose another name, or replace it with {}", [Remedy::Force])
    }

    pub(crate) fn io(action: &str, path: &Path, cause: io::Error) -> Self {
        let message = format!("cannot {action} {}: {cause}", path.display());
        let mut error = Self::new(ErrorKind::Io, message);
        error.0.io = Some(cause.kind());
        error
    }

    /// The same failure, with more to say.
    pub(crate) fn followed_by(mut self, more: impl fmt::Display) -> Self {
        self.0.message += &format!("; {more}");
        self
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
