//! Estimates, known values, and questions beyond any table.

use std::io::{BufRead, BufReader};

use crate::common::Folder;

#[test]
fn an_estimate_has_its_error_and_never_looks_exact() {
    let folder = Folder::new();
    let rows = folder.ok("estimate 1e12 1e9");
    for (row, (n, exact)) in rows.lines().zip([(1e12, 62366.0), (1e9, -222.0)]) {
        let cells: Vec<&str> = row.split('\t').collect();
        let [found, estimate, error, ratio] =
            [0, 1, 2, 3].map(|at| cells[at].parse::<f64>().unwrap());
        assert!(found == n && (estimate - exact).abs() < 4.0 * error && error <= 0.002 * n.sqrt());
        assert!(
            (ratio * n.sqrt() / estimate - 1.0).abs() < 1e-6 && cells[1].parse::<i64>().is_err()
        );
    }
    folder.write("points.csv", "label,n\na,1e12\nb,1e9\n");
    assert_eq!(folder.ok("estimate --input points.csv --column n"), rows);
    assert_eq!(folder.json("estimate 1e12 --error 0.005 --format jsonl")["error"], 4950.0);

    let spaced = |flags: &str| {
        let rows = folder.ok(&format!("estimate {flags} --error 0.01 --format csv"));
        Vec::from_iter(rows.lines().map(|row| row.split(',').next().unwrap().to_owned())).join(" ")
    };
    assert_eq!(spaced("--from 10 --to 40 --points 4"), "n 10 20 30 40");
    assert_eq!(
        spaced("--from 1 --to 1e15 --points 4 --log"),
        "n 1 100000 10000000000 1000000000000000"
    );
    assert!(
        folder.json("estimate 1e26 --error 1e-5 --dry-run --json")["core_hours"].as_f64()
            > Some(0.1)
    );
}

#[test]
fn estimates_that_cannot_be_given_are_refused() {
    let folder = Folder::new();
    for (line, words) in [
        ("estimate 1e20 --error 0", "above 0"),
        ("estimate 1e20 --error 1e-12", "more work than the exact value"),
        ("estimate 0", "n = 1"),
        ("estimate 1e26+1", "1e26"),
        ("estimate 1e9 --format bfile", "exact values"),
        ("estimate --from 1 --to 9 --points 0", "--points"),
        ("estimate --from 9 --to 1 --points 3", "ends before"),
        ("estimate --from 1 --to 9", "--points"),
        ("estimate 1e26 --max-memory 20M", "needs"),
        ("plot --estimate --to 1e27 -o a.svg", "1e26"),
    ] {
        assert_eq!(folder.fails(line, 2, words), "");
    }
}

#[test]
fn a_picture_and_a_check_say_that_they_are_estimates() {
    let folder = Folder::new();
    folder.ok("plot --estimate --from 1e9 --to 1e13 --ratio --log -o far.svg");
    let picture = folder.text("far.svg");
    assert!(picture.contains("<title>An estimate of") && picture.contains("near n = 7.767e9"));
    assert!(folder.ok("check 1e13 599582 --only estimate").starts_with("estimate\tpassed"));
    folder.fails("check 1e13 699582 --only estimate", 1, "estimate");
}

#[test]
fn the_analytic_engine_gives_the_rows_of_the_sieve_with_a_warning() {
    let folder = Folder::with_table("--to 1e6");
    for question in ["minmax --ratio", "find 50000", "find 49000 --first", "bound 0.56*sqrt(n)"] {
        let line = format!("{question} --from 7.6e9 --to 7.9e9");
        let analytic = folder.run(&format!("{line} --engine analytic -q"));
        assert!(analytic.err.contains("risk") && !analytic.out.is_empty(), "{analytic:?}");
        assert_eq!(analytic.out, folder.ok(&format!("{line} --engine sieve")));
    }
    folder.fails("zeros --to 1e10 --count", 2, "1..1000000");
    assert_eq!(
        folder.value("zeros --to 1e10 --count --engine analytic --checkpoint saved"),
        431_822
    );
    folder.fails("zeros --to 1e9 --engine analytic --checkpoint saved", 2, "another question");
    let records = folder.ok("extrema --from 7e9 --to 8e9 --engine analytic");
    assert!(records.ends_with("7766842813\t50286\n"));
    assert_eq!(folder.ok("get 1e10 7766842813 5 --engine analytic"), "-33722\n50286\n-2\n");
    assert_eq!(folder.value("get 1e10 --engine ht"), -33722);
}

