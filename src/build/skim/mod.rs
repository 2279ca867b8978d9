//! Skimming the sparse tier: checkpoints from one pass over the wheel of 210, and events from the few
//! cells whose bounds allow one. docs/skim.md has the theory.
//!
//! A `pass` makes pending sums, which `pending` keeps. Then `settle` adds them up, `triage` picks the busy
//! cells and `busy` sieves those. `share` makes the sums in a round of their own, for shards.

mod busy;
mod census;
mod pass;
mod pending;
mod settings;
mod settle;
mod share;
#[cfg(test)]
mod tests;
mod triage;
mod work;

pub use census::Census;
pub(super) use settings::Settings;
pub(super) use share::Share;
pub(super) use work::{Skim, memory};
