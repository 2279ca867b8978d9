//! The numbers in brackets: one list, a list of rows, or a row on each line.

use super::cells::Separator;
use super::column::{self, Column};
use super::error::{Place, Result};
use super::footer::Footer;
use super::items::{Body, Delimiter, Item, NESTED, Parser};
use super::lines::{Lines, Row};
use super::request::{NAMED_ALL, Request, SEVERAL_NUMBERS};
use super::{table, value};
use crate::number;

/// What the items so far say of the rest.
#[derive(Default)]
struct Lists {
    /// How many outermost lists have been opened.
    opened: u64,
    /// The width of the first row, and the key of its picked cell.
    first_row: Option<(usize, Option<String>)>,
    footer: Footer,
    /// What has come between numbers that stand in an outermost list.
    delimiters: Vec<Delimiter>,
}

/// Reads from the latest row to the end of the input.
pub fn read(lines: Lines, request: &mut Request) -> Result {
    let (mut parser, mut lists) = (Parser::new(lines, request.room), Lists::default());
    while parser.peek()?.is_some() {
        if parser.eat(',')? || parser.eat(';')? {
            continue;
        }
        let Some(mut list) = parser.open()? else {
            let row = Row { place: parser.place(), text: parser.lines.row.text.clone() };
            let is_words = row.text.trim_start() == parser.rest() && !row.text.contains(['[', '{']);
            if !is_words
                || parser.lines.is_cut
                || !lists.footer.admits(&row.text, Separator::Absent, 1)
            {
                return parser.unexpected();
            }
            lists.footer.push(&row)?;
            parser.at = row.text.len();
            continue;
        };
        lists.footer.expect_empty()?;
        lists.opened += 1;
        while let Some(item) = parser.next(&mut list)? {
            match item {
                Item { key: None, body: Body::List(row), place } => {
                    lists.row(row, place, request)?
                }
                Item { key: None, .. } if matches!(request.column, None | Some(Column::All)) => {
                    lists.term(&item, list.delimiter, request)?;
                }
                Item { place, .. } => {
                    let mut row = vec![item];
                    while list.delimiter != Delimiter::Semicolon
                        && let Some(item) = parser.next(&mut list)?
                    {
                        row.push(item);
                    }
                    lists.row(row, place, request)?;
                }
            }
            parser.room = request.room;
        }
    }

    lists.footer.report(lists.opened, request);
    Ok(())
}

impl Lists {
    /// Gives the number of an item in a plain list, unless that turns out to be one row of several.
    fn term(&mut self, item: &Item, delimiter: Delimiter, request: &mut Request) -> Result {
        if delimiter != Delimiter::End && !self.delimiters.contains(&delimiter) {
            self.delimiters.push(delimiter);
        }
        let has = |delimiter| self.delimiters.contains(&delimiter);
        let is_wide = self.delimiters.iter().any(|&delimiter| delimiter != Delimiter::Semicolon);
        if is_wide && request.column.is_none() && (self.opened > 1 || has(Delimiter::Semicolon)) {
            return column::several(item.place, false, true);
        }
        // These are the pieces of `[1,000, 2,500]`.
        let word = item.word().unwrap_or_default();
        let is_group = word.len() == 3 && number::is_digits(word) && has(Delimiter::TightComma);
        if is_group && word.starts_with('0') {
            return item.place.blame(&format!(",{word}"), number::Cause::Ambiguous(','));
        }
        if is_group && has(Delimiter::Comma) {
            request.doubt(item.place, &format!("…,{word}"), SEVERAL_NUMBERS);
        }
        give(item, request)
    }

    /// Gives the chosen cells of `row`, or all of a column that an object holds under one key.
    fn row(&mut self, row: Vec<Item>, place: Place, request: &mut Request) -> Result {
        let keys: Option<Vec<&str>> = row.iter().map(|cell| cell.key.as_deref()).collect();
        let (column, width, keys) = (request.column, row.len(), keys.unwrap_or_default());
        let Some(index) =
            column::pick(column, (width, &keys), place, || row.iter().all(is_numbers))?
        else {
            return row.iter().try_for_each(|item| give_all(item, request));
        };
        let cell = &row[index];
        if column == Some(&Column::All) && width > 1 {
            request.doubt(cell.place, keys[index], NAMED_ALL);
        }
        let is_index = |item: &Item| item.key.as_deref().is_none_or(value::is_numeric);
        self.footer.lone_row =
            (self.first_row.is_none() && width > 1 && is_index(cell)).then(|| {
                let words: Vec<_> = row.iter().take(30).filter_map(Item::word).collect();
                Row { place, text: words.join(", ") }
            });
        let (first_width, first_key) =
            self.first_row.get_or_insert_with(|| (width, cell.key.clone()));
        match column {
            Some(Column::Name(_) | Column::All) => {}
            _ if cell.key != *first_key => {
                return place.refuse(
                    "the row has other keys than the first; pick the column with --column NAME",
                );
            }
            _ if cell.key.is_none() && width != *first_width => {
                return table::wrong_width(place, *first_width, width, "give each row as many");
            }
            _ => {}
        }
        // pandas keys a column's cells by their index. Other keys are those of a row.
        match cell.list().filter(|cells| cell.key.is_some() && cells.iter().all(is_index)) {
            Some(cells) => cells.iter().try_for_each(|cell| give(cell, request)),
            None => give(cell, request),
        }
    }
}

fn give(cell: &Item, request: &mut Request) -> Result {
    let Some(word) = cell.word() else { return cell.place.refuse(NESTED) };
    let value = value::read(&unwrapped(word), cell.place, request)?;
    request.give(cell.place, value)
}

/// Gives every number in `item`, in order.
fn give_all(item: &Item, request: &mut Request) -> Result {
    match item.list() {
        Some(items) => items.iter().try_for_each(|item| give_all(item, request)),
        None => give(item, request),
    }
}

/// Whether [`give_all`] can read `item`.
fn is_numbers(item: &Item) -> bool {
    match &item.body {
        Body::Word(word) => value::is_whole(&unwrapped(word)),
        Body::List(items) => items.iter().all(is_numbers),
    }
}

/// The 39 of `np.int64(39)`, `mpz(39)` or R's `39L`. Mathematica's `1.5*^9` becomes `1.5e+9`.
fn unwrapped(word: &str) -> String {
    let is_type = |name: &str| {
        let name = name.trim_start_matches("np.").trim_end_matches(|c: char| c.is_ascii_digit());
        ["int", "uint", "float", "mpz", "Integer"].contains(&name)
    };
    let call = word.strip_suffix(')').and_then(|word| word.split_once('('));
    let inner = call.filter(|(name, _)| is_type(name)).map(|(_, inner)| inner);
    let inner = inner.or(word.strip_suffix('L').filter(|digits| number::is_digits(digits)));
    inner.unwrap_or(word).replace("*^", "e+")
}
