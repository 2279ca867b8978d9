//! `get --input` reads every format that mtable writes.

use crate::common::{Folder, lines, mertens};

#[test]
fn every_text_format_reads_back() {
    let folder = Folder::with_table("--to 3000");
    for command in ["range 1 120", "zeros", "extrema", "extrema --kind ratio", "sieve 1 40 --print"]
    {
        let rows = folder.ok(command);
        let first_cells = rows.lines().map(|row| row.split('\t').next().unwrap());
        let expected = folder.ok(&format!("get {}", first_cells.collect::<Vec<_>>().join(" ")));
        // A b-file of zeros starts with their count.
        let in_bfile = if command == "zeros" { "2" } else { "1" };
        for (format, column) in [
            ("tsv", "1"),
            ("csv", "1"),
            ("csv", "n"),
            ("jsonl", "1"),
            ("jsonl", "n"),
            ("bfile", in_bfile),
        ] {
            folder.write("in", folder.ok(&format!("{command} --format {format}")));
            let line = format!("get --input in --column {column}");
            assert_eq!(folder.ok(&line), expected, "{command} as {format}");
            match command {
                "zeros" if format != "bfile" => assert_eq!(folder.ok("get --input in"), expected),
                _ => assert_eq!(folder.fails("get --input in", 2, "--column"), ""),
            }
        }
    }
}

#[test]
fn an_array_reads_back() {
    let (folder, values) = (Folder::with_table("--to 1000"), mertens(1000));
    let array = |range| folder.command(&format!("range {range} --format npy")).output().unwrap();
    folder.write("in", array("93 101").stdout);
    assert_eq!(folder.ok("get --input in"), lines((93..=101).map(|n| values[values[n] as usize])));
    folder.write("in", array("1 3").stdout);
    assert_eq!(folder.fails("get --input in", 2, "item 3: \"-1\" is negative"), "1\n0\n");
}

#[test]
fn the_advice_for_a_grid_reads_all_of_it() {
    let folder = Folder::new();
    folder.write("in", "   10   100  1000\n   39\n");
    assert_eq!(folder.fails("get --input in", 2, "--column all"), "");
    assert_eq!(folder.ok("get --input in --column all"), "-1\n1\n2\n0\n");
}

#[test]
fn a_warning_outlasts_quiet_and_comes_once() {
    let folder = Folder::new();
    folder.write("in", "1.1E+03\n1.2E+03\n");
    let ran = folder.run("get -q --input in");
    assert!(
        ran.err.starts_with("warning: in, line 1: ") && ran.err.lines().count() == 1,
        "{ran:?}"
    );
}

#[test]
fn a_typeset_number_reads_alike_as_an_argument_and_in_a_file() {
    let folder = Folder::new();
    for text in ["10^{4}", "$10^4$", "10⁴", "1\\times10^{4}", "10\\,000", "0.1*10^5"] {
        folder.write("in", text);
        assert_eq!(folder.value("get -q --input in"), -23, "{text}");
        assert_eq!(folder.value(&format!("get -q {text}")), -23, "{text}");
    }
}

#[test]
fn an_empty_file_has_no_named_column() {
    let folder = Folder::new();
    folder.write("in", "");
    folder.fails("get --input in --column n", 2, "is empty");
    folder.fails("get -q --input in", 0, "warning: in, line 1: the input is empty");
}

#[cfg(target_os = "linux")]
#[test]
fn what_is_collected_stops_at_the_limit_on_memory() {
    let folder = Folder::new();
    let many = |text: &str| text.repeat(3_000_000);
    folder.write("lines", many("7\n"));
    folder.write("terms", many("7,\n"));
    folder.write("json", format!("{{\"n\": [{}]}}", many("7,")));
    for (line, status) in [
        ("estimate --input lines", 2),
        ("estimate --input lines --dry-run", 2),
        ("estimate --from 1 --to 1e9 --points 1e7", 2),
        ("get --input terms", 2),
        ("get --input json", 2),
        ("get --input lines --dry-run", 0),
    ] {
        let (ran, peak) =
            folder.peak(&format!("{line} --max-memory 32M"), std::time::Duration::MAX);
        assert!(ran.status == Some(status) && peak <= 32 << 20, "{line}: {peak}, {ran:?}");
        assert!(status == 0 || ran.err.contains("--max-memory"), "{line}: {ran:?}");
    }
}
