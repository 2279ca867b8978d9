//! Stretches against trial division at low heights, and against factoring at great ones.

use std::sync::Mutex;

use mtable_format::line::{Line, SPAN};

use super::sum::Job;
use super::*;
use crate::error::{Error, ErrorKind};
use crate::options::Options;
use crate::sieve::tests::{any_size, naive_range};
use crate::sieve::{Sieve, Tuning, WIDE_LIMIT, factored};
use crate::simd::Backend;

fn mobius(stretch: &Stretch, first: u128, len: usize) -> Vec<i8> {
    let mut lines = vec![Line::default(); len];
    stretch.lines(first..first + len as u128).fill(&mut lines);
    lines.iter().flat_map(Line::mobius).collect()
}

fn always_sieving() -> Sieve {
    let tuning = Tuning { may_factor: false, ..Tuning::default() };
    Sieve { tuning, ..Sieve::new(&Options::new()).unwrap() }
}

#[test]
fn tiny_stretches_match_the_oracle() {
    let mut rng = fastrand::Rng::with_seed(45);
    for case in 0..100 {
        let first = if case < 5 { 0 } else { (1 << rng.u32(..35)) + any_size(&mut rng, 34) };
        let len = 1 + any_size(&mut rng, 11) as usize;
        let expected = naive_range(first * SPAN, len * SPAN as usize);
        for backend in Backend::all() {
            let (sieve, first) = (Sieve::tiny(backend, &mut rng), u128::from(first));
            let lines = first..first + len as u128;
            let stretch = Stretch::new(sieve, lines, rng.usize(1..4), &|_| Ok(())).unwrap();
            let cut = rng.usize(..=len);
            let parts =
                [mobius(&stretch, first, cut), mobius(&stretch, first + cut as u128, len - cut)];
            assert!(parts.concat() == expected, "{len} from {first}, {sieve:?}");
        }
    }
}

#[test]
fn sums_do_not_depend_on_the_budget() {
    let mut rng = fastrand::Rng::with_seed(46);
    for _ in 0..60 {
        let (first, len) = (1 + any_size(&mut rng, 38), 1 + any_size(&mut rng, 17));
        let expected: i64 = naive_range(first, len as usize).into_iter().map(i64::from).sum();
        let (integers, options) = (first.into()..(first + len).into(), &Options::new());
        assert_eq!(wide_sum(integers.start, integers.end - 1, 0, options).unwrap(), expected);
        let (stretch_lines, part_lines) = (rng.u64(20..200), rng.u64(10..100));
        let budget = Budget { stretch_lines, part_lines, ..Budget::new(1, 1, 1, 0) };
        let sieve = Sieve::tiny(Backend::all()[0], &mut rng);
        let job = Job { sieve, threads: 2, integers, options, done: Mutex::new(0.0) };
        assert_eq!(job.sieve(budget).unwrap(), expected, "{len} from {first}");
        assert!((*job.done.lock().unwrap() - 1.0).abs() < 1e-9);
    }
}

/// Sieves `len` lines near `n`, and factors a few of them.
fn agrees_with_factoring(n: u128, len: usize, rng: &mut fastrand::Rng) {
    let first = n / u128::from(SPAN);
    let stretch =
        Stretch::new(always_sieving(), first..first + len as u128, 2, &|_| Ok(())).unwrap();
    let found = mobius(&stretch, first, len);
    let mut expected = vec![0; 10_000];
    for at in [0, rng.usize(..found.len() - 10_000), found.len() - 10_000] {
        factored(first * u128::from(SPAN) + at as u128, &mut expected);
        assert!(found[at..][..10_000] == expected, "{n} {at}");
    }
}

#[test]
fn stretches_agree_with_factoring() {
    let mut rng = fastrand::Rng::with_seed(47);
    for bits in [55, 58] {
        agrees_with_factoring(rng.u128(1 << bits..2 << bits), 100_000, &mut rng);
    }
}

#[test]
#[ignore = "slow"]
fn stretches_past_64_bits_agree_with_factoring() {
    let mut rng = fastrand::Rng::with_seed(48);
    agrees_with_factoring((1 << 64) - 18_000_000, 100_000, &mut rng);
    agrees_with_factoring(rng.u128(1 << 66..1 << 67), 100_000, &mut rng);
}

#[test]
fn marking_stops_when_it_is_told_to() {
    let first = 10u128.pow(20);
    let go_on = |share| if share > 0.0 { Err(Error::cancelled()) } else { Ok(()) };
    let stopped = Stretch::new(always_sieving(), first..first + 1000, 2, &go_on);
    assert_eq!(stopped.err().map(|error| error.kind()), Some(ErrorKind::Cancelled));
}

#[test]
fn a_budget_keeps_within_its_memory_and_less_is_slower() {
    for (n, threads) in
        (0..=26).map(|power| 10u128.pow(power)).chain([WIDE_LIMIT - 1]).zip([1, 2, 64].repeat(10))
    {
        let (least, len) = (Budget::least(n, threads), (60 * n.isqrt()).min(n));
        let mut before = f64::INFINITY;
        for bytes in (0..16).map(|doublings| least << doublings) {
            let budget = Budget::new(n, len, threads, bytes);
            assert!(budget.bytes(threads) <= bytes, "{n} {bytes} {budget:?}");
            assert!(budget.seconds_each <= 1.1 * before, "{n} {bytes} {budget:?}");
            assert!((1..=budget.stretch_lines).contains(&budget.part_lines));
            before = budget.seconds_each;
        }
    }
    assert!(Budget::usual(10u128.pow(20), 16) < 3_500_000_000);
}
