//! Values that others have published or computed. The slow rows run with
//! `cargo test --release -- --ignored`.

use std::ops::RangeInclusive;

use crate::common::{Folder, lines};
use sha2::{Digest, Sha256};

const ARGUMENTS: &str = include_str!("../data/arguments.tsv");
const ENCLOSURE: &str = include_str!("../../docs/enclosure.tsv");
const EVENTS: &str = include_str!("../data/events.tsv");
const FIGURES: &str = include_str!("../data/figures.tsv");
const SQUAREFREE: &str = include_str!("../data/squarefree-counts.tsv");
const PUBLISHED: &str = include_str!("../data/published.tsv");
const WINDOWS: &str = include_str!("../data/windows.tsv");
const ZERO_COUNTS: &str = include_str!("../data/zero-counts.tsv");

/// The rows whose first cell is in `range`, of which there must be some.
fn rows(text: &str, range: RangeInclusive<u128>) -> Vec<Vec<&str>> {
    let rows = text.lines().filter(|line| !line.starts_with('#'));
    let rows = rows.map(|line| line.split('\t').collect::<Vec<_>>());
    let rows: Vec<_> = rows.filter(|row| range.contains(&row[0].parse().unwrap())).collect();
    assert!(!rows.is_empty());
    rows
}

fn values(range: RangeInclusive<u128>) -> Vec<Vec<&'static str>> {
    [rows(ARGUMENTS, range.clone()), rows(PUBLISHED, range)].concat()
}

const fn ten(power: u32) -> u128 {
    10u128.pow(power)
}

fn table_agrees(to: u128, flags: &str) {
    let folder = Folder::with_table(&format!("--to {to} {flags}"));
    let known = if to < ten(9) { rows(PUBLISHED, 1..=to) } else { values(1..=to) };
    let found = folder.ok(&format!("get --no-compute {}", lines(known.iter().map(|row| row[0]))));
    assert_eq!(found, lines(known.iter().map(|row| row[1])));
    for row in rows(ZERO_COUNTS, 1..=to) {
        assert_eq!(folder.ok(&format!("zeros --count --to {}", row[0])).trim(), row[1]);
    }
    assert_eq!(folder.ok("verify"), "");
    if to <= ten(9) {
        for row in rows(EVENTS, to..=to) {
            let out = folder.ok(row[1]);
            assert_eq!(out.lines().count().to_string(), row[2], "{row:?} {flags}");
            assert_eq!(format!("{:x}", Sha256::digest(&out)), row[3], "{row:?} {flags}");
        }
    }
}

fn engines_agree(range: RangeInclusive<u128>) {
    let folder = Folder::new();
    for row in values(range) {
        let slow = row[0].parse::<u128>().unwrap() >= ten(15);
        for engine in &["classical", "analytic", "ht"][..if slow { 1 } else { 3 }] {
            let line = format!("compute {} --engine {engine}", row[0]);
            assert_eq!(folder.ok(&line).trim(), row[1], "{line}");
        }
    }
}

fn windows_agree(range: RangeInclusive<u128>) {
    for row in rows(WINDOWS, range) {
        assert_eq!(Folder::new().ok(&format!("sieve {} {}", row[0], row[1])).trim(), row[2]);
    }
}

#[test]
fn small_tables_in_every_layout_and_tier() {
    for flags in ["", "--layout direct", "--layout zstd", "--dense-to 0", "--dense-to 5000"] {
        table_agrees(ten(4), flags);
        table_agrees(ten(7), flags);
    }
}

#[test]
fn a_sparse_table_to_1e9() {
    table_agrees(ten(9), "--dense-to 1e8");
}

#[test]
fn every_engine_to_1e12() {
    engines_agree(1..=ten(12));
}

#[test]
fn windows_to_1e26() {
    windows_agree(1..=ten(26));
}

#[test]
#[ignore = "slow"]
fn dense_tables_to_1e10() {
    table_agrees(ten(9), "--layout zstd");
    table_agrees(ten(9), "");
    table_agrees(ten(10), "");
}

#[test]
#[ignore = "slow"]
fn the_classical_engine_to_1e16_and_the_others_below_1e15() {
    engines_agree(ten(12) + 1..=ten(16));
}

/// The rows of figures that end within `ends`, with any table that `folder` has.
fn figures_agree(folder: &Folder, ends: RangeInclusive<u128>) {
    let mut rows = rows(FIGURES, 1..=1);
    rows.retain(|row| ends.contains(&row[1].parse().unwrap()));
    assert!(!rows.is_empty());
    for row in rows {
        let range = format!("-q --from {} --to {}", row[0], row[1]);
        let stats = folder.ok(&format!("stats {range}"));
        assert!(
            stats.split_whitespace().skip(1).step_by(2).eq(row[2..8].iter().copied()),
            "{stats}"
        );
        for (flag, expected) in ["--first", "", "--count"].into_iter().zip(&row[9..]) {
            let found = folder.ok(&format!("bound {} {range} {flag}", row[8]));
            assert_eq!(found.split_whitespace().next(), Some(*expected), "{} {flag}", row[8]);
        }
    }
}

#[test]
fn figures_to_1e7() {
    figures_agree(&Folder::new(), 1..=ten(7));
    figures_agree(&Folder::with_table("--to 1e7 --dense-to 1e6"), 1..=ten(7));
}

#[test]
#[ignore = "slow"]
fn figures_to_1e9() {
    figures_agree(&Folder::with_table("--to 1e9 --dense-to 0"), ten(9)..=ten(9));
}

fn squarefree_counts_agree(range: RangeInclusive<u128>) {
    let rows = rows(SQUAREFREE, range);
    let found =
        Folder::new().ok(&format!("get --squarefree {}", lines(rows.iter().map(|row| row[0]))));
    assert_eq!(found, lines(rows.iter().map(|row| row[1])));
}

#[test]
fn squarefree_counts_to_1e16() {
    squarefree_counts_agree(1..=ten(16));
}

#[test]
#[ignore = "slow"]
fn squarefree_counts_to_1e20() {
    squarefree_counts_agree(ten(17)..=ten(20));
}

#[test]
fn the_manuals_enclosure_holds_every_known_value_and_proves_the_readmes_bounds() {
    let rows = rows(ENCLOSURE, 0..=u128::MAX);
    let ends = |row: &[&str]| [row[0], row[1]].map(|end| end.parse::<u128>().unwrap());
    let bounds = |row: &[&str]| [row[2], row[3]].map(|bound| bound.parse::<f64>().unwrap());
    assert!(rows.windows(2).all(|pair| ends(&pair[0])[1] + 1 == ends(&pair[1])[0]));
    let range = ends(&rows[0])[0]..=ends(&rows[rows.len() - 1])[1];
    assert!(range.contains(&ten(10)) && range.contains(&ten(21)));

    let kuznetsovs_trough = vec!["11609864264058592345", "-1995900927"];
    for value in values(range).into_iter().chain([kuznetsovs_trough]) {
        let n: u128 = value[0].parse().unwrap();
        let [low, high] = bounds(rows.iter().find(|row| n <= ends(row)[1]).unwrap());
        let ratio = value[1].parse::<f64>().unwrap() / (n as f64).sqrt();
        assert!((low..=high).contains(&ratio), "{value:?}");
    }
    for (constant, to) in [(0.571, ten(19)), (1.0, ten(21))] {
        for row in rows.iter().filter(|row| ends(row)[0] <= to) {
            assert!(bounds(row).iter().all(|bound| bound.abs() < constant), "{row:?}");
        }
    }
}
