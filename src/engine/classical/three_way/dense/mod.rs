//! The dense stage: the pairs a < b whose t = x/ab is at most T, at one lookup for all 16 divisors.
//!
//! A pair has the divisors with d·a·b² ≤ x, which make a piece. With F and M summed over those, its term is
//! μ(a)μ(b)·F(t) + (μ(a) + μ(b))·M(t).
//!
//! `stage` cuts the t into blocks, and `block` tabulates F and M over one for each piece. `pass`
//! looks every pair up there, by one of two kernels: `shared`, which works on `rows` of b, or
//! `singly`. `tally` adds up the results. The lookups are bound by the cache, so all pairs read one
//! table.

mod block;
mod pass;
mod rows;
mod shared;
mod singly;
mod stage;
mod tally;

pub(super) use block::{Block, LONGEST as LONGEST_BLOCK};
pub(super) use pass::{sharing_windows, sum as sum_block};
pub(super) use stage::sum;
