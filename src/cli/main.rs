//! The `mtable` command.

fn main() {}
