//! The numbers in brackets: one list, a list of rows, or a row on each line.

use std::io::Read;

use super::column::{self, Column};
use super::doubts::{Doubt, Doubts};
use super::error::{Cause, Error, Place};
use super::tokens::{Token, Tokens};
use super::tree::{Body, Item, Joint, List};
use super::value::{self, Found};
use crate::number;

pub struct Lists<R> {
    tokens: Tokens<R>,
    column: Option<Column>,
    /// The outermost list, while inside one.
    list: Option<List>,
    /// How many outermost lists have been opened.
    opened: u64,
    /// Cells that were picked and not yet given.
    cells: std::vec::IntoIter<Item>,
    /// The width of the first row, and the key picked in it.
    first_row: Option<(usize, Option<String>)>,
    /// The only row so far, if it may be a list that `--column` should have left alone.
    lone_row: Option<(Place, String)>,
    /// What has come between numbers that stand in an outermost list.
    joints: Vec<Joint>,
}

impl<R: Read> Lists<R> {
    pub fn new(tokens: Tokens<R>, column: Option<Column>) -> Self {
        let (cells, joints) = (Vec::new().into_iter(), Vec::new());
        Self {
            tokens,
            column,
            list: None,
            opened: 0,
            cells,
            first_row: None,
            lone_row: None,
            joints,
        }
    }

    pub fn next(&mut self, doubts: &mut Doubts) -> Result<Option<Found>, Error> {
        loop {
            if let Some(cell) = self.cells.next() {
                return read(&cell, doubts).map(Some);
            }
            let Some(list) = &mut self.list else {
                match self.tokens.next()? {
                    Some(Token::Mark(',' | ';')) => {}
                    Some(token) => {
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
                Item { key: None, .. } if self.column.is_none() => {
                    let joint = list.joint;
                    return self.term(&item, joint, doubts).map(Some);
                }
                first => list.row(first, &mut self.tokens)?,
            };
            self.cells = self.pick(row).map_err(|cause| cause.at(line))?.into_iter();
        }
        if let Some((place, row)) = self.lone_row.take() {
            doubts.raise(place, &row, Doubt::OneRow);
        }
        Ok(None)
    }

    /// The number of an item in a plain list, unless that turns out to be one row of several.
    fn term(&mut self, item: &Item, joint: Joint, doubts: &mut Doubts) -> Result<Found, Error> {
        if joint != Joint::End && !self.joints.contains(&joint) {
            self.joints.push(joint);
        }
        let has = |joint| self.joints.contains(&joint);
        let is_wide = self.joints.iter().any(|&joint| joint != Joint::Semicolon);
        if is_wide && (self.opened > 1 || has(Joint::Semicolon)) {
            return Err(Cause::SeveralColumns.at(item.line));
        }
        // These are the pieces of `[1,000, 2,500]`.
        let word = item.word().unwrap_or_default();
        let is_group = word.len() == 3 && number::is_digits(word) && has(Joint::TightComma);
        if is_group && word.starts_with('0') {
            let error = number::Cause::Ambiguous(',').of(&format!(",{word}"));
            return Err(Cause::from(error).at(item.line));
        }
        if is_group && has(Joint::Comma) {
            doubts.raise(Place::Line(item.line), &format!("…,{word}"), Doubt::SeveralNumbers);
        }
        read(item, doubts)
    }

    /// The chosen cell of `row`, or all of a column that an object holds under one key.
    fn pick(&mut self, mut row: Vec<Item>) -> Result<Vec<Item>, Cause> {
        let keys: Option<Vec<&str>> = row.iter().map(|cell| cell.key.as_deref()).collect();
        let index = column::pick(self.column.as_ref(), row.len(), &keys.unwrap_or_default())?;
        let (width, key) = (row.len(), &row[index].key);
        let is_named = key.as_deref().is_some_and(|key| !value::is_numeric(key));
        self.lone_row = (self.first_row.is_none() && width > 1 && !is_named).then(|| {
            let words: Vec<_> = row.iter().take(30).filter_map(Item::word).collect();
            (Place::Line(row[0].line), words.join(", "))
        });
        let (first_width, first_key) = self.first_row.get_or_insert_with(|| (width, key.clone()));
        match self.column {
            Some(Column::Name(_)) => {}
            _ if key != first_key => return Err(Cause::OtherKeys),
            _ if key.is_none() && width != *first_width => {
                return Err(Cause::Width { expected: *first_width, found: width });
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

fn read(cell: &Item, doubts: &mut Doubts) -> Result<Found, Error> {
    let (word, place) = (cell.word().ok_or(Cause::Nested.at(cell.line))?, Place::Line(cell.line));
    // Mathematica writes 1.5e9 as `1.5*^9`.
    let value = value::read(&unwrapped(word).replace("*^", "e+"), place, doubts);
    Ok((place, value.map_err(|cause| cause.at(cell.line))?))
}

/// The 39 of `np.int64(39)`, `mpz(39)` or R's `39L`.
fn unwrapped(word: &str) -> &str {
    let is_type = |name: &str| {
        let name = name.trim_start_matches("np.").trim_end_matches(|c: char| c.is_ascii_digit());
        ["int", "uint", "float", "mpz", "Integer"].contains(&name)
    };
    let call = word.strip_suffix(')').and_then(|word| word.split_once('('));
    let inner = call.filter(|(name, _)| is_type(name)).map(|(_, inner)| inner);
    inner.or(word.strip_suffix('L').filter(|digits| number::is_digits(digits))).unwrap_or(word)
}
