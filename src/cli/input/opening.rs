//! The rows above the data, and what they say of it.

use std::io::Read;

use super::cells::{self, SPACES};
use super::column::Column;
use super::doubts::Doubts;
use super::error::{Cause, Error, Place};
use super::layout::Layout;
use super::rows::Rows;
use super::{headings, terms, tokens};
use crate::number;

/// How many rows of title and header may come before the data.
const MAX_HEADINGS: usize = 50;

/// What the data is.
pub enum Opening {
    Table(Layout),
    /// Numbers with commas between them, which start in the latest row.
    Terms,
    /// Brackets, which start in the latest row.
    List,
    Empty,
}

struct Heading {
    line: u64,
    text: String,
}

impl Heading {
    fn of(rows: &Rows<impl Read>) -> Self {
        Self { line: rows.line, text: rows.text.clone() }
    }
}

/// Reads up to the data, and reports each heading but a header that `column` names.
pub fn find(
    rows: &mut Rows<impl Read>,
    column: Option<&Column>,
    doubts: &mut Doubts,
) -> Result<Opening, Error> {
    let mut skipped = Vec::new();
    let opening = match column {
        Some(Column::Name(name)) => by_name(rows, name, &mut skipped, doubts),
        Some(Column::Number(number)) => {
            by_place(rows, Some(number.get() - 1), &mut skipped, doubts)
        }
        None => by_place(rows, None, &mut skipped, doubts),
    }?;
    skipped.iter().for_each(|heading| doubts.skip(heading.line, &heading.text));
    Ok(opening)
}

fn by_name(
    rows: &mut Rows<impl Read>,
    name: &str,
    skipped: &mut Vec<Heading>,
    doubts: &mut Doubts,
) -> Result<Opening, Error> {
    // NumPy and gnuplot put the header in a comment, and any title may have the name among its
    // words. So these two kinds count only once a row fits them.
    let mut commented: Option<Layout> = None;
    let mut spaced: Option<(Layout, usize)> = None;
    while skipped.len() < MAX_HEADINGS && rows.advance_in_opening(doubts)? {
        let (row, line) = (rows.text.as_str(), rows.line);
        if cells::is_comment(row) {
            if commented.is_some_and(|layout| layout.fits_comment(row)) {
                return Err(Cause::CommentOrRow.at(line));
            }
            let header = row.trim_start().trim_start_matches('#');
            commented = Layout::from_header(header, name).ok().flatten().or(commented);
            continue;
        }
        if tokens::starts_list(row) {
            return Ok(Opening::List);
        }
        if cells::is_rule(row) {
            continue;
        }
        match Layout::from_header(row, name).map_err(|cause| cause.at(line))? {
            Some(layout) if layout.separator == Some(SPACES) => {
                spaced = Some((layout, skipped.len()));
            }
            Some(layout) => {
                if rows.advance(layout.separator, doubts)? && !cells::is_rule(&rows.text) {
                    rows.hold();
                }
                return Ok(Opening::Table(layout));
            }
            None => {
                let is_data = |layout: &Layout| layout.fits(row) || !headings::is_words(row);
                if let Some((layout, at)) = spaced
                    && let Some(layout) = layout.adapted_to(row).filter(is_data)
                {
                    // Between a header and the data, words are a row that lacks its number.
                    if let Some(Heading { line, text }) = skipped.get(at + 1) {
                        return Err(Cause::NoNumber(number::excerpt(text)).at(*line));
                    }
                    skipped.truncate(at);
                    rows.hold();
                    return Ok(Opening::Table(layout));
                }
                let fitted = commented.and_then(|layout| match layout.separator {
                    Some(SPACES) => layout.adapted_to(row),
                    _ => Some(layout),
                });
                if let Some(layout) = fitted.filter(is_data) {
                    rows.hold();
                    return Ok(Opening::Table(layout));
                }
            }
        }
        skipped.push(Heading::of(rows));
    }
    if let Some((_, at)) = spaced {
        let Some(Heading { line, text }) = skipped.get(at + 1) else {
            skipped.truncate(at);
            return Ok(Opening::Empty);
        };
        if !headings::is_words(text) {
            return Err(Cause::UnlikeHeader.at(*line));
        }
    }
    let likeliest = skipped.iter().take_while(|row| headings::is_words(&row.text)).last();
    let row = likeliest.or(skipped.first());
    let (line, header) =
        row.map_or((1, String::new()), |row| (row.line, number::excerpt(&row.text)));
    Err(Cause::NoSuchName { name: name.to_owned(), header }.at(line))
}

fn by_place(
    rows: &mut Rows<impl Read>,
    index: Option<usize>,
    skipped: &mut Vec<Heading>,
    doubts: &mut Doubts,
) -> Result<Opening, Error> {
    let mut comment = None;
    while rows.advance_in_opening(doubts)? {
        let (row, line) = (rows.text.as_str(), rows.line);
        if cells::is_comment(row) {
            comment = Some(Heading::of(rows));
            continue;
        }
        // `(1,000)` is a number.
        if tokens::starts_list(row) && (index.is_some() || number::parse(row).is_err()) {
            return Ok(Opening::List);
        }
        if cells::is_rule(row) && !skipped.is_empty() {
            continue;
        }
        let above = skipped.last().map(|heading| heading.text.as_str());
        let below = rows.ahead(headings::LOOKAHEAD);
        let is_headed = above.is_some_and(|above| headings::heads(above, row));
        if index.is_none() && !is_headed && terms::start(row) {
            return Ok(Opening::Terms);
        }
        if skipped.len() < MAX_HEADINGS && headings::is_heading(row, above, &below, index) {
            skipped.push(Heading::of(rows));
            continue;
        }
        if let Some(Heading { line, text }) = index.and_then(|index| hole(skipped, row, index)) {
            return Err(Cause::NoNumber(number::excerpt(text)).at(*line));
        }
        let layout = match index {
            Some(index) => Layout::from_row(row, above, index),
            None => Layout::single(row, above),
        };
        let layout = layout.map_err(|cause| cause.at(line))?;
        if let Some(comment) = comment.filter(|comment| layout.fits_comment(&comment.text)) {
            return Err(Cause::CommentOrRow.at(comment.line));
        }
        if let Some(doubt) = headings::doubt(row, &below).filter(|_| index.is_some() && !is_headed)
        {
            doubts.raise(Place::Line(line), row, doubt);
        }
        rows.hold();
        return Ok(Opening::Table(layout));
    }
    match &skipped[..] {
        // This is an empty list as mtable writes it in CSV.
        [header] if is_own_header(&header.text) => Ok(Opening::Empty),
        // Other words with no numbers below them head nothing.
        [first, ..] => Err(Cause::OnlyHeadings(number::excerpt(&first.text)).at(first.line)),
        [] => Ok(Opening::Empty),
    }
}

fn is_own_header(row: &str) -> bool {
    row.split(',').all(|name| ["k", "n", "M", "mu", "ratio"].contains(&name))
}

/// The first of the `skipped` rows that is really data with no number in column `index`: it comes
/// after the header, or there is none and it is like the first `row` that has a number.
fn hole<'a>(skipped: &'a [Heading], row: &str, index: usize) -> Option<&'a Heading> {
    let is_like = |heading: &Heading| headings::heads(&heading.text, row);
    match skipped.iter().rposition(|heading| headings::names(&heading.text, index)) {
        Some(header) if is_like(&skipped[header]) => skipped.get(header + 1),
        title => skipped[title.map_or(0, |title| title + 1)..].iter().find(|heading| {
            is_like(heading) && headings::is_labelled(&heading.text) == headings::is_labelled(row)
        }),
    }
}
