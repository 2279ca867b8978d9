//! The sieve at heights where no thread can keep a place for every prime up to the root.
//!
//! The range is cut into *slabs*. All threads first mark the multiples of a `slab`'s huge primes in
//! one shared array, and each then sieves a part of it with the smaller primes.
//!
//! `work` shares the marking out, and `regions` sorts the marks on their way to the array.
//! `marking` finds them for primes that are generated afresh. `walk` finds them for the largest
//! factors, prime or not, an `arc` at a time, and `rough` spares those with a small prime. `route`
//! divides the factors between the two ways, and `budget` fits slabs to memory.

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
