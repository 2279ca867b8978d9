//! What can be wrong with an input file, and where.

use std::fmt;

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

/// The values of `--column` that would read a file.
#[derive(Debug, Clone, Copy)]
pub struct Choices {
    pub by_name: bool,
    pub all: bool,
}

impl fmt::Display for Choices {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        const ALL: &str = "read every cell with --column all";
        let name = if self.by_name { "--column NAME or " } else { "" };
        match self.all {
            // Rows of numbers with no names may well be one list, most of which a column would drop.
            true if !self.by_name => write!(f, "{ALL}, or pick one column with --column NUMBER"),
            true => write!(f, "pick one with {name}--column NUMBER, or {ALL}"),
            false => write!(f, "pick one with {name}--column NUMBER"),
        }
    }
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
    #[error("the row has several columns; {0}")]
    SeveralColumns(Choices),
    #[error(
        "{0:?} is several numbers; read every cell with --column all, or if its spaces mark thousands, write the digits alone"
    )]
    SeveralNumbers(String),
    #[error(
        "{0:?} is two numbers in one cell; write a difference with a space on each side of its sign"
    )]
    SignedSecondNumber(String),
    #[error("the line has several rows; put each on a line of its own")]
    SeveralRows,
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
    #[error("expected {expected} cells in the row, found {found}; fill it in, or delete the row")]
    ShortRow { expected: usize, found: usize },
    #[error(
        "expected {expected} cells in the row, found {found}; fill it in, or if the rows are one list, read every cell with --column all"
    )]
    RaggedGrid { expected: usize, found: usize },
    #[error("{0:?} is not a number, and more rows follow it; correct it, or start it with \"# \"")]
    TextInData(String),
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
    #[error("the columns have no names, so none is {name:?}; {choices}")]
    Unnamed { name: String, choices: Choices },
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
    #[error(
        "the array holds Python objects, so NumPy pickled it; save the numbers alone as int64 or uint64, or as text if they are too large"
    )]
    ArrayObjects,
    #[error("that column is a record; pick one of its fields, as in --column {0:?}")]
    ArrayRecord(String),
    #[error("the array has {0} dimensions; save its ravel(), which has one")]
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
