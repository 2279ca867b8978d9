//! The numbers of a table, or of a single column, from its first row of data to its end.

use std::collections::VecDeque;
use std::io::Read;

use super::cells::{self, Separator};
use super::error::{Cause, Error, Place};
use super::footer::Footer;
use super::layout::{self, Layout};
use super::lines::Line;
use super::rows::Rows;
use super::value::{self, Found};
use super::warnings::{Warning, Warnings};
use super::{decoration, terms};
use crate::number;

pub struct Table<R> {
    rows: Rows<R>,
    layout: Layout,
    footer: Footer,
    /// How many rows of data have been read.
    count: u64,
    /// The numbers of the latest row that have not been given yet.
    waiting: VecDeque<Found>,
    /// The line of the latest row, if its last cells were empty. That is usual only in the last row.
    short_line: Option<u64>,
    /// The only row so far, if it looks like a list of which `--column` reads one number.
    lone_row: Option<Line>,
}

impl<R: Read> Table<R> {
    pub fn new(rows: Rows<R>, layout: Layout) -> Self {
        let (footer, waiting) = (Footer::default(), VecDeque::new());
        Self { rows, layout, footer, count: 0, waiting, short_line: None, lone_row: None }
    }

    pub fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Found>, Error> {
        while self.waiting.is_empty() {
            if !self.rows.advance(self.layout.separator, warnings)? {
                if let Some(Line { number, text }) = self.lone_row.take() {
                    warnings.report(Place::Line(number), &text, Warning::OneRow);
                }
                self.footer.report(self.count, warnings);
                break;
            }
            self.read_row(warnings)?;
        }
        Ok(self.waiting.pop_front())
    }

    fn read_row(&mut self, warnings: &mut Warnings) -> Result<(), Error> {
        let (row, line, layout) = (self.rows.text.as_str(), self.rows.line, self.layout);
        if cells::is_comment(row) {
            return if layout.fits_comment(row) {
                Err(Cause::CommentOrRow.at(line))
            } else {
                Ok(())
            };
        }
        let is_tex_comment =
            layout.separator == Separator::Tabular && row.trim_start().starts_with('%');
        if is_tex_comment || decoration::is_border(row) {
            return Ok(());
        }
        if decoration::row_count(row).is_some() {
            return self.footer.push(line, row);
        }
        let read = match layout.index {
            Some(_) => self.read_cell(warnings),
            None => self.read_every_cell(warnings),
        };
        let row = self.rows.text.as_str();
        match read {
            Err(_) if self.count > 0 && self.footer.admits(row, layout.separator, layout.width) => {
                self.footer.push(line, row)
            }
            read => {
                let is_list = self.count == 0 && layout.may_be_list(row);
                self.lone_row = is_list.then(|| Line { number: line, text: row.to_owned() });
                self.count += 1;
                self.footer.expect_empty()?;
                read.map_err(|cause| cause.at(line))
            }
        }
    }

    fn read_cell(&mut self, warnings: &mut Warnings) -> Result<(), Cause> {
        let (row, place) = (self.rows.text.as_str(), Place::Line(self.rows.line));
        let is_single = self.layout.separator == Separator::Absent;
        let found = self.layout.cell(row).and_then(|cell| {
            let found = value::read(cell, place, warnings)?;
            if is_single {
                warn_of_commas(row, cell, place, warnings);
            }
            Ok(found)
        });
        match found {
            Ok(found) => self.waiting.push_back(found),
            Err(_) if is_single && is_spaced_numbers(row) => {
                return Err(Cause::SeveralNumbers(number::excerpt(row)));
            }
            Err(Cause::Width { expected, found }) if found < expected => {
                return Err(match layout::has_only_whole_numbers(row, self.layout.separator) {
                    true => Cause::RaggedGrid { expected, found },
                    false => Cause::ShortRow { expected, found },
                });
            }
            Err(cause) => return Err(cause),
        }
        Ok(())
    }

    fn read_every_cell(&mut self, warnings: &mut Warnings) -> Result<(), Cause> {
        let (row, line) = (self.rows.text.as_str(), self.rows.line);
        let place = Place::Line(line);
        // The first row of a triangle has one cell, and shows no separator.
        let separator = match self.layout.separator {
            Separator::Absent if !self.layout.fits(row) => layout::separator(row),
            separator => separator,
        };
        let mut cells = self.layout.cells(row, separator)?;
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(1, |last| last + 1);
        let is_short = filled < cells.len().min(self.layout.width);
        cells.truncate(filled);
        let found = cells.iter().map(|cell| {
            layout::refuse_decimal_comma(row, cell, separator)?;
            value::read(cell, place, warnings)
        });
        let found = found.collect::<Result<Vec<_>, _>>()?;
        match separator {
            Separator::Absent => warn_of_commas(row, cells[0], place, warnings),
            Separator::Spaces => refuse_split_number(row, &cells, ' ')?,
            Separator::Mark(',') => {
                refuse_split_number(row, &cells, ',')?;
                if !self.layout.has_header && terms::may_be_grouped(row, &cells) {
                    warnings.report(place, row, Warning::SeveralNumbers);
                }
            }
            _ => {}
        }
        if let Some(short) = std::mem::replace(&mut self.short_line, is_short.then_some(line)) {
            warnings.report(Place::Line(short), "", Warning::EmptyCell);
        }
        self.waiting.extend(found);
        Ok(())
    }
}

fn is_spaced_numbers(row: &str) -> bool {
    cells::width(row, Separator::Spaces) > 1
        && layout::has_only_whole_numbers(row, Separator::Spaces)
}

/// Warns if the only `cell` of `row` could be a list. No list has a term such as the 000 of `1,000`.
fn warn_of_commas(row: &str, cell: &str, place: Place, warnings: &mut Warnings) {
    if cell.contains(',') && !cell.contains(",0") && !row.contains(['"', '$', '{', '\\']) {
        warnings.report(place, cell, Warning::OneNumber);
    }
}

/// Refuses the pieces of `1,000` or `1 000` as cells, unless zeros pad the other cells too.
fn refuse_split_number(row: &str, cells: &[&str], mark: char) -> Result<(), Cause> {
    let is_split = |pair: &&[&str]| {
        let is_group = pair[1].len() == 3 && pair[1].starts_with('0') && number::is_digits(pair[1]);
        is_group && pair[0].len() <= 3 && !cells[0].starts_with('0')
    };
    let mut joined =
        cells.windows(2).filter(is_split).map(|pair| format!("{}{mark}{}", pair[0], pair[1]));
    let cause = if mark == ' ' { number::Cause::Spaced } else { number::Cause::Ambiguous(mark) };
    let split = joined.find(|text| row.contains(text));
    split.map_or(Ok(()), |text| Err(cause.of(&text).into()))
}
