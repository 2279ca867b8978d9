//! Every kernel, with tiny segments, against trial division.

use mtable_format::line::Line;

use super::lines::Lines;
use super::tuning::Tuning;
use super::*;
use crate::base::limits::Limits;
use crate::simd::Backend;
use crate::{ErrorKind, Options};

/// μ(n) by trial division.
pub(crate) fn naive_mobius(mut n: u64) -> i8 {
    let (mut sign, mut factor) = (i8::from(n > 0), 2);
    while factor * factor <= n {
        if n.is_multiple_of(factor) {
            n /= factor;
            sign = if n.is_multiple_of(factor) { return 0 } else { -sign };
        }
        factor += 1;
    }
    if n > 1 { -sign } else { sign }
}

/// μ over a range, by dividing each multiple of each integer up to the root.
pub(crate) fn naive_range(first: u64, len: usize) -> Vec<i8> {
    let mut rest: Vec<u64> = (0..len as u64).map(|offset| first + offset).collect();
    let mut values: Vec<i8> = rest.iter().map(|&n| i8::from(n > 0)).collect();
    for factor in 2..=(first + len as u64).isqrt() {
        for at in (((factor - first % factor) % factor) as usize..len).step_by(factor as usize) {
            let mut times = 0;
            while rest[at] > 0 && rest[at].is_multiple_of(factor) {
                (rest[at], times) = (rest[at] / factor, times + 1);
            }
            values[at] *= [1, -1, 0][times.min(2)];
        }
    }
    values.iter().zip(rest).map(|(&sign, rest)| if rest > 1 { -sign } else { sign }).collect()
}

/// M(0..=last).
pub(crate) fn naive_mertens(last: u64) -> Vec<i64> {
    let add = |total: &mut i64, value: i8| {
        *total += i64::from(value);
        Some(*total)
    };
    naive_range(0, last as usize + 1).into_iter().scan(0, add).collect()
}

/// A number below 2^bits whose size is uniform on a logarithmic scale.
pub(crate) fn any_size(rng: &mut fastrand::Rng, bits: u32) -> u64 {
    rng.u64(..) >> rng.u32(64 - bits..64)
}

impl Sieve {
    pub(crate) fn tiny(backend: Backend, rng: &mut fastrand::Rng) -> Self {
        Self { backend, tuning: Tuning::random(rng) }
    }
}

#[test]
fn the_oracles_agree() {
    for first in [0, 1_000_000_000] {
        assert!(naive_range(first, 2000).into_iter().eq((first..first + 2000).map(naive_mobius)));
    }
}

#[test]
fn every_kernel_matches_the_oracle() {
    let mut rng = fastrand::Rng::with_seed(2);
    for case in 0..150 {
        let first = if case < 10 { 0 } else { any_size(&mut rng, 42) };
        let expected = naive_range(first, 1 + any_size(&mut rng, 17) as usize);
        for backend in Backend::all() {
            for sieve in
                [Sieve::tiny(backend, &mut rng), Sieve { backend, tuning: Tuning::default() }]
            {
                let mut found = vec![9; expected.len()];
                sieve.fill(first, &mut found);
                assert!(found == expected, "{} from {first}, {sieve:?}", found.len());
            }
        }
    }
}

#[test]
fn the_first_integers_are_right_however_few_are_asked_for() {
    let expected = naive_range(0, 60_000);
    for backend in Backend::all() {
        for len in [1, 2, 1300, 24_000, 60_000] {
            let mut found = vec![9; len];
            Sieve { backend, tuning: Tuning::default() }.fill(0, &mut found);
            assert!(found == expected[..len], "{len} {backend:?}");
        }
    }
}

#[test]
fn lines_copied_from_lower_ones_match_those_sieved_whole() {
    let mut rng = fastrand::Rng::with_seed(15);
    for backend in Backend::all() {
        let (sieve, mut whole) = (Sieve::tiny(backend, &mut rng), vec![Line::default(); 3000]);
        Lines::new(sieve, 0..3000, None).fill(&mut whole);
        // The lower lines of a table carry coarse values, which must not leak into the copies.
        let mut lower = whole.clone();
        lower.iter_mut().for_each(|line| line.set_coarse(rng.i32(..)));
        for first in (0..6).map(|_| rng.usize(..3000)) {
            let mut found = vec![Line::default(); 3000 - first];
            UpperLines::new(sieve, first as u64..3000).fill(
                &mut found,
                &lower[first / 2..],
                &lower[first / 3..],
            );
            assert!(found == whole[first..], "{first} {backend:?}");
        }
    }
}

