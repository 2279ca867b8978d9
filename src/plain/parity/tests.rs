//! The count against published ones, and against the plain sieve.

use std::sync::{Arc, Mutex};

use super::*;
use crate::ErrorKind;
use crate::check::known;

/// Q(10^k) from k = 0: OEIS A071172.
const COUNTS: [u128; 22] = [
    1,
    7,
    61,
    608,
    6083,
    60794,
    607926,
    6079291,
    60792694,
    607927124,
    6079270942,
    60792710280,
    607927102274,
    6079271018294,
    60792710185947,
    607927101854103,
    6079271018540405,
    60792710185403794,
    607927101854022750,
    6079271018540280875,
    60792710185402613302,
    607927101854026645617,
];

fn assert_power_of_ten(k: usize) {
    let x = 10u128.pow(k as u32);
    assert_eq!(count_squarefree(x, &Options::new()).unwrap(), COUNTS[k], "Q(1e{k})");
}

#[test]
fn matches_published_counts() {
    (0..=16).for_each(assert_power_of_ten);
}

#[test]
#[ignore = "sieves to 5e8"]
fn matches_large_published_counts() {
    (17..COUNTS.len()).for_each(assert_power_of_ten);
}

#[test]
fn every_split_gives_the_direct_count() {
    let options = Options::new();
    let meter = Meter::new(1.0, &options);
    for x in 0..400u64 {
        let direct = plain::mu(1, x).iter().filter(|&&mu| mu != 0).count() as u128;
        assert_eq!(count_squarefree(x.into(), &options).unwrap(), direct, "Q({x})");
        for split in 0..=x.isqrt() {
            assert_eq!(
                count_with_split(x.into(), split, &meter).unwrap(),
                direct,
                "Q({x}), D={split}"
            );
        }
    }
}

#[test]
fn published_values_agree_and_their_neighbours_do_not() {
    for (count, k) in COUNTS.into_iter().zip(0..) {
        let value = known::published(10u128.pow(k)).unwrap().value;
        assert!(agrees(count, value) && !agrees(count, value + 1), "M(1e{k})");
    }
}

#[test]
fn progress_rises_to_the_end() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let kept = seen.clone();
    let options = Options::new().progress(move |fraction| kept.lock().unwrap().push(fraction));
    count_squarefree(10u128.pow(15), &options).unwrap();
    let seen = seen.lock().unwrap();
    assert!(seen.is_sorted() && (0.95..=1.0).contains(seen.last().unwrap()), "{seen:?}");
}

#[test]
fn cancels_at_the_largest_argument() {
    let stopped = count_squarefree(10u128.pow(26), &Options::new().cancel(Arc::new(true.into())));
    assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Cancelled);
}
