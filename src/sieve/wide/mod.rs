//! The sieve at heights where no thread can keep a place for every prime up to the root.
//!
//! A `span` has its huge primes generated afresh. Threads share that `work`, and `marking` sets their
//! multiples in one array, through `regions`. `budget` fits spans to memory.

mod budget;
mod marking;
mod regions;
mod span;
#[cfg(test)]
mod tests;
mod work;

pub(crate) use budget::{Budget, NOMINAL_THREADS, is_wide, seconds_each};
pub(crate) use span::WideSpan;
