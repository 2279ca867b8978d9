//! The reader behind `get --input`: a column of numbers, a table, a list from another program, JSON
//! or a NumPy array.
//!
//! Everything in a file is blank, a comment, a table's decoration, a reported heading or closing
//! remark, a number or an error. Where a reading may not be the one meant, it comes with a warning.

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
mod markup;
mod npy;
mod preamble;
mod reader;
mod rows;
mod table;
mod tabular;
mod terms;
#[cfg(test)]
mod tests;
mod tokens;
mod value;
mod warnings;

pub use column::Column;
pub use error::{Cause, Error};
pub use reader::numbers;
