//! The skim on every kernel, with tiny segments, against trial division and the full sieve.

use mtable_format::pending::Move;

use super::*;
use crate::Options;
use crate::Sieve;
use crate::arith::wheel::DIVISORS;
use crate::sieve::tests::{any_size, naive_range};
use crate::simd::Backend;

/// Checks a skim against μ of the integers after `after`.
fn assert_right(sieve: Sieve, after: u64, values: &[i8], rng: &mut fastrand::Rng) {
    let last = after + values.len() as u64;
    let mut points: Vec<u64> = (0..any_size(rng, 9)).map(|_| rng.u64(after + 1..=last)).collect();
    points.push(last);
    points.sort_unstable();
    points.dedup();
    let (moves, mut start) = (sieve.skim(after, &points, || Ok(())).unwrap(), after);
    assert_eq!(moves.len(), points.len());
    for (found, end) in moves.into_iter().zip(points) {
        let coprime = (start + 1..=end).filter(|n| [2, 3, 5, 7].iter().all(|prime| n % prime != 0));
        let steps = coprime.map(|n| i64::from(values[(n - after - 1) as usize]));
        let exact =
            steps.map(|sum| Move { sum, low: sum, high: sum }).fold(Move::default(), Move::then);
        let slack = [exact.low - found.low, found.high - exact.high];
        let is_right = found.sum == exact.sum && slack.iter().all(|slack| (0..=24).contains(slack));
        assert!(is_right, "{start}..{end}: {found:?}, not {exact:?}, with {sieve:?}");
        start = end;
    }
}

#[test]
fn every_kernel_matches_trial_division() {
    let mut rng = fastrand::Rng::with_seed(14);
    for case in 0..60 {
        let len = 1 + any_size(&mut rng, 19);
        let after = match case % 4 {
            0 => (1u64 << rng.u32(..38)).saturating_sub(rng.u64(..=len)),
            _ => any_size(&mut rng, 38),
        };
        let values = naive_range(after + 1, len as usize);
        for backend in Backend::all() {
            assert_right(Sieve::tiny(backend, &mut rng), after, &values, &mut rng);
        }
    }
}

#[test]
fn long_and_high_runs_match_the_full_sieve() {
    let (mut rng, full) = (fastrand::Rng::with_seed(15), Sieve::new(&Options::new()).unwrap());
    for (bits, len) in [(0, 9_000_000), (33, 70_000_000), (41, 40_000_000), (50, 9_000_000)] {
        let (after, mut values) = (rng.u64(..1 << bits), vec![0; len]);
        full.fill(after + 1, &mut values);
        for sieve in [full, Sieve::tiny(full.backend, &mut rng)] {
            assert_right(sieve, after, &values, &mut rng);
        }
    }
}

#[test]
#[ignore = "slow"]
fn whole_runs_at_great_heights_give_the_full_sieves_sums() {
    let sieve = Sieve::new(&Options::new()).unwrap();
    for (after, last) in [(9_876_543_210_987_654, 600_000_007), (LIMIT - 9_999_999, 9_999_999)] {
        let skim = |&(divisor, sign): &(u64, i64)| {
            let points = [(after + last) / divisor];
            sign * sieve.skim(after / divisor, &points, || Ok(())).unwrap()[0].sum
        };
        let expected = crate::mobius_sum(after + 1, after + last, &Options::new()).unwrap();
        assert_eq!(DIVISORS.iter().map(skim).sum::<i64>(), expected);
    }
}
