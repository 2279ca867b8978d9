//! The skim: sums of μ over the integers coprime to 210, with bounds on the running sum.
//!
//! A *row* is 210 consecutive integers. Each of the 48 residue classes coprime to 210 is sieved
//! alone: a prime p hits it in every p-th row. Every class adds its μ to one byte for each row.
//! `starts` finds the primes' first hits, `strides`, `tally` and `patterns` note them, and `run`
//! adds up the rows.

mod pass;
mod patterns;
mod run;
mod starts;
mod strides;
mod tally;
#[cfg(test)]
mod tests;
mod wheel;

pub(crate) use pass::{LIMIT, good_run, memory};
