//! The `mtable` command.

mod input;
mod number;
mod rows;

fn main() {}
