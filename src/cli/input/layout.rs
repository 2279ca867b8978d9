//! Which cell of a row holds the number.

use std::io::Read;

use super::cells::{self, SEPARATORS, SPACES};
use super::column;
use super::doubts::{Doubt, Doubts};
use super::error::{Cause, Error, Place};
use super::rows::Rows;
use super::value::{self, Found};
use crate::number;

/// The shape that every data row must have.
#[derive(Debug, Clone, Copy)]
pub struct Layout {
    /// `None` in a single column, where the commas of `7,613,644,886` part nothing.
    pub separator: Option<char>,
    width: usize,
    index: usize,
}

/// The first separator that cuts `row` into several cells.
pub fn separator(row: &str) -> Option<char> {
    let cuts = |&c: &char| cells::width(row, Some(c)) > 1;
    // The comma of `2 1,000` or of `2 39 # odd, too` parts nothing.
    let words = cells::split(row, Some(SPACES)).unwrap_or_default();
    if words.len() > 1 && !row.contains('\t') && words.iter().all(|word| value::is_numeric(word)) {
        return Some(SPACES);
    }
    SEPARATORS.into_iter().chain([SPACES]).find(cuts)
}

impl Layout {
    const SINGLE: Self = Self { separator: None, width: 1, index: 0 };

    /// The layout under `header`, if one of its cells is `name`.
    pub fn from_header(header: &str, name: &str) -> Result<Option<Self>, Cause> {
        for separator in SEPARATORS.map(Some).into_iter().chain([None, Some(SPACES)]) {
            let Ok(cells) = cells::split(header, separator) else { continue };
            if separator.is_some() && cells.len() == 1 {
                continue;
            }
            if let Some(index) = column::position(&cells, name)? {
                return Ok(Some(Self { separator, width: cells.len(), index }));
            }
        }
        Ok(None)
    }

    /// The layout of a header with spaces, if `row` has as many cells under any separator. NumPy
    /// writes a header as it was typed, whatever parts the data.
    pub fn adapted_to(self, row: &str) -> Option<Self> {
        let separator = separator(row);
        (cells::width(row, separator) == self.width).then_some(Self { separator, ..self })
    }

    /// The layout of a single column, given its first data row and the heading above that.
    pub fn single(row: &str, heading: Option<&str>) -> Result<Self, Cause> {
        let Some(separator) = separator(row) else { return Ok(Self::SINGLE) };
        // A header with commas makes two cells of `100,200`.
        let under_header = separator != SPACES
            && heading.is_some_and(|heading| cells::width(heading, Some(separator)) > 1);
        // `1,5` may be a decimal, which the number parser has the better message for.
        let numeral = row.trim().chars().all(|c| c.is_ascii_digit() || c == ',' || c == '.');
        if under_header || (!numeral && !Self::SINGLE.fits(row)) {
            return Err(Cause::SeveralColumns);
        }
        Ok(Self::SINGLE)
    }

    /// The layout for column `index`, given the first data row and the heading above that.
    pub fn from_row(row: &str, heading: Option<&str>, index: usize) -> Result<Self, Cause> {
        // Any title has spaces, so they say nothing of the rows below.
        let header = heading.and_then(|heading| Some((heading, separator(heading)?)));
        let (separator, width) = match header {
            Some((header, c)) if c != SPACES && cells::width(row, Some(c)) > 1 => {
                (Some(c), cells::width(header, Some(c)))
            }
            _ => {
                let separator = separator(row);
                if index == 0 && separator == Some(',') && number::parse(row).is_ok() {
                    return Err(Cause::NumberOrRow(number::excerpt(row)));
                }
                (separator, cells::split(row, separator)?.len())
            }
        };
        if index >= width {
            return Err(Cause::NoSuchColumn { wanted: index + 1, found: width });
        }
        Ok(Self { separator, width, index })
    }

    /// The number in the next data row.
    pub fn next(
        &self,
        rows: &mut Rows<impl Read>,
        doubts: &mut Doubts,
    ) -> Result<Option<Found>, Error> {
        while rows.advance(self.separator, doubts)? {
            let (row, place) = (rows.text.as_str(), Place::Line(rows.line));
            if !cells::is_comment(row) {
                let value = self.read(row, place, doubts).map_err(|cause| cause.at(rows.line))?;
                return Ok(Some((place, value)));
            }
            if self.fits_comment(row) {
                return Err(Cause::CommentOrRow.at(rows.line));
            }
        }
        Ok(None)
    }

    /// Whether `row` has a number where it should.
    pub fn fits(&self, row: &str) -> bool {
        self.cell(row).and_then(value::parse).is_ok()
    }

    /// Whether a line that starts with `#` also reads as a row with a first cell such as `#12`.
    pub fn fits_comment(&self, comment: &str) -> bool {
        self.index > 0 && !comment.trim_start().starts_with("# ") && self.fits(comment)
    }

    fn read(&self, row: &str, place: Place, doubts: &mut Doubts) -> Result<u128, Cause> {
        let cell = self.cell(row)?;
        let value = value::read(cell, place, doubts)?;
        // No list has a term such as the 000 of `1,000`.
        let could_be_list = || cell.contains(',') && !cell.contains(",0") && !row.contains('"');
        if self.separator.is_none() && could_be_list() {
            doubts.raise(place, cell, Doubt::OneNumber);
        }
        Ok(value)
    }

    fn cell<'a>(&self, row: &'a str) -> Result<&'a str, Cause> {
        if self.width == 1 && number::is_digits(row) {
            return Ok(row);
        }
        let row = if self.separator.is_none() { cells::without_remark(row) } else { row };
        let cells = cells::split(row, self.separator)?;
        // An unquoted separator inside a cell shifts the cells after it.
        if cells.len() != self.width {
            return Err(Cause::Width { expected: self.width, found: cells.len() });
        }
        if self.index > 0 && cells[0].trim_end_matches(':').eq_ignore_ascii_case("total") {
            return Err(Cause::Total);
        }
        let cell = cells[self.index];
        // Semicolons part the cells where commas mark decimals, so a bare `1,000` may be 1.
        let one_comma = || cell.matches(',').count() == 1 && !cell.contains('.');
        if self.separator == Some(';') && one_comma() && !row.contains(&format!("\"{cell}\"")) {
            return Err(number::Cause::Ambiguous(',').of(cell).into());
        }
        Ok(cell)
    }
}
