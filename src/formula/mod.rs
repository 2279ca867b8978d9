//! Claims such as `|M(x)| ≤ 0.5√x`, and comparing them rigorously with the values of a sum.
//!
//! A `claim` is cut into `tokens`, from which `statement` takes any left side and `parse` makes `steps`, and `print` writes those out again. `rough`
//! encloses their value in doubles, over a range of n or at one. Where that cannot decide, `precise` tries again in
//! rationals, which are exact where they can be, and `least` does so over the real x from n to n + 1. `compare` and
//! `ratio` draw the conclusions for M, and `inexact` for the other sums.

mod claim;
mod compare;
mod inexact;
mod least;
mod parse;
mod precise;
mod print;
mod ratio;
mod rough;
mod statement;
mod steps;
#[cfg(test)]
mod tests;
mod tokens;

pub use claim::Formula;
pub(crate) use compare::{Bound, Thresholds};
