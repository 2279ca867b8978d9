//! The Helfgott–Thompson engine, in about x^(3/5) time.
//!
//! With u = ⌊√x⌋, M(x) = 2·M(u) − Σ μ(m)·μ(n)·⌊x/mn⌋ over m, n ≤ u. The double sum splits at v into
//! the non-free part (`divisors`) and the `free` part, which is cut into bands of m and strips of n,
//! each summed by `tile` or by `direct`. No summation code is shared with the classical engine.

mod context;
mod direct;
mod divisors;
mod free;
mod job;
mod rows;
mod shape;
#[cfg(test)]
mod tests;
mod tile;

pub(super) use shape::Shape;
