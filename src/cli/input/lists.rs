//! The numbers in brackets: one list, a list of rows, or a row on each line.

use std::io::Read;

use super::cells::Separator;
use super::column::{self, Column, Picked};
use super::error::{Cause, Choices, Error, Place};
use super::footer::Footer;
use super::items::{Body, Delimiter, Item, List};
use super::lines::Line;
use super::tokens::{Token, Tokens};
use super::value::{self, Found};
use super::warnings::{Warning, Warnings};
use crate::number;

struct RowShape {
    width: usize,
    /// The key of the picked cell.
    key: Option<String>,
}

pub struct Lists<R> {
    tokens: Tokens<R>,
    column: Option<Column>,
    /// The outermost list, while inside one.
    list: Option<List>,
    /// How many outermost lists have been opened.
    opened: u64,
    /// Cells that were picked and not yet given.
    cells: std::vec::IntoIter<Item>,
    first_row: Option<RowShape>,
    /// The only row so far, if it may be a list that `--column` should have left alone.
    lone_row: Option<Line>,
    footer: Footer,
    /// What has come between numbers that stand in an outermost list.
    delimiters: Vec<Delimiter>,
}

impl<R: Read> Lists<R> {
    pub fn new(tokens: Tokens<R>, column: Option<Column>) -> Self {
        let (cells, delimiters) = (Vec::new().into_iter(), Vec::new());
        Self {
            tokens,
            column,
            list: None,
            opened: 0,
            cells,
            first_row: None,
            lone_row: None,
            footer: Footer::default(),
            delimiters,
        }
    }

    pub fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Found>, Error> {
        loop {
            if let Some(cell) = self.cells.next() {
                return read(&cell, warnings).map(Some);
            }
            let Some(list) = &mut self.list else {
                match self.tokens.next()? {
                    Some(Token::Mark(',' | ';')) => {}
                    Some(Token::Word(word)) if self.skip_remark(&word)? => {}
                    Some(token) => {
                        self.footer.expect_empty()?;
                        self.list = Some(List::open(token, &mut self.tokens)?);
                        self.opened += 1;
                    }
                    None => break,
                }
                continue;
            };
            let Some(item) = list.next(&mut self.tokens)? else {
                self.list = None;
                continue;
            };
            let line = item.line;
            let row = match item {
                Item { key: None, body: Body::List(row), .. } => row,
                Item { key: None, .. } if matches!(self.column, None | Some(Column::All)) => {
                    let delimiter = list.delimiter;
                    return self.term(&item, delimiter, warnings).map(Some);
                }
                first => list.row(first, &mut self.tokens)?,
            };
            self.cells = self.pick(row, warnings).map_err(|cause| cause.at(line))?.into_iter();
        }
        if let Some(Line { number, text }) = self.lone_row.take() {
            warnings.report(Place::Line(number), &text, Warning::OneRow);
        }
        self.footer.report(self.opened, warnings);
        Ok(None)
    }

    /// Adds the line that starts with `word` to the footer, if it is a closing remark.
    fn skip_remark(&mut self, word: &str) -> Result<bool, Error> {
        let row = self.tokens.line_starting_with(word).filter(|row| !row.contains(['[', '{']));
        let Some(row) = row.filter(|row| self.footer.admits(row, Separator::Absent, 1)) else {
            return Ok(false);
        };
        self.footer.push(self.tokens.line(), row)?;
        self.tokens.skip_line();
        Ok(true)
    }

    /// The number of an item in a plain list, unless that turns out to be one row of several.
    fn term(
        &mut self,
        item: &Item,
        delimiter: Delimiter,
        warnings: &mut Warnings,
    ) -> Result<Found, Error> {
        if delimiter != Delimiter::End && !self.delimiters.contains(&delimiter) {
            self.delimiters.push(delimiter);
        }
        let has = |delimiter| self.delimiters.contains(&delimiter);
        let is_wide = self.delimiters.iter().any(|&delimiter| delimiter != Delimiter::Semicolon);
        if is_wide && self.column.is_none() && (self.opened > 1 || has(Delimiter::Semicolon)) {
            return Err(Cause::SeveralColumns(Choices { by_name: false, all: true }).at(item.line));
        }
        // These are the pieces of `[1,000, 2,500]`.
        let word = item.word().unwrap_or_default();
        let is_group = word.len() == 3 && number::is_digits(word) && has(Delimiter::TightComma);
        if is_group && word.starts_with('0') {
            let error = number::Cause::Ambiguous(',').of(&format!(",{word}"));
            return Err(Cause::from(error).at(item.line));
        }
        if is_group && has(Delimiter::Comma) {
            warnings.report(Place::Line(item.line), &format!("…,{word}"), Warning::SeveralNumbers);
        }
        read(item, warnings)
    }

    /// The chosen cells of `row`, or all of a column that an object holds under one key.
    fn pick(&mut self, mut row: Vec<Item>, warnings: &mut Warnings) -> Result<Vec<Item>, Cause> {
        let keys: Option<Vec<&str>> = row.iter().map(|cell| cell.key.as_deref()).collect();
        let (column, keys) = (self.column.as_ref(), keys.unwrap_or_default());
        let Picked::One(index) = column::pick(column, row.len(), &keys, || are_numbers(&row))?
        else {
            let mut cells = Vec::new();
            row.into_iter().for_each(|item| item.flatten_into(&mut cells));
            return Ok(cells);
        };
        if column == Some(&Column::All) && row.len() > 1 {
            warnings.report(Place::Line(row[index].line), keys[index], Warning::NamedAll);
        }
        let (width, key) = (row.len(), &row[index].key);
        let is_named = key.as_deref().is_some_and(|key| !value::is_numeric(key));
        self.lone_row = (self.first_row.is_none() && width > 1 && !is_named).then(|| {
            let words: Vec<_> = row.iter().take(30).filter_map(Item::word).collect();
            Line { number: row[0].line, text: words.join(", ") }
        });
        let first = self.first_row.get_or_insert_with(|| RowShape { width, key: key.clone() });
        match self.column {
            Some(Column::Name(_) | Column::All) => {}
            _ if *key != first.key => return Err(Cause::OtherKeys),
            _ if key.is_none() && width != first.width => {
                return Err(Cause::Width { expected: first.width, found: width });
            }
            _ => {}
        }
        Ok(match row.swap_remove(index) {
            // pandas keys a column's cells by their index. Other keys are those of a row.
            Item { key: Some(_), body: Body::List(cells), .. }
                if cells.iter().all(|cell| cell.key.as_deref().is_none_or(value::is_numeric)) =>
            {
                cells
            }
            cell => vec![cell],
        })
    }
}

fn read(cell: &Item, warnings: &mut Warnings) -> Result<Found, Error> {
    let (word, place) = (cell.word().ok_or(Cause::Nested.at(cell.line))?, Place::Line(cell.line));
    value::read(&unwrapped(word), place, warnings).map_err(|cause| cause.at(cell.line))
}

/// Whether `--column all` can read `items`.
fn are_numbers(items: &[Item]) -> bool {
    items.iter().all(|item| match &item.body {
        Body::Word(word) => value::parse(&unwrapped(word)).is_ok(),
        Body::List(items) => are_numbers(items),
    })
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
