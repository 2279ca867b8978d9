//! How the rows of a table are cut into cells, and which cell holds the number.

use super::cells::{self, COLON, COMMA, MARKS, Separator};
use super::column::{self, Column};
use super::error::Result;
use super::lines::Row;
use super::{decoration, tabular, value};

const NUMBER_OR_ROW: &str =
    "is ambiguous: it may be one number or several columns; add a header or drop --column";

/// The shape of the rows of data.
#[derive(Debug, Clone, Copy)]
pub struct Layout {
    pub separator: Separator,
    pub width: usize,
    /// The cell to read, or `None` for all of them.
    pub index: Option<usize>,
    /// Whether a header gave the width.
    pub has_header: bool,
}

/// The separator that `row` seems to have.
pub fn separator(row: &str) -> Separator {
    let all_cells = |separator, test: fn(&str) -> bool| {
        cells::split(row, separator)
            .is_ok_and(|cells| cells.len() > 1 && cells.into_iter().all(test))
    };
    let is_numbers =
        |mark, separator| row.contains(mark) && all_cells(separator, value::is_numeric);
    let has_no_comma = |cell: &str| !cell.contains([',', ';']) || value::is_numeric(cell);
    match () {
        _ if decoration::is_framed(row) => Separator::Frame,
        _ if tabular::is_row(row) || is_numbers('&', Separator::Tabular) => Separator::Tabular,
        _ if is_numbers('=', Separator::Equation) => Separator::Equation,
        _ if is_numbers(':', COLON) => COLON,
        // The comma of `2 1,000`, `a | 1,000` or `2 39 # odd, too` parts nothing.
        _ if !row.contains('\t') && is_numbers(' ', Separator::Spaces) => Separator::Spaces,
        _ if !row.contains('\t') && all_cells(Separator::Bar, has_no_comma) => Separator::Bar,
        _ => (MARKS.into_iter().chain([Separator::Spaces]))
            .find(|&separator| cells::width(row, separator) > 1)
            .unwrap_or(Separator::Absent),
    }
}

/// The separator of `heading` and `row`, if that may be the header of this row.
pub fn shared_separator(heading: &str, row: &str) -> Option<Separator> {
    use Separator::{Bar, Frame, Tabular};
    let (theirs, own) = (separator(heading), separator(row));
    match own {
        // The names in a drawn table may have commas, and a title above one is not its header.
        Frame | Bar | Tabular if cells::width(heading, own) == cells::width(row, own) => Some(own),
        Frame | Tabular if ![Frame, Bar].contains(&theirs) => None,
        _ => Some(theirs).filter(|&it| !it.is_in_prose() && cells::width(row, it) > 1),
    }
}

/// Whether `--column all` can read `row`.
pub fn has_only_whole_numbers(row: &str, separator: Separator) -> bool {
    cells::split(row, separator).is_ok_and(|cells| {
        cells.into_iter().rev().skip_while(|cell| cell.is_empty()).all(value::is_whole)
    })
}

impl Layout {
    /// The layout under `header`, if one of its cells is `name`. After a frame comes a second layout,
    /// in which the outer bars part off cells with no name.
    pub fn all_naming(header: &Row, name: &str) -> Result<Vec<Self>> {
        let text = header.text.as_str();
        let text = if cells::is_comment(text) { text.trim_start_matches([' ', '#']) } else { text };
        let enclosing = Some(separator(text)).filter(|separator| separator.encloses());
        let others = [Separator::Absent, Separator::Tabular, COLON, Separator::Spaces];
        let mut layouts = Vec::new();
        for separator in enclosing.into_iter().chain(MARKS).chain(others) {
            let names = cells::split(text, separator).unwrap_or_default();
            let is_cut = match separator {
                // In `n |M(n)|` the bars part nothing, but `|M|x` may name three columns.
                Separator::Bar
                    if text.contains(' ') && decoration::has_only_absolute_values(text) =>
                {
                    false
                }
                _ => {
                    names.len() > 1
                        || separator == Separator::Absent
                        || Some(separator) == enclosing
                }
            };
            if is_cut && let index @ Some(_) = column::position(&names, name, header.place)? {
                layouts.push(Self { separator, width: names.len(), index, has_header: true });
                if separator != Separator::Frame {
                    break;
                }
            }
        }
        Ok(layouts)
    }

