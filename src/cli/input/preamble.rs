//! The rows above the data, and what they say of it.

use super::cells::{self, Separator};
use super::column::{self, ALL, BY_NUMBER, Column};
use super::error::{Place, Result};
use super::layout::Layout;
use super::lines::{Lines, Row};
use super::request::{NAMED_ALL, Request};
use super::{decoration, headings, items, terms, value};

/// How many rows of title and header may come before the data.
const MAX_HEADINGS: usize = 50;

const NO_NUMBER: &str = "has no number in that column; fill it in, or delete the row";

/// What the data is.
pub enum Content {
    Table(Layout),
    /// Numbers with commas between them.
    Terms,
    /// Brackets, which start in the latest row.
    List,
    Nothing,
}

#[derive(Default)]
struct Preamble {
    /// The rows that have been taken for titles and headers.
    headings: Vec<Row>,
    /// The latest comment.
    comment: Option<Row>,
    /// The layouts of the latest comment that has the column's name. NumPy and gnuplot put a header there.
    commented: Vec<Layout>,
    /// The same for a heading that has the name among its words, as a title may, and its index.
    worded: (Vec<Layout>, usize),
}

/// Reads up to the data, and reports each heading but a header that `--column` names.
pub fn read(lines: &mut Lines, request: &mut Request) -> Result<Content> {
    let mut preamble = Preamble::default();
    let content = preamble.find_data(lines, request)?;
    preamble.headings.iter().for_each(|row| request.skip(row.place, "heading", &row.text));
    Ok(content)
}

impl Preamble {
    fn find_data(&mut self, lines: &mut Lines, request: &mut Request) -> Result<Content> {
        let mut name = match request.column {
            Some(Column::Name(name)) => Some(name.as_str()),
            _ => None,
        };
        while self.headings.len() <= MAX_HEADINGS && lines.start_row(request)? {
            // `(1,000)` is a number, and Polars puts `shape: (2, 3)` above its boxes.
            let row = lines.row.text.as_str();
            let is_number = || request.column.is_none() && value::is_whole(row);
            let is_shape = || row.starts_with("shape: ") && lines.is_over(decoration::is_border);
            if items::starts_list(row) && !is_number() && !is_shape() {
                return Ok(Content::List);
            }
            lines.finish_row(Separator::Absent)?;
            let row = lines.row.clone();
            if name.is_none()
                && request.column == Some(&Column::All)
                && let Some(layout) = header_with_all(&row, &lines.ahead(1))
            {
                name = Some(ALL);
                if layout.width > 1 {
                    request.doubt(row.place, &row.text, NAMED_ALL);
                }
            }
            // Among data, `--` marks a missing value.
            let is_rule = decoration::is_rule(&row.text)
                && (row.text.trim() != "--" || !self.headings.is_empty());
            if cells::is_comment(&row.text) {
                self.commented.iter().try_for_each(|layout| layout.check_comment(&row))?;
                match name.map(|name| Layout::all_naming(&row, name)) {
                    Some(Ok(layouts)) if !layouts.is_empty() => self.commented = layouts,
                    _ => self.comment = Some(row),
                }
            } else if !is_rule && !decoration::is_type_row(&row.text) {
                let content = match name {
                    Some(name) => self.by_name(lines, name)?,
                    None => self.by_place(lines, request)?,
                };
                match content {
                    Some(content) => return Ok(content),
                    None => self.headings.push(row),
                }
            }
        }
        self.without_data(name, request).map(|()| Content::Nothing)
    }

    /// The table, if the latest row is surely the header with the column `name`, or is the first
    /// row under one that was in doubt.
    fn by_name(&mut self, lines: &mut Lines, name: &str) -> Result<Option<Content>> {
        let (row, layouts) = (lines.row.text.as_str(), Layout::all_naming(&lines.row, name)?);
        if let Some(&likeliest) = layouts.first().filter(|it| !it.separator.is_in_prose()) {
            let layout = lines.ahead(1).first().and_then(|next| Layout::matching(&layouts, next));
            return Ok(Some(Content::Table(layout.unwrap_or(likeliest))));
        }
        if !layouts.is_empty() {
            self.worded = (layouts, self.headings.len());
            return Ok(None);
        }
        let is_data = |layout: &Layout| layout.fits(row) || !headings::is_words(row);
        let (layouts, header) = &self.worded;
        let mut layout = Layout::matching(layouts, row).filter(is_data);
        if layout.is_none() {
            let marked = self.commented.first().copied().filter(|it| !it.separator.is_in_prose());
            layout = Layout::matching(&self.commented, row).or(marked).filter(is_data);
        } else if let Some(gap) = self.headings.get(header + 1) {
            // Between a header and the data, words are a row that lacks its number.
            return gap.place.blame(&gap.text, NO_NUMBER);
        } else {
            self.headings.pop();
        }
        lines.is_put_back = layout.is_some();
        Ok(layout.map(Content::Table))
    }