#[test]
fn a_table_inside_an_analytic_range_changes_no_row() {
    let (with, without) = (Folder::with_table("--from 9928025007 --to 9956370736"), Folder::new());
    let part = "--from 9592327799 --to 10089728462";
    assert_eq!(with.value(&format!("find -34626 --first {part} --engine analytic")), 9_933_663_422);
    for question in ["bound 0.34*sqrt(n)", "stats --histogram 50", "extrema --local"] {
        let line = format!("{question} {part}");
        assert_eq!(with.ok(&format!("{line} --engine analytic")), without.ok(&line), "{line}");
    }
}

#[test]
fn a_table_with_no_events_and_a_stored_checkpoint_still_give_their_zeros() {
    let folder = Folder::with_table("--to 1e8 --dense-to 0 --engine analytic --no-events");
    assert_eq!(folder.value("zeros --count --engine analytic"), 41908);
    assert_eq!(folder.json("stats --json --engine analytic")["zero"], 41908);
    let saved = include_bytes!("../fixtures/v3/question.state");
    folder.write("saved", saved);
    std::fs::remove_file(folder.path("mertens.mtab")).unwrap();
    let line = "minmax --ratio --from 7.7e9 --to 7.8e9 --engine analytic --checkpoint saved";
    assert!(folder.ok(line).contains("max\t7766842813\t50286\t"));
    assert!(folder.read("saved").starts_with(saved));
}

#[test]
fn a_known_value_is_taken_on_trust_unless_it_is_seen_to_be_wrong() {
    let (folder, known) = (Folder::with_table("--to 1e6"), "--known 1e20=461113106");
    let (sum, ran) =
        (folder.value("sieve 1e20+1 1e20+50"), folder.run(&format!("get 1e20+50 {known} -q")));
    assert!(ran.err.contains("on trust") && ran.out == format!("{}\n", 461_113_106 + sum));
    assert!(folder.ok(&format!("range 1e20-3 1e20 {known}")).ends_with("\t461113106\n"));
    let part = format!("--from 1e20 --to 1e20+50 {known}");
    assert_eq!(
        folder.ok(&format!("find 461113106 --first {part}")),
        format!("{}\n", 10u128.pow(20))
    );
    assert_eq!(folder.json(&format!("stats --json {part}"))["positive"], 51);
    folder.ok(&format!("plot -o far.svg {part}"));
    for (flags, words) in [
        ("--known 1000=3", "contradicts the table"),
        ("--known 1000001=0", "disagree"),
        ("--known 1e20=1e11", "not credible"),
        ("--known 1e24=5 --known 1e24+1=7", "disagree"),
        ("--known 1e24", "N=V"),
        ("--known 1e16=3195437", "far from the estimate"),
        ("--known 1e27=0", "1e26"),
    ] {
        assert_eq!(folder.fails(&format!("get 5 {flags}"), 2, words), "");
    }
}

#[test]
fn a_long_sieve_first_names_a_quicker_flag() {
    let folder = Folder::new();
    for (line, flag) in [
        ("minmax --from 1e15 --to 1e16 --engine=sieve", "--engine analytic"),
        ("plot --from 1e15 --to 1e16 -o it's.png --engine sieve", "--estimate"),
    ] {
        let mut child = folder.command(line).spawn().unwrap();
        let first = BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap();
        child.kill().and_then(|()| child.wait()).unwrap();
        assert!(first.contains(&format!("but with `{flag}` about ")), "{first}");
    }
}

#[test]
#[ignore = "slow"]
fn the_least_ratio_from_1e13_to_1e14_is_the_published_one() {
    let rows = Folder::new().ok("minmax --ratio --from 1e13 --to 1e14 --engine analytic");
    assert!(rows.starts_with("min\t71578936427177\t-4440015\t"));
}
