//! The only module that chooses between reading, sieving, factoring and computing.
//!
//! A `question` is a value. Its kind, a file of `answers/` or `values/`, prices the work, and then does it.
//!
//! | Folder | Job |
//! | --- | --- |
//! | `sources/` | Each source of bounds on M: a table, the smooth M, enclosures, and the sieve, which has none. |
//! | `route/` | Cuts a range into parts, gives each a source, and follows them in order. |
//! | `opening/` | Reads or sieves the parts that the bounds leave open, as parallel tasks. |
//! | `answers/` | Each kind of question about a range: which bounds it must see inside, and what it keeps of them. |
//! | `sums/` | m and m̌, as changes of level for M. |
//! | `values/` | M and μ at given arguments, by the cheapest way. |
//!
//! A `Query` holds the `context`: the table, the engine, what is `known`, and the `checkpoint`. `api` has its calls.

mod answers;
mod api;
mod checkpoint;
mod context;
mod estimate;
mod interval;
mod known;
mod list;
mod measure;
mod meter;
mod methods;
mod opening;
mod plan;
mod point;
mod question;
mod risk;
mod route;
mod sources;
mod sums;
#[cfg(test)]
mod tests;
mod trust;
mod values;

pub use answers::{
    BestConstant, Breach, EnclosedRow, Enclosure, Extreme, Integrals, Level, Proof, ProofList,
    ProvedLine, Shares, Stats, Which,
};
pub use api::{mobius, mobius_sum};
pub use context::{Function, Query};
pub use estimate::Estimate;
pub(crate) use estimate::estimate_seconds;
pub use list::List;
pub use measure::{Measure, RATIOS_FROM};
pub use methods::{Method, Part};
pub use question::{Kind, Question};
pub use values::stream::Stream;

/// The kinds of [`Question`]. Its constructors choose one, so they need naming only to deserialise a question.
pub mod kind {
    pub use super::answers::kinds::*;
    pub use super::estimate::Estimates;
    pub use super::values::kinds::*;
}
