//! `build` and `merge`.

use crate::common::Folder;

#[test]
fn the_plan_goes_to_standard_error_and_a_dry_run_writes_nothing() {
    let folder = Folder::new();
    assert_eq!(folder.fails("build --to 1e6 --dry-run", 0, "1..1000000, packed"), "");
    let plan = folder.json("build --to 1e8 --dry-run --json");
    assert!(plan["bytes"].as_u64().unwrap().abs_diff(18_100_000) < 1_000_000);
    assert!(plan["seconds"].as_f64().unwrap() > 0.0);
    assert!(!folder.has("mertens.mtab") && !folder.has("mertens.mtab.partial"));
    assert_eq!(folder.fails("build --to 1e6", 0, "memory"), "");
    assert_eq!(folder.run("build --to 2e6 -q").err, "");
}

/// A build this short is planned by the model alone, so nothing here is timed.
#[test]
fn threads_shorten_a_plan_but_do_not_lessen_its_work() {
    let [one, many] = [1, 4].map(|threads| {
        let plan = Folder::new().json(&format!("build --to 4e8 --dry-run --json -t {threads}"));
        ["seconds", "core_hours"].map(|name| plan[name].as_f64().unwrap())
    });
    assert!(many[0] < one[0] && many[0] > 0.99 * one[0] / 4.0 && many[1] > 0.99 * one[1]);
}

#[test]
fn what_cannot_fit_the_disk_is_refused() {
    let folder = Folder::new();
    folder.fails("build --to 1e16 --dense-to all --layout direct -q", 2, "of disk");
    folder.fails("build --to 1e16 --dense-to all --layout direct --dry-run", 2, "of disk");
    assert!(!folder.has("mertens.mtab.partial"));
}

#[test]
fn threads_and_kernels_change_no_byte() {
    let folder = Folder::new();
    for layout in ["packed", "direct", "zstd"] {
        let build = format!("build -q --to 3e7 --dense-to 1e7 --layout {layout} --force");
        folder.ok(&format!("{build} -t 1 -o one"));
        for threads in [3, 64] {
            folder.ok(&format!("{build} --threads {threads} -o other"));
            folder.assert_same("one", "other");
        }
        for kernel in ["auto", "portable", "avx2", "avx512", "neon"] {
            let line = format!("{build} --kernel {kernel} -o other");
            if kernel.parse::<mtable::Kernel>().unwrap().is_available() {
                folder.ok(&line);
                folder.assert_same("one", "other");
            } else {
                folder.fails(&line, 2, "cannot run");
                // The harness would hide what a passing test prints with `eprintln!`.
                let skipped =
                    format!("skipped {layout} builds by {kernel}, which this CPU lacks\n");
                std::io::Write::write_all(&mut std::io::stderr(), skipped.as_bytes()).unwrap();
            }
        }
    }
}

#[test]
fn a_table_is_extended_with_its_own_settings_and_never_shortened() {
    let folder = Folder::with_table("--to 1e6 --layout zstd --dense-to 1e5 --stride 300");
    folder.fails("build --to 3e6", 0, "after 1000000");
    folder.fails("build --to 2e6", 0, "already holds");
    folder.ok("build --to 3e6 --layout zstd --dense-to 1e5 --stride 300 -o whole");
    folder.assert_same("mertens.mtab", "whole");
}

#[test]
fn only_force_replaces_another_file() {
    let folder = Folder::with_table("--to 1000");
    folder.fails("build --to 2000 --layout zstd", 2, "--force");
    folder.write("notes", "my notes");
    folder.fails("build --to 1000 -o notes", 2, "--force");
    assert_eq!(folder.text("notes"), "my notes");
    folder.ok("build --to 1000 -o notes --force");
    folder.assert_same("notes", "mertens.mtab");
}

#[test]
fn a_window_starts_from_a_computed_value() {
    let folder = Folder::with_table("--from 1e12-1e5 --to 1e12");
    assert_eq!(folder.value("get 1e12 --no-compute"), 62366);
    assert_eq!(folder.ok("verify --deep"), "");
}

fn shards() -> Folder {
    let folder = Folder::with_table("--to 1e7 --dense-to 4e6 -o whole");
    for index in 1..=3 {
        folder.ok(&format!("build -q --to 1e7 --dense-to 4e6 --shard {index}/3 -o p{index}"));
    }
    folder
}

#[test]
fn shards_merge_in_any_order_to_the_bytes_of_one_build() {
    let folder = shards();
    assert_eq!(folder.ok("merge p3 p1 p2"), "");
    folder.assert_same("whole", "mertens.mtab");
    folder.write("notes", "my notes");
    folder.fails("merge p1 p2 p3 -o notes", 2, "--force");
    folder.ok("merge p1 p2 p3 -o notes --force");
    folder.assert_same("whole", "notes");
}

#[test]
fn merge_names_the_part_at_fault() {
    let folder = shards();
    folder.fails("merge p1 p3", 2, "missing: shard 2/3");
    folder.fails("merge p1 p2 p2 p3", 2, "2/3 is repeated");
    folder.fails("merge p1 absent p3", 1, "absent");
    folder.ok("build -q --to 2e7 --shard 2/3 -o foreign");
    folder.fails("merge p1 foreign p3", 2, "foreign is part of");
    let mut bytes = folder.read("p2");
    bytes[5000] ^= 1;
    folder.write("flipped", bytes);
    folder.fails("merge p1 flipped p3", 1, "flipped");
    assert!(!folder.has("mertens.mtab"));
    folder.fails("build --to 1e7 --shard 0/3", 2, "I from 1");
}