    /// The first of a header's `layouts` that gives `row` as many cells. A header with spaces may be
    /// over any separator, since NumPy writes it as it was typed.
    pub fn matching(layouts: &[Self], row: &str) -> Option<Self> {
        let adapted = |&layout: &Self| match layout.separator.is_in_prose() {
            true => Self { separator: separator(row), ..layout },
            false => layout,
        };
        layouts.iter().map(adapted).find(|it| cells::width(row, it.separator) == it.width)
    }

    /// The layout that the first `row` of data shows, with the heading `above` it and the rows `below`.
    pub fn of_row(
        row: &Row,
        above: Option<&str>,
        below: &[String],
        column: Option<&Column>,
    ) -> Result<Self> {
        let (place, text) = (row.place, row.text.as_str());
        let Some(column) = column else { return Self::single(row, above, below) };
        // A first row that leaves out all its cells but one shows no separator, and a later one may.
        let is_row = |row: &&String| row.starts_with(char::is_numeric) && !value::is_whole(row);
        let is_lone = separator(text) == Separator::Absent && *column != Column::All;
        let fuller = below.iter().find(is_row).filter(|_| is_lone).map_or(text, String::as_str);
        let header = above.and_then(|above| Some((above, shared_separator(above, fuller)?)));
        let lacks_frame = |row: &String| row.contains('|') && !row.trim_start().starts_with('|');
        let (top, separator) = header.unwrap_or(match separator(text) {
            // The outer cells of this row are only empty.
            Separator::Frame if below.iter().any(lacks_frame) => (text, Separator::Bar),
            separator => (text, separator),
        });
        let mut cells = cells::split(top, separator).or_else(|reason| place.refuse(reason))?;
        let index = column::pick(Some(column), (cells.len(), &[]), place, || false)?;
        match (header, index) {
            (None, Some(0)) if separator == COMMA && value::is_whole(text) => {
                return place.blame(text, NUMBER_OR_ROW);
            }
            // Some programs end every row with a separator.
            (None, None) => cells.retain(|cell| !cell.is_empty()),
            _ => {}
        }
        Ok(Self { separator, width: cells.len(), index, has_header: header.is_some() })
    }

    /// The same, where no column was chosen, so that there must be only one.
    fn single(Row { place, text }: &Row, above: Option<&str>, below: &[String]) -> Result<Self> {
        let separator = separator(text);
        let single =
            Self { separator: Separator::Absent, width: 1, index: Some(0), has_header: false };
        let width = cells::split(text, separator).or_else(|reason| place.refuse(reason))?.len();
        if width == 1 {
            return Ok(Self { separator, ..single });
        }
        // A header with commas makes two cells of `100,200`.
        let names = above.map_or(0, |above| cells::width(above, separator));
        // `1,5` may be a decimal, which the number parser has the better message for.
        let is_decimal = width == 2 && text.trim().chars().all(|c| "0123456789,.".contains(c));
        if (names < 2 || separator == Separator::Spaces) && (is_decimal || single.fits(text)) {
            return Ok(single);
        }
        // Words below may be a closing remark.
        let mut rows = below.iter().filter(|row| row.contains(char::is_numeric)).chain([text]);
        column::several(
            *place,
            names == width,
            rows.all(|it| has_only_whole_numbers(it, separator)),
        )
    }

    /// The cells of `row`.
    pub fn cells<'a>(&self, row: &'a str) -> std::result::Result<Vec<&'a str>, &'static str> {
        let is_single = self.separator == Separator::Absent;
        cells::split(if is_single { cells::without_remark(row) } else { row }, self.separator)
    }

    /// Whether `row` has the width, and a number where it should.
    pub fn fits(&self, row: &str) -> bool {
        let cells = self.cells(row).unwrap_or_default();
        cells.len() == self.width
            && cells.get(self.index.unwrap_or(0)).is_some_and(|it| value::is_whole(it))
    }

    /// Refuses a line that starts with `#` if it also reads as a row with a first cell such as `#12`.
    pub fn check_comment(&self, Row { place, text }: &Row) -> Result {
        if self.index > Some(0) && !text.trim_start().starts_with("# ") && self.fits(text) {
            return place.refuse(
                "the line is ambiguous: it may be a comment or a row; write \"# \" or quote the first cell",
            );
        }
        Ok(())
    }
}
