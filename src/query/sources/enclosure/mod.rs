//! Enclosures as a source: proved bounds on M from the critical line. docs/enclosures.md has the method.
//!
//! A `pass` runs one line of `proof/` for a band of n. A `lead` makes passes while they save time, and sieves what they
//! leave open. Its `outlook` chooses each margin by estimates of M, which bear on the time and never on a bound.

mod lead;
mod outlook;
pub(crate) mod pass;
#[cfg(test)]
mod tests;

pub(crate) use lead::Enclosures;
