//! The numbers of a table, or of a single column, from its first row of data to its end.

use super::cells::{self, COMMA, Separator};
use super::column::EVERY_CELL;
use super::error::{Place, Result};
use super::footer::Footer;
use super::layout::{self, Layout};
use super::lines::{Lines, Row};
use super::request::{EMPTY_CELL, Request, SEVERAL_NUMBERS};
use super::{decoration, terms, value};
use crate::number::{self, Cause};

const TOTAL: &str =
    "the row looks like a spreadsheet's total; delete it, or relabel it if it is data";
const SPACED: &str = "is several numbers; read every cell with --column all, \
    or if its spaces mark thousands, write the digits alone";
const ONE_NUMBER: &str = "is read as one number; if it is several, put a space after each comma";

struct Table {
    layout: Layout,
    /// The numbers of the latest row. None is given until the whole row has been read.
    values: Vec<u128>,
    /// The latest row that lacked its last cells.
    short_row: Option<Place>,
}

pub fn read(lines: &mut Lines, layout: Layout, request: &mut Request) -> Result {
    let Layout { separator, width, index, has_header } = layout;
    let mut table = Table { layout, values: Vec::new(), short_row: None };
    let (mut footer, mut count) = (Footer::default(), 0);
    // One rule may be drawn under a header. After it, dashes are a missing value.
    let mut is_under_header = !lines.is_put_back;
    while lines.next_row(separator, request)? {
        let row @ Row { place, text } = &lines.row;
        if cells::is_comment(text) {
            layout.check_comment(row)?;
            continue;
        }
        if (std::mem::take(&mut is_under_header) && decoration::is_rule(text))
            || (separator == Separator::Tabular && text.trim_start().starts_with('%'))
            || (count == 0 && decoration::is_type_row(text))
            || decoration::is_border(text)
        {
            continue;
        }
        table.values.clear();
        let read = match index {
            Some(index) => table.read_cell(row, index, request),
            None => table.read_every_cell(row, request),
        };
        let is_remark = read.is_err() && count > 0 && footer.admits(text, separator, width);
        if is_remark || decoration::row_count(text).is_some() {
            footer.push(row)?;
            continue;
        }
        footer.expect_empty().and(read)?;
        table.values.iter().try_for_each(|&value| request.give(*place, value))?;
        // One row of numbers may be a list, though two cells are more likely n and M(n).
        let is_lone = count == 0 && index.is_some() && width > 2 && !has_header;
        footer.lone_row =
            (is_lone && layout::has_only_whole_numbers(text, separator)).then(|| row.clone());
        count += 1;
    }

    footer.report(count, request);
    Ok(())
}

impl Table {
    fn read_cell(&mut self, row: &Row, index: usize, request: &mut Request) -> Result {
        let (Row { place, text }, Layout { separator, width, has_header, .. }) = (row, self.layout);
        if width == 1 && number::is_digits(text) {
            return value::read(text, *place, request).map(|value| self.values.push(value));
        }
        let cells = self.layout.cells(text).or_else(|reason| place.refuse(reason))?;
        // Under a header, a row may leave out the cells after the chosen one. But between spaces
        // nothing would show that it has left out an earlier one instead.
        if has_header && separator != Separator::Spaces && (index + 1..width).contains(&cells.len())
        {
            self.short_row = Some(*place);
        } else if cells.len() != width {
            return refuse_width(row, self.layout, cells.len());
        }
        // Among such rows, the width no longer shows a comma that marks thousands.
        if self.short_row.is_some() {
            refuse_split_number(row, &cells[index..], separator)?;
        }
        if index > 0 && cells[0].trim_matches([':', '*']).eq_ignore_ascii_case("total") {
            return place.refuse(TOTAL);
        }
        let is_spaced = || {
            cells::width(text, Separator::Spaces) > 1
                && layout::has_only_whole_numbers(text, Separator::Spaces)
        };
        match read_number(row, cells[index], separator, request) {
            Err(_) if separator == Separator::Absent && is_spaced() => place.blame(text, SPACED),
            read => read.map(|value| self.values.push(value)),
        }
    }

