//! Every long command keeps to `--max-memory`, by the kernel's own measure.

use std::time::Duration;

use crate::common::Folder;

/// Work that lasts this long is past its peak.
const PATIENCE: Duration = Duration::from_millis(2500);

/// Runs `line` within so many MiB, and returns its standard error.
#[track_caller]
fn assert_within(folder: &Folder, line: &str, mebibytes: u64) -> String {
    let (ran, peak) = folder.peak(&format!("{line} -q --max-memory {}", mebibytes << 20), PATIENCE);
    assert!(matches!(ran.status, Some(0 | 130)), "{line}: {ran:?}");
    assert!((1 << 20..=mebibytes << 20).contains(&peak), "{line}: {peak} bytes in {mebibytes} MiB");
    ran.err
}

/// The number of MiB that follows `words` in a message.
#[track_caller]
fn amount(message: &str, words: &str) -> u64 {
    let after = message.split_once(words).unwrap_or_else(|| panic!("{message}")).1;
    after.split_once(" MiB").unwrap().0.parse().unwrap()
}

/// `line` is refused in too little memory, and keeps to the amount that it asks for instead.
#[track_caller]
fn assert_asks_for_enough(folder: &Folder, line: &str) {
    let refused = folder.run(&format!("{line} --max-memory 1M"));
    assert_eq!(refused.status, Some(2), "{line}: {refused:?}");
    assert_within(folder, line, amount(&refused.err, "this needs "));
}

#[test]
fn sieve_and_range_take_fewer_threads_or_the_least_that_they_can() {
    let folder = Folder::new();
    assert!(assert_within(&folder, "sieve 1e18 1e18+1e8 -t 16", 60).contains("of the 16 threads"));
    assert_within(&folder, "range 1e15 1e15+5", 20);
    for line in ["sieve 1e18 1e18+1e8 -t 16", "range 1e14 1e14+3e8 --step 1000 -t 4"] {
        let (ran, peak) = folder.peak(&format!("{line} -q --max-memory 1K"), PATIENCE);
        let least = amount(&ran.err, "warning: this needs at least ");
        assert!(
            matches!(ran.status, Some(0 | 130)) && peak <= least << 20,
            "{line}: {peak} {ran:?}"
        );
    }
}

#[test]
fn estimates_and_far_questions_ask_for_enough() {
    let folder = Folder::new();
    for line in [
        "minmax --from 5e11 --to 1e12 --engine analytic",
        "enclose --from 1e11 --to 1e12 -t 4",
        "bound 0.571*sqrt(x) --from 1e11 --to 1e12 --engine enclosure -t 4",
        "estimate --from 1e9 --to 1e12 --points 1e4 --error 0.01",
        "get 6e11 7e11 8e11 9e11 --engine analytic",
        "minmax --from 1e17 --to 1e17+1e8 --known 1e17=-21830254",
    ] {
        assert_asks_for_enough(&folder, line);
    }
}

#[test]
fn a_build_keeps_to_its_limit_from_start_to_end() {
    let folder = Folder::new();
    assert_asks_for_enough(&folder, "build --to 3e8 -t 16");
    // The table is larger than the limit, and is read to be extended.
    assert_asks_for_enough(&folder, "build --to 4e8 -t 16");
    assert_asks_for_enough(&folder, "build --from 1e14 --to 1e14+3e8 --dense-to 0 -o window -t 4");
    assert_asks_for_enough(&folder, "build --to 3e9 --dense-to 0 -o skimmed -t 4");
    assert_asks_for_enough(&folder, "build --to 1e13 --shard 9/9 --sums sums --skim-only -t 4");
    assert!(
        assert_within(&folder, "build --to 2e8 -o fewer -t 16", 64).contains("of the 16 threads")
    );
}

#[test]
fn questions_keep_to_their_limit_with_no_table() {
    let folder = Folder::new();
    for line in [
        "get 1e15 1e15+1e8",
        "zeros --to 3e8",
        "extrema --kind peaks --to 3e8",
        "minmax --from 1e14 --to 1e14+3e8",
        "find 7 --from 1e13 --to 1e13+2e8",
        "plot --to 2e8 -o a.png",
        "stats --to 2e8 --histogram 1000",
        "bound 0 --all --to 1e9",
        "quotients 3e12 --format npy",
        "get --squarefree 1e19",
    ] {
        assert_asks_for_enough(&folder, &format!("{line} -t 4"));
    }
}

#[test]
fn reading_a_table_far_larger_than_the_limit_keeps_to_it() {
    let folder = Folder::with_table("--to 1e8 --layout direct");
    crate::forge::set_version(&folder.path("mertens.mtab"), 1);
    folder.write("points", crate::common::lines((1..100_000).map(|index| index * 1000)));
    for line in ["minmax", "get --input points", "range 1 1e8 --step 999"] {
        assert_within(&folder, line, 24);
    }
}
