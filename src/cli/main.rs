//! The `mtable` command.

mod number;

fn main() {}
