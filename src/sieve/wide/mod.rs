//! The sieve at heights where no thread can keep a place for every prime up to the root.
//!
//! A `stretch` has its huge primes generated afresh and marked, by `marking`, in one array that all
//! threads share through `regions`. `budget` fits stretches to memory, and `sum` adds up μ over them.

mod budget;
mod marking;
mod regions;
mod stretch;
mod sum;
#[cfg(test)]
mod tests;

pub(crate) use budget::Budget;
pub(crate) use stretch::Stretch;
pub(crate) use sum::{wide_seconds, wide_sum};
