//! Numbers with commas between them and no brackets, as an OEIS entry gives its terms.
//!
//! Only the whole tells them from a table with no header: every line but the last ends in a comma.

use std::io::Read;

use super::cells::{self, Separator};
use super::column::Column;
use super::error::{Cause, Choices, Error, Place};
use super::footer::Footer;
use super::layout;
use super::rows::Rows;
use super::value::{self, Found};
use super::warnings::{Warning, Warnings};
use crate::number;

const COMMA: Separator = Separator::Mark(',');
/// They are held in memory until the last has been seen.
const MAX_TERMS: usize = 1 << 22;

/// `row` without a remark, a full stop, or what the OEIS puts before and after its terms.
fn without_decoration(row: &str) -> &str {
    let row = cells::without_remark(row).trim();
    let row = row.split_once("(list;").map_or(row, |(terms, _)| terms.trim_end());
    let tagged = ["%S A", "%T A", "%U A"].iter().find_map(|tag| row.strip_prefix(tag));
    let row = tagged.map_or(row, |rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()));
    row.strip_suffix('.').filter(|rest| !rest.ends_with('.')).unwrap_or(row).trim_start()
}

/// The terms of `row`. Quotes mean nothing here.
fn split(row: &str) -> Vec<&str> {
    let cells = cells::split(row, COMMA).ok().filter(|_| !row.contains('"'));
    cells.unwrap_or_else(|| row.split(',').map(str::trim).collect())
}

/// Whether terms start in `row`.
pub fn start(row: &str) -> bool {
    let row = without_decoration(row);
    let cells = split(row);
    // `1,5` may be a decimal, and `1,000` is one number.
    let is_list = row.contains(", ") || row.ends_with(',') || cells.len() > 2;
    is_list
        && cells.len() > 1
        && matches!(layout::separator(row), Separator::Mark(_))
        && value::is_numeric(cells[0])
        && value::parse(row).is_err()
}

/// Whether `row` has what only terms have, and no row of a table.
pub fn is_unlike_table(row: &str) -> bool {
    without_decoration(row) != row.trim()
        || row.trim_end().ends_with(',')
        || split(row).into_iter().any(value::is_ellipsis)
}

/// Reads from the latest row to the end of the input. With `--column all`, a line need not end in a
/// comma.
pub fn read(
    rows: &mut Rows<impl Read>,
    column: Option<&Column>,
    warnings: &mut Warnings,
) -> Result<Vec<Found>, Error> {
    let (first_line, mut terms, mut widths) = (rows.line, Vec::new(), Vec::new());
    let (mut goes_on, mut ellipsis, mut footer) = (true, None, Footer::default());
    let reads_all = column == Some(&Column::All);
    let several_columns =
        |all| Cause::SeveralColumns(Choices { by_name: false, all }).at(first_line);
    rows.put_back();
    while rows.advance(Separator::Absent, warnings)? {
        let (row, line) = (without_decoration(&rows.text), rows.line);
        if cells::is_comment(&rows.text) || row.is_empty() {
            continue;
        }
        if !terms.is_empty() && footer.admits(&rows.text, COMMA, 1) {
            footer.push(line, &rows.text)?;
            continue;
        }
        footer.expect_empty()?;
        if !goes_on && !reads_all {
            return Err(several_columns(layout::has_only_whole_numbers(row, COMMA)));
        }
        goes_on = row.ends_with(',');
        let cells = split(match reads_all {
            true => row.trim_end_matches(','),
            false => row.strip_suffix(',').unwrap_or(row),
        });
        for &cell in &cells {
            if let Some(line) = ellipsis {
                return Err(Cause::Elided.at(line));
            } else if value::is_ellipsis(cell) {
                ellipsis = Some(line);
            } else if terms.len() == MAX_TERMS {
                return Err(Cause::TooLong.at(line));
            } else {
                terms.push(term(cell, row, line, warnings).map_err(|cause| cause.at(line))?);
            }
        }
        if may_be_grouped(row, &cells) {
            warnings.report(Place::Line(line), row, Warning::SeveralNumbers);
        }
        widths.push(cells.len());
    }
    // These are the rows of a table whose last column is empty.
    let is_even = widths.len() > 1 && widths.iter().all(|&width| width == widths[0] && width > 1);
    if goes_on && is_even && !reads_all {
        return Err(several_columns(true));
    }
    if let Some(line) = ellipsis {
        warnings.report(Place::Line(line), "...", Warning::Elided);
    }
    footer.report(widths.len() as u64, warnings);
    Ok(terms)
}

fn term(cell: &str, row: &str, line: u64, warnings: &mut Warnings) -> Result<Found, Cause> {
    if cell.len() > 1 && cell.starts_with('0') && number::is_digits(cell) {
        return Err(number::Cause::Ambiguous(',').of(row).into());
    }
    match value::read(cell, Place::Line(line), warnings) {
        // `31, -4` is a row.
        Err(Cause::Number(error)) if error.cause == number::Cause::Negative => {
            Err(Cause::SeveralColumns(Choices { by_name: false, all: false }))
        }
        found => found,
    }
}

/// Whether some of the commas may group digits, as in `1,500, 2,500` or the Indian `12,34,567`.
pub fn may_be_grouped(row: &str, cells: &[&str]) -> bool {
    let is_indian = matches!(cells, [first, middle @ .., last]
        if first.len() <= 2 && middle.iter().all(|cell| cell.len() == 2) && last.len() == 3);
    match row.contains(", ") {
        true => row.split(", ").any(|term| term.contains(',') && number::parse(term).is_ok()),
        false => is_indian || number::parse(row.trim_end_matches(',')).is_ok() && cells.len() > 1,
    }
}
