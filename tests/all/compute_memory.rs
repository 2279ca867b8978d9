//! The peak memory of `compute`, measured on the real program.

#![cfg(target_os = "linux")]

use std::time::Duration;

use crate::common::{Folder, Ran};

/// The MiB that a refusal says that one thread needs.
fn least(folder: &Folder, request: &str) -> u64 {
    let refusal = folder.run(&format!("compute {request} --max-memory 1K"));
    assert_eq!(refusal.status, Some(2), "{refusal:?}");
    let (_, rest) = refusal.err.split_once("this needs ").unwrap();
    rest.split_once(" MiB on one thread").unwrap().0.parse().unwrap()
}

/// Runs a request with `times` the least memory that it accepts, and interrupts it after `patience`.
/// Asserts that its peak was within that limit.
#[track_caller]
fn run_within(request: &str, times: u64, patience: Duration) -> Ran {
    let folder = Folder::new();
    let limit = times * least(&folder, request);
    let line = format!("compute {request} --max-memory {limit}M");
    let (ran, peak) = folder.peak(&line, patience);
    assert!(peak > 0 && peak <= limit << 20, "{line} took {peak} bytes");
    ran
}

/// The same, for a run that must reach its end.
#[track_caller]
fn assert_keeps_within(request: &str, times: u64) {
    let ran = run_within(request, times, Duration::MAX);
    assert_eq!(ran.status, Some(0), "{request}: {ran:?}");
}

#[test]
fn the_classical_engine_keeps_within_the_least_that_it_asks_for() {
    assert_keeps_within("1e13 --checkpoint state", 1);
    assert_keeps_within("1e13 --recover values --checkpoint state", 1);
    assert_keeps_within("1e18 --shard 2000/2000 -o part", 1);
    assert_keeps_within("1e13 --checkpoint state -t 8", 3);
}

#[test]
fn so_does_the_helfgott_thompson_engine() {
    assert_keeps_within("1e12 --engine ht --checkpoint state", 1);
    assert_keeps_within("1e13 --engine ht --shard 1/4 -o part -t 8", 3);
}

#[test]
fn so_does_the_analytic_engine() {
    assert_keeps_within("1e11 --engine analytic --checkpoint state", 1);
    assert_keeps_within("1e11 --engine analytic --checkpoint state -t 8", 3);
}

#[test]
fn so_does_its_window_where_threads_share_the_largest_primes() {
    assert_keeps_within("1e17 --engine analytic --shard 3000/3000 -o part", 1);
    // This one is long enough for its units to outgrow their budget, if nothing bounds them. It repeats
    // the same work span after span, so its peak comes early.
    let request = "1e17 --engine analytic --shard 30/30 -o part -t 2 -q";
    let ran = run_within(request, 2, Duration::from_secs(3));
    assert!(matches!(ran.status, Some(0 | 130)), "{ran:?}");
}
