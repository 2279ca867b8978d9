//! The reader behind `get --input`: a list of numbers, or one column of a CSV or TSV.
//!
//! Every line is blank, a comment, a reported heading, a number or an error.

mod cells;
mod error;
mod layout;
mod lines;
#[cfg(test)]
mod tests;

use std::io::Read;
use std::num::NonZeroUsize;
use std::str::FromStr;

pub use error::{Cause, Error};
use layout::Layout;
use lines::Lines;

use crate::number;

/// How many rows of title and header may come before the data.
const MAX_HEADINGS: usize = 50;
/// How many lines one row may span. It bounds the search for a closing quote.
const MAX_ROW_LINES: u64 = 100;

/// The value of `--column`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Column {
    Name(String),
    Number(NonZeroUsize),
}

impl FromStr for Column {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim() {
            "" => Err("expected a column's name or number"),
            text if number::is_digits(text) => {
                text.parse().map(Self::Number).or(Err("no column has that number; the first is 1"))
            }
            text => Ok(Self::Name(text.to_owned())),
        }
    }
}

/// A row above the data that was taken for a title or a header.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Heading {
    pub line: u64,
    pub text: String,
}

/// Streams (line, number) in constant memory, and ends after the first error.
pub struct Numbers<R> {
    lines: Lines<R>,
    row: String,
    /// The line that `row` starts on.
    line: u64,
    /// Whether `row` is a data row still to be yielded.
    pending: bool,
    /// `None` when there is nothing more to yield.
    layout: Option<Layout>,
    skipped: Vec<Heading>,
}

impl<R: Read> Numbers<R> {
    /// Reads as far as the header or the first data row, to learn the layout.
    pub fn open(reader: R, column: Option<&Column>) -> Result<Self, Error> {
        let lines = Lines::new(reader).map_err(|error| Cause::Io(error).at(1))?;
        let mut numbers = Self {
            lines,
            row: String::new(),
            line: 1,
            pending: false,
            layout: None,
            skipped: Vec::new(),
        };
        numbers.layout = match column {
            Some(Column::Name(name)) => Some(numbers.find_header(name)?),
            Some(Column::Number(number)) => numbers.find_data(Some(number.get() - 1))?,
            None => numbers.find_data(None)?,
        };
        Ok(numbers)
    }

    /// The rows passed over as headings, other than a header that `--column` names. The caller must
    /// report them, since one may be a mistyped number.
    pub fn skipped(&self) -> &[Heading] {
        &self.skipped
    }

    fn find_header(&mut self, name: &str) -> Result<Layout, Error> {
        // NumPy and gnuplot put the header in a comment. It counts once a row fits it.
        let mut commented: Option<Layout> = None;
        while self.skipped.len() < MAX_HEADINGS && self.next_row()? {
            if cells::is_comment(&self.row) {
                if commented.is_some_and(|layout| layout.fits_comment(&self.row)) {
                    return Err(Cause::CommentOrRow.at(self.line));
                }
                let header = self.row.trim_start().trim_start_matches('#');
                commented = Layout::from_header(header, name).ok().flatten().or(commented);
            } else if let Some(layout) =
                Layout::from_header(&self.row, name).map_err(|cause| cause.at(self.line))?
            {
                return Ok(layout);
            } else if !layout::is_heading(&self.row)
                && let Some(layout) = commented
            {
                self.pending = true;
                return Ok(layout);
            } else {
                self.skip_row();
            }
        }
        let likeliest = self.skipped.iter().take_while(|row| layout::is_heading(&row.text)).last();
        let row = likeliest.or(self.skipped.first());
        let (line, header) = row.map_or((1, String::new()), |row| (row.line, row.text.clone()));
        Err(Cause::NoSuchName { name: name.to_owned(), header }.at(line))
    }

    fn find_data(&mut self, index: Option<usize>) -> Result<Option<Layout>, Error> {
        let (mut heading, mut comment) = (None, None);
        while self.next_row()? {
            if cells::is_comment(&self.row) {
                comment = Some((self.line, self.row.clone()));
                continue;
            }
            if self.skipped.len() < MAX_HEADINGS && layout::is_heading(&self.row) {
                heading = Some(self.row.clone());
                self.skip_row();
                continue;
            }
            self.pending = true;
            let layout = match index {
                Some(index) => Layout::from_row(&self.row, heading.as_deref(), index),
                None => Layout::of_list(&self.row, heading.as_deref()),
            };
            let layout = layout.map_err(|cause| cause.at(self.line))?;
            return match comment {
                Some((line, text)) if layout.fits_comment(&text) => {
                    Err(Cause::CommentOrRow.at(line))
                }
                _ => Ok(Some(layout)),
            };
        }
        // Words with no numbers below them head nothing.
        match self.skipped.first() {
            Some(row) => Err(Cause::OnlyHeadings(row.text.clone()).at(row.line)),
            None => Ok(None),
        }
    }

    fn skip_row(&mut self) {
        self.skipped.push(Heading { line: self.line, text: number::excerpt(&self.row) });
    }

    /// Loads the next row that is not blank, or returns false at the end of the input.
    fn next_row(&mut self) -> Result<bool, Error> {
        loop {
            self.row.clear();
            if !self.lines.append_to(&mut self.row)? {
                return Ok(false);
            }
            if !cells::is_blank(&self.row) {
                break;
            }
        }
        self.line = self.lines.count;
        let separator = self.layout.and_then(|layout| layout.separator);
        while !cells::is_comment(&self.row) && cells::is_open(&self.row, separator) {
            self.row.push('\n');
            let too_long =
                self.row.len() > lines::MAX_BYTES || self.lines.count - self.line >= MAX_ROW_LINES;
            if too_long || !self.lines.append_to(&mut self.row)? {
                return Err(Cause::OpenQuote.at(self.line));
            }
        }
        Ok(true)
    }

    fn next_number(&mut self, layout: Layout) -> Result<Option<(u64, u128)>, Error> {
        while std::mem::take(&mut self.pending) || self.next_row()? {
            if !cells::is_comment(&self.row) {
                let value = layout.read(&self.row).map_err(|cause| cause.at(self.line))?;
                return Ok(Some((self.line, value)));
            }
            if layout.fits_comment(&self.row) {
                return Err(Cause::CommentOrRow.at(self.line));
            }
        }
        Ok(None)
    }
}

impl<R: Read> Iterator for Numbers<R> {
    type Item = Result<(u64, u128), Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let item = self.next_number(self.layout?).transpose();
        if !matches!(item, Some(Ok(_))) {
            self.layout = None;
        }
        item
    }
}

/// Streams (line, number) from a file, and tells `warn` of each reading that may not be the one meant.
pub fn numbers(
    reader: impl Read,
    column: Option<&Column>,
    mut warn: impl FnMut(String),
) -> Result<impl Iterator<Item = Result<(u64, u128), Error>>, Error> {
    let numbers = Numbers::open(reader, column)?;
    for Heading { line, text } in numbers.skipped() {
        warn(format!("line {line}: skipped the heading {text:?}"));
    }
    Ok(numbers)
}
