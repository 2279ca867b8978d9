//! What can be wrong with an input file, and where.

use crate::number;

/// A line of text, or an item of an array. Both count from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub enum Place {
    #[error("line {0}")]
    Line(u64),
    #[error("item {0}")]
    Item(u64),
    #[error("header")]
    Header,
}

#[derive(Debug, thiserror::Error)]
#[error("{place}: {cause}")]
pub struct Error {
    pub place: Place,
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
    #[error(
        "this is not text; save the file as CSV, JSON or plain text, in UTF-8 or UTF-16, or as .npy"
    )]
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
    #[error("the row {0:?} has no number in that column; fill it in, or delete the row")]
    NoNumber(String),
    #[error("the row has more or fewer cells than its header; pick one with --column NUMBER")]
    UnlikeHeader,
    #[error("the columns have no names, so none is {0:?}; give --column NUMBER, or drop --column")]
    Unnamed(String),
    #[error("some terms have been left out here; print the list in full")]
    Elided,
    #[error("the list is never closed; the file may have been cut short")]
    OpenList,
    #[error("unexpected {0:?} in a list")]
    Unexpected(String),
    #[error("commas part some of the list's items and not others; put one between each two")]
    MixedSeparators,
    #[error("a list stands where a number should; save one list, or a list of rows")]
    Nested,
    #[error("the row holds too much; save one list, or a list of rows")]
    TooLarge,
    #[error("the row has other keys than the first; pick the column with --column NAME")]
    OtherKeys,
    #[error("the header of this .npy file is damaged; save it again")]
    ArrayHeader,
    #[error("the array's type is {0:?}; save it as int64 or uint64, or as text if it is too large")]
    ArrayType(String),
    #[error("the array has {0} dimensions; save one with 1 or 2")]
    ArrayShape(usize),
    #[error("the file ends before the array does")]
    ArrayCut,
    #[error("more data follows the array; save one array to a file")]
    AfterArray,
}

impl Cause {
    pub(super) fn at(self, line: u64) -> Error {
        Error { place: Place::Line(line), cause: self }
    }
}
