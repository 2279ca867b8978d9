//! The `mtable` command.

mod input;
mod number;

fn main() {}
