//! What is wrong with an input file, and where.

use std::fmt::Display;

pub type Result<T = ()> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A failure to read the file, or to use its numbers.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error("{0}: {1}")]
    Refused(Place, String),
}

/// A line of text, or an item of an array. Both count from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Place {
    #[error("line {0}")]
    Line(u64),
    #[error("item {0}")]
    Item(u64),
    #[error("header")]
    Header,
}

impl Place {
    pub fn refuse<T>(self, reason: impl Display) -> Result<T> {
        Err(Error::Refused(self, reason.to_string()))
    }

    /// The same, with a `reason` that is worded to follow `text`.
    pub fn blame<T>(self, text: &str, reason: impl Display) -> Result<T> {
        self.refuse(format_args!("{:?} {reason}", crate::number::excerpt(text)))
    }
}
