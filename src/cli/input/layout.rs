//! Which cell of a row holds the number.

use super::cells::{self, SEPARATORS};
use super::error::Cause;
use crate::number;

/// The shape that every data row must have.
#[derive(Debug, Clone, Copy)]
pub struct Layout {
    /// `None` in a list, where the commas of `7,613,644,886` part nothing.
    pub separator: Option<char>,
    width: usize,
    index: usize,
}

impl Layout {
    const LIST: Self = Self { separator: None, width: 1, index: 0 };

    /// The layout under `header`, if one of its cells is `name`. Letter case only breaks a tie.
    pub fn from_header(header: &str, name: &str) -> Result<Option<Self>, Cause> {
        let lowercase = name.to_lowercase();
        for separator in SEPARATORS.map(Some).into_iter().chain([None]) {
            let Ok(cells) = cells::split(header, separator) else { continue };
            if separator.is_some() && cells.len() == 1 {
                continue;
            }
            let mut named: Vec<_> =
                (0..cells.len()).filter(|&i| cells[i].to_lowercase() == lowercase).collect();
            if named.iter().any(|&i| cells[i] == name) {
                named.retain(|&i| cells[i] == name);
            }
            match named[..] {
                [] => {}
                [index] => return Ok(Some(Self { separator, width: cells.len(), index })),
                _ => return Err(Cause::RepeatedName(name.to_owned())),
            }
        }
        Ok(None)
    }

    /// The layout of a list, given its first data row and the heading above that.
    pub fn of_list(row: &str, heading: Option<&str>) -> Result<Self, Cause> {
        let Some(separator) = cells::separator(row) else { return Ok(Self::LIST) };
        let width = |text| cells::split(text, Some(separator)).map_or(1, |cells| cells.len());
        // A header with commas makes two cells of `100,200`.
        let under_header = heading.is_some_and(|heading| width(heading) > 1);
        // `1,5` may be a decimal, which the number parser has the better message for.
        let numeral = row.trim().chars().all(|c| c.is_ascii_digit() || c == ',' || c == '.');
        if under_header || (!numeral && Self::LIST.read(row).is_err()) {
            return Err(Cause::SeveralColumns);
        }
        Ok(Self::LIST)
    }

    /// The layout for column `index`, given the first data row and the heading above that.
    pub fn from_row(row: &str, heading: Option<&str>, index: usize) -> Result<Self, Cause> {
        let width = |text, separator| cells::split(text, separator).map_or(1, |cells| cells.len());
        let header = heading.and_then(|heading| Some((heading, cells::separator(heading)?)));
        let (separator, width) = match header {
            Some((header, c)) if width(row, Some(c)) > 1 => (Some(c), width(header, Some(c))),
            _ => {
                let separator = cells::separator(row);
                if index == 0 && separator == Some(',') && number::parse(row).is_ok() {
                    return Err(Cause::NumberOrRow(number::excerpt(row)));
                }
                (separator, cells::split(row, separator)?.len())
            }
        };
        if index >= width {
            return Err(Cause::NoSuchColumn { wanted: index + 1, found: width });
        }
        Ok(Self { separator, width, index })
    }

    /// The number in a data row.
    pub fn read(&self, row: &str) -> Result<u128, Cause> {
        let row = if self.separator.is_none() { without_remark(row) } else { row };
        let cells = cells::split(row, self.separator)?;
        // An unquoted separator inside a cell shifts the cells after it.
        if cells.len() != self.width {
            return Err(Cause::Width { expected: self.width, found: cells.len() });
        }
        if self.index > 0 && cells[0].trim_end_matches(':').eq_ignore_ascii_case("total") {
            return Err(Cause::Total);
        }
        let cell = cells[self.index];
        let value = number::parse(cell)?;
        // In a file, `2024-11` is more likely a month than a subtraction.
        if cell.contains('-') && cell.split('-').all(number::is_digits) {
            return Err(number::Cause::DateOrRange.of(cell).into());
        }
        // Semicolons part the cells where commas mark decimals, so a bare `1,000` may be 1.
        let one_comma = || cell.matches(',').count() == 1 && !cell.contains('.');
        if self.separator == Some(';') && one_comma() && !row.contains(&format!("\"{cell}\"")) {
            return Err(number::Cause::Ambiguous(',').of(cell).into());
        }
        Ok(value)
    }

    /// Whether a line that starts with `#` also reads as a row with a first cell such as `#12`.
    pub fn fits_comment(&self, comment: &str) -> bool {
        self.index > 0 && !comment.trim_start().starts_with("# ") && self.read(comment).is_ok()
    }
}

fn without_remark(row: &str) -> &str {
    match row.split_once('#') {
        Some((before, _)) if before.ends_with([' ', '\t']) => before,
        _ => row,
    }
}

/// Whether `row` is words alone, so that it cannot be a data row with a mistake in it.
pub fn is_heading(row: &str) -> bool {
    const MISSING: [&str; 7] = ["na", "n/a", "nan", "null", "none", "inf", "infinity"];
    let is_words = |cell: &&str| {
        let first = cell.chars().find(|c| c.is_alphanumeric());
        let failed =
            cell.starts_with("#N/A") || (cell.starts_with('#') && cell.ends_with(['!', '?']));
        let missing = MISSING.iter().any(|missing| cell.eq_ignore_ascii_case(missing));
        first.is_none_or(char::is_alphabetic) && !failed && !missing
    };
    // The separator is not known yet, so no reading of the row may show a number.
    let mut readings =
        SEPARATORS.into_iter().filter_map(|c| cells::split(row, Some(c)).ok()).peekable();
    readings.peek().is_some() && readings.all(|cells| cells.iter().all(is_words))
}
