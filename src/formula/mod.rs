//! Formulas in n, such as `0.5*sqrt(n)`, and comparing them rigorously with integers.
//!
//! `parse` makes `steps`. `rough` encloses their value in doubles, over a range of n or at one. Where that
//! cannot decide, `precise` tries again in rationals, which are exact where they can be.

mod compare;
mod parse;
mod precise;
mod rough;
mod steps;
#[cfg(test)]
mod tests;

pub use compare::Formula;
pub(crate) use compare::Thresholds;
