//! A row to its cells.
//!
//! The `csv` crate forgives bad quoting: it reads `"12"34` as 1234, and lets an unclosed quote
//! swallow the rest of the file. Both have to be errors here.

use super::decoration::{self, BOX_BARS};
use super::error::Cause;
use super::{markup, tabular};

/// What stands between the cells of a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Separator {
    /// Nothing: this is a single column, where the commas of `7,613,644,886` part no cells.
    Absent,
    /// A tab, a semicolon or a comma.
    Mark(char),
    /// `1 | 39`.
    Bar,
    /// `| 1 | 39 |`.
    Frame,
    /// `1 & 39 \\`.
    Tabular,
    /// Any run of spaces and tabs.
    Spaces,
}

impl Separator {
    /// Whether it shows even in a row of one cell.
    pub fn encloses(self) -> bool {
        matches!(self, Self::Frame | Self::Tabular)
    }
}

/// Rarest first, because a file with tabs or semicolons may have commas inside its cells.
pub const MARKS: [Separator; 4] =
    [Separator::Mark('\t'), Separator::Mark(';'), Separator::Mark(','), Separator::Bar];
pub const MINUSES: [char; 2] = ['-', '−'];

/// The cells of `row`, trimmed and without their outer quotes. Doubled quotes stay doubled.
pub fn split(row: &str, separator: Separator) -> Result<Vec<&str>, Cause> {
    // Between Unicode's bars, those of `|M(n)|` are text.
    let bars = || if row.contains(BOX_BARS) { &BOX_BARS[..] } else { &['|'] };
    match separator {
        Separator::Absent => split_at(row, &[]),
        Separator::Mark(mark) => split_at(row, &[mark]),
        Separator::Bar => split_at(row, bars()),
        Separator::Frame => {
            let inner = row.trim().strip_prefix(bars()).unwrap_or(row).trim_end();
            let inner = inner.strip_suffix(bars()).unwrap_or(inner);
            if !inner.contains("\\|") {
                return split_at(inner, bars());
            }
            let bars = bars();
            Ok(tabular::split_unescaped(inner, |c| bars.contains(&c)).map(str::trim).collect())
        }
        Separator::Tabular => tabular::split(row),
        Separator::Spaces => words(without_remark(row)),
    }
}

fn split_at<'a>(row: &'a str, marks: &[char]) -> Result<Vec<&'a str>, Cause> {
    let is_padding = |c: char| c.is_whitespace() && !marks.contains(&c);
    let mut cells = Vec::new();
    let mut rest = row;
    loop {
        rest = rest.trim_start_matches(is_padding);
        let cell;
        if let Some(quoted) = rest.strip_prefix('"') {
            let end = closing_quote(quoted).ok_or(Cause::OpenQuote)?;
            (cell, rest) = (&quoted[..end], quoted[end + 1..].trim_start_matches(is_padding));
        } else {
            let is_tex =
                |at, mark| mark == "," && markup::is_tex_comma(&rest[..at], &rest[at + 1..]);
            let end = rest.match_indices(marks).find(|&(at, mark)| !is_tex(at, mark));
            (cell, rest) = rest.split_at(end.map_or(rest.len(), |(at, _)| at));
        }
        cells.push(cell.trim());
        if rest.is_empty() {
            return Ok(cells);
        }
        rest = rest.strip_prefix(marks).ok_or(Cause::AfterQuote)?;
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

/// The length of the first word of `text`. `1e6 - 1` and `3 \times 10^7` are one word, and
/// `31 -4` is two.
pub fn word_len(text: &str) -> usize {
    const SIGNS: [char; 3] = ['+', '-', '−'];
    let mut end = markup::formula_len(text).unwrap_or(0);
    loop {
        end = text[end..].find(is_space).map_or(text.len(), |len| end + len);
        let (word, next) = (&text[..end], text[end..].trim_start_matches(is_space));
        let is_joined = word.ends_with(SIGNS)
            || word.ends_with(['*', '^', '('])
            || next.starts_with(['*', '^', ')'])
            || markup::joins(word, next)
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
pub fn width(row: &str, separator: Separator) -> usize {
    split(row, separator).map_or(1, |cells| cells.len())
}

/// Whether `row` ends inside a quoted cell, under its separator or under any if that is unknown.
pub fn is_open(row: &str, separator: Separator) -> bool {
    let open = |separator| matches!(split(row, separator), Err(Cause::OpenQuote));
    row.contains('"')
        && if separator == Separator::Absent {
            MARKS.into_iter().any(open)
        } else {
            open(separator)
        }
}

/// Whether `row` is an empty line, an empty row as a spreadsheet saves it, or Markdown's fence.
pub fn is_blank(row: &str) -> bool {
    let is_mark = |c| matches!(c, '\t' | ';' | ',') || decoration::is_bar(c);
    is_fence(row) || row.split(is_mark).all(|cell| matches!(cell.trim(), "" | "\"\""))
}

pub fn is_fence(row: &str) -> bool {
    let language = row.trim().strip_prefix("```");
    language.is_some_and(|language| language.chars().all(char::is_alphabetic))
}

/// Whether `row` starts with `#`, other than as a spreadsheet's mark for a failed formula.
pub fn is_comment(row: &str) -> bool {
    const FAILURES: [&str; 8] =
        ["N/A", "VALUE!", "REF!", "DIV/0!", "NUM!", "NAME?", "NULL!", "SPILL!"];
    let rest = row.trim_start_matches(' ').strip_prefix('#');
    rest.is_some_and(|rest| !FAILURES.iter().any(|failure| rest.starts_with(failure)))
}
