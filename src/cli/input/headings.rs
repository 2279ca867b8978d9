//! What tells a title or a header from the first row of data.

use super::cells::{self, MARKS, Separator};
use super::{items, layout, value};
use crate::number;

/// How many rows are looked through for the header below a title.
pub const LOOKAHEAD: usize = 6;

/// A row, cut by the separator that it seems to have.
struct SplitRow<'a> {
    separator: Separator,
    cells: Vec<&'a str>,
}

impl<'a> SplitRow<'a> {
    fn new(row: &'a str) -> Self {
        let separator = layout::separator(row);
        let cells = cells::split(row, separator).unwrap_or_else(|_| vec![row]);
        Self { separator, cells }
    }

    fn is_like(&self, other: &Self) -> bool {
        (self.separator, self.cells.len()) == (other.separator, other.cells.len())
    }

    /// Whether the cells from `first` on are 0, 1, 2, ..., as pandas names columns that have no names.
    fn counts_from(&self, first: usize) -> bool {
        let mut names = self.cells.iter().skip(first).zip(0usize..);
        (MARKS.contains(&self.separator) || self.separator == Separator::Frame)
            && names.all(|(name, i)| *name == i.to_string())
    }
}

/// Whether `cell` starts with a letter, other than that of a command such as `\num{39}`.
pub fn is_word(cell: &str) -> bool {
    cell.chars().find(|c| c.is_alphanumeric()).is_some_and(char::is_alphabetic)
        && !value::is_numeric(cell)
}

/// Whether `row` starts with a word.
pub fn is_labelled(row: &str) -> bool {
    is_word(SplitRow::new(row).cells[0])
}

/// Whether `cell` is how a program marks a number that it lacks.
pub fn is_missing(cell: &str) -> bool {
    const MISSING: [&str; 7] = ["na", "n/a", "nan", "null", "none", "inf", "infinity"];
    cells::is_failure(cell) || MISSING.iter().any(|missing| cell.eq_ignore_ascii_case(missing))
}

/// Whether `row` is punctuated as a sentence is, and `next` is not.
fn is_prose(row: &str, next: &str) -> bool {
    is_labelled(row) && row.contains(", ") && !next.contains(", ")
}

/// Whether `row` is words alone, so that it cannot be a data row with a mistake in it.
pub fn is_words(row: &str) -> bool {
    let is_words =
        |cell: &&str| (is_word(cell) || !cell.contains(char::is_alphanumeric)) && !is_missing(cell);
    // The separator is not known yet, so no reading of the row may show a number.
    let enclosing = Some(layout::separator(row)).filter(|separator| separator.encloses());
    let separators = enclosing.map_or(MARKS.to_vec(), |separator| vec![separator]);
    let mut readings =
        separators.into_iter().filter_map(|separator| cells::split(row, separator).ok()).peekable();
    readings.peek().is_some() && readings.all(|cells| cells.iter().all(is_words))
}

/// The same, unless spaces set off a number in column `index`, as in `min 199 -8`.
fn is_words_at(row: &str, index: Option<usize>) -> bool {
    let split = SplitRow::new(row);
    let cell =
        index.filter(|_| split.separator == Separator::Spaces).and_then(|i| split.cells.get(i));
    let lacks_number = cell.is_some_and(|cell| is_missing(cell));
    is_words(row) && !lacks_number && !cell.is_some_and(|cell| value::is_numeric(cell))
}

/// Whether a heading has a name for column `index`.
pub fn names(heading: &str, index: usize) -> bool {
    SplitRow::new(heading).cells.get(index).is_some_and(|cell| cell.contains(char::is_alphanumeric))
}

/// Whether `heading` has the shape of `row`, with several columns.
pub fn heads(heading: &str, row: &str) -> bool {
    let is_spaced = |row| layout::separator(row) == Separator::Spaces;
    let spaces = (is_spaced(heading) && is_spaced(row)).then_some(Separator::Spaces);
    let separator = layout::shared_separator(heading, row).or(spaces);
    separator.is_some_and(|it| cells::width(heading, it) == cells::width(row, it))
}

/// Whether `row` comes before the data, given the heading `above` it and the rows `below`.
pub fn is_heading(row: &str, above: Option<&str>, below: &[String], index: Option<usize>) -> bool {
    if is_words_at(row, index) {
        return true;
    }
    let (split, next) = (SplitRow::new(row), below.first().map(|next| SplitRow::new(next)));
    if split.cells.len() == 1
        || is_missing(split.cells[0])
        || above.is_some_and(|above| is_words(above) && heads(above, row))
    {
        return false;
    }
    // pandas leaves the name of its index empty, and counts rows from 0.
    if split.cells[0].is_empty() {
        return split.counts_from(1) || next.is_some_and(|next| next.cells[0] == "0");
    }
    // A title that holds a number, such as `Zeros, 2024`, is unlike what follows it.
    let has_word = |row: &str| SplitRow::new(row).cells.iter().any(|cell| is_word(cell));
    let is_header = |row: &str| is_words_at(row, index) && names(row, index.unwrap_or(0));
    let is_unlike = next.is_some_and(|next| {
        // In the chosen column, a word over a number may be a mistake in the data.
        let is_label = index > Some(0) || is_prose(row, &below[0]);
        !next.is_like(&split)
            || (is_label && value::is_numeric(next.cells[0]))
            || items::starts_list(&below[0])
    });
    // Under a run of rows that look like data, a row of words is more likely a mistake than a header.
    let header = below.iter().take_while(|row| has_word(row)).position(|row| is_header(row));
    let is_over_header = header.is_some_and(|at| {
        below.get(at + 1).is_some_and(|data| at == 0 || is_words(data) || !is_labelled(data))
    });
    let is_broken_row = below.first().is_some_and(|next| is_words(next)) && header.is_none();
    (has_word(row) && is_over_header) || (is_word(split.cells[0]) && is_unlike && !is_broken_row)
}

/// What else the first row of a table with no header may be.
pub fn first_row_doubt(row: &str, below: &[String]) -> Option<&'static str> {
    let split = SplitRow::new(row);
    if split.counts_from(0) || below.first().is_some_and(|next| is_prose(row, next)) {
        return Some("is read as data; if it is a title or a header, start it with \"# \"");
    }
    let is_group = |cell: &&str| cell.len() == 3 && number::is_digits(cell);
    let is_grouped = split.cells.len() > 2 && split.cells[1..].iter().all(is_group);
    (is_grouped && split.cells[0].len() <= 3 && row.trim() == split.cells.join(" "))
        .then_some("is read as columns; if its spaces mark thousands, write the digits alone")
}
