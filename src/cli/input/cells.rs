//! A row to its cells.
//!
//! The `csv` crate forgives bad quoting: it reads `"12"34` as 1234, and lets an unclosed quote
//! swallow the rest of the file. Both have to be errors here.

use super::error::Cause;

/// Rarest first, because a file with tabs or semicolons may have commas inside its cells.
pub const SEPARATORS: [char; 4] = ['\t', ';', ',', '|'];
/// The separator that stands for any run of spaces and tabs.
pub const SPACES: char = ' ';
pub const MINUSES: [char; 2] = ['-', '−'];

/// The cells of `row`, trimmed and without their outer quotes. Doubled quotes stay doubled.
pub fn split(row: &str, separator: Option<char>) -> Result<Vec<&str>, Cause> {
    if separator == Some(SPACES) {
        return words(without_remark(row));
    }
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

fn words(row: &str) -> Result<Vec<&str>, Cause> {
    let (mut words, mut rest) = (Vec::new(), row.trim());
    while !rest.is_empty() {
        let word;
        if let Some(quoted) = rest.strip_prefix('"') {
            let end = closing_quote(quoted).ok_or(Cause::OpenQuote)?;
            (word, rest) = (&quoted[..end], &quoted[end + 1..]);
            if rest.starts_with(|c| !is_space(c)) {
                return Err(Cause::AfterQuote);
            }
        } else {
            (word, rest) = rest.split_at(word_len(rest));
        }
        words.push(word.trim());
        rest = rest.trim_start();
    }
    Ok(words)
}

/// Other spaces mark thousands.
fn is_space(c: char) -> bool {
    c.is_ascii_whitespace()
}

/// The length of the first word of `text`. `1e6 - 1` is one word, and `31 -4` is two.
pub fn word_len(text: &str) -> usize {
    const SIGNS: [char; 3] = ['+', '-', '−'];
    let mut end = 0;
    loop {
        end = text[end..].find(is_space).map_or(text.len(), |len| end + len);
        let (word, next) = (&text[..end], text[end..].trim_start_matches(is_space));
        let is_joined = word.ends_with(SIGNS)
            || word.ends_with(['*', '^', '('])
            || next.starts_with(['*', '^', ')'])
            || next.strip_prefix(SIGNS).is_some_and(|after| after.starts_with(is_space));
        let is_sum = word.starts_with(|c: char| c.is_ascii_digit() || c == '(');
        if next.is_empty() || !is_joined || !is_sum {
            return end;
        }
        end = text.len() - next.len();
    }
}

pub fn without_remark(row: &str) -> &str {
    match row.split_once('#') {
        Some((before, _)) if before.ends_with([' ', '\t']) => before,
        _ => row,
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

/// How many cells `separator` cuts `row` into.
pub fn width(row: &str, separator: Option<char>) -> usize {
    split(row, separator).map_or(1, |cells| cells.len())
}

/// Whether `row` ends inside a quoted cell, under its separator or under any if that is unknown.
pub fn is_open(row: &str, separator: Option<char>) -> bool {
    let open = |c| matches!(split(row, Some(c)), Err(Cause::OpenQuote));
    row.contains('"') && separator.map_or_else(|| SEPARATORS.into_iter().any(open), open)
}

/// Whether `row` is an empty line, an empty row as a spreadsheet saves it, or Markdown's fence.
pub fn is_blank(row: &str) -> bool {
    is_fence(row) || row.split(SEPARATORS).all(|cell| matches!(cell.trim(), "" | "\"\""))
}

pub fn is_fence(row: &str) -> bool {
    let language = row.trim().strip_prefix("```");
    language.is_some_and(|language| language.chars().all(char::is_alphabetic))
}

/// Whether `row` is a line drawn under a header.
pub fn is_rule(row: &str) -> bool {
    (row.contains("--") || row.contains("==")) && row.chars().all(|c| "-=+|: \t".contains(c))
}

/// Whether `row` starts with `#`, other than as a spreadsheet's mark for a failed formula.
pub fn is_comment(row: &str) -> bool {
    const FAILURES: [&str; 8] =
        ["N/A", "VALUE!", "REF!", "DIV/0!", "NUM!", "NAME?", "NULL!", "SPILL!"];
    let rest = row.trim_start_matches(' ').strip_prefix('#');
    rest.is_some_and(|rest| !FAILURES.iter().any(|failure| rest.starts_with(failure)))
}
