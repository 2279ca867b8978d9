//! The smooth M in place of the sieve, where no table serves. docs/far.md has the method.
//!
//! A `zoom` passes the `line` again and again, each time higher and for fewer points. Each pass gives bounds
//! on M for some `spans`, and those that cannot matter to the question's `goal` are closed. Its `outlook`
//! says when to stop. What is left is sieved from `anchors`: exact values, which may have a `shared` line.
//! One low pass alone gives an `estimate`.

mod anchors;
mod estimate;
mod goal;
mod line;
mod meter;
mod outlook;
mod shared;
mod spans;
#[cfg(test)]
mod tests;
mod zoom;

pub(super) use anchors::Anchors;
pub use estimate::Estimate;
pub(crate) use estimate::estimate_seconds;
pub(super) use estimate::estimates;
pub(super) use goal::Goal;
pub(super) use zoom::{Lead, Zoom};
