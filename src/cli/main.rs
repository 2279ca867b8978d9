//! The `mtable` command.

mod chart;
mod input;
mod number;
mod rows;

fn main() {}
