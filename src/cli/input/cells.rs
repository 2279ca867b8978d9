//! A row to its cells.
//!
//! The `csv` crate forgives bad quoting: it reads `"12"34` as 1234, and lets an unclosed quote
//! swallow the rest of the file. Both have to be errors here.

use super::error::Cause;

/// Rarest first, because a file with tabs or semicolons may have commas inside its cells.
pub const SEPARATORS: [char; 4] = ['\t', ';', ',', '|'];

/// The cells of `row`, trimmed and without their outer quotes. Doubled quotes stay doubled.
pub fn split(row: &str, separator: Option<char>) -> Result<Vec<&str>, Cause> {
    let is_separator = |c: char| Some(c) == separator;
    let is_padding = |c: char| c.is_whitespace() && !is_separator(c);
    let mut cells = Vec::new();
    let mut rest = row;
    loop {
        rest = rest.trim_start_matches(is_padding);
        let cell;
        if let Some(quoted) = rest.strip_prefix('"') {
            let end = closing_quote(quoted).ok_or(Cause::OpenQuote)?;
            (cell, rest) = (&quoted[..end], quoted[end + 1..].trim_start_matches(is_padding));
        } else {
            (cell, rest) = rest.split_at(rest.find(is_separator).unwrap_or(rest.len()));
        }
        cells.push(cell.trim());
        if rest.is_empty() {
            return Ok(cells);
        }
        rest = rest.strip_prefix(is_separator).ok_or(Cause::AfterQuote)?;
    }
}

fn closing_quote(text: &str) -> Option<usize> {
    let mut start = 0;
    loop {
        let quote = start + text[start..].find('"')?;
        if !text[quote + 1..].starts_with('"') {
            return Some(quote);
        }
        start = quote + 2;
    }
}

/// The first separator that cuts `row` into several cells.
pub fn separator(row: &str) -> Option<char> {
    SEPARATORS.into_iter().find(|&c| split(row, Some(c)).is_ok_and(|cells| cells.len() > 1))
}

/// Whether `row` ends inside a quoted cell, under its separator or under any if that is unknown.
pub fn is_open(row: &str, separator: Option<char>) -> bool {
    let open = |c| matches!(split(row, Some(c)), Err(Cause::OpenQuote));
    row.contains('"') && separator.map_or_else(|| SEPARATORS.into_iter().any(open), open)
}

/// Whether `row` is an empty line, or an empty row as a spreadsheet saves it.
pub fn is_blank(row: &str) -> bool {
    row.split(SEPARATORS).all(|cell| matches!(cell.trim(), "" | "\"\""))
}

/// Whether `row` starts with `#`, other than as a spreadsheet's mark for a failed formula.
pub fn is_comment(row: &str) -> bool {
    const FAILURES: [&str; 8] =
        ["N/A", "VALUE!", "REF!", "DIV/0!", "NUM!", "NAME?", "NULL!", "SPILL!"];
    let rest = row.trim_start_matches(' ').strip_prefix('#');
    rest.is_some_and(|rest| !FAILURES.iter().any(|failure| rest.starts_with(failure)))
}
