//! Warnings that a reading may not be the one meant.

use super::error::Place;
use crate::number;

/// Why a text is in doubt, worded to follow that text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Doubt {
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
    #[error("is read as one row; to read all of it, drop --column")]
    OneRow,
    #[error("stands for terms that are not in the file, so they are left out")]
    Elided,
    #[error("is an empty cell, and is skipped")]
    EmptyCell,
}

pub struct Doubts<'a> {
    warn: Box<dyn FnMut(String) + 'a>,
    raised: Vec<Doubt>,
}

impl<'a> Doubts<'a> {
    pub fn new(warn: impl FnMut(String) + 'a) -> Self {
        Self { warn: Box::new(warn), raised: Vec::new() }
    }

    /// Reports the first doubt of each kind, since a file that has one may have a million.
    pub fn raise(&mut self, place: Place, text: &str, doubt: Doubt) {
        if !self.raised.contains(&doubt) {
            self.raised.push(doubt);
            (self.warn)(format!("{place}: {:?} {doubt}", number::excerpt(text)));
        }
    }

    /// Reports a heading. Each is reported, since any may be a mistyped number.
    pub fn skip(&mut self, line: u64, heading: &str) {
        (self.warn)(format!("line {line}: skipped the heading {:?}", number::excerpt(heading)));
    }
}
