//! A segmented Möbius sieve, written to be obviously right. It vouches for the main sieve, so it
//! must share nothing with it.

pub(crate) mod meter;
pub(crate) mod parity;

/// Integers searched for primes at a time.
const PRIME_SEGMENT: u64 = 1 << 16;

/// μ(from), ..., μ(to), for from ≥ 1. Empty if from > to.
///
/// Takes 9 bytes an integer. Each call finds the primes to √to afresh, in constant memory, so a
/// long range is best cut into segments of at least √to.
pub(crate) fn mu(from: u64, to: u64) -> Vec<i8> {
    assert!(from >= 1, "μ(0) is undefined");
    if from > to {
        return Vec::new();
    }
    let length = (to - from + 1) as usize;
    let mut mu = vec![1i8; length];
    // Each is a product of distinct primes that divide its integer, so it cannot overflow.
    let mut products = vec![1u64; length];
    for_each_prime(to.isqrt(), &mut |p| {
        for i in multiples(p, from, length) {
            mu[i] = -mu[i];
            products[i] *= p;
        }
        for i in multiples(p * p, from, length) {
            mu[i] = 0;
        }
    });
    // What a squarefree n has beyond its product is a single prime above √to.
    for (i, (mu, product)) in mu.iter_mut().zip(products).enumerate() {
        *mu *= if product == from + i as u64 { 1 } else { -1 };
    }
    mu
}

/// The offsets of the multiples of `divisor` among the `length` integers that start at `from`.
fn multiples(divisor: u64, from: u64, length: usize) -> impl Iterator<Item = usize> {
    let first = (divisor - from % divisor) % divisor;
    (first as usize..length).step_by(divisor as usize)
}

/// Visits the primes up to `limit` < 2^32, in order.
fn for_each_prime(limit: u64, visit: &mut dyn FnMut(u64)) {
    if limit < 2 {
        return;
    }
    let root = limit.isqrt();
    let mut small = Vec::new();
    for_each_prime(root, &mut |p| small.push(p));
    small.iter().for_each(|&p| visit(p));
    for from in (root + 1..=limit).step_by(PRIME_SEGMENT as usize) {
        let length = PRIME_SEGMENT.min(limit - from + 1) as usize;
        let mut is_prime = vec![true; length];
        for &p in &small {
            multiples(p, from, length).for_each(|i| is_prime[i] = false);
        }
        (0..length).filter(|&i| is_prime[i]).for_each(|i| visit(from + i as u64));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_small_range_is_right() {
        let expected = [1, -1, -1, 0, -1, 1, -1, 0, 0, 1, -1, 0, -1, 1, 1, 0, -1, 0, -1, 0];
        for to in 0..=expected.len() {
            for from in 1..=to + 1 {
                assert_eq!(mu(from as u64, to as u64), expected[from - 1..to], "{from}..={to}");
            }
        }
    }

    #[test]
    fn windows_match_factorisation_in_pari() {
        for (from, to, sum) in [
            (2147433648, 2147533647, -216),
            (999999970000, 1000000029999, -270),
            (9999999999980000, 10000000000019999, 81),
        ] {
            assert_eq!(mu(from, to).into_iter().map(i64::from).sum::<i64>(), sum);
        }
    }

    #[test]
    #[ignore = "finds every prime below 2^32"]
    fn reaches_the_last_u64() {
        assert_eq!(mu(u64::MAX - 9999, u64::MAX).into_iter().map(i64::from).sum::<i64>(), -13);
    }
}
