//! Results as other programs print them, rows that are ragged, and files with nothing in them.

use super::support::{assert_reads, assert_refuses};

#[test]
fn an_equation_has_an_argument_and_a_value() {
    for file in [
        "M(95) = 2\nM(10000) = -23\n",
        "M(95)=2\r\nM(10^{4})=−23.\r\n",
        "Results\n\n  mertens[95] = 2 in 0.01 seconds\n  mertens[10,000] = -23 (checked)\ndone\n",
    ] {
        assert_reads(
            file,
            Some("1"),
            &[95, 10_000],
            if file.ends_with("done\n") { "Results" } else { "" },
        );
        assert_refuses(file, None, "--column");
    }
    assert_reads("a(2) = 39\na(3) = 40\n", Some("2"), &[39, 40], "");
    assert_reads("M(n) = the sum\n39\n", None, &[39], "skipped the heading");
    assert_reads("a(1)=2,39\n", Some("2"), &[39], "");
    assert_refuses("M(95) = 2\n96\nM(97) = 1\n", Some("1"), "line 2");
    assert_refuses("M(95) = 2\nM(96) = 2, M(97) = 1\n", Some("1"), "line 2");
    assert_refuses("M(95) = 2, M(96) = 2\n", Some("1"), "line 1");
}

#[test]
fn colons_part_columns() {
    for file in ["95: 2\n1,000: 2\n", "95:2\n1000:2\n", "95 : 2\n1e3 : 2\n"] {
        assert_reads(file, Some("1"), &[95, 1000], "");
        assert_reads(file, Some("2"), &[2, 2], "");
        assert_reads(format!("n: M\n{file}"), Some("n"), &[95, 1000], "");
        assert_reads(format!("n: M\n{file}"), Some("1"), &[95, 1000], "skipped the heading");
        assert_refuses(file, None, "--column");
    }
    assert_reads("12:30 39\n12:31 40\n", Some("2"), &[39, 40], "");
    assert_reads("Column: n\nk,n\n1,39\n", Some("n"), &[39], "skipped the heading");
}

#[test]
fn a_row_may_leave_out_the_cells_after_the_chosen_one() {
    for mark in [",", ";", "\t", " | "] {
        for rows in ["95,2\n96,2,again\n1000\n", "95\n96,2,again\n1000,2\n"] {
            let file = format!("n,M,note\n{rows}").replace(',', mark);
            assert_reads(&file, Some("n"), &[95, 96, 1000], "");
            assert_reads(&file, Some("1"), &[95, 96, 1000], "skipped the heading");
            assert_refuses(&file, Some("M"), "expected 3 cells in the row, found 1");
        }
    }

    // With spaces, nothing shows which cell is left out.
    assert_refuses("k n M\n1 95 2\n  96 2\n", Some("n"), "line 3");
    assert_refuses("n,note\n100\n1,000\n", Some("n"), "ambiguous");
    assert_reads("n,k,root n\n95,1\n", Some("n"), &[95], "");
}

#[test]
fn an_empty_file_is_not_passed_in_silence() {
    for file in ["", "\n\n", "\u{feff}", ",,\n", "# nothing yet\n"] {
        assert_refuses(file, Some("n"), "empty");
        for column in [None, Some("1"), Some("all")] {
            assert_reads(file, column, &[], "empty");
        }
    }
    assert_reads("n,M\n", Some("n"), &[], "");
}
