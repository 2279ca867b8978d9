//! Lines to rows: blank ones are dropped, and a quoted cell may span several.

use std::io::Read;

use super::cells::{self, Separator};
use super::decoration;
use super::error::{Cause, Error, Place};
use super::lines::{self, Line, Lines};
use super::tokens::{self, Tokens};
use super::warnings::{Warning, Warnings};

/// How many lines one row may span. It bounds the search for a closing quote.
const MAX_ROW_LINES: u64 = 100;

pub struct Rows<R> {
    lines: Lines<R>,
    /// The latest row.
    pub text: String,
    /// The line that it starts on.
    pub line: u64,
    is_put_back: bool,
}

impl<R: Read> Rows<R> {
    pub fn new(lines: Lines<R>) -> Self {
        Self { lines, text: String::new(), line: 1, is_put_back: false }
    }

    /// Loads the next row, or returns false at the end of the input.
    pub fn advance(
        &mut self,
        separator: Separator,
        warnings: &mut Warnings,
    ) -> Result<bool, Error> {
        if std::mem::take(&mut self.is_put_back) {
            return Ok(true);
        }
        Ok(self.start(warnings)? && self.finish(separator)?)
    }

    /// The same, while the kind of file is unknown. A list's quotes and length follow other rules.
    pub fn advance_in_preamble(&mut self, warnings: &mut Warnings) -> Result<bool, Error> {
        if std::mem::take(&mut self.is_put_back) {
            return Ok(true);
        }
        Ok(self.start(warnings)?
            && (tokens::starts_list(&self.text) || self.finish(Separator::Absent)?))
    }

    /// Makes the next [`advance`](Self::advance) give the latest row again.
    pub fn put_back(&mut self) {
        self.is_put_back = true;
    }

    pub fn latest(&self) -> Line {
        Line { number: self.line, text: self.text.clone() }
    }

    /// The first few lines of data that have arrived after the latest row.
    pub fn ahead(&self, count: usize) -> Vec<String> {
        let text = self.lines.ahead();
        let lines = text.split(['\n', '\r']);
        let data = lines.filter(|line| {
            let is_decoration = decoration::is_rule(line) || decoration::row_count(line).is_some();
            !cells::is_blank(line) && !cells::is_comment(line) && !is_decoration
        });
        data.take(count).map(str::to_owned).collect()
    }

    /// The line after the latest row, if it has arrived whole.
    pub fn next_line(&self) -> Option<String> {
        let text = self.lines.ahead();
        Some(text.trim_start_matches('\n').split_once(['\n', '\r'])?.0.to_owned())
    }

    /// The latest row and all after it, as the tokens of lists.
    pub fn into_tokens(self) -> Tokens<R> {
        Tokens::new(self.text, self.lines)
    }

    fn start(&mut self, warnings: &mut Warnings) -> Result<bool, Error> {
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
                warnings.report(Place::Line(self.line), "", Warning::EmptyCell);
            }
        }
    }

    fn finish(&mut self, separator: Separator) -> Result<bool, Error> {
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
