//! What `stats`, `bound`, `quotients`, `get --squarefree` and `extrema --summits` print and refuse.

use crate::common::{Folder, lines, mertens};

#[test]
fn stats_are_rows_or_one_object() {
    let folder = Folder::with_table("--to 1000");
    assert!(folder.ok("stats").starts_with("positive\t254\nnegative\t654\nzero\t92\n"));
    assert_eq!(folder.json("stats --json")["longest_gap_from"], 637);
    assert_eq!(
        folder.ok("stats --histogram 2 --format csv"),
        "low,high,count\n-1.0,0.0,654\n0.0,1.0,346\n"
    );
    assert_eq!(folder.json("stats --histogram 2 --json")["bins"][1]["count"], 346);
    folder.fails("stats --histogram 0", 2, "bins");
    Folder::new().fails("stats", 2, "--to");
}

#[test]
fn a_bound_prints_its_last_breach_or_nothing() {
    let folder = Folder::with_table("--to 1000");
    assert!(folder.ok("bound 0.5*sqrt(n) --format csv").starts_with("n,M,bound\n200,-8,7.07"));
    assert_eq!(folder.ok("bound 0.5*sqrt(n) --all").lines().count(), 19);
    // |M(1)| = √1, and equality holds.
    assert_eq!(folder.ok("bound sqrt(x)"), "");
    folder.fails("bound n --first --all", 2, "--all");
}

#[test]
fn a_bad_bound_is_pointed_at() {
    let folder = Folder::with_table("--to 1000");
    folder.fails("bound 2*sin(n)", 2, "  2*sin(n)\n    ^");
    folder.fails("bound n/log(n)", 2, "n = 1");
    folder.fails("bound 1/(n-777)^2", 2, "n = 777");
    folder.fails(&format!("bound {}n", "(".repeat(999)), 2, "deep");
}

#[test]
fn quotients_are_rows_or_an_array() {
    let (folder, known) = (Folder::new(), mertens(9999));
    let mut arguments: Vec<usize> = (1..=9999).rev().map(|k| 9999 / k).collect();
    arguments.dedup();
    let rows = lines(arguments.iter().map(|&n| format!("{n}\t{}", known[n])));
    assert_eq!(folder.ok("quotients 9999"), rows);
    let array = folder.command("quotients 9999 --format npy").output().unwrap().stdout;
    let cells: Vec<u8> =
        arguments.iter().flat_map(|&n| [n as i64, known[n]]).flat_map(i64::to_le_bytes).collect();
    let header = String::from_utf8_lossy(array.strip_suffix(cells.as_slice()).unwrap());
    assert!(header.contains(&format!("({}, 2)", arguments.len())), "{header}");
    folder.fails("quotients 2^63", 2, "limit");
    folder.fails("quotients 1e16 --max-memory 100M", 2, "this needs");
}

#[test]
fn squarefree_counts_print_as_values_do() {
    let folder = Folder::new();
    assert_eq!(folder.ok("get --squarefree 0 10 --format csv"), "n,Q\n0,0\n10,7\n");
    folder.fails("get --squarefree 1e26+1", 2, "1e26");
}

#[test]
fn summits_are_the_tops_of_the_ratios_records() {
    for folder in [Folder::new(), Folder::with_table("--to 1e6")] {
        let summits = folder.ok("extrema --kind ratio-records --summits --to 1e6");
        let found: Vec<_> = summits.lines().map(|row| row.split('\t').next().unwrap()).collect();
        assert_eq!(found, ["201", "221", "1418", "3295", "31990", "48433", "300551"]);
        folder.fails("extrema --summits --to 1e6", 2, "ratio-records");
    }
}
