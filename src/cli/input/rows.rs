//! Lines to rows: blank ones are dropped, and a quoted cell may span several.

use std::io::Read;

use super::cells;
use super::doubts::{Doubt, Doubts};
use super::error::{Cause, Error, Place};
use super::lines::{self, Lines};
use super::tokens::{self, Tokens};

/// How many lines one row may span. It bounds the search for a closing quote.
const MAX_ROW_LINES: u64 = 100;

pub struct Rows<R> {
    lines: Lines<R>,
    /// The latest row.
    pub text: String,
    /// The line that it starts on.
    pub line: u64,
    is_held: bool,
}

impl<R: Read> Rows<R> {
    pub fn new(lines: Lines<R>) -> Self {
        Self { lines, text: String::new(), line: 1, is_held: false }
    }

    /// Loads the next row, or returns false at the end of the input.
    pub fn advance(&mut self, separator: Option<char>, doubts: &mut Doubts) -> Result<bool, Error> {
        if std::mem::take(&mut self.is_held) {
            return Ok(true);
        }
        Ok(self.start(doubts)? && self.finish(separator)?)
    }

    /// The same, while the kind of file is unknown. A list's quotes and length follow other rules.
    pub fn advance_in_opening(&mut self, doubts: &mut Doubts) -> Result<bool, Error> {
        Ok(self.start(doubts)? && (tokens::starts_list(&self.text) || self.finish(None)?))
    }

    /// Makes the next [`advance`](Self::advance) give the latest row again.
    pub fn hold(&mut self) {
        self.is_held = true;
    }

    /// The first few lines of data that have arrived after the latest row.
    pub fn ahead(&self, count: usize) -> Vec<String> {
        let text = self.lines.ahead();
        let lines = text.split(['\n', '\r']);
        let data = lines.filter(|line| !cells::is_blank(line) && !cells::is_comment(line));
        data.take(count).map(str::to_owned).collect()
    }

    /// The latest row and all after it, as the tokens of lists.
    pub fn into_tokens(self) -> Tokens<R> {
        Tokens::new(self.text, self.lines)
    }

    fn start(&mut self, doubts: &mut Doubts) -> Result<bool, Error> {
        loop {
            self.text.clear();
            if !self.lines.append_to(&mut self.text)? {
                return Ok(false);
            }
            self.line = self.lines.count;
            if self.lines.is_cut || !cells::is_blank(&self.text) {
                return Ok(true);
            }
            // This is how pandas writes a missing value in a single column.
            if self.text == "\"\"" {
                doubts.raise(Place::Line(self.line), "", Doubt::EmptyCell);
            }
        }
    }

    fn finish(&mut self, separator: Option<char>) -> Result<bool, Error> {
        while !self.lines.is_cut {
            if cells::is_comment(&self.text) || !cells::is_open(&self.text, separator) {
                return Ok(true);
            }
            self.text.push('\n');
            let too_long =
                self.text.len() > lines::MAX_BYTES || self.lines.count - self.line >= MAX_ROW_LINES;
            if too_long || !self.lines.append_to(&mut self.text)? {
                return Err(Cause::OpenQuote.at(self.line));
            }
        }
        Err(Cause::TooLong.at(self.lines.count))
    }
}
