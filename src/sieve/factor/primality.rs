//! Proofs that an integer is prime, or that it is not.

use super::modulus::Modulus;
use super::split::divisor;

/// The bases of the strong test after 2, in groups that are tried together. Each group comes with
/// the least composite that passes for all the bases before it (OEIS A014233). A smaller n does not
/// need the group.
const GROUPS: [(u128, [u32; 3]); 4] = [
    (2047, [3, 5, 7]),
    (3_215_031_751, [11, 13, 17]),
    (341_550_071_728_321, [19, 23, 29]),
    (3_825_123_056_546_413_051, [31, 37, 41]),
];

/// The least composite that passes for all those bases.
const FIRST_TO_PASS_ALL: u128 = 3_317_044_064_679_887_385_961_981;

/// Whether `n`, which is odd or at most 41, is prime.
pub(crate) fn is_prime(n: u128) -> bool {
    if n <= 41 {
        return n > 1 && (2..n).all(|divisor| !n.is_multiple_of(divisor));
    }
    let modulus = Modulus::new(n);
    passes(modulus, [2])
        && GROUPS.iter().all(|&(least, bases)| n < least || passes(modulus, bases))
        && (n < FIRST_TO_PASS_ALL || has_full_order(modulus))
}

/// The strong test of Miller and Rabin, which a prime passes for every base that it does not divide.
fn passes<const N: usize>(modulus: Modulus, bases: [u32; N]) -> bool {
    let (twos, minus_one) = ((modulus.n - 1).trailing_zeros(), modulus.n - modulus.one);
    let powers = modulus.powers(bases.map(|base| modulus.residue(base)), modulus.n >> twos);
    powers.into_iter().all(|power| {
        let squares =
            std::iter::successors(Some(power), |&x| Some(modulus.least(modulus.mul(x, x))));
        power == modulus.one || squares.take(twos as usize).any(|x| x == minus_one)
    })
}

/// Lucas's test, as Brillhart, Lehmer and Selfridge have it: n is prime if for each prime q of n − 1
/// some a has a^(n−1) = 1 and a^((n−1)/q) ≠ 1. For then n − 1 divides the order of the group of units.
///
/// It ends either way. A prime has such an a for each q, and a composite fails most strong tests.
pub(super) fn has_full_order(modulus: Modulus) -> bool {
    let (order, mut base) = (modulus.n - 1, 2);
    let mut open = prime_factors(order);
    while !open.is_empty() {
        if !passes(modulus, [base]) {
            return false;
        }
        open.retain(|q| modulus.powers([modulus.residue(base)], order / q) == [modulus.one]);
        base += 1;
    }
    true
}

/// Every prime of `n`, at least once.
pub(in crate::sieve) fn prime_factors(mut n: u128) -> Vec<u128> {
    let mut primes = Vec::new();
    for trial in 2..256 {
        while n.is_multiple_of(trial) {
            n /= trial;
            primes.push(trial);
        }
    }
    let mut parts = vec![n];
    while let Some(part) = parts.pop() {
        if part > 1 && is_prime(part) {
            primes.push(part);
        } else if part > 1 {
            let found = divisor(part);
            parts.extend([found, part / found]);
        }
    }
    primes
}
