//! The lines below the data: a count of rows, a last rule or a closing remark.
//!
//! They are a footer only if no data follows. Anywhere else they would hide a missing number.

use super::cells::{self, Separator};
use super::error::Result;
use super::lines::Row;
use super::request::Request;
use super::{decoration, headings, value};
use crate::number::excerpt;

/// It bounds memory, and the wait for an error where words never end.
const MAX_LINES: usize = 50;
/// Any other word alone on a line is more likely a mistake, such as `six` or `l00`.
const CLOSING_WORDS: [&str; 8] = ["end", "done", "eof", "fin", "finis", "finished", "stop", "quit"];

#[derive(Default)]
pub struct Footer {
    lines: Vec<Row>,
    /// The only row of data so far, if it may be a list of which `--column` reads one number.
    pub lone_row: Option<Row>,
}

impl Footer {
    /// Whether `row`, which cannot be read as data, may be part of the footer. The data has `width`
    /// cells under `separator`.
    pub fn admits(&self, row: &str, separator: Separator, width: usize) -> bool {
        let goes_on = !self.lines.is_empty() && headings::is_words(row);
        goes_on || decoration::is_rule(row) || is_remark(row, separator, width)
    }

    pub fn push(&mut self, row: &Row) -> Result {
        self.lines.push(row.clone());
        if self.lines.len() > MAX_LINES { self.expect_empty() } else { Ok(()) }
    }

    /// Refuses more data once the footer has begun.
    pub fn expect_empty(&self) -> Result {
        let reason =
            "is not a number, and more rows follow it; correct it, or start it with \"# \"";
        self.lines.first().map_or(Ok(()), |row| row.place.blame(&row.text, reason))
    }

    /// Reports what was skipped, at the end of an input that had so many `rows` of data.
    pub fn report(&self, rows: u64, request: &mut Request) {
        if let Some(Row { place, text }) = &self.lone_row {
            request.doubt(*place, text, "is read as one row; to read all of it, use --column all");
        }
        for Row { place, text } in &self.lines {
            match decoration::row_count(text) {
                Some(count) if count == rows => {}
                Some(_) => (request.warn)(format!(
                    "{place}: {:?} is not the number of rows above it, which is {rows}",
                    excerpt(text)
                )),
                None if decoration::is_rule(text) && text.trim() != "--" => {}
                None => request.skip(*place, "closing text", text),
            }
        }
    }
}

/// Whether `row` reads as prose, and not as a row with a mistake in it.
fn is_remark(row: &str, separator: Separator, width: usize) -> bool {
    let bare = row.trim_matches(|c: char| !c.is_alphanumeric());
    if CLOSING_WORDS.iter().any(|word| bare.eq_ignore_ascii_case(word)) {
        return true;
    }
    let text = row.trim_matches(|c: char| c.is_whitespace() || ",;\"".contains(c));
    if !headings::is_word(text) || headings::is_missing(text) {
        return false;
    }
    let has_number = |separator| {
        cells::split(row, separator).is_ok_and(|cells| cells.into_iter().any(value::is_numeric))
    };
    if text.contains(": ") || text.ends_with(['.', '!']) {
        return separator == Separator::Spaces || !has_number(separator);
    }
    let is_like_data = width > 1 && cells::width(row, separator) == width;
    text.contains(' ') && !is_like_data && !has_number(separator) && !has_number(Separator::Spaces)
}
