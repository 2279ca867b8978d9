//! What programs print around the cells of a table: bars, rules, types and a count of rows.

use super::tabular;
use crate::pattern::regex;

/// Unicode's vertical lines.
pub const BOX_BARS: [char; 9] = ['│', '┃', '║', '┆', '┇', '┊', '┋', '╎', '╏'];

pub fn is_bar(c: char) -> bool {
    c == '|' || BOX_BARS.contains(&c)
}

fn is_box_drawing(c: char) -> bool {
    ('\u{2500}'..='\u{257f}').contains(&c)
}

/// Whether a bar stands before the first cell of `row`, as in `| 1 | 39 |`. The bars of a header
/// such as `|M(n)|` or `|a|,n,|b|` are no frame.
pub fn is_framed(row: &str) -> bool {
    let Some(inner) = row.trim().strip_prefix(is_bar) else { return false };
    let is_in_cells = regex!(r"\|[,;]|^[^\t].*\|\t").is_match(inner);
    row.starts_with("| ")
        || (inner.ends_with(is_bar) && !is_in_cells && !has_only_absolute_values(row))
}

/// Whether every bar in `row` belongs to a word such as `|M(n)|`.
pub fn has_only_absolute_values(row: &str) -> bool {
    !regex!(r"(?:^|\s)\|M(?:\([nx]\))?\|").replace_all(row, " ").contains(is_bar)
}

/// Whether `row` is a drawn line. Among data, `--` or `| - | - |` may instead mark missing values.
pub fn is_rule(row: &str) -> bool {
    let is_markdown =
        || row.contains('|') && row.contains('-') && row.chars().all(|c| "-|: ".contains(c));
    let is_doubled = || row.contains("--") || row.contains("==");
    is_border(row) || (has_only_lines(row) && (is_doubled() || is_markdown()))
}

/// Whether `row` is a rule that cannot be data: it has corners, crossings or Unicode's lines, or is
/// TeX's.
pub fn is_border(row: &str) -> bool {
    let has_crossing = || ["+-", "-+", "+=", "=+", "+:"].iter().any(|mark| row.contains(mark));
    let has_line = || row.contains(|c| is_box_drawing(c) && !is_bar(c));
    (has_only_lines(row) && (has_crossing() || has_line())) || tabular::is_layout(row)
}

/// Whether `row` is a rule that Markdown, psql and boxes draw only under a header.
pub fn is_header_rule(row: &str) -> bool {
    let is_open_sided = !row.trim_start().starts_with('+') && row.contains(['|', '+']);
    is_rule(row)
        && (row.contains("+=") || row.contains('╞') || (is_open_sided && has_only_lines(row)))
}

fn has_only_lines(row: &str) -> bool {
    row.chars().all(|c| "-=+|: \t".contains(c) || is_box_drawing(c))
}

/// Whether `row` gives the columns' types, as DuckDB and Polars do under the header.
pub fn is_type_row(row: &str) -> bool {
    let mut cells = row.split(BOX_BARS).map(str::trim);
    row.trim_start().starts_with(BOX_BARS)
        && cells.clone().any(|cell| regex!(r"^((u?int|[iuf])(32|64|128)|double)$").is_match(cell))
        && cells.all(|cell| cell.is_empty() || cell.starts_with(char::is_alphabetic))
}

/// The count in a footer such as `(2 rows)`, `2 rows in set (0.01 sec)` or `[2 rows x 3 columns]`.
pub fn row_count(row: &str) -> Option<u64> {
    // Every row of data comes here, so the pattern is tried only where it has a chance.
    let row = Some(row.trim()).filter(|row| row.contains(" row"))?;
    let footer =
        regex!(r"^[(\[](\d+) rows?(?:\)| x | affected\))|^(\d+) rows? (?:in set|selected)");
    let found = footer.captures(row)?;
    found.get(1).or(found.get(2))?.as_str().parse().ok()
}
