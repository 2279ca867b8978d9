//! The inner loops of both forms against their plain definitions. A run at a large x is too long to
//! repeat, so they are compared on samples of its terms.

#[cfg(test)]
pub(crate) use super::sample::DAMAGE_TILES;
pub(crate) use super::sample::Sample;
use super::{folded, three_way};
use crate::base::error::Result;
use crate::sieve::Sieve;

/// Samples of the sums that look M up: S1 and its tail in the folded form, and the dense pairs in
/// the three-way form. A made-up function stands in for M, which would take too long to find.
pub(crate) fn s1(x: u128, sieve: Sieve) -> Result<Vec<Sample>> {
    let mut samples = folded::audit::s1(x, sieve.backend);
    samples.extend(three_way::audit::dense(x, sieve.backend));
    samples.extend(folded::audit::tail(x, sieve)?);
    Ok(samples)
}

/// The sums over μ(j). `plain_mobius` gives μ over an inclusive range, apart from the main sieve.
pub(crate) fn s2(x: u128, sieve: Sieve, plain_mobius: impl Fn(u64, u64) -> Vec<i8>) -> Vec<Sample> {
    let mut samples = folded::audit::s2(x, sieve, &plain_mobius);
    samples.extend(three_way::audit::sparse(x, sieve.backend, &plain_mobius));
    samples
}
