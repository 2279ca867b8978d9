//! μ of the last few integers up to x, by factoring them. No sieve has a part in it.
//!
//! With its prime factors up to ∛x removed, an integer is 1, p, p² or pq. A square root and a
//! proof of primality tell these apart.

use crate::base::error::Result;
use crate::base::options::Options;
use crate::cost::costs;
use crate::plain::meter::Meter;
use crate::sieve::is_prime;

/// Trial divisors in one task, which is how often a cancellation is seen.
const DIVISORS_PER_TASK: u64 = 1 << 20;
const COFACTORS_PER_TASK: usize = 256;

/// μ(x − r + 1), ..., μ(x), for r ≤ x ≤ 10^26.
///
/// Takes O(∛x + r log x) time and O(r log x) memory.
pub(crate) fn last_mu(x: u128, r: usize, options: &Options) -> Result<Vec<i8>> {
    assert!(r as u128 <= x, "cannot factor the last {r} integers up to {x}");
    let meter = Meter::new(core_seconds(x, r), options);
    let first = x + 1 - r as u128;
    let mut cofactors: Vec<u128> = (first..=x).collect();
    let mut mu = vec![1i8; r];
    // The divisors rise, so the primes of a composite one have been divided out before it is tried.
    for divisor in small_divisors(x, r, &meter)? {
        for i in (0..r - (x % divisor) as usize).rev().step_by(divisor as usize) {
            let mut exponent = 0;
            while cofactors[i].is_multiple_of(divisor) {
                cofactors[i] /= divisor;
                exponent += 1;
            }
            mu[i] *= match exponent {
                0 => 1,
                1 => -1,
                _ => 0,
            };
        }
    }
    let tasks = mu.chunks_mut(COFACTORS_PER_TASK).zip(cofactors.chunks(COFACTORS_PER_TASK));
    let task = |(mu, cofactors): (&mut [i8], &[u128])| {
        for (mu, &cofactor) in mu.iter_mut().zip(cofactors).filter(|(mu, _)| **mu != 0) {
            *mu *= cofactor_mu(cofactor);
        }
        meter.advance(costs::PRIMALITY_TEST * cofactors.len() as f64)
    };
    meter.pool()?.map_in_order(tasks, task, Ok)?;
    Ok(mu)
}

/// The core-seconds that [`last_mu`] takes, roughly.
pub(crate) fn core_seconds(x: u128, r: usize) -> f64 {
    costs::TRIAL_DIVISOR * divisor_bound(x) as f64 + costs::PRIMALITY_TEST * r as f64
}

/// An integer above ∛x, with room for the rounding of the root.
fn divisor_bound(x: u128) -> u64 {
    (x as f64).cbrt() as u64 + 2
}

/// In order, every prime up to ∛x that divides one of the last r integers, and some composites.
fn small_divisors(x: u128, r: usize, meter: &Meter) -> Result<Vec<u128>> {
    let bound = divisor_bound(x);
    let search = |task: u64| {
        let from = (task * DIVISORS_PER_TASK).max(2);
        let end = ((task + 1) * DIVISORS_PER_TASK).min(bound);
        let divisors: Vec<u128> = (from..end)
            .filter(|&d| d <= 3 || matches!(d % 6, 1 | 5))
            .map(u128::from)
            .filter(|&d| x % d < r as u128)
            .collect();
        meter.advance(costs::TRIAL_DIVISOR * (end - from) as f64).map(|()| divisors)
    };
    Ok(meter.pool()?.collect(0..bound.div_ceil(DIVISORS_PER_TASK), search)?.concat())
}

/// μ(n), for n with at most two prime factors.
fn cofactor_mu(n: u128) -> i8 {
    match n {
        1 => 1,
        _ if n.isqrt().pow(2) == n => 0,
        _ if is_prime(n) => -1,
        _ => 1,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plain;

    fn mu(x: u128, r: usize) -> Vec<i8> {
        last_mu(x, r, &Options::new()).unwrap()
    }

    #[test]
    fn matches_the_plain_sieve() {
        for x in 0..400 {
            assert_eq!(mu(x.into(), x as usize), plain::mu(1, x), "x = {x}");
        }
        for x in [1009u64.pow(3), 1000003u64.pow(2), 10u64.pow(13)] {
            assert_eq!(mu(x.into(), 2000), plain::mu(x - 1999, x), "x = {x}");
        }
    }

    #[test]
    fn windows_match_factorisation_in_pari() {
        // The sums of μ and of kμ, for the kth integer of the window.
        for (x, r, expected) in [
            (18446744073709552116, 1000, (25, 13986)),
            (100000000000000000000000000, 1000, (9, 7806)),
        ] {
            let terms = mu(x, r).into_iter().map(i64::from).zip(1..);
            assert_eq!(terms.fold((0, 0), |(a, b), (mu, k)| (a + mu, b + k * mu)), expected);
        }
    }

    #[test]
    fn a_strong_pseudoprime_has_two_factors() {
        for n in [2047, 318665857834031151167461, 3317044064679887385961981] {
            assert_eq!(cofactor_mu(n), 1, "{n}");
        }
    }

    #[test]
    fn cancels() {
        let options = Options::new().cancel(std::sync::Arc::new(true.into()));
        let error = last_mu(10u128.pow(26), 1000, &options).unwrap_err();
        assert_eq!(error.kind(), crate::ErrorKind::Cancelled);
    }
}
