//! The figures of a paper against brute force, on tables of every kind.

use super::*;
use crate::Formula;

pub(super) fn plain_stats(range: RangeInclusive<u128>) -> [u128; 6] {
    let count =
        |sign: i64| points(range.clone()).filter(|point| point.1.signum() == sign).count() as u128;
    let signs: Vec<_> =
        points(range.clone()).map(|point| point.1.signum()).filter(|&sign| sign != 0).collect();
    let changes = signs.windows(2).filter(|pair| pair[0] != pair[1]).count() as u128;
    let zeros: Vec<_> = range.clone().filter(|&n| M[n as usize] == 0).collect();
    let gaps = zeros.windows(2).rev().map(|pair| (pair[1] - pair[0], pair[0]));
    let (gap, from) = gaps.max_by_key(|gap| gap.0).unwrap_or((0, 0));
    [count(1), count(-1), count(0), changes, gap, from]
}

pub(super) fn plain_histogram(bins: i64, range: RangeInclusive<u128>) -> Vec<u128> {
    let (mut expected, mut bin) = (vec![0; bins as usize], 0);
    for (n, value) in points(range.clone()) {
        let reaches = |bin: i64| {
            (bins * value) * (bins * value).abs()
                >= (2 * bin - bins) * (2 * bin - bins).abs() * n as i64
        };
        while bin + 1 < bins && reaches(bin + 1) {
            bin += 1;
        }
        while !reaches(bin) {
            bin -= 1;
        }
        expected[bin as usize] += 1;
    }
    expected
}

#[test]
fn stats_are_those_of_a_plain_count() {
    with_each_table(|table, rng| {
        for range in [1..=1, 2..=2, 39..=40, 1..=LAST]
            .into_iter()
            .chain([(); 25].map(|()| some_range(table, rng)))
        {
            let found =
                query(table, rng).stats(range.clone()).unwrap().named().map(|figure| figure.1);
            assert_eq!(found, plain_stats(range.clone()), "{range:?} {table:?}");
        }
    });
}

#[test]
fn a_histogram_puts_each_n_where_exact_comparison_does() {
    with_each_table(|table, rng| {
        for range in [1..=1, 1..=40_000, 1..=LAST]
            .into_iter()
            .chain([(); 10].map(|()| some_range(table, rng)))
        {
            let bins = rng.choice([1, 2, 3, 3, 5, 8, 20, 1000]).unwrap();
            let expected = plain_histogram(bins, range.clone());
            let found = query(table, rng).histogram(bins as usize, range.clone()).unwrap();
            assert!(found == expected, "{bins} {range:?} {table:?}");
        }
    });
}

#[test]
fn breaches_are_those_of_integer_arithmetic() {
    type Breaks = fn(i64, i64) -> bool;
    let bounds: [(&str, Breaks); 6] = [
        ("x/4345", |n, size| 4345 * size > n),
        ("0.3*sqrt(n)", |n, size| 100 * size * size > 9 * n),
        ("n^(1/3)*2", |n, size| size.pow(3) > 8 * n),
        ("340", |_, size| size > 340),
        ("(n - 700000)/1000", |n, size| 1000 * size > n - 700_000),
        ("sqrt(n)", |n, size| size * size > n),
    ];
    with_each_table(|table, rng| {
        for (text, breaks) in bounds {
            let bound: Formula = text.parse().unwrap();
            for range in [1..=rng.u128(1..LAST), some_range(table, rng), some_range(table, rng)] {
                let expected: Vec<_> = points(range.clone())
                    .filter(|&(n, value)| breaks(n as i64, value.abs()))
                    .collect();
                let (query, case) = (query(table, rng), format!("{text} {range:?} {table:?}"));
                let listed = query
                    .breaches(&bound, range.clone())
                    .unwrap()
                    .take(100_000)
                    .map(Result::unwrap);
                assert!(
                    listed.map(|it| (it.n, it.value)).eq(expected.iter().copied().take(100_000)),
                    "{case}"
                );
                assert_eq!(
                    query.count_breaches(&bound, range.clone()).unwrap(),
                    expected.len() as u64,
                    "{case}"
                );
                let last = query.last_breach(&bound, range).unwrap();
                assert_eq!(last.map(|it| (it.n, it.value)), expected.last().copied(), "{case}");
            }
        }
    });
}

#[test]
fn a_comparison_that_cannot_be_decided_matters_only_if_the_answer_rests_on_it() {
    // |M| is 2 at 5, 7, 8, 9, 11 and 12, and 3 at 13.
    let (query, bound) = (Query::new(&Options::new()), &"exp(log(2))".parse().unwrap());
    assert_eq!(query.last_breach(bound, 1..=13).unwrap().map(|it| it.n), Some(13));
    for (error, n) in [
        (query.last_breach(bound, 1..=12).unwrap_err(), 12),
        (query.count_breaches(bound, 1..=13).unwrap_err(), 5),
        (query.breaches(bound, 6..=13).unwrap().next().unwrap().unwrap_err(), 7),
    ] {
        assert!(
            error
                .to_string()
                .contains(&format!("cannot decide whether the bound holds at n = {n},")),
            "{error}"
        );
    }
}

#[test]
fn a_summit_is_the_greatest_record_between_two_zeros() {
    with_each_table(|table, rng| {
        let (from, to) = ends(table);
        for last in [to, rng.u128(from.max(201)..=to)] {
            let expected = plain_extrema(Extrema::RatioSummits, from..=last);
            assert_eq!(
                all(query(table, rng).extrema(Extrema::RatioSummits, ..=last)),
                expected,
                "{table:?}"
            );
        }
    });
}

#[test]
fn squarefree_counts_come_in_order() {
    let mut rng = Rng::with_seed(1);
    let counts: Vec<u128> = M
        .windows(2)
        .scan(0, |count, pair| {
            Some(std::mem::replace(count, *count + u128::from(pair[0] != pair[1])))
        })
        .collect();
    let mut arguments: Vec<u128> = (0..3000).map(|_| rng.u128(..LAST) >> rng.u32(..21)).collect();
    let mut expected: Vec<u128> = arguments.iter().map(|&n| counts[n as usize]).collect();
    (arguments[9], expected[9]) = (10u128.pow(13), 6_079_271_018_294);
    let mut found = Vec::new();
    let keep = |counts: &[u128]| {
        found.extend_from_slice(counts);
        Ok::<_, Error>(())
    };
    Query::new(&Options::new()).squarefree_counts(&arguments, keep).unwrap();
    assert!(found == expected);
}
