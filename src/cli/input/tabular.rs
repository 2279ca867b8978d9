//! The rows of TeX's `tabular`: `1 & 39 \\ \hline`.

use super::error::Cause;

const ROW_END: &str = "\\\\";
/// Commands that stand between rows, and print no cell.
const BETWEEN_ROWS: [&str; 18] = [
    "begin",
    "end",
    "hline",
    "cline",
    "toprule",
    "midrule",
    "cmidrule",
    "bottomrule",
    "addlinespace",
    "noalign",
    "endhead",
    "endfirsthead",
    "centering",
    "caption",
    "label",
    "small",
    "footnotesize",
    "scriptsize",
];

/// Whether `row` ends as a row of a `tabular` does, and not as the path in `39,C:\\`.
pub fn is_row(row: &str) -> bool {
    body(row).is_some_and(|body| {
        body.contains('&')
            || body.ends_with([' ', '$', '}'])
            || !body.contains([',', ';', '\t', ' '])
    })
}

/// Whether `row` holds only rules and other commands, or is a row in a comment.
pub fn is_layout(row: &str) -> bool {
    match row.trim_start().chars().next() {
        Some('\\') => matches!(without_commands(without_comment(row)).trim_end(), "" | ROW_END),
        Some('%') => row.contains(ROW_END),
        _ => false,
    }
}

/// The cells of `row`, whose end mark may be missing, as that of the last row often is.
pub fn split(row: &str) -> Result<Vec<&str>, Cause> {
    let body = without_commands(body(row).unwrap_or(without_comment(row)));
    if body.contains(ROW_END) {
        return Err(Cause::SeveralRows);
    }
    Ok(split_unescaped(body, |c| c == '&').map(str::trim).collect())
}

/// `text` split at each mark that has no backslash before it.
pub fn split_unescaped(text: &str, is_mark: impl Fn(char) -> bool) -> impl Iterator<Item = &str> {
    let mut is_escaped = false;
    text.split(move |c| {
        let splits = is_mark(c) && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        splits
    })
}

/// What stands before the end mark of `row`, if it has one.
fn body(row: &str) -> Option<&str> {
    let (body, after) = without_comment(row).rsplit_once(ROW_END)?;
    without_commands(without_arguments(after)).is_empty().then_some(body)
}

fn without_comment(row: &str) -> &str {
    split_unescaped(row, |c| c == '%').next().unwrap_or(row)
}

/// `text` from the first thing that is not one of [`BETWEEN_ROWS`].
fn without_commands(text: &str) -> &str {
    let mut rest = text.trim_start();
    while let Some(command) = rest.strip_prefix('\\') {
        let after = command.trim_start_matches(|c: char| c.is_ascii_alphabetic());
        if !BETWEEN_ROWS.contains(&&command[..command.len() - after.len()]) {
            break;
        }
        rest = without_arguments(after).trim_start();
    }
    rest
}

/// `text` after the bracketed groups that it starts with.
fn without_arguments(text: &str) -> &str {
    let mut depth = 0usize;
    for (at, c) in text.char_indices() {
        match c {
            '{' | '[' | '(' => depth += 1,
            _ if depth == 0 => return &text[at..],
            '}' | ']' | ')' => depth -= 1,
            _ => {}
        }
    }
    if depth == 0 { "" } else { text }
}