    /// The data, if it starts in the latest row.
    fn by_place(&self, lines: &mut Lines, request: &mut Request) -> Result<Option<Content>> {
        let (row, column) = (lines.row.text.as_str(), request.column);
        let below = &lines.ahead(headings::LOOKAHEAD);
        // Where every cell is read, headings are told from data by the first.
        let index = column.map(|column| match column {
            Column::Number(number) => number.get() - 1,
            _ => 0,
        });
        let above = self.headings.last().map(|heading| heading.text.as_str());
        let is_headed = above.is_some_and(|above| headings::heads(above, row));
        if !is_headed && terms::start_in(row, column) {
            lines.is_put_back = true;
            return Ok(Some(Content::Terms));
        }
        // A header may be all numbers, and then only its rule shows what it is.
        let is_underlined = !is_headed
            && row.contains(decoration::is_bar)
            && lines.is_over(decoration::is_header_rule);
        let names_all = |text: &String| {
            header_with_all(&Row { text: text.clone(), ..lines.row }, &[]).is_some()
        };
        let is_title = column == Some(&Column::All)
            && headings::is_labelled(row)
            && below.iter().any(names_all);
        if is_underlined || is_title || headings::is_heading(row, above, below, index) {
            return Ok(None);
        }
        if let Some(gap) = index.and_then(|index| self.row_without_number(row, index)) {
            return gap.place.blame(&gap.text, NO_NUMBER);
        }
        let layout = Layout::of_row(&lines.row, above, below, column)?;
        self.comment.iter().try_for_each(|comment| layout.check_comment(comment))?;
        if let Some(doubt) =
            headings::first_row_doubt(row, below).filter(|_| index.is_some() && !is_headed)
        {
            request.doubt(lines.row.place, row, doubt);
        }
        lines.is_put_back = true;
        Ok(Some(Content::Table(layout)))
    }

    /// The first heading that is really data with no number in column `index`: it comes after the
    /// header, or there is none and it is like the first `row` that has a number.
    fn row_without_number(&self, row: &str, index: usize) -> Option<&Row> {
        let is_like = |heading: &Row| headings::heads(&heading.text, row);
        // The outer bars of `|n|` may stand for cells with no name.
        let has_ends = |text: &str| decoration::is_framed(text) && !decoration::is_framed(row);
        let names =
            |heading: &Row| headings::names(&heading.text, index) || has_ends(&heading.text);
        match self.headings.iter().rposition(names) {
            Some(header) if is_like(&self.headings[header]) => self.headings.get(header + 1),
            title => self.headings[title.map_or(0, |title| title + 1)..].iter().find(|heading| {
                is_like(heading)
                    && headings::is_labelled(&heading.text) == headings::is_labelled(row)
            }),
        }
    }

    /// Accepts a file with no data only if it is an empty table, or has nothing and names no column.
    fn without_data(&mut self, name: Option<&str>, request: &mut Request) -> Result {
        let is_own_name = |name| ["k", "n", "M", "mu", "ratio"].contains(&name);
        let (header, is_worded) = (self.worded.1, !self.worded.0.is_empty());
        match (name, &self.headings[..]) {
            (Some(name), []) if self.commented.is_empty() => {
                return Place::Line(1)
                    .refuse(format_args!("the input is empty, so it has no column {name:?}"));
            }
            (_, []) => (request.warn)("line 1: the input is empty".into()),
            (_, rows) if is_worded && rows.len() == header + 1 => drop(self.headings.pop()),
            (_, rows) if is_worded && !headings::is_words(&rows[header + 1].text) => {
                let reason =
                    format_args!("the row has more or fewer cells than its header; {BY_NUMBER}");
                return rows[header + 1].place.refuse(reason);
            }
            (Some(name), rows) => {
                let likeliest = rows.iter().take_while(|row| headings::is_words(&row.text)).last();
                let row = likeliest.unwrap_or(&rows[0]);
                return column::no_such_name(row.place, name, &row.text);
            }
            // This is an empty list as mtable writes it in CSV.
            (None, [header]) if header.text.split(',').all(is_own_name) => {}
            (None, [first, ..]) => {
                return first.place.blame(&first.text, "is not a number, and no number follows it");
            }
        }
        Ok(())
    }
}

/// The layout under `row`, if that is a header with a column named `all`.
fn header_with_all(row: &Row, below: &[String]) -> Option<Layout> {
    let layouts = Layout::all_naming(row, ALL).ok()?;
    let Some(next) = below.first() else { return layouts.first().copied() };
    Layout::matching(&layouts, next).filter(|layout| layout.width > 1 || layout.fits(next))
}
