//! The folded form, in O(x^(2/3)) time and O(x^(1/3)) space.
//!
//! With Σ′ over the integers coprime to 210, φ(t) their count up to t, y = x/k and κ ≈ √y,
//!
//! ```text
//! M(x) = Σ′ μ(k)·[e(y) − S1 − S2]     over k ≤ K,
//! S1   = Σ′ M(y/n)                    over K/k < n ≤ κ,
//! S2   = Σ′ μ(n)·H(y/n)               over n ≤ ν = y/(κ + 1),
//! H(t) = Σ μ(d)·(φ(t/d) − φ(κ))       over d | 210 with t/d > κ,
//! ```
//!
//! where e(y) is 0 from y = 210 on. docs/classical.md derives it.

mod alone;
pub(super) mod audit;
mod context;
mod cost;
mod job;
mod near;
mod shape;
mod shared;
mod tail;
#[cfg(test)]
pub(super) mod tests;
mod together;
mod tuning;

pub(super) use context::Context;
pub(super) use job::Folded;
pub(crate) use shape::{SMALLEST, Shape, Stage};
pub(crate) use together::Together;
pub(crate) use tuning::Tuning;
