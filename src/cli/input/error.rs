//! What can be wrong with an input file, and where.

use crate::number;

/// A fault on a line, counted from 1.
#[derive(Debug, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct Error {
    pub line: u64,
    pub cause: Cause,
}

/// Why a line was refused. Only `Io` is a failure to read; the rest are about the content.
#[derive(Debug, thiserror::Error)]
pub enum Cause {
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Number(#[from] number::Error),
    #[error("the line is too long; put one number or one row on each line")]
    TooLong,
    #[error("this is not text; save the file as CSV or plain text, in UTF-8 or UTF-16")]
    NotText,
    #[error("a quotation mark is never closed")]
    OpenQuote,
    #[error("text follows a closing quotation mark; double any mark inside a quoted cell")]
    AfterQuote,
    #[error("the row has several columns; pick one with --column NAME or --column NUMBER")]
    SeveralColumns,
    #[error("no header names a column {name:?} (the last row tried is {header:?}); check --column")]
    NoSuchName { name: String, header: String },
    #[error("several columns are named {0:?}; pick one with --column NUMBER")]
    RepeatedName(String),
    #[error("there is no column {wanted}: the row has {found}")]
    NoSuchColumn { wanted: usize, found: usize },
    #[error(
        "expected {expected} cells in the row, found {found}; quote any cell that holds a separator"
    )]
    Width { expected: usize, found: usize },
    #[error(
        "{0:?} is ambiguous: it may be one number or several columns; add a header or drop --column"
    )]
    NumberOrRow(String),
    #[error(
        "the line is ambiguous: it may be a comment or a row; write \"# \" or quote the first cell"
    )]
    CommentOrRow,
    #[error("the row looks like a spreadsheet's total; delete it, or relabel it if it is data")]
    Total,
    #[error("{0:?} is not a number, and no number follows it")]
    OnlyHeadings(String),
}

impl Cause {
    pub(super) fn at(self, line: u64) -> Error {
        Error { line, cause: self }
    }
}
