//! The three-way form, in O(x^(2/3)) time.
//!
//! With Σ′ and M′ over the integers coprime to 210, M(x) = Σ μ(d)·M′(x/d) over d | 210, and
//! M′(z) = Σ′ μ(k)·μ(j) over k·j·n ≤ z. Sorting each triple into a ≤ b ≤ c, and summing c from a
//! table, leaves 0.078·x^(2/3) pairs. The pair (1, 1) gives 2·M′(z), so M′(z) is minus all the rest.
//! docs/classical.md derives it.
//!
//! It needs μ up to a few times √x. A `shape` either holds all of that, or *streams*: it holds μ up
//! to a few hundred times x^(1/3), and sieves a `window` wherever it needs more. It then takes the
//! t in *legs*, for each of which all threads share the same windows.
//!
//! `gpu` has the dense pairs and the missing pairs again, for a GPU.

pub(super) mod audit;
mod cost;
mod dense;
mod edges;
mod gpu;
mod job;
mod lanes;
mod missing;
mod shape;
mod sparse;
mod tables;
#[cfg(test)]
mod tests;
mod window;

pub(crate) use shape::Shape;
