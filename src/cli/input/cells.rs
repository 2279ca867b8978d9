//! A row to its cells.
//!
//! The `csv` crate forgives bad quoting: it reads `"12"34` as 1234, and lets an unclosed quote
//! swallow the rest of the file. Both have to be errors here.

use super::decoration::{self, BOX_BARS};
use super::tabular;
use crate::number::typeset::TIMES;
use crate::pattern::regex;

pub const OPEN_QUOTE: &str = "a quotation mark is never closed";
const AFTER_QUOTE: &str =
    "text follows a closing quotation mark; double any mark inside a quoted cell";

/// What stands between the cells of a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Separator {
    /// Nothing: this is a single column, where the commas of `7,613,644,886` part no cells.
    Absent,
    /// A tab, a semicolon, a comma or a colon.
    Mark(char),
    /// `1 | 39`.
    Bar,
    /// `| 1 | 39 |`.
    Frame,
    /// `1 & 39 \\`.
    Tabular,
    /// `M(39) = 0`, which has the cells 39 and 0.
    Equation,
    /// Any run of spaces and tabs.
    Spaces,
}

impl Separator {
    /// Whether it is around the cells, and not only between them.
    pub fn encloses(self) -> bool {
        matches!(self, Self::Frame | Self::Tabular | Self::Equation)
    }

    /// Whether any title may have it, so that it does not show a row to be a header.
    pub fn is_in_prose(self) -> bool {
        matches!(self, Self::Spaces | COLON)
    }
}

pub const COMMA: Separator = Separator::Mark(',');
pub const COLON: Separator = Separator::Mark(':');
/// Rarest first, because a file with tabs or semicolons may have commas inside its cells.
pub const MARKS: [Separator; 4] =
    [Separator::Mark('\t'), Separator::Mark(';'), COMMA, Separator::Bar];
/// Other spaces mark thousands.
const SPACES: [char; 2] = [' ', '\t'];

/// The cells of `row`, trimmed and without their outer quotes. Doubled quotes stay doubled.
pub fn split(row: &str, separator: Separator) -> Result<Vec<&str>, &'static str> {
    // Between Unicode's bars, those of `|M(n)|` are text.
    let bars = || if row.contains(BOX_BARS) { &BOX_BARS[..] } else { &['|'] };
    match separator {
        Separator::Absent => split_at(row, &[]),
        Separator::Mark(mark) => split_at(row, &[mark]),
        Separator::Bar => split_at(row, bars()),
        Separator::Frame => {
            let inner = row.trim().strip_prefix(bars()).unwrap_or(row).trim_end();
            split_at(inner.strip_suffix(bars()).unwrap_or(inner), bars())
        }
        Separator::Tabular => match tabular::body(row).0 {
            body if body.contains(tabular::ROW_END) => {
                Err("the line has several rows; put each on a line of its own")
            }
            body => split_at(body, &['&']),
        },
        Separator::Equation => {
            // Words may follow the value, as in `M(39) = 0 in 0.1 seconds`.
            let sides = regex!(
                r"^\s*[^\s,;\d(\[]+[(\[](.+?)[)\]] *= *(\S+?)[.,;]?(?: +[^\d\s=][^=]*)?\s*$"
            );
            let sides = sides
                .captures(row)
                .ok_or("the line is not like those above it, such as M(39) = 0")?;
            Ok(sides.extract::<2>().1.map(str::trim).into())
        }
        Separator::Spaces => split_at(without_remark(row).trim(), &SPACES),
    }
}

fn split_at<'a>(row: &'a str, marks: &[char]) -> Result<Vec<&'a str>, &'static str> {
    let is_spaced = marks == SPACES;
    let is_padding = |c: char| c.is_whitespace() && !marks.contains(&c);
    let (mut cells, mut rest) = (Vec::new(), row);
    loop {
        rest = rest.trim_start_matches(|c| is_padding(c) || (is_spaced && marks.contains(&c)));
        let cell;
        if let Some(quoted) = rest.strip_prefix('"') {
            let end = closing_quote(quoted).ok_or(OPEN_QUOTE)?;
            (cell, rest) = (&quoted[..end], quoted[end + 1..].trim_start_matches(is_padding));
        } else if is_spaced {
            (cell, rest) = rest.split_at(word_len(rest));
        } else {
            let mut ends = rest.match_indices(marks).map(|(at, _)| rest.split_at(at));
            (cell, rest) = ends.find(|&(cell, rest)| !is_escaped(cell, rest)).unwrap_or((rest, ""));
        }
        cells.push(cell.trim());
        if rest.is_empty() {
            return Ok(cells);
        }
        rest = rest.strip_prefix(marks).ok_or(AFTER_QUOTE)?;
    }
}

/// Whether the mark that `rest` starts with is part of the `cell` before it: Markdown's `\|`, or TeX's
/// `\&`, `1\,024`, `1{,}024` and `1,\!024`.
fn is_escaped(cell: &str, rest: &str) -> bool {
    if cell.ends_with('\\') {
        let is_tex = cell.starts_with(|c: char| c.is_ascii_digit() || c == '$' || c == '\\');
        return rest.starts_with(['|', '&']) || (is_tex && rest.starts_with(','));
    }
    (cell.ends_with('{') && rest.starts_with(",}")) || rest.starts_with(",\\!")
}

/// The length of the first word of `text`. `1e6 - 1`, `3 \times 10^7` and `$ 10^7 $` are one word,
/// and `31 -4` and the prices `$ 5 $ 6` are two or more.
pub fn word_len(text: &str) -> usize {
    let is_digit = |c: char| c.is_ascii_digit();
    let is_number = |text: &str| text.trim_start().starts_with(is_digit);
    let word_end = |start: usize| text[start..].find(SPACES).map_or(text.len(), |len| start + len);
    let formula = || regex!(r"^\$[^$]*[\^\\][^$]*\$|^\\\(.*?\\\)").find(text);
    let formula = text.starts_with(['$', '\\']).then(formula).flatten();
    let mut end = word_end(formula.map_or(0, |formula| formula.end()));
    while text.starts_with(|c| is_digit(c) || c == '(') {
        let (word, next) = (&text[..end], text[end..].trim_start_matches(SPACES));
        let is_joined = word.ends_with(['+', '-', '−', '*', '^', '('])
            || TIMES.iter().chain(&["\\,"]).any(|joiner| {
                word.ends_with(joiner) || next.strip_prefix(joiner).is_some_and(is_number)
            })
            || next.starts_with(['*', '^', ')'])
            || next.strip_prefix(['+', '-', '−']).is_some_and(|after| after.starts_with(SPACES));
        if next.is_empty() || !is_joined {
            break;
        }
        end = word_end(text.len() - next.len());
    }
    end
}

pub fn without_remark(row: &str) -> &str {
    match row.split_once('#') {
        Some((before, _)) if before.ends_with(SPACES) => before,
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
    let separators = if separator == Separator::Absent { &MARKS[..] } else { &[separator] };
    let is_open = |&separator| split(row, separator) == Err(OPEN_QUOTE);
    row.contains('"') && !is_comment(row) && separators.iter().any(is_open)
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
    let row = row.trim_start_matches(' ');
    row.starts_with('#') && !is_failure(row)
}

/// Whether `text` starts with such a mark.
pub fn is_failure(text: &str) -> bool {
    regex!(r"^#(?:N/A|NAME\?|(?:VALUE|REF|DIV/0|NUM|NULL|SPILL)!)").is_match(text)
}
