//! The only module that chooses between reading, sieving, factoring and computing.
//!
//! `api` has the public calls. Values: `route` finds the cheapest way to one, `values` and `mobius` to a
//! batch, and `subranges` to a `stream`. Questions about a range: `regions` says what the envelope bounds,
//! and `tasks` and `sweep` open the rest, for `minmax` to search best first, or for `find` and `extrema`
//! in an `ordered_scan`. So do the figures of a paper: `stats`, `histogram` and `breaches`.

mod api;
mod best;
mod breaches;
mod context;
mod cursor;
mod extrema;
mod find;
mod histogram;
mod interval;
mod list;
mod minmax;
mod mobius;
mod ordered_scan;
mod plan;
mod regions;
mod route;
mod squarefree;
mod stats;
mod stream;
mod subranges;
mod sweep;
mod tasks;
#[cfg(test)]
mod tests;
mod values;

pub use api::{Query, mobius, mobius_sum};
pub use best::Measure;
pub use breaches::Breach;
pub use context::Function;
pub use find::Level;
pub use plan::QueryPlan;
pub use stats::Stats;
pub use stream::Stream;