#[test]
fn running_sums_match_the_oracle() {
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..100 {
        let after = any_size(&mut rng, 36);
        let values = naive_range(after + 1, any_size(&mut rng, 18) as usize);
        let mut points: Vec<u64> =
            (0..9).map(|_| after + rng.u64(..=values.len() as u64)).collect();
        points.sort_unstable();
        let expected = |keep: fn(u64) -> bool| -> Vec<i64> {
            let value = |n: u64| i64::from(values[(n - after - 1) as usize]);
            let sum = |&point: &u64| (after + 1..=point).filter(|&n| keep(n)).map(value).sum();
            points.iter().map(sum).collect()
        };
        for backend in Backend::all() {
            let (sieve, mut found) = (Sieve::tiny(backend, &mut rng), [0; 9]);
            sieve.sums(after, &points, &mut found, &Options::new()).unwrap();
            assert_eq!(found[..], expected(|_| true), "{after} {points:?}");
            sieve.coprime_sums(after, &points, &mut found, || Ok(())).unwrap();
            assert_eq!(found[..], expected(|n| n % 2 != 0 && n % 3 != 0), "{after} {points:?}");
        }
    }
}

#[test]
fn short_runs_are_factored_to_the_same_sums() {
    let (mut rng, sieve) = (fastrand::Rng::with_seed(4), Sieve::new(&Options::new()).unwrap());
    for after in [1 << 55, rng.u64(1 << 62..1 << 63), u64::MAX - 4000] {
        assert!(choice::factors_a_run(sieve.tuning, (after / 6).into(), 5000));
        let (mut values, len) = ([0; 4000], rng.usize(3000..4000));
        sieve.fill(after + 1, &mut values);
        let (points, mut found) = ([after + len as u64, after + 4000], [0; 2]);
        let expected = |keep: fn(u64) -> bool| {
            let kept = |len| (0..len).filter(move |&at: &usize| keep(after + 1 + at as u64));
            [len, 4000].map(|len| kept(len).map(|at| i64::from(values[at])).sum::<i64>())
        };
        sieve.sums(after, &points, &mut found, &Options::new()).unwrap();
        assert_eq!(found, expected(|_| true), "{after}");
        sieve.coprime_sums(after, &points, &mut found, || Ok(())).unwrap();
        assert_eq!(found, expected(|n| n % 2 != 0 && n % 3 != 0), "{after}");
    }
}

#[test]
fn a_scan_gives_every_value_in_order_with_progress_at_any_height() {
    let mut rng = fastrand::Rng::with_seed(5);
    for case in 0..40 {
        let (first, len) = match case {
            0 => ((1 << 64) - 700, 1500),
            1 => (crate::MAX_ARGUMENT - 399, 400),
            _ => (1 + u128::from(any_size(&mut rng, 40)), 1 + any_size(&mut rng, 17) as usize),
        };
        let mut mobius = vec![0; len];
        match u64::try_from(first).ok().filter(|_| case > 1) {
            Some(first) => mobius = naive_range(first, len),
            None => factored(first, &mut mobius),
        }
        let done = std::sync::Arc::new(std::sync::Mutex::new(0.0));
        let told = done.clone();
        let options = Options::new()
            .max_memory(1 << rng.u32(..32))
            .progress(move |share| *told.lock().unwrap() = share);
        let scanner = Scanner::new(&options, Limits::of(&options).unwrap()).unwrap();
        let (mut next, mut expected) = (first, 77);
        let end =
            scanner.scan(first..=first + len as u128 - 1, expected, rng.usize(1..40), |segment| {
                assert_eq!(segment.value_before(), expected);
                for n in segment.range.clone() {
                    expected += i64::from(mobius[(next - first) as usize]);
                    assert_eq!(
                        (segment.origin + u128::from(n), segment.value(n)),
                        (next, expected)
                    );
                    next += 1;
                }
                Ok(())
            });
        assert_eq!(
            (end.unwrap(), next, *done.lock().unwrap()),
            (expected, first + len as u128, 1.0)
        );
    }
    let options = Options::new().cancel(std::sync::Arc::new(true.into()));
    let scanner = Scanner::new(&options, Limits::of(&options).unwrap()).unwrap();
    assert_eq!(
        scanner.scan(1..=u64::MAX, 0, 9, |_| Ok(())).unwrap_err().kind(),
        ErrorKind::Cancelled
    );
}
