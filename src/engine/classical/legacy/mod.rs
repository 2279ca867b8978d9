//! Finishes and merges the checkpoints and shards that mtable 0.1.0 began. No new work comes here, so
//! a newcomer can skip it.
//!
//! Those files are in the folded form, but on the wheel of 6 and with other terms at each position
//! of the near stages. The middle and far stages are the folded form's own.

mod job;
mod near;
mod shape;
#[cfg(test)]
mod tests;

pub(crate) use shape::Shape;
