//! When a range is factored and not sieved.
//!
//! Sieving near n begins with a visit to every prime up to √n, however short the range is. Factoring has
//! no such set-up, but costs far more for each integer. So a range is factored if all of it would be
//! done before the sieve had started.

use super::tuning::Tuning;
use super::wide::{is_wide, starting_a_slab};
use crate::cost::costs;

/// Whether to factor `len` integers that end at `n`, and not to start a run over them.
pub(super) fn factors_a_run(tuning: Tuning, n: u128, len: u128) -> bool {
    tuning.may_factor && len as f64 * costs::factoring(n) < costs::starting_a_run(n)
}

/// The same where the wide sieve may serve too, whose walk starts sooner than a run does.
pub(super) fn factors_a_slab(tuning: Tuning, n: u128, len: u128) -> bool {
    factors_a_run(tuning, n, len)
        && (!is_wide(n) || len as f64 * costs::factoring(n) < starting_a_slab(n, len))
}

/// Whether a [`Scanner`](super::Scanner) with memory to spare factors `len` integers that end at `n`.
pub(crate) fn is_factored(n: u128, len: u128) -> bool {
    factors_a_slab(Tuning::default(), n, len)
}
