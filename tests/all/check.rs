//! What `check` says its checks add up to, and what they will cost.

use std::io::{BufRead, BufReader};

use crate::common::Folder;

#[test]
fn the_verdict_ends_standard_error_and_strict_asks_for_an_exact_one() {
    let folder = Folder::new();
    for (claim, verdict, lenient, strict) in [
        ("1e6 212", "exact", 0, 0),
        ("1000001 --only engines", "exact", 0, 0),
        ("1e6 214 --only parity,explicit", "plausible", 0, 2),
        ("1e6 214", "wrong", 1, 1),
        ("1000001 5 --only known", "untested", 0, 2),
        ("1e6 5 --only s1,s2", "untested", 0, 2),
    ] {
        for (flags, status) in [("-q", lenient), ("--strict", strict)] {
            let ran = folder.run(&format!("check {claim} {flags} --json"));
            let json: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
            assert_eq!((ran.status, &json["verdict"]), (Some(status), &verdict.into()), "{claim}");
            assert!(ran.err.ends_with(&format!("verdict: {verdict}\n")), "{claim}: {ran:?}");
        }
    }
    folder.fails("check 7 5 --only known -q", 0, "warning: ");
}

#[test]
fn a_closed_pipe_does_not_satisfy_strict() {
    let (folder, closed) = (Folder::new(), std::io::pipe().unwrap().1);
    let output = folder.command("check 1000001 5 --strict").stdout(closed).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
}

#[test]
fn long_work_says_so_first() {
    let folder = Folder::new();
    for line in ["check 1e24 -t 1", "check 1e22 5 --only engines -t 1"] {
        let mut child = folder.command(line).spawn().unwrap();
        let first = BufReader::new(child.stderr.take().unwrap()).lines().next();
        child.kill().and_then(|()| child.wait()).unwrap();
        assert!(first.unwrap().unwrap().contains("should take about"), "{line}");
    }
}
