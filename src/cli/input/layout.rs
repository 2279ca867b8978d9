//! How the rows of a table are cut into cells, and which cell holds the number.

use super::cells::{self, MARKS, Separator};
use super::error::{Cause, Choices};
use super::{column, decoration, tabular, value};
use crate::number;

/// The shape that every data row must have.
#[derive(Debug, Clone, Copy)]
pub struct Layout {
    pub separator: Separator,
    pub width: usize,
    /// The cell to read, or `None` for all of them. Rows may then be ragged.
    pub index: Option<usize>,
    /// Whether a header gave the width.
    pub has_header: bool,
}

/// The first row of data, with what stands around it.
#[derive(Clone, Copy)]
pub struct FirstRow<'a> {
    pub text: &'a str,
    pub heading: Option<&'a str>,
    /// The next rows, as far as they have arrived.
    pub below: &'a [String],
}

/// The separator that `row` seems to have.
pub fn separator(row: &str) -> Separator {
    if decoration::is_framed(row) {
        return Separator::Frame;
    }
    let all_cells = |separator, test: fn(&str) -> bool| {
        cells::split(row, separator)
            .is_ok_and(|cells| cells.len() > 1 && cells.into_iter().all(test))
    };
    if tabular::is_row(row) || all_cells(Separator::Tabular, value::is_numeric) {
        return Separator::Tabular;
    }
    if !row.contains('\t') {
        // The comma of `2 1,000`, `a | 1,000` or `2 39 # odd, too` parts nothing.
        if all_cells(Separator::Spaces, value::is_numeric) {
            return Separator::Spaces;
        }
        if all_cells(Separator::Bar, |cell| !cell.contains([',', ';']) || value::is_numeric(cell)) {
            return Separator::Bar;
        }
    }
    let mut separators = MARKS.into_iter().chain([Separator::Spaces]);
    separators.find(|&separator| cells::width(row, separator) > 1).unwrap_or(Separator::Absent)
}

/// Whether the bars at the ends of `header` part off cells with no name, which `row` fills.
pub fn has_unnamed_ends(header: &str, row: &str) -> bool {
    let width = |row| cells::width(row, Separator::Bar);
    !decoration::is_framed(row) && width(header) == width(row)
}

/// Whether `--column all` can read `row`.
pub fn has_only_whole_numbers(row: &str, separator: Separator) -> bool {
    cells::split(row, separator).is_ok_and(|cells| {
        let mut filled = cells.iter().rev().skip_while(|cell| cell.is_empty());
        filled.all(|cell| value::parse(cell).is_ok())
    })
}

/// Semicolons part the cells where commas mark decimals, so a bare `1,000` may be 1.
pub fn refuse_decimal_comma(row: &str, cell: &str, separator: Separator) -> Result<(), Cause> {
    let one_comma = || cell.matches(',').count() == 1 && !cell.contains('.');
    if separator == Separator::Mark(';') && one_comma() && !row.contains(&format!("\"{cell}\"")) {
        return Err(number::Cause::Ambiguous(',').of(cell).into());
    }
    Ok(())
}

impl FirstRow<'_> {
    /// The separator of the heading, if that is the header of this row.
    fn header_separator(&self) -> Option<Separator> {
        let (heading, own) = (self.heading?, separator(self.text));
        let theirs = separator(heading);
        let is_alike = cells::width(heading, own) == cells::width(self.text, own);
        // The names in a drawn table may have commas, and a title above one is not its header.
        match own {
            Separator::Frame if theirs == Separator::Frame => Some(own),
            Separator::Frame if theirs == Separator::Bar && is_alike => Some(own),
            _ if theirs == Separator::Frame && has_unnamed_ends(heading, self.text) => {
                Some(Separator::Bar)
            }
            Separator::Frame if theirs != Separator::Bar => None,
            Separator::Tabular => {
                Some(own).filter(|_| theirs == own && !heading.contains("\\multi"))
            }
            Separator::Bar if is_alike && theirs != Separator::Frame => Some(own),
            // Any title has spaces, so they say nothing of the rows below.
            _ => Some(theirs).filter(|&theirs| {
                theirs != Separator::Spaces && cells::width(self.text, theirs) > 1
            }),
        }
    }

    /// The separator of a table with no header.
    fn own_separator(&self) -> Separator {
        let lacks_frame = |row: &String| row.contains('|') && !row.trim_start().starts_with('|');
        match separator(self.text) {
            // The outer cells of this row are only empty.
            Separator::Frame if self.below.iter().any(lacks_frame) => Separator::Bar,
            separator => separator,
        }
    }
}

impl Layout {
    const SINGLE: Self =
        Self { separator: Separator::Absent, width: 1, index: Some(0), has_header: false };

