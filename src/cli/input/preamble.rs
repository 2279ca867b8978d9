//! The rows above the data, and what they say of it.

use std::io::Read;

use super::cells::{self, Separator};
use super::column::{self, Column};
use super::error::{Cause, Error, Place};
use super::layout::{self, FirstRow, Layout};
use super::lines::Line;
use super::rows::Rows;
use super::warnings::{Warning, Warnings};
use super::{decoration, headings, terms, tokens, value};
use crate::number;

/// How many rows of title and header may come before the data.
const MAX_HEADINGS: usize = 50;

/// What the data is.
pub enum Content {
    Table(Layout),
    /// Numbers with commas between them, which start in the latest row.
    Terms,
    /// Brackets, which start in the latest row.
    List,
    Empty,
}

/// Reads up to the data, and reports each heading but a header that `column` names.
pub fn read(
    rows: &mut Rows<impl Read>,
    column: Option<&Column>,
    warnings: &mut Warnings,
) -> Result<Content, Error> {
    let mut skipped = Vec::new();
    let content = match column {
        Some(Column::Name(name)) => by_name(rows, name, &mut skipped, warnings),
        _ => by_place(rows, column, &mut skipped, warnings),
    }?;
    skipped.iter().for_each(|heading| warnings.report_heading(heading.number, &heading.text));
    Ok(content)
}

/// Whether a list starts in the latest row. Polars puts `shape: (2, 3)` above its boxes.
fn starts_list(rows: &Rows<impl Read>) -> bool {
    let is_over_box = || rows.next_line().is_some_and(|line| decoration::is_border(&line));
    tokens::starts_list(&rows.text) && !(rows.text.starts_with("shape: ") && is_over_box())
}

/// Whether `row` is drawn between a header and the data.
fn is_under_header(row: &str) -> bool {
    decoration::is_rule(row) || decoration::is_type_row(row)
}

/// A row with spaces that has the wanted name among its words.
#[derive(Clone, Copy)]
struct SpacedHeader {
    layout: Layout,
    /// Its index among the skipped rows.
    at: usize,
}

fn by_name(
    rows: &mut Rows<impl Read>,
    name: &str,
    skipped: &mut Vec<Line>,
    warnings: &mut Warnings,
) -> Result<Content, Error> {
    // NumPy and gnuplot put the header in a comment, and any title may have the name among its
    // words. So these two kinds count only once a row fits them.
    let mut commented: Option<Layout> = None;
    let mut spaced: Option<SpacedHeader> = None;
    let mut is_empty = true;
    while skipped.len() < MAX_HEADINGS && rows.advance_in_preamble(warnings)? {
        is_empty = false;
        let (row, line) = (rows.text.as_str(), rows.line);
        if cells::is_comment(row) {
            if commented.is_some_and(|layout| layout.fits_comment(row)) {
                return Err(Cause::CommentOrRow.at(line));
            }
            let header = row.trim_start().trim_start_matches('#');
            commented = Layout::from_header(header, name).ok().flatten().or(commented);
            continue;
        }
        if starts_list(rows) {
            return Ok(Content::List);
        }
        if decoration::is_rule(row) {
            continue;
        }
        match Layout::from_header(row, name).map_err(|cause| cause.at(line))? {
            Some(layout) if layout.separator == Separator::Spaces => {
                spaced = Some(SpacedHeader { layout, at: skipped.len() });
            }
            Some(layout) => {
                let header = row.to_owned();
                skip_to_data(rows, layout, warnings)?;
                let is_unframed = layout.separator == Separator::Frame
                    && layout::has_unnamed_ends(&header, &rows.text);
                let layout = if is_unframed { layout.without_frame(&header) } else { layout };
                return Ok(Content::Table(layout));
            }
            None => {
                let is_data = |layout: &Layout| layout.fits(row) || !headings::is_words(row);
                if let Some(SpacedHeader { layout, at }) = spaced
                    && let Some(layout) = layout.adapted_to(row).filter(is_data)
                {
                    // Between a header and the data, words are a row that lacks its number.
                    if let Some(Line { number, text }) = skipped.get(at + 1) {
                        return Err(Cause::NoNumber(number::excerpt(text)).at(*number));
                    }
                    skipped.truncate(at);
                    rows.put_back();
                    return Ok(Content::Table(layout));
                }
                let fitted = commented.and_then(|layout| match layout.separator {
                    Separator::Spaces => layout.adapted_to(row),
                    _ => Some(layout),
                });
                if let Some(layout) = fitted.filter(is_data) {
                    rows.put_back();
                    return Ok(Content::Table(layout));
                }
            }
        }
        skipped.push(rows.latest());
    }
    if let Some(SpacedHeader { at, .. }) = spaced {
        let Some(Line { number, text }) = skipped.get(at + 1) else {
            skipped.truncate(at);
            return Ok(Content::Empty);
        };
        if !headings::is_words(text) {
            return Err(Cause::UnlikeHeader.at(*number));
        }
    }
    // This is an empty list as mtable writes it in JSON lines.
    if is_empty {
        return Ok(Content::Empty);
    }
    let likeliest = skipped.iter().take_while(|row| headings::is_words(&row.text)).last();
    let row = likeliest.or(skipped.first());
    let (line, header) =
        row.map_or((1, String::new()), |row| (row.number, number::excerpt(&row.text)));
    Err(Cause::NoSuchName { name: name.to_owned(), header }.at(line))
}

