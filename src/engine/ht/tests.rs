//! The engine against a plain sieve, and its tiles against plain division.

use super::context::Context;
use super::rows::Rows;
use super::*;
use crate::engine::phase::Clock;
use crate::engine::supply::Supply;
use crate::engine::tests::run_in_random_units;
use crate::sieve::Sieve;
use crate::sieve::tests::{any_size, naive_mertens};
use crate::simd::Backend;

#[test]
fn any_split_gives_the_sieved_value() {
    let (expected, mut rng) = (naive_mertens(1 << 23), fastrand::Rng::with_seed(7));
    for case in 1..300 {
        let x = if case < 100 { case } else { 1 + any_size(&mut rng, 22) + rng.u64(..1 << 22) };
        let shortest = 1 + any_size(&mut rng, 9);
        let shape =
            Shape::new(x.into(), rng.u64(1 + x.isqrt() / 30..=x.isqrt()), shortest, 4 * shortest);
        let backends = Backend::all();
        let supply =
            Supply::new(None, Sieve::tiny(backends[case as usize % backends.len()], &mut rng));
        let clock = Clock::default();
        let mut job = Context::new(&shape, &supply, &clock, 1).unwrap();
        (job.least_tile, job.shrink) = (rng.u64(1..6), 1 << rng.u32(..12));
        job.least_wide_tile = job.least_tile;
        job.odd.truncate(if case % 3 == 0 { job.odd.len() / 2 } else { usize::MAX });
        assert_eq!(
            run_in_random_units(&shape, &job, &mut rng),
            expected[x as usize].into(),
            "{shape:?}"
        );
    }
}

/// Any signs do in place of μ: the sums are bilinear.
fn signs(len: u64, rng: &mut fastrand::Rng) -> Vec<i8> {
    (0..len).map(|_| rng.i8(-1..=1)).collect()
}

fn plain(x: u128, (m, rows): (u64, &[i8]), (n, columns): (u64, &[i8])) -> i128 {
    let row = |(m, &sign): (u64, &i8)| -> i128 {
        let term = |(n, &mu): (u64, &i8)| {
            i128::from(mu * sign) * (x / (u128::from(m) * u128::from(n))) as i128
        };
        if sign == 0 { 0 } else { (n + 1..).zip(columns).map(term).sum() }
    };
    (m + 1..).zip(rows).map(row).sum()
}

#[test]
fn tiles_match_plain_division() {
    let (mut rng, mut tested) = (fastrand::Rng::with_seed(8), [0; 4]);
    for case in 0..400 {
        let x = 10u128.pow([9, 14, 25, 26][case % 4]) - rng.u128(..1000);
        let v = Shape::choose(x, Some(2.0)).v;
        let n = rng.u64(v / 8..v);
        // Every other case starts at a slope near a simple fraction, where classes are long.
        let simple = (x / u128::from(n).pow(2)) as u64 * rng.u64(1..40) / rng.u64(1..3);
        let m = if case / 4 % 2 == 0 { rng.u64(v / 64..n) } else { simple.clamp(1, v) };
        let b = tile::half_width(x, m, n) >> rng.u32(..2);
        if b == 0 || !tile::fits(x / u128::from(m), n, b) {
            continue;
        }
        let m = if case / 4 % 2 == 0 {
            m
        } else {
            (m as f64 * (n as f64 / (n + b) as f64).powi(2)) as u64
        };
        let (mut rows, columns) = (signs(4 * b + 9, &mut rng), signs(2 * b, &mut rng));
        // The rows span several tiles, but few are nonzero, so that the plain sum stays quick.
        rows.iter_mut().for_each(|sign| *sign *= i8::from(rng.u64(..b * b) < 30_000));
        if tile::fits(x / u128::from(m + 1), n, b) {
            let backend = rng.choice(Backend::all()).unwrap();
            let found = tile::Strip::new(backend, n, &columns).sum(&Rows::new(x, m, &rows));
            assert_eq!(
                found,
                plain(x, (m, &rows), (n, &columns)),
                "x = {x}, m = {m}, n = {n}, b = {b}"
            );
            tested[case % 4] += 1;
        }
    }
    assert!(tested.iter().all(|&count| count > 30), "{tested:?}");
}

#[test]
fn direct_sums_match_plain_division() {
    let mut rng = fastrand::Rng::with_seed(9);
    for _ in 0..400 {
        let x = rng.u128(1..=crate::engine::MAX_ARGUMENT) >> rng.u32(..50);
        let (m, n) = (any_size(&mut rng, 40), any_size(&mut rng, 40));
        let (rows, columns) =
            (signs(rng.u64(..150), &mut rng), signs(any_size(&mut rng, 11), &mut rng));
        let expected = plain(x, (m, &rows), (n, &columns));
        for backend in Backend::all() {
            assert_eq!(
                direct::sum(backend, &Rows::new(x, m, &rows), n, &columns),
                expected,
                "{x} {m} {n}"
            );
        }
    }
}
