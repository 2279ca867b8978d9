//! The rows of TeX's `tabular`: `1 & 39 \\ \hline`.

use crate::pattern::regex;

pub const ROW_END: &str = r"\\";

/// Any number of the commands that stand between rows and print no cell, with their arguments.
const BETWEEN_ROWS: &str = r"(?x: \s* \\caption .* | \s* \\hline | \s*
    \\ (?: begin | end | cline | (?:top|c?mid|bottom)rule | addlinespace | noalign | end(?:first)?head
        | centering | label | small | (?:footnote|script)size ) \b
    (?: \{ (?: [^{}] | \{ [^{}]* \} )* \} | \[ [^\]]* \] | \( [^)]* \) )*
)*";

/// The text of the cells of `row`, and whether it has an end mark. The last row often has none.
pub fn body(row: &str) -> (&str, bool) {
    // Most rows have no command and no comment, and need no pattern.
    let is_plain = |body: &&str| !body.trim_start().starts_with('\\') && !body.contains('%');
    if let Some(body) = row.trim_end().strip_suffix(ROW_END).filter(is_plain) {
        return (body, true);
    }
    let parts = regex!(&format!(
        r"^{BETWEEN_ROWS}((?:\\.|[^\\%])*?)(\\\\(?:\[[^\]]*\])?{BETWEEN_ROWS})?\s*(?:%.*)?$"
    ));
    let found = parts.captures(row);
    found.and_then(|it| Some((it.get(1)?.as_str(), it.get(2).is_some()))).unwrap_or((row, false))
}

/// Whether `row` ends as a row of a `tabular` does, and not as the path in `39,C:\\`.
pub fn is_row(row: &str) -> bool {
    let (body, has_end) = if row.contains(ROW_END) { body(row) } else { (row, false) };
    let is_one_word = !body.contains([',', ';', '\t', ' ']);
    has_end && (body.contains('&') || body.ends_with([' ', '$', '}']) || is_one_word)
}

/// Whether `row` holds only rules and other commands, or is a row in a comment.
pub fn is_layout(row: &str) -> bool {
    match row.trim_start().chars().next() {
        Some('\\') => body(row).0.trim().is_empty(),
        Some('%') => row.contains(ROW_END),
        _ => false,
    }
}
