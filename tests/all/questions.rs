//! `minmax`, `find` and `extrema --kind ratio-records`, and the commands that work with no table.

use std::io::{BufRead, BufReader};

use crate::common::Folder;

#[test]
fn minmax_comes_in_every_format() {
    let folder = Folder::with_table("--to 1000");
    for (flags, rows) in [
        ("--from 1000 --to 2000", "min\t1637\t-16\nmax\t1418\t13\n"),
        ("--from 39 --to 40 --format csv", "kind,n,M\nmin,39,0\nmax,39,0\n"),
        ("--from 0 --to 9 --format bfile --ratio", "5 -2\n1 1\n"),
        ("--from 1 --to 4 --ratio", "min\t3\t-1\t-0.5773502691896258\nmax\t1\t1\t1.0\n"),
    ] {
        assert_eq!(folder.ok(&format!("minmax {flags}")), rows);
    }
    let rows = folder.ok("minmax --ratio --format jsonl");
    let least: serde_json::Value = serde_json::from_str(rows.lines().next().unwrap()).unwrap();
    assert!(least["kind"] == "min" && least["n"] == 201 && least["M"] == -7);
    assert!((least["ratio"].as_f64().unwrap() + 0.493742).abs() < 1e-6);
}

#[test]
fn find_lists_counts_or_stops_at_the_first() {
    let folder = Folder::with_table("--to 100");
    assert_eq!(folder.ok("find -4"), "31\n32\n73\n79\n80\n81\n83\n84\n");
    assert_eq!(folder.ok("find -4 --to 40 --format bfile"), "1 31\n2 32\n");
    assert_eq!(folder.ok("find -t2 --abs 4 --first --format csv"), "n\n31\n");
    assert_eq!(folder.value("find -4 --count"), 8);
    assert_eq!(folder.value("find -1e3 --first --to 1e15"), 7_102_866);
    assert_eq!(folder.ok("find 99 --first"), "");
}

#[test]
fn ratio_records_include_those_that_are_no_record_of_m() {
    let rows = Folder::with_table("--to 1000").ok("extrema --kind ratio-records --format bfile");
    assert!(rows.starts_with("201 -7\n202 -6\n"));
    assert!(rows.contains("\n215 1\n") && rows.contains("\n217 2\n"), "{rows}");
}

#[test]
fn with_no_table_they_sieve_to_the_end_that_is_given() {
    let (with, without) = (Folder::with_table("--to 1e6"), Folder::new());
    let kinds =
        ["records", "peaks", "ratio", "ratio-records"].map(|k| format!("extrema --kind {k}"));
    let others = ["zeros", "zeros --count --from 99", "minmax --ratio", "find 100 --abs"];
    for line in kinds.iter().map(String::as_str).chain(others) {
        assert!(without.ok(&format!("{line} --to 1e6")) == with.ok(line), "{line}");
    }
    for (line, status) in [("minmax", 2), ("find 1", 2), ("zeros", 1), ("plot -o a.svg", 1)] {
        without.fails(line, status, "give --to");
    }
}

#[test]
fn records_count_from_1_with_a_table_past_one_and_with_none() {
    let [whole, short] = ["1e6", "2e4"].map(|to| Folder::with_table(&format!("--to {to}")));
    for kind in ["records", "peaks", "ratio", "ratio-records", "ratio-records --summits"] {
        let line = format!("extrema --kind {kind} --from 1e4 --to 1e6");
        let rows = whole.ok(&line);
        assert!(Folder::new().ok(&line) == rows, "{line}");
        assert!(short.ok(&format!("{line} --engine analytic")) == rows, "{line}");
    }
    assert!(whole.ok("extrema --kind ratio-records --summits").starts_with("201\t-7\t"));
    assert!(whole.ok("extrema --from 1e4 --local").starts_with("10001\t-22\n"));
    Folder::new().fails("extrema --from 1e17 --to 1e17+9", 2, "--local");
}

#[test]
fn impossible_questions_are_refused() {
    let folder = Folder::with_table("--to 100");
    for (line, words) in [
        ("minmax --from 5 --to 4", "ends before"),
        ("minmax --from 500", "ends before"),
        ("minmax --to 0", "no n"),
        ("minmax --ratio", "give --from"),
        ("minmax --to 1e26+1", "limit of 1e26"),
        ("find -3 --abs", "never negative"),
        ("find 1.5", "fractional"),
        ("find 1 --first --count", "cannot be used with"),
        ("extrema --kind ratio-records --to 300", "1..100"),
    ] {
        assert_eq!(folder.fails(line, 2, words), "");
    }
}

#[test]
fn long_work_says_so_first() {
    let folder = Folder::with_table("--to 100");
    for line in [
        "minmax --to 1e15 --engine sieve",
        "find 1e9 --to 1e15 --engine sieve",
        "enclose --to 1e20",
        "get 1e22",
        "range 1e22 1e22+9",
        "sieve 1 1e15",
    ] {
        let mut child = folder.command(line).spawn().unwrap();
        let notes = BufReader::new(child.stderr.take().unwrap()).lines();
        let said = notes.take(2).any(|note| note.unwrap().contains("should take about"));
        child.kill().and_then(|()| child.wait()).unwrap();
        assert!(said, "{line}");
    }
}

#[test]
#[ignore = "builds a table to 1e10"]
fn the_reference_answers_are_found() {
    let folder = Folder::with_table("--to 1e10 --dense-to 1e9");
    let column = |line: &str, index: usize| -> Vec<i64> {
        let field = |row: &str| row.split('\t').nth(index).unwrap().parse().unwrap();
        folder.ok(line).lines().map(field).collect()
    };
    for row in include_str!("../data/questions.tsv").lines().filter(|row| !row.starts_with('#')) {
        let (kind, fields) = row.split_once('\t').unwrap();
        let fields: Vec<i64> = fields.split('\t').map(|field| field.parse().unwrap()).collect();
        let found = match kind {
            "find" => {
                let (line, value) = (format!("find {}", fields[0]), fields[0]);
                let (all, first) = (column(&line, 0), column(&format!("{line} --first"), 0));
                vec![value, all.len() as i64, first.iter().sum(), all.iter().sum()]
            }
            "ratio-records" => {
                let n = column("extrema --kind ratio-records", 0);
                let last = n[n.len() - 1];
                vec![n.len() as i64, last, folder.value(&format!("get {last}")), n.iter().sum()]
            }
            _ => {
                let flag = if kind == "ratio" { "--ratio" } else { "" };
                let line = format!("minmax {flag} --from {} --to {}", fields[0], fields[1]);
                let [n, value] = [1, 2].map(|index| column(&line, index));
                vec![fields[0], fields[1], n[0], value[0], n[1], value[1]]
            }
        };
        assert_eq!(found, fields, "{kind}");
    }
}
