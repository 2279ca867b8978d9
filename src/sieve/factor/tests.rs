//! Factoring against trial division, and on integers made to trouble it.

use super::primality::has_full_order;
use super::*;
use crate::sieve::tests::{any_size, naive_range};

fn mobius(n: u128) -> i8 {
    let mut value = [9];
    factored(n, &mut value);
    value[0]
}

fn by_trial(n: u128) -> bool {
    (2..=n.isqrt() as u64).all(|divisor| !(n as u64).is_multiple_of(divisor))
}

#[test]
fn ranges_and_single_integers_match_the_oracle() {
    let mut rng = fastrand::Rng::with_seed(42);
    for case in 0..60 {
        let first = if case == 0 { 0 } else { any_size(&mut rng, 44) };
        let expected = naive_range(first, 5000);
        let mut found = vec![9; 5000];
        factored(first.into(), &mut found);
        assert!(found == expected, "{first}");
        assert!(
            (first.into()..).map(mobius).take(200).eq(expected.into_iter().take(200)),
            "{first}"
        );
    }
}

#[test]
fn products_match_doubling_and_adding() {
    let mut rng = fastrand::Rng::with_seed(43);
    for _ in 0..5000 {
        let n = rng.u128(..) >> rng.u32(41..120) | 3;
        let slowly =
            |a: u128, b: u128| (0..96).rev().fold(0, |sum, bit| (2 * sum + (b >> bit & 1) * a) % n);
        let (modulus, a, b) = (Modulus::new(n), 5 * n - rng.u128(..=5 * n), 5 * n - rng.u128(..n));
        let product = modulus.mul(a, b);
        assert!(product < 2 * n);
        assert_eq!(slowly(product, modulus.one), slowly(a, b), "{a} {b} {n}");
    }
}

#[test]
fn integers_made_of_known_primes_have_their_mobius() {
    let mut rng = fastrand::Rng::with_seed(44);
    for _ in 0..1500 {
        let (mut n, mut expected, mut prime, most) = (1, 1, 2, rng.u32(11..32));
        loop {
            if rng.u32(..8) != 0 {
                let start = rng.u128(1 << 10..1 << most);
                prime = (start..).find(|&n| by_trial(n)).unwrap();
            }
            if n * prime >= WIDE_LIMIT {
                break;
            }
            expected *= if n % prime == 0 { 0 } else { -1 };
            n *= prime;
        }
        assert_eq!(mobius(n), expected, "{n}");
    }
    let [p, q] = [9_999_999_999_971, 10_000_000_000_037];
    assert_eq!([p * p, p * q, q * q].map(mobius), [0, 1, 0]);
}

#[test]
fn strong_pseudoprimes_are_found_out() {
    let least_for_each_count_of_bases = [
        2047,
        1_373_653,
        25_326_001,
        3_215_031_751,
        2_152_302_898_747,
        3_474_749_660_383,
        341_550_071_728_321,
        3_825_123_056_546_413_051,
        318_665_857_834_031_151_167_461,
        3_317_044_064_679_887_385_961_981,
    ];
    for n in least_for_each_count_of_bases {
        assert!(!is_prime(n) && !has_full_order(Modulus::new(n)), "{n}");
    }
    assert!(is_prime(10u128.pow(26) + 67) && is_prime(10u128.pow(25) + 13));
    for n in (43..20_000).chain(1 << 36..(1 << 36) + 2000).filter(|n| n % 2 == 1) {
        assert_eq!([is_prime(n), has_full_order(Modulus::new(n))], [by_trial(n); 2], "{n}");
    }
}
