//! The classical engine, in O(x^(2/3)) time. docs/classical.md derives it.
//!
//! It has two forms, `folded` and `three_way`, and takes the cheaper. Both sum over pairs of integers
//! on the wheel of 210. They share the sums of `s2`, and the ways to find a quotient in `tile` and `index`.

pub(crate) mod audit;
pub(super) mod folded;
mod index;
pub(super) mod legacy;
mod pieces;
mod s1;
mod s2;
mod sample;
mod steps;
pub(super) mod three_way;
mod tile;
