//! The sieve at heights where no thread can keep a place for every prime up to the root.
//!
//! A `slab` has the multiples of its huge primes set in one array, through `regions`, and threads share
//! that `work`. `marking` finds them for primes that are generated afresh, and `walk` for the largest
//! factors, an `arc` at a time, if they are `rough`. `route` divides the factors between those two, and `budget`
//! fits slabs to memory.

mod arc;
mod budget;
mod marking;
mod regions;
mod rough;
mod route;
mod slab;
#[cfg(test)]
mod tests;
mod walk;
mod work;

pub(crate) use budget::{Budget, NOMINAL_THREADS, is_wide, seconds_each, starting_a_slab};
pub(crate) use slab::Slab;
