//! `compute` and `check`.

use crate::common::{Folder, mertens};

#[test]
fn no_setting_changes_the_value() {
    let folder = Folder::with_table("--to 1e7 --dense-to 1e6 -o t");
    for engine in ["classical", "ht", "analytic"] {
        for flags in [
            "--u-factor 0.3 --nu-ratio 2 --v-factor 0.5 --height-factor 0.2",
            "--u-factor 1e9 --nu-ratio 1e-9 --v-factor 3 --height-factor 4",
            "--table t",
            "-t 64 --max-memory 64M",
            "-t 3 --kernel portable",
        ] {
            assert_eq!(folder.value(&format!("compute 1e10 --engine {engine} {flags}")), -33722);
        }
    }
    assert_eq!(folder.value("compute 0"), 0);
}

#[test]
fn the_classical_engine_fits_a_memory_limit_by_changing_its_form() {
    let folder = Folder::new();
    let memory = |flags: &str| {
        let plan = folder.json(&format!("compute 1e17 -t 1 --dry-run --json {flags}"));
        plan["memory"].as_u64().unwrap()
    };
    let free = memory("");
    assert!(memory(&format!("--max-memory {}", free - 1)) < free);
    assert!(memory("--shard 1/2 -o part") < free);
}

#[test]
fn impossible_requests_are_refused_at_once() {
    let folder = Folder::new();
    folder.fails("compute 1e26+1", 2, "1e26");
    folder.fails("check 1e26+1 0", 2, "1e26");
    folder.fails("compute 1e22 --max-memory 1M", 2, "MiB on one thread");
    folder.fails("compute 1e9 --u-factor -1", 2, "positive");
    folder.fails("compute 1e9 --v-factor nan", 2, "positive");
    folder.fails("compute 1e9 --engine analytic --height-factor 0", 2, "positive");
    folder.fails("compute 1e26 --engine analytic --max-memory 9M", 2, "MiB on one thread");
    folder.fails("compute 1e9 --shard 1/2", 2, "--output");
    folder.fails("compute 1e9 -t 0", 2, "threads");
}

#[test]
fn a_plan_writes_nothing_and_says_what_would_help() {
    let folder = Folder::new();
    let plan = |flags: &str| folder.json(&format!("compute 1e24 --dry-run --json -t 2 {flags}"));
    let [classical, analytic] = ["--checkpoint state", "--engine analytic"].map(plan);
    assert_eq!([&classical["engine"], &analytic["engine"]], ["classical", "analytic"]);
    assert!(classical["seconds"].as_f64().unwrap() > 0.0 && !folder.has("state"));
    let small = plan("--engine analytic --max-memory 1G");
    assert!(small["memory"].as_u64().unwrap() <= 1 << 30);

    // The analytic engine is named only where it is clearly the quicker.
    for (engine, is_named) in [("ht", true), ("classical", false)] {
        let ran = folder.run(&format!("compute 1e22 --engine {engine} --dry-run"));
        assert!(ran.out.is_empty() && ran.status == Some(0), "{ran:?}");
        assert!(ran.err.contains("--checkpoint"), "{ran:?}");
        assert_eq!(ran.err.contains("--engine analytic"), is_named, "{ran:?}");
    }
    folder.ok("compute 1e9 --checkpoint state");
    assert_eq!(folder.json("compute 1e9 --checkpoint state --dry-run --json")["done"], 1.0);
    assert!(folder.run("compute 100 -q --format csv").err.contains("--format csv is ignored"));
}

#[test]
fn an_analytic_sum_shows_its_distance_and_a_doubtful_one_gives_no_value() {
    let (folder, line) = (Folder::new(), "compute 1e10 --engine analytic --checkpoint state");
    let ran = folder.run(&format!("{line} --profile"));
    let distance = ran.err.lines().find_map(|line| line.strip_prefix("distance from an integer: "));
    assert!(ran.out == "-33722\n" && distance.unwrap().parse::<f64>().unwrap() < 1e-5, "{ran:?}");

    let sum = mtable_format::sum::Sum::decode(&folder.read("state")).unwrap();
    for (error, words) in [(1 << 51, "from an integer"), (1 << 60, "parity")] {
        let mut wrong = sum.clone();
        wrong.partial.value += error;
        folder.write("state", wrong.encode());
        assert_eq!(folder.fails(line, 1, words) + &folder.fails("merge state", 1, words), "");
        assert_eq!(folder.read("state"), wrong.encode());
    }
}

#[test]
fn shards_of_two_versions_are_told_how_to_meet() {
    let (folder, old) = (Folder::new(), include_bytes!("../fixtures/classical-1.sum"));
    let x = mtable_format::sum::Sum::decode(old).unwrap().request.x;
    folder.write("old", old);
    folder.ok(&format!("compute {x} --shard 2/2 -o two"));
    folder.fails("merge two old", 2, "either 1/2 with this mtable or 2/2 with the earlier one");
    folder.ok(&format!("compute {x} --shard 1/2 -o one"));
    folder.write("old-two", include_bytes!("../fixtures/classical-2.sum"));
    let value = folder.value(&format!("compute {x}"));
    assert_eq!([folder.value("merge one two"), folder.value("merge old old-two")], [value; 2]);
}