    fn read_every_cell(&mut self, row: &Row, request: &mut Request) -> Result {
        let (Row { place, text }, mut layout) = (row, self.layout);
        // The first row of a triangle has one cell, and shows no separator.
        if layout.separator == Separator::Absent && !layout.fits(text) {
            layout.separator = layout::separator(text);
        }
        let mut cells = layout.cells(text).or_else(|reason| place.refuse(reason))?;
        if layout.has_header && cells.len() > layout.width {
            return refuse_width(row, layout, cells.len());
        }
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(1, |last| last + 1);
        let is_short = filled < cells.len().min(layout.width);
        cells.truncate(filled);
        for cell in &cells {
            self.values.push(read_number(row, cell, layout.separator, request)?);
        }
        refuse_split_number(row, &cells, layout.separator)?;
        if layout.separator == COMMA && !layout.has_header && terms::may_be_grouped(text, &cells) {
            request.doubt(*place, text, SEVERAL_NUMBERS);
        }
        // Empty cells are usual only at the end of the last row.
        if let Some(short) = std::mem::replace(&mut self.short_row, is_short.then_some(*place)) {
            request.doubt(short, "", EMPTY_CELL);
        }
        Ok(())
    }
}

/// The number in a `cell` of `row`, where a comma may mean something else than thousands.
fn read_number(row: &Row, cell: &str, separator: Separator, request: &mut Request) -> Result<u128> {
    let Row { place, text } = row;
    // Semicolons part the cells where commas mark decimals, so a bare `1,000` may be 1.
    let is_decimal = || cell.matches(',').count() == 1 && !cell.contains('.');
    if separator == Separator::Mark(';') && is_decimal() && !text.contains(&format!("\"{cell}\"")) {
        return place.blame(cell, Cause::Ambiguous(','));
    }
    let value = value::read(cell, *place, request)?;
    // The only cell of a row may be a list. But no list has a term such as the 000 of `1,000`.
    let may_be_list =
        || cell.contains(',') && !cell.contains(",0") && !text.contains(['"', '$', '{', '\\']);
    if separator == Separator::Absent && may_be_list() {
        request.doubt(*place, cell, ONE_NUMBER);
    }
    Ok(value)
}

fn refuse_width<T>(row: &Row, layout: Layout, found: usize) -> Result<T> {
    let advice = if found > layout.width {
        "quote any cell that holds a separator".into()
    } else if layout::has_only_whole_numbers(&row.text, layout.separator) {
        format!("fill it in, or if the rows are one list, {EVERY_CELL}")
    } else {
        "fill it in, or delete the row".into()
    };
    wrong_width(row.place, layout.width, found, &advice)
}

pub fn wrong_width<T>(place: Place, expected: usize, found: usize, advice: &str) -> Result<T> {
    place.refuse(format_args!("expected {expected} cells in the row, found {found}; {advice}"))
}

/// Refuses the pieces of `1,000` or `1 000` as cells, unless zeros pad the other cells too.
fn refuse_split_number(row: &Row, cells: &[&str], separator: Separator) -> Result {
    let (mark, cause) = match separator {
        Separator::Spaces => (' ', Cause::Spaced),
        COMMA => (',', Cause::Ambiguous(',')),
        _ => return Ok(()),
    };
    let is_split = |pair: &&[&str]| {
        let is_group = pair[1].len() == 3 && pair[1].starts_with('0') && number::is_digits(pair[1]);
        is_group && pair[0].len() <= 3 && !cells[0].starts_with('0')
    };
    let mut joined =
        cells.windows(2).filter(is_split).map(|it| format!("{}{mark}{}", it[0], it[1]));
    joined.find(|text| row.text.contains(text)).map_or(Ok(()), |text| row.place.blame(&text, cause))
}
