//! Writing a table: plan, sieve, commit, resume, extend, shard, merge and mend.

mod advance;
mod append;
mod cells;
mod cost;
mod lower;
pub(crate) mod mend;
pub(crate) mod merge;
mod plan;
mod request;
mod resolve;
mod rewind;
mod run;
pub(crate) mod scan;
mod skim;
mod store;
mod task;
#[cfg(test)]
pub(crate) mod tests;
mod witness;
mod workshop;

pub(crate) use advance::Pace;
pub use plan::Plan;
pub use request::Build;
pub use skim::Census;
pub(crate) use witness::Oracle;
pub(crate) use workshop::{Activity, Workshop};
