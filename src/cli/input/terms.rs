//! Numbers with commas between them and no brackets, as an OEIS entry gives its terms.
//!
//! Only the whole tells them from a table with no header: every line but the last ends in a comma.
//! So they are held until the last has been seen.

use super::cells::{self, COMMA, Separator};
use super::column::{self, Column};
use super::error::{Place, Result};
use super::footer::Footer;
use super::lines::Lines;
use super::request::{Request, SEVERAL_NUMBERS, TOO_MUCH};
use super::{layout, value};
use crate::number::{self, Cause};

/// `row` without a remark, a full stop, or what the OEIS puts before and after its terms.
fn without_decoration(row: &str) -> &str {
    let row = cells::without_remark(row).trim();
    let row = row.split_once("(list;").map_or(row, |(terms, _)| terms.trim_end());
    let tagged = ["%S A", "%T A", "%U A"].iter().find_map(|tag| row.strip_prefix(tag));
    let row = tagged.map_or(row, |rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()));
    row.strip_suffix('.').filter(|rest| !rest.ends_with('.')).unwrap_or(row).trim_start()
}

/// Whether terms start in `row`. With `--column all`, a row that a table may have is left to that.
pub fn start_in(row: &str, column: Option<&Column>) -> bool {
    let terms = without_decoration(row);
    let cells = cells::split(terms, COMMA).unwrap_or_default();
    let is_unlike_table = terms != row.trim()
        || terms.ends_with(',')
        || cells.iter().any(|it| value::is_ellipsis(it));
    // `1,5` may be a decimal, and `1,000` is one number.
    let is_list = terms.contains(", ") || terms.ends_with(',') || cells.len() > 2;
    (column.is_none() || (column == Some(&Column::All) && is_unlike_table))
        && is_list
        && cells.len() > 1
        && matches!(layout::separator(terms), Separator::Mark(_))
        && value::is_numeric(cells[0])
        && !value::is_whole(terms)
}

/// Reads to the end of the input. With `--column all`, a line need not end in a comma.
pub fn read(lines: &mut Lines, request: &mut Request) -> Result {
    let (first, reads_all) = (lines.row.place, request.column.is_some());
    let (mut terms, mut footer) = (Vec::new(), Footer::default());
    let (mut rows, mut is_even, mut goes_on, mut ellipsis) = (0, true, true, None::<Place>);
    while lines.next_row(Separator::Absent, request)? {
        let (place, row) = (lines.row.place, without_decoration(&lines.row.text));
        if cells::is_comment(&lines.row.text) || row.is_empty() {
            continue;
        }
        if rows > 0 && footer.admits(&lines.row.text, COMMA, 1) {
            footer.push(&lines.row)?;
            continue;
        }
        footer.expect_empty()?;
        if !goes_on && !reads_all {
            return column::several(first, false, layout::has_only_whole_numbers(row, COMMA));
        }
        goes_on = row.ends_with(',');
        let bare = if reads_all {
            row.trim_end_matches(',')
        } else {
            row.strip_suffix(',').unwrap_or(row)
        };
        let cells = cells::split(bare, COMMA).or_else(|reason| place.refuse(reason))?;
        is_even &= cells.len() > 1 && terms.len() == rows * cells.len();
        for &cell in &cells {
            match ellipsis {
                Some(place) => return place.refuse(value::ELIDED),
                None if value::is_ellipsis(cell) => ellipsis = Some(place),
                None if size_of_val(&terms[..]) > request.room => return place.refuse(TOO_MUCH),
                None => terms.push((place, term(cell, row, place, request)?)),
            }
        }
        if may_be_grouped(row, &cells) {
            request.doubt(place, row, SEVERAL_NUMBERS);
        }
        rows += 1;
    }
    // These are the rows of a table whose last column is empty.
    if goes_on && is_even && rows > 1 && !reads_all {
        return column::several(first, false, true);
    }
    if let Some(place) = ellipsis {
        request.doubt(
            place,
            "...",
            "stands for terms that are not in the file, so they are left out",
        );
    }
    footer.report(rows as u64, request);
    terms.into_iter().try_for_each(|(place, value)| request.give(place, value))
}

fn term(cell: &str, row: &str, place: Place, request: &mut Request) -> Result<u128> {
    if cell.len() > 1 && cell.starts_with('0') && number::is_digits(cell) {
        return place.blame(row, Cause::Ambiguous(','));
    }
    // `31, -4` is a row.
    if cell.starts_with(['-', '−']) && value::is_numeric(cell) {
        return column::several(place, false, false);
    }
    value::read(cell, place, request)
}

/// Whether some of the commas may group digits, as in `1,500, 2,500` or the Indian `12,34,567`.
pub fn may_be_grouped(row: &str, cells: &[&str]) -> bool {
    let is_indian = matches!(cells, [first, middle @ .., last]
        if first.len() <= 2 && middle.iter().all(|cell| cell.len() == 2) && last.len() == 3);
    let is_grouped = |text: &str| text.contains(',') && number::parse_plain(text).is_ok();
    match row.contains(", ") {
        true => row.split(", ").any(is_grouped),
        false => is_indian || is_grouped(row.trim_end_matches(',')),
    }
}
