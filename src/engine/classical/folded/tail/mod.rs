//! The terms of S1 with arguments above every ν, grouped by m = k·n.
//!
//! They are Σ′ a(m)·M(x/m) over m > K, where a(m) = Σ μ(k) over k | m with k ≤ K. The lookups form
//! one rising stream. A unit finds only M(t) − M(t₀), where t₀ is its start. It returns the coefficient
//! of the missing M(t₀) too, and the units before it supply that value when they are joined.

mod far;
mod middle;
mod terms;

pub(super) use far::far;
pub(super) use middle::middle;
pub(super) use terms::footprint;
