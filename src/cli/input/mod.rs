//! The reader behind `--input`: a column of numbers, a table, a list from another program, JSON or a
//! NumPy array.
//!
//! Everything in a file is blank, a comment, a table's decoration, a reported heading or closing
//! remark, a number or an error. Where a reading may not be the one meant, it comes with a warning.
//!
//! `reader` hands a file to `npy`, or as `lines` to `preamble`. That finds where the data starts, and
//! whether `table`, `terms` or `lists` should read it. Each gives its numbers to a `request`.

mod cells;
mod column;
mod decoration;
mod dtype;
mod error;
mod footer;
mod headings;
mod items;
mod layout;
mod lines;
mod lists;
mod npy;
mod preamble;
mod reader;
mod request;
mod table;
mod tabular;
mod terms;
#[cfg(test)]
mod tests;
mod value;

pub use column::Column;
pub use error::Error;
pub use reader::read;
pub use request::Request;
