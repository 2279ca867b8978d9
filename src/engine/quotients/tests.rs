//! Every quotient against a plain sieve, and the kernels against plain division.

use super::run::with_split;
use super::sums::Divisors;
use crate::arith::wheel::Wheel::Of6;
use crate::sieve::tests::{any_size, naive_mertens};
use crate::simd::{Backend, dispatch};
use crate::{Options, Query, mertens};

#[test]
fn any_split_gives_every_quotient_of_a_small_x() {
    let (known, mut rng) = (naive_mertens(1 << 21), fastrand::Rng::with_seed(24));
    for x in (0..150).chain((0..150).map(|_| any_size(&mut rng, 21)).collect::<Vec<_>>()) {
        let mut expected: Vec<_> = (1..=x).rev().map(|k| x / k).collect();
        expected.dedup();
        let summed = rng.u64(..=x / (x.isqrt() + 1));
        let rows = with_split(x, summed, rng.usize(1..4), &Options::new()).unwrap();
        assert_eq!(rows.len(), expected.len() as u64);
        assert!(
            rows.iter().eq(expected.into_iter().map(|n| (n, known[n as usize]))),
            "{x} {summed}"
        );
    }
}

#[test]
fn the_quotients_of_a_large_x_are_the_engines_and_sum_to_one() {
    let (mut rng, options) = (fastrand::Rng::with_seed(25), Options::new());
    let x = rng.u64(100_000_000_000..200_000_000_000);
    let rows: Vec<_> = Query::new(&options).quotients(x.into()).unwrap().iter().collect();
    let times = |n: u64| (x / n - x / (n + 1)) as i64;
    assert_eq!(rows.iter().map(|&(n, value)| times(n) * value).sum::<i64>(), 1);
    for _ in 0..40 {
        let (n, value) = rows[rows.len() - 1 - any_size(&mut rng, 19) as usize];
        assert_eq!(value, mertens(n.into(), &options).unwrap(), "{n}");
    }
}

#[test]
fn quotients_in_doubles_match_plain_division() {
    let (mut rng, mut divisors) = (fastrand::Rng::with_seed(26), Divisors::default());
    let values: Vec<i32> = (0..1 << 20).map(|_| rng.i32(-9999..9999)).collect();
    for _ in 0..3000 {
        let (first, len) = (any_size(&mut rng, 30), rng.u64(1..30));
        let integers: Vec<u64> = (first..first + len).map(|slot| Of6.integer(slot)).collect();
        let sign = |m: u64| (m / 5 % 3) as i32 - 1;
        // On or beside a multiple, where rounding decides.
        let near = |y: u64, rng: &mut fastrand::Rng| {
            (y - y % integers[0] + rng.u64(..3)).saturating_sub(1)
        };
        let y = near(rng.u64(..1 << 50) >> rng.choice([0, 1, 1, 20]).unwrap(), &mut rng);
        let low = near(rng.u64(..integers[0] * ((1 << 20) - 2)), &mut rng);
        let counts: i64 =
            integers.iter().map(|&m| i64::from(sign(m)) * Of6.count(y / m) as i64).sum();
        let lookups: i64 =
            integers.iter().map(|n| i64::from(values[Of6.count(low / n) as usize])).sum();
        for backend in Backend::all() {
            let found = dispatch!(backend, |simd| {
                divisors.set(first..first + len, integers.iter().map(|&m| sign(m)));
                let counts = divisors.counts(simd, y);
                divisors.set(first..first + len, std::iter::repeat(1));
                (counts, divisors.look_up(low, 0..len as usize, &values))
            });
            assert_eq!(found, (counts, lookups), "{y} {low} {integers:?}");
        }
    }
}
