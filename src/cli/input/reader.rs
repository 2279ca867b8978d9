//! Tells what kind of file the input is, and streams its numbers.

use std::io::{Cursor, Read};

use super::column::Column;
use super::error::{Cause, Error, Place};
use super::lines::Lines;
use super::lists::Lists;
use super::preamble::{self, Content};
use super::rows::Rows;
use super::table::Table;
use super::value::Found;
use super::warnings::Warnings;
use super::{npy, terms};

enum Reader<R> {
    Table(Table<R>),
    Terms(std::vec::IntoIter<Found>),
    Lists(Lists<R>),
    Array(npy::Array<R>),
    Ended,
}

/// Streams the numbers of a file with their places, and ends after the first error. `warn` hears of
/// each line of words that is skipped, and of each reading that may not be the one meant.
pub fn numbers<'a>(
    source: impl Read,
    column: Option<&Column>,
    warn: impl FnMut(String) + 'a,
) -> Result<impl Iterator<Item = Result<(Place, u128), Error>>, Error> {
    let mut warnings = Warnings::<'a>::new(warn);
    let mut reader = open(source, column, &mut warnings)?;
    Ok(std::iter::from_fn(move || {
        let found = match &mut reader {
            Reader::Table(table) => table.next(&mut warnings),
            Reader::Terms(terms) => Ok(terms.next()),
            Reader::Lists(lists) => lists.next(&mut warnings),
            Reader::Array(array) => array.next(&mut warnings),
            Reader::Ended => Ok(None),
        };
        if !matches!(found, Ok(Some(_))) {
            reader = Reader::Ended;
        }
        Some(found.transpose()?.map(|Found { place, value }| (place, value)))
    }))
}

/// Reads as far as the header or the first number, to learn what kind of file this is.
fn open<R: Read>(
    mut source: R,
    column: Option<&Column>,
    warnings: &mut Warnings,
) -> Result<Reader<impl Read + use<R>>, Error> {
    let unreadable = |error| Cause::Io(error).at(1);
    // A first line typed at a prompt may have only two bytes, so more are read only if they must be.
    let mut start = Vec::new();
    source.by_ref().take(2).read_to_end(&mut start).map_err(unreadable)?;
    if start == npy::MAGIC[..2] {
        let rest = npy::MAGIC.len() as u64 - 2;
        source.by_ref().take(rest).read_to_end(&mut start).map_err(unreadable)?;
    }
    let is_array = start == npy::MAGIC;
    let source = Cursor::new(start).chain(source);
    if is_array {
        return Ok(Reader::Array(npy::Array::open(source, column, warnings)?));
    }
    let mut rows = Rows::new(Lines::new(source).map_err(unreadable)?);
    Ok(match preamble::read(&mut rows, column, warnings)? {
        Content::Table(layout) => Reader::Table(Table::new(rows, layout)),
        Content::Terms => Reader::Terms(terms::read(&mut rows, column, warnings)?.into_iter()),
        Content::List => Reader::Lists(Lists::new(rows.into_tokens(), column.cloned())),
        Content::Empty => Reader::Ended,
    })
}
