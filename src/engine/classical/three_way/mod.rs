//! The three-way form, in O(x^(2/3)) time and O(√x) space, for x < 2^64.
//!
//! With Σ′ and M′ over the integers coprime to 210, M(x) = Σ μ(d)·M′(x/d) over d | 210, and
//! M′(z) = Σ′ μ(k)·μ(j) over k·j·n ≤ z. Sorting each triple into a ≤ b ≤ c, and summing c from a
//! table, leaves 0.078·x^(2/3) pairs. The pair (1, 1) gives 2·M′(z), so M′(z) is minus all the rest.
//! docs/classical.md derives it.

pub(super) mod audit;
mod dense;
mod edges;
mod job;
mod shape;
mod sparse;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use shape::Shape;