/// Skips what is drawn under a header. After the first rule, dashes are a missing value.
fn skip_to_data(
    rows: &mut Rows<impl Read>,
    layout: Layout,
    warnings: &mut Warnings,
) -> Result<(), Error> {
    let mut is_first = true;
    while rows.advance(layout.separator, warnings)? {
        let is_rule = std::mem::take(&mut is_first) && decoration::is_rule(&rows.text);
        if !is_rule && !decoration::is_type_row(&rows.text) {
            rows.put_back();
            break;
        }
    }
    Ok(())
}

/// The layout under the latest row, if that is a header with a column named `all`.
fn header_with_all(rows: &Rows<impl Read>) -> Option<Layout> {
    let header = rows.text.trim_start().strip_prefix('#').unwrap_or(&rows.text);
    let layout = Layout::from_header(header, column::ALL).ok()??;
    let heads = |row: &String| match layout.separator {
        Separator::Spaces => layout.adapted_to(row).is_some(),
        Separator::Absent => value::parse(row).is_ok(),
        Separator::Frame if layout::has_unnamed_ends(header, row) => true,
        separator => cells::width(row, separator) == layout.width,
    };
    rows.ahead(1).first().is_none_or(heads).then_some(layout)
}

fn by_place(
    rows: &mut Rows<impl Read>,
    column: Option<&Column>,
    skipped: &mut Vec<Line>,
    warnings: &mut Warnings,
) -> Result<Content, Error> {
    let reads_all = column == Some(&Column::All);
    // Where every cell is read, headings are told from data by the first.
    let index = column.map(|column| match column {
        Column::Number(number) => number.get() - 1,
        _ => 0,
    });
    let mut comment = None;
    while rows.advance_in_preamble(warnings)? {
        let (row, line) = (rows.text.as_str(), rows.line);
        // `(1,000)` is a number.
        if starts_list(rows) && (index.is_some() || number::parse(row).is_err()) {
            return Ok(Content::List);
        }
        if reads_all && let Some(layout) = header_with_all(rows) {
            if layout.width > 1 {
                warnings.report(Place::Line(line), row, Warning::NamedAll);
            }
            rows.put_back();
            return by_name(rows, column::ALL, skipped, warnings);
        }
        if cells::is_comment(row) {
            comment = Some(rows.latest());
            continue;
        }
        let is_top_rule = decoration::is_rule(row) && row.trim() != "--";
        if is_top_rule || (is_under_header(row) && !skipped.is_empty()) {
            continue;
        }
        let above = skipped.last().map(|heading| heading.text.as_str());
        let below = rows.ahead(headings::LOOKAHEAD);
        let is_headed = above.is_some_and(|above| headings::heads(above, row));
        let may_be_terms = column.is_none() || (reads_all && terms::is_unlike_table(row));
        if may_be_terms && !is_headed && terms::start(row) {
            return Ok(Content::Terms);
        }
        // A header may be all numbers, and then only its rule shows what it is.
        let is_underlined = !is_headed
            && row.contains(decoration::is_bar)
            && rows.next_line().is_some_and(|line| decoration::is_header_rule(&line));
        let names_all = |row: &String| matches!(Layout::from_header(row, column::ALL), Ok(Some(_)));
        let is_title = reads_all && headings::is_labelled(row) && below.iter().any(names_all);
        if skipped.len() < MAX_HEADINGS
            && (is_underlined || is_title || headings::is_heading(row, above, &below, index))
        {
            skipped.push(rows.latest());
            continue;
        }
        if let Some(gap) = index.and_then(|index| row_without_number(skipped, row, index)) {
            return Err(Cause::NoNumber(number::excerpt(&gap.text)).at(gap.number));
        }
        let first = FirstRow { text: row, heading: above, below: &below };
        let layout = match column {
            Some(_) => Layout::from_row(first, index.filter(|_| !reads_all)),
            None => Layout::single(first),
        };
        let layout = layout.map_err(|cause| cause.at(line))?;
        if let Some(comment) = comment.filter(|comment| layout.fits_comment(&comment.text)) {
            return Err(Cause::CommentOrRow.at(comment.number));
        }
        if index.is_some()
            && !is_headed
            && let Some(warning) = headings::first_row_warning(row, &below)
        {
            warnings.report(Place::Line(line), row, warning);
        }
        rows.put_back();
        return Ok(Content::Table(layout));
    }
    match &skipped[..] {
        // This is an empty list as mtable writes it in CSV.
        [header] if is_own_header(&header.text) => Ok(Content::Empty),
        // Other words with no numbers below them head nothing.
        [first, ..] => Err(Cause::OnlyHeadings(number::excerpt(&first.text)).at(first.number)),
        [] => Ok(Content::Empty),
    }
}

fn is_own_header(row: &str) -> bool {
    row.split(',').all(|name| ["k", "n", "M", "mu", "ratio"].contains(&name))
}

/// The first of the `skipped` rows that is really data with no number in column `index`: it comes
/// after the header, or there is none and it is like the first `row` that has a number.
fn row_without_number<'a>(skipped: &'a [Line], row: &str, index: usize) -> Option<&'a Line> {
    let last = &skipped.last()?.text;
    if decoration::is_framed(last) && layout::has_unnamed_ends(last, row) {
        return None;
    }
    let is_like = |heading: &Line| headings::heads(&heading.text, row);
    match skipped.iter().rposition(|heading| headings::names(&heading.text, index)) {
        Some(header) if is_like(&skipped[header]) => skipped.get(header + 1),
        title => skipped[title.map_or(0, |title| title + 1)..].iter().find(|heading| {
            is_like(heading) && headings::is_labelled(&heading.text) == headings::is_labelled(row)
        }),
    }
}
