//! Numbers with commas between them and no brackets, as an OEIS entry gives its terms.
//!
//! Only the whole tells them from a table with no header: every line but the last ends in a comma.

use std::io::Read;

use super::cells;
use super::doubts::{Doubt, Doubts};
use super::error::{Cause, Error, Place};
use super::rows::Rows;
use super::value::{self, Found};
use crate::number;

/// They are held in memory until the last has been seen.
const MAX_TERMS: usize = 1 << 22;

/// `row` without a remark, a full stop, or what the OEIS puts before and after its terms.
fn bare(row: &str) -> &str {
    let row = cells::without_remark(row).trim();
    let row = row.split_once("(list;").map_or(row, |(terms, _)| terms.trim_end());
    let tagged = ["%S A", "%T A", "%U A"].iter().find_map(|tag| row.strip_prefix(tag));
    let row = tagged.map_or(row, |rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()));
    row.strip_suffix('.').filter(|rest| !rest.ends_with('.')).unwrap_or(row).trim_start()
}

/// Whether terms start in `row`.
pub fn start(row: &str) -> bool {
    let row = bare(row);
    let mut cells = row.split(',').map(str::trim);
    // `1,5` may be a decimal, and `1,000` is one number.
    let is_list = row.contains(", ") || row.ends_with(',') || row.matches(',').count() > 1;
    is_list && cells.next().is_some_and(value::is_numeric) && number::parse(row).is_err()
}

/// Reads from the latest row to the end of the input.
pub fn read(rows: &mut Rows<impl Read>, doubts: &mut Doubts) -> Result<Vec<Found>, Error> {
    let (first_line, mut terms, mut widths) = (rows.line, Vec::new(), Vec::new());
    let (mut goes_on, mut ellipsis) = (true, None);
    rows.hold();
    while rows.advance(None, doubts)? {
        let (row, line) = (bare(&rows.text), rows.line);
        if cells::is_comment(&rows.text) || row.is_empty() {
            continue;
        }
        if !goes_on {
            return Err(Cause::SeveralColumns.at(first_line));
        }
        goes_on = row.ends_with(',');
        let cells: Vec<_> =
            row.strip_suffix(',').unwrap_or(row).split(',').map(str::trim).collect();
        for &cell in &cells {
            if let Some(line) = ellipsis {
                return Err(Cause::Elided.at(line));
            } else if value::is_ellipsis(cell) {
                ellipsis = Some(line);
            } else if terms.len() == MAX_TERMS {
                return Err(Cause::TooLong.at(line));
            } else {
                terms.push(term(cell, row, line, doubts).map_err(|cause| cause.at(line))?);
            }
        }
        if may_be_grouped(row, &cells) {
            doubts.raise(Place::Line(line), row, Doubt::SeveralNumbers);
        }
        widths.push(cells.len());
    }
    // These are the rows of a table whose last column is empty.
    if goes_on && widths.len() > 1 && widths.iter().all(|&width| width == widths[0] && width > 1) {
        return Err(Cause::SeveralColumns.at(first_line));
    }
    if let Some(line) = ellipsis {
        doubts.raise(Place::Line(line), "...", Doubt::Elided);
    }
    Ok(terms)
}

fn term(cell: &str, row: &str, line: u64, doubts: &mut Doubts) -> Result<Found, Cause> {
    if cell.len() > 1 && cell.starts_with('0') && number::is_digits(cell) {
        return Err(number::Cause::Ambiguous(',').of(row).into());
    }
    let place = Place::Line(line);
    match value::read(cell, place, doubts) {
        // `31, -4` is a row.
        Err(Cause::Number(error)) if error.cause == number::Cause::Negative => {
            Err(Cause::SeveralColumns)
        }
        value => Ok((place, value?)),
    }
}

/// Whether some of the commas may group digits, as in `1,500, 2,500` or the Indian `12,34,567`.
fn may_be_grouped(row: &str, cells: &[&str]) -> bool {
    let is_indian = matches!(cells, [first, middle @ .., last]
        if first.len() <= 2 && middle.iter().all(|cell| cell.len() == 2) && last.len() == 3);
    match row.contains(", ") {
        true => row.split(", ").any(|term| term.contains(',') && number::parse(term).is_ok()),
        false => is_indian || number::parse(row.trim_end_matches(',')).is_ok() && cells.len() > 1,
    }
}
