//! M at every distinct ⌊x/k⌋, in O(x^(2/3)) time. docs/figures.md derives it.
//!
//! It works with M′, the sum of μ over the integers coprime to 6, and changes to M at the end. `run` sieves
//! M′ at the smaller quotients, and `sums` finds it at each of the rest from those below it.

mod rows;
mod run;
mod sums;
#[cfg(test)]
mod tests;

pub use rows::Quotients;
pub(crate) use run::{price, quotients};
