//! μ by factoring, for ranges too short to repay a visit to every prime up to their root.
//!
//! Small primes are sieved out. What is left is split only as far as μ needs, by `split` and
//! `curve`, and `primality` proves each prime.

mod curve;
mod modulus;
mod primality;
mod split;
#[cfg(test)]
mod tests;

use modulus::Modulus;
pub(crate) use primality::is_prime;
#[cfg(test)]
pub(super) use primality::prime_factors;

use super::primes::Primes;
use super::tuning::WIDE_LIMIT;

/// The integers that are sieved together.
const CHUNK: usize = 1 << 12;

/// Writes μ(first), μ(first + 1), ..., taking μ(0) as 0.
pub(crate) fn factored(first: u128, out: &mut [i8]) {
    out.fill(1);
    multiply_by_mobius(first, out);
}

/// Multiplies each of `values` by μ of its integer. A 0 costs almost nothing.
pub(super) fn multiply_by_mobius(first: u128, values: &mut [i8]) {
    assert!(first + values.len() as u128 <= WIDE_LIMIT + (1 << 20));
    for (values, first) in values.chunks_mut(CHUNK).zip((first..).step_by(CHUNK)) {
        let (len, last) = (values.len() as u64, first + values.len() as u128);
        // A prime costs one division for the whole chunk, and those past the cube root save little.
        let bound = (len << 10).min(2 << (last.ilog2() / 3)).max(1 << 10);
        let bound = bound.min(2 << (last.ilog2() / 2)).max(2);
        let mut rests: Vec<u128> = (first..last).collect();
        if first == 0 {
            values[0] = 0;
        }
        for prime in std::iter::once(2).chain(Primes::up_to(bound).between(2, bound)) {
            let (mut at, wide) = (prime - (first % u128::from(prime)) as u64, u128::from(prime));
            at -= if at == prime { prime } else { 0 };
            while at < len {
                let (value, rest) = (&mut values[at as usize], &mut rests[at as usize]);
                if *value != 0 {
                    *rest /= wide;
                    *value = if rest.is_multiple_of(wide) { 0 } else { -*value };
                }
                at += prime;
            }
        }
        for (value, rest) in values.iter_mut().zip(rests).filter(|(value, _)| **value != 0) {
            *value *= rough_mobius(rest, bound.into());
        }
    }
}

/// μ of an `n` whose primes are all above `bound`.
fn rough_mobius(n: u128, bound: u128) -> i8 {
    if n == 1 {
        1
    } else if n <= bound.pow(2) || is_prime(n) {
        -1
    } else if n <= bound.pow(3) {
        i8::from(n.isqrt().pow(2) != n)
    } else {
        let part = split::divisor(n);
        match Modulus::new(part).gcd(n / part) {
            1 => rough_mobius(part, bound) * rough_mobius(n / part, bound),
            _ => 0,
        }
    }
}
