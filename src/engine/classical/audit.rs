//! The kernels against their plain definitions, on samples of a run too long to repeat. Each
//! audit covers every form that can compute M(x).

#[cfg(test)]
pub(crate) use super::sample::DAMAGE_TILES;
pub(crate) use super::sample::Sample;
use super::{folded, three_way};
use crate::base::error::Result;
use crate::sieve::Sieve;

/// The lookups in blocks and the grouped tail, over a stand-in for M.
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
