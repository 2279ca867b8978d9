//! The only module that chooses between reading, sieving, factoring and computing.
//!
//! Values: `plan` finds the cheapest way to one, `values` and `mobius` to a batch, and `legs` to a
//! `stream`. Questions about a range: `regions` says what the envelope bounds, `tasks` and `piece`
//! open the rest, and `minmax` searches best first, while `find` and `extrema` take a `tour` in order.

mod best;
mod extrema;
mod find;
mod legs;
mod list;
mod minmax;
mod mobius;
mod piece;
mod plan;
mod regions;
mod request;
mod run;
mod span;
mod stream;
mod tasks;
#[cfg(test)]
mod tests;
mod tour;
mod values;

pub use best::Measure;
pub use find::Level;
pub use mobius::{mobius, mobius_sum};
pub use request::{Function, Query};
pub use stream::Stream;
