//! The reader behind `get --input`: a column of numbers, a table, a list from another program, JSON
//! or a NumPy array.
//!
//! Everything in a file is blank, a comment, a reported heading, a number or an error. Where a
//! reading may not be the one meant, it comes with a warning.

mod cells;
mod column;
mod doubts;
mod error;
mod headings;
mod layout;
mod lines;
mod lists;
mod npy;
mod opening;
mod rows;
mod terms;
#[cfg(test)]
mod tests;
mod tokens;
mod tree;
mod value;

use std::io::{Cursor, Read};

pub use column::Column;
use doubts::Doubts;
pub use error::{Cause, Error};
use layout::Layout;
use lines::Lines;
use lists::Lists;
use opening::Opening;
use rows::Rows;
use value::Found;

enum Reader<R> {
    Table(Rows<R>, Layout),
    Terms(std::vec::IntoIter<Found>),
    Lists(Lists<R>),
    Array(npy::Array<R>),
    Ended,
}

/// Streams the numbers of a file with their places, and ends after the first error. `warn` hears of
/// each heading that is skipped, and of each reading that may not be the one meant.
pub fn numbers<'a>(
    source: impl Read,
    column: Option<&Column>,
    warn: impl FnMut(String) + 'a,
) -> Result<impl Iterator<Item = Result<Found, Error>>, Error> {
    let mut doubts = Doubts::<'a>::new(warn);
    let mut reader = open(source, column, &mut doubts)?;
    Ok(std::iter::from_fn(move || {
        let found = match &mut reader {
            Reader::Table(rows, layout) => layout.next(rows, &mut doubts),
            Reader::Terms(terms) => Ok(terms.next()),
            Reader::Lists(lists) => lists.next(&mut doubts),
            Reader::Array(array) => array.next(&mut doubts),
            Reader::Ended => Ok(None),
        };
        if !matches!(found, Ok(Some(_))) {
            reader = Reader::Ended;
        }
        found.transpose()
    }))
}

/// Reads as far as the header or the first number, to learn what kind of file this is.
fn open<R: Read>(
    mut source: R,
    column: Option<&Column>,
    doubts: &mut Doubts,
) -> Result<Reader<impl Read + use<R>>, Error> {
    let unreadable = |error| Cause::Io(error).at(1);
    // A first line typed at a prompt may have only two bytes, so more are read only if they must be.
    let mut start = Vec::new();
    source.by_ref().take(2).read_to_end(&mut start).map_err(unreadable)?;
    if start == npy::MAGIC[..2] {
        let rest = npy::MAGIC.len() as u64 - 2;
        source.by_ref().take(rest).read_to_end(&mut start).map_err(unreadable)?;
    }
    if start == npy::MAGIC {
        return Ok(Reader::Array(npy::Array::open(Cursor::new(start).chain(source), column)?));
    }
    let lines = Lines::new(Cursor::new(start).chain(source)).map_err(unreadable)?;
    let mut rows = Rows::new(lines);
    Ok(match opening::find(&mut rows, column, doubts)? {
        Opening::Table(layout) => Reader::Table(rows, layout),
        Opening::Terms => Reader::Terms(terms::read(&mut rows, doubts)?.into_iter()),
        Opening::List => Reader::Lists(Lists::new(rows.into_tokens(), column.cloned())),
        Opening::Empty => Reader::Ended,
    })
}
