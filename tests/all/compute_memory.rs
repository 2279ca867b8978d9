//! The peak memory of `compute`, measured on the real program.

#![cfg(target_os = "linux")]

use std::time::Duration;

use crate::common::Folder;

/// The MiB that a refusal says that one thread needs.
fn least(folder: &Folder, request: &str) -> u64 {
    let refusal = folder.run(&format!("compute {request} --max-memory 1K"));
    assert_eq!(refusal.status, Some(2), "{refusal:?}");
    let (_, rest) = refusal.err.split_once("this needs ").unwrap();
    rest.split_once(" MiB on one thread").unwrap().0.parse().unwrap()
}

/// Runs a request to its end on up to 8 threads, at `times` the least memory that it accepts.
#[track_caller]
fn assert_keeps_within(request: &str, times: u64) {
    let folder = Folder::new();
    let limit = times * least(&folder, request);
    let line = format!("compute {request} -t 8 --max-memory {limit}M");
    let (ran, peak) = folder.peak(&line, Duration::MAX);
    assert_eq!(ran.status, Some(0), "{line}: {ran:?}");
    assert!(peak > 0 && peak <= limit << 20, "{line} took {peak} bytes");
}

#[test]
fn the_classical_engine_keeps_within_the_least_that_it_asks_for() {
    assert_keeps_within("1e13", 1);
    assert_keeps_within("1e13 --recover values --checkpoint state", 1);
    assert_keeps_within("1e18 --shard 2000/2000 -o part", 1);
    assert_keeps_within("1e13", 3);
}

#[test]
fn so_does_the_helfgott_thompson_engine() {
    assert_keeps_within("1e12 --engine ht --checkpoint state", 1);
    assert_keeps_within("1e13 --engine ht --shard 1/4 -o part", 3);
}

#[test]
fn so_does_the_analytic_engine() {
    assert_keeps_within("1e12 --engine analytic --checkpoint state", 1);
    assert_keeps_within("1e12 --engine analytic", 3);
}

#[test]
fn the_analytic_window_keeps_within_a_limit_on_any_number_of_threads() {
    for times in [1, 3] {
        assert_keeps_within("1e17 --engine analytic --shard 30/30 -o part", times);
    }
}
