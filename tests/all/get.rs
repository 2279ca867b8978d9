//! `get`, inside a table and outside one.

use std::io::{BufRead, BufReader, Write};

use crate::common::{Folder, Ran, lines, mertens};

#[test]
fn every_spelling_and_format() {
    let folder = Folder::with_table("--to 1e6");
    let spellings = "1000000 1_000_000 1,000,000 1e6 1E+6 0.1e7 10^6 10**6 2^20-48576 9e5+1e5";
    assert_eq!(folder.ok(&format!("get {spellings}")), "212\n".repeat(10));
    assert_eq!(folder.ok("get 10 0 --format csv"), "n,M\n10,-1\n0,0\n");
    assert_eq!(folder.ok("get 10 --format jsonl"), "{\"n\":10,\"M\":-1}\n");
    assert_eq!(folder.ok("--format bfile get 10"), "10 -1\n");
    folder.fails("get 10 --format npy", 2, "only `range`");
}

#[test]
fn bad_numbers_are_refused_with_their_cause() {
    let folder = Folder::new();
    for (text, cause) in [
        ("-5", "negative"),
        ("-2^3", "negative"),
        ("1.5", "fractional"),
        ("1,23", "ambiguous"),
        ("ten", "not a number"),
        ("1e26+1", "1e26"),
        ("9^99", "too large"),
    ] {
        assert_eq!(folder.fails(&format!("get {text}"), 2, cause), "");
    }
    folder.fails("build --to -1e5", 2, "negative");
}

#[test]
fn outside_a_table_it_computes_and_says_so() {
    let folder = Folder::with_table("--to 1000");
    assert_eq!(folder.run("get 1000 0").err, "");
    assert_eq!(folder.fails("get 1e9 10 1e9 1e10", 0, "computing"), "-222\n-1\n-222\n-33722\n");
    assert_eq!(folder.run("get -q 1e9").err, "");
    assert_eq!(folder.fails("get 10 1001 100 --no-compute", 2, "1..1000"), "-1\n");

    let empty = Folder::new();
    assert_eq!(empty.fails("get 1e6", 0, "no table"), "212\n");
    empty.fails("get 1 --no-compute", 2, "no table");
}

#[test]
fn a_batch_may_mix_both_tiers_with_either_side_of_a_window() {
    let (values, mut random) = (mertens(6_000_000), fastrand::Rng::with_seed(1));
    let folder = Folder::with_table("--from 2e6 --to 3e6 --dense-to 25e5");
    let arguments: Vec<usize> = (0..200_000).map(|_| random.usize(..values.len())).collect();
    folder.write("in", lines(&arguments));
    assert!(folder.ok("get --input in") == lines(arguments.iter().map(|&n| values[n])));
    for n in [1, 1_999_998, 1_999_999, 3_000_001, 5_999_999] {
        assert_eq!(folder.value(&format!("get {n}")), values[n]);
    }
}

#[test]
fn the_flag_names_the_table_before_the_environment_does() {
    let folder = Folder::with_table("--to 100 --table a");
    let with = |path: &str, line: &str| -> Ran {
        folder.command(line).env("MTABLE_PATH", path).output().unwrap().into()
    };
    assert_eq!(with("a", "get --no-compute 100").out, "1\n");
    assert_eq!(with("absent", "--table a get --no-compute 100").out, "1\n");
    assert_eq!(with("absent", "get 100").status, Some(1));
    assert_eq!(with("absent", "compute 100").out, "1\n");
    assert_eq!(with("b", "build --to 100").status, Some(0));
    folder.assert_same("a", "b");
    for line in ["get 1", "range 1 2", "compute 1", "zeros", "info", "verify"] {
        folder.fails(&format!("{line} --table absent"), 1, "mtable build");
    }
}

#[test]
fn input_files_report_every_row_that_gives_no_value() {
    let folder = Folder::with_table("--to 1000");
    folder.write("in.csv", "\u{feff}Points\r\nname;N\r\na;10\r\n\r\nb;\"1,000\"\r\n");
    assert_eq!(folder.fails("get -q --input in.csv --column n", 0, "Points"), "-1\n2\n");
    assert_eq!(folder.ok("get --input in.csv --column 2"), "-1\n2\n");
    folder.fails("get --input in.csv --column x", 2, "--column");
    folder.write("bad", "10\n100\n1.5\n1000\n");
    assert_eq!(folder.fails("get --input bad", 2, "line 3"), "-1\n1\n");
    folder.write("far", "10\n1001\n");
    assert_eq!(folder.fails("get --input far --no-compute", 2, "line 2"), "-1\n");
    folder.fails("get --input absent", 1, "cannot read absent");
    folder.fails("get --input .", 1, "cannot read .");
}

#[test]
fn a_co_process_gets_each_answer_before_its_next_line() {
    let folder = Folder::with_table("--to 1000");
    let mut child = folder.command("get --input -").spawn().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    for (n, value) in [("5", "-2"), ("1e6", "212"), ("1", "1")] {
        writeln!(child.stdin.as_ref().unwrap(), "{n}").unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), value);
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn mu_is_read_or_factored() {
    let folder = Folder::with_table("--to 1e6 --dense-to 1e3");
    assert_eq!(folder.ok("get --mu 30 1e20+39 1001 1e26-2 4 1"), "-1\n-1\n-1\n1\n0\n1\n");
    assert_eq!(folder.ok("get --mu 6 --format csv"), "n,mu\n6,1\n");
    assert_eq!(folder.fails("get --mu 2 0", 2, "μ(0) is not defined"), "-1\n");
    folder.fails("get --mu 1e26+1", 2, "1e26");
    folder.fails("get --mu 1e7 --no-compute", 2, "1..1000000");
}

#[test]
fn a_value_is_printed_before_a_later_one_is_computed() {
    let folder = Folder::new();
    let mut child = folder.command("get 1e9 1e22").spawn().unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(first.unwrap().unwrap(), "-222");
}
