//! The smooth M as a source, where no table serves. docs/far.md has the method.
//!
//! A `zoom` passes the `line` again and again, each time higher and for fewer points. Each pass gives estimated
//! bounds on M for some `spans`, and those that cannot matter to the question's `goal` are closed. Its `outlook`
//! says when to stop. What is left is sieved from `anchors`: values of M, which may have a `shared` line.

pub(crate) mod anchors;
mod goal;
pub(crate) mod line;
mod outlook;
mod shared;
pub(crate) mod spans;
#[cfg(test)]
mod tests;
mod zoom;

pub(crate) use zoom::{Smooth, take_over};
