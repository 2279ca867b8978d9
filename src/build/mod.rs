//! Writing a table: plan, sieve, commit, resume, extend, shard, merge and mend.

mod advance;
mod append;
mod cells;
mod cost;
mod lower;
pub(crate) mod mend;
mod merge;
mod plan;
mod request;
mod resolve;
mod rewind;
mod run;
pub(crate) mod scan;
mod seed;
mod shards;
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
pub use shards::merge;
pub use skim::Census;
pub(crate) use witness::Oracle;
pub(crate) use workshop::{Activity, PartialFolder};
