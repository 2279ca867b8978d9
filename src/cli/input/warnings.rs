//! Warnings that a reading may not be the one meant.

use super::error::Place;
use crate::number;

/// Why a text may have been misread, worded to follow that text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Warning {
    #[error("may have been rounded by the program that wrote it; save every digit, as an integer")]
    Rounded,
    #[error("is read as one number; if it is several, put a space after each comma")]
    OneNumber,
    #[error("is read as several numbers; if its commas mark thousands, write the digits alone")]
    SeveralNumbers,
    #[error("is read as a sum; if it is two columns, pick one with --column")]
    Sum,
    #[error("is read as columns; if its spaces mark thousands, write the digits alone")]
    Columns,
    #[error("is read as data; if it is a title or a header, start it with \"# \"")]
    Data,
    #[error("is read as one row; to read all of it, use --column all")]
    OneRow,
    #[error("stands for terms that are not in the file, so they are left out")]
    Elided,
    #[error("is an empty cell, and is skipped")]
    EmptyCell,
    #[error("names a column \"all\", so only that is read; to read every cell, rename it")]
    NamedAll,
    #[error("is not the number of rows above it, which is {0}")]
    RowCount(u64),
}

pub struct Warnings<'a> {
    warn: Box<dyn FnMut(String) + 'a>,
    reported: Vec<Warning>,
}

impl<'a> Warnings<'a> {
    pub fn new(warn: impl FnMut(String) + 'a) -> Self {
        Self { warn: Box::new(warn), reported: Vec::new() }
    }

    /// Reports the first warning of each kind, since a file that has one may have a million.
    pub fn report(&mut self, place: Place, text: &str, warning: Warning) {
        if !self.reported.contains(&warning) {
            self.reported.push(warning);
            (self.warn)(format!("{place}: {:?} {warning}", number::excerpt(text)));
        }
    }

    /// Reports a heading. Each is reported, since any may be a mistyped number.
    pub fn report_heading(&mut self, line: u64, heading: &str) {
        (self.warn)(format!("line {line}: skipped the heading {:?}", number::excerpt(heading)));
    }

    /// The same, for words below the data.
    pub fn report_closing(&mut self, line: u64, remark: &str) {
        (self.warn)(format!("line {line}: skipped the closing text {:?}", number::excerpt(remark)));
    }
}