    /// The layout under `header`, if one of its cells is `name`.
    pub fn from_header(header: &str, name: &str) -> Result<Option<Self>, Cause> {
        let enclosing = Some(separator(header)).filter(|separator| separator.encloses());
        let others = [Separator::Absent, Separator::Tabular, Separator::Spaces];
        for separator in enclosing.into_iter().chain(MARKS).chain(others) {
            let Ok(cells) = cells::split(header, separator) else { continue };
            // In `n |M(n)|` the bars part nothing, but `|M|x` may name three columns.
            if separator == Separator::Bar
                && header.contains(' ')
                && decoration::has_only_absolute_values(header)
            {
                continue;
            }
            if cells.len() == 1 && separator != Separator::Absent && Some(separator) != enclosing {
                continue;
            }
            if let index @ Some(_) = column::position(&cells, name)? {
                return Ok(Some(Self { separator, width: cells.len(), index, has_header: true }));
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

    /// The same column, where the outer bars of `header` are no frame after all.
    pub fn without_frame(self, header: &str) -> Self {
        let (separator, index) = (Separator::Bar, self.index.map(|index| index + 1));
        Self { separator, width: cells::width(header, separator), index, ..self }
    }

    /// The layout of a single column.
    pub fn single(first: FirstRow) -> Result<Self, Cause> {
        let (row, separator) = (first.text, separator(first.text));
        if separator == Separator::Absent {
            return Ok(Self::SINGLE);
        }
        let width = cells::split(row, separator)?.len();
        if width == 1 {
            return Ok(Self { separator, ..Self::SINGLE });
        }
        // A header with commas makes two cells of `100,200`.
        let heading_width = first.heading.map_or(0, |heading| cells::width(heading, separator));
        let under_header = separator != Separator::Spaces && heading_width > 1;
        // `1,5` may be a decimal, which the number parser has the better message for.
        let is_numeral = row.trim().chars().all(|c| c.is_ascii_digit() || c == ',' || c == '.');
        let is_decimal = is_numeral && width == 2;
        if under_header || !(is_decimal || Self::SINGLE.fits(row)) {
            // Words below may be a closing remark.
            let below = first.below.iter().map(String::as_str);
            let mut rows =
                below.filter(|row| row.contains(|c: char| c.is_ascii_digit())).chain([row]);
            let all = rows.all(|row| has_only_whole_numbers(row, separator));
            let choices = Choices { by_name: heading_width == width, all };
            return Err(Cause::SeveralColumns(choices));
        }
        Ok(Self::SINGLE)
    }

    /// The layout for column `index`, or for every cell.
    pub fn from_row(first: FirstRow, index: Option<usize>) -> Result<Self, Cause> {
        let (row, header_separator) = (first.text, first.header_separator());
        let header = first.heading.filter(|_| header_separator.is_some());
        let separator = header_separator.unwrap_or_else(|| first.own_separator());
        let mut cells = cells::split(header.unwrap_or(row), separator)?;
        match index {
            Some(0)
                if header.is_none()
                    && separator == Separator::Mark(',')
                    && value::parse(row).is_ok() =>
            {
                return Err(Cause::NumberOrRow(number::excerpt(row)));
            }
            Some(index) if index >= cells.len() => {
                return Err(Cause::NoSuchColumn { wanted: index + 1, found: cells.len() });
            }
            // Some programs end every row with a separator.
            None if header.is_none() => cells.retain(|cell| !cell.is_empty()),
            _ => {}
        }
        Ok(Self { separator, width: cells.len(), index, has_header: header.is_some() })
    }

    /// Whether `row` has a number where it should.
    pub fn fits(&self, row: &str) -> bool {
        self.cell(row).and_then(value::parse).is_ok()
    }

    /// Whether the only `row` of a table may be a list, of which one cell is chosen. Two cells are
    /// more likely n and M(n).
    pub fn may_be_list(&self, row: &str) -> bool {
        let is_one_of_many = self.index.is_some() && self.width > 2 && !self.has_header;
        is_one_of_many && has_only_whole_numbers(row, self.separator)
    }

    /// Whether a line that starts with `#` also reads as a row with a first cell such as `#12`.
    pub fn fits_comment(&self, comment: &str) -> bool {
        self.index > Some(0) && !comment.trim_start().starts_with("# ") && self.fits(comment)
    }

    /// The chosen cell of `row`, or the first if all are.
    pub fn cell<'a>(&self, row: &'a str) -> Result<&'a str, Cause> {
        if self.width == 1 && number::is_digits(row) {
            return Ok(row);
        }
        let (cells, index) = (self.cells(row, self.separator)?, self.index.unwrap_or(0));
        if index > 0 && cells[0].trim_matches([':', '*']).eq_ignore_ascii_case("total") {
            return Err(Cause::Total);
        }
        let cell = cells.get(index).copied().unwrap_or_default();
        refuse_decimal_comma(row, cell, self.separator)?;
        Ok(cell)
    }

    /// The cells of `row` under `separator`, if there are as many as there may be.
    pub fn cells<'a>(&self, row: &'a str, separator: Separator) -> Result<Vec<&'a str>, Cause> {
        let row = if separator == Separator::Absent { cells::without_remark(row) } else { row };
        let cells = cells::split(row, separator)?;
        // An unquoted separator inside a cell shifts the cells after it.
        let fits = match self.index {
            Some(_) => cells.len() == self.width,
            None => cells.len() <= self.width || !self.has_header,
        };
        if !fits {
            return Err(Cause::Width { expected: self.width, found: cells.len() });
        }
        Ok(cells)
    }
}
