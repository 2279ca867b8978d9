//! The only module that chooses between reading, sieving, factoring and computing.
//!
//! `api` and `wide` have the public calls. Values: `route` finds the cheapest way to one, from what is `known`,
//! `values` and `mobius` to a batch, and `subranges` to a `stream`. Questions about a range: `regions` says what
//! the envelope bounds, `far` does so where there is none, and a `walk` gives the rest. That is cut into `tasks`,
//! which a `sweep` opens, for `minmax` to search best first, or for `find` and `extrema` in an `ordered_scan`.
//! So do the figures of a paper: `stats`, `histogram` and `breaches`. A `checkpoint` keeps their work.

mod api;
mod best;
mod breaches;
mod checkpoint;
mod context;
mod cursor;
mod extrema;
mod far;
mod find;
mod histogram;
mod interval;
mod known;
mod list;
mod minmax;
mod mobius;
mod ordered_scan;
mod piece;
mod plan;
mod point;
mod ratio;
mod regions;
mod risk;
mod route;
mod squarefree;
mod stats;
mod stream;
mod subranges;
mod sweep;
mod tasks;
#[cfg(test)]
mod tests;
mod trust;
mod values;
mod walk;
mod wide;

pub use api::{Query, mobius, mobius_sum};
pub use best::Measure;
pub use breaches::{Breach, BreachAt};
pub use context::Function;
pub use far::Estimate;
pub(crate) use far::estimate_seconds;
pub use find::Level;
pub use stats::{Stats, StatsOf};
pub use stream::Stream;
pub use wide::Wide;