#[test]
fn only_a_table_on_the_command_line_serves_lookups() {
    let folder = Folder::with_table("--to 1e7");
    let served = |flags: &str| -> u64 {
        let ran = folder.run(&format!("compute 1e10 --profile {flags}"));
        assert_eq!(ran.out, "-33722\n");
        let line = ran.err.lines().find_map(|line| line.strip_prefix("table lookups"));
        line.unwrap().trim().parse().unwrap()
    };
    assert_eq!(served(""), 0);
    assert!(served("--table mertens.mtab") > 0);
}

#[test]
fn recovered_values_are_right() {
    let (folder, x) = (Folder::new(), 5_000_000);
    let values = mertens(x);
    assert_eq!(folder.value(&format!("compute {x} --recover r")), values[x]);
    let text = folder.text("r");
    assert!(text.lines().count() > 10);
    for line in text.lines() {
        let k: usize = line.split('\t').next().unwrap().parse().unwrap();
        assert_eq!(line, format!("{k}\t{}\t{}", x / k, values[x / k]));
    }
    folder.ok("compute 1e6 --recover r --format bfile");
    assert!(folder.text("r").starts_with("1 212\n"));
}

#[test]
fn recovery_spares_tables_and_checkpoints_and_fails_before_the_run() {
    let folder = Folder::with_table("--to 100 -o table");
    folder.ok("compute 1e9 --checkpoint state");
    folder.ok("minmax --to 1e6 --checkpoint question");
    for name in ["table", "state", "question"] {
        let before = folder.read(name);
        folder.fails(&format!("compute 1e20 --recover {name}"), 2, "choose another name");
        assert_eq!(folder.read(name), before);
    }
    folder.fails("compute 1e20 --recover new --checkpoint ./new", 2, "different files");
    folder.fails("compute 1e20 --recover absent/r", 1, "cannot write");
    folder.fails("compute 1e20 --recover new --engine ht", 2, "classical");
    assert!(!folder.has("new"));
}

#[test]
fn a_foreign_or_damaged_checkpoint_is_left_alone() {
    let folder = Folder::new();
    assert_eq!(folder.value("compute 1e9 --checkpoint state"), -222);
    assert_eq!(folder.value("compute 1e9 --checkpoint state"), -222);
    folder.fails("compute 1e10 --checkpoint state", 2, "belongs to M(1000000000)");
    folder.fails("compute 1e9 --checkpoint state --engine ht", 2, "belongs to");
    let mut flipped = folder.read("state");
    flipped[40] ^= 4;
    for bytes in [&flipped[..], b"my notes"] {
        folder.write("other", bytes);
        assert_eq!(folder.fails("compute 1e9 --checkpoint other", 1, "other"), "");
        assert_eq!(folder.read("other"), bytes);
    }
}

#[test]
fn shards_merge_to_the_value() {
    let folder = Folder::new();
    for engine in ["classical", "ht"] {
        for i in 1..=3 {
            let line = format!("compute 1e11 --engine {engine} --shard {i}/3 -o {engine}{i}");
            assert_eq!(folder.ok(&line), "");
        }
        assert_eq!(folder.value(&format!("merge {engine}2 {engine}3 {engine}1")), -87856);
    }
    folder.fails("merge ht1 ht2", 2, "missing: shard 3/3");
    folder.fails("merge ht1 ht1 ht2 ht3", 2, "repeated");
    folder.fails("merge ht1 classical2 ht3", 2, "classical2 is part of");
    folder.write("cut", &folder.read("ht2")[..50]);
    folder.fails("merge ht1 cut ht3", 1, "cut");
}

#[test]
fn check_gives_a_row_for_each_test() {
    let folder = Folder::new();
    let names = ["known", "engines", "nearby", "parity", "explicit", "recovered", "s2", "s1"];
    let out = folder.fails("check 1e9", 0, "= -222");
    assert_eq!(out.lines().count(), names.len());
    for (row, name) in out.lines().zip(names) {
        assert!(row.starts_with(&format!("{name}\tpassed\t")), "{row}");
    }
    let out = folder.fails("check 1e9 -221 --only known,parity --format csv", 1, "known, parity");
    assert!(out.starts_with("check,verdict,detail\nknown,failed,"));
    assert_eq!(folder.json("check 1e9 -222 --only known --format jsonl")["verdict"], "passed");
    folder.fails("check 1e9 --only nothing", 2, "known");
    folder.fails("check 1e9 -1e30", 2, "that large");
}

#[test]
fn check_reaches_far_past_what_it_could_compute() {
    let folder = Folder::new();
    let found = folder.json("check 1e25 -258,560,632,948 --only explicit --json");
    assert_eq!(found["value"], -258_560_632_948i64);
    assert_eq!(found["checks"][0]["verdict"], "passed");
    assert_eq!(folder.json("check 1e20 --only s1 --json")["value"], serde_json::Value::Null);
}
