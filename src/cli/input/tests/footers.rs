use super::support::{assert_reads, assert_refuses};

#[test]
fn a_closing_remark_is_skipped_with_a_warning() {
    for (data, column) in [
        ("Some arguments\n\n39\n40\n", None),
        ("1 39\n2 40\n", Some("2")),
        ("k,n\n1,39\n2,40\n", Some("n")),
        ("| 1 | 39 |\n| 2 | 40 |\n", Some("2")),
        ("39 40\n", Some("all")),
        ("39, 40\n", None),
        ("[39,\n 40]\n", None),
    ] {
        for remark in
            ["end.", "END", "Source: OEIS\nthanks\n", "That is all, folks.", "Time: 0.3 ms"]
        {
            assert_reads(format!("{data}{remark}"), column, &[39, 40], "skipped the closing text");
            assert_refuses(format!("{data}{remark}\n{data}"), column, "line");
        }
    }
    assert_refuses(
        "39\nend.\n40\n",
        None,
        "line 2: \"end.\" is not a number, and more rows follow",
    );
}

#[test]
fn a_mistake_in_the_last_row_is_no_remark() {
    for last in ["l00", "forty", "NaN", "N/A", "about 40", "40x", "4 0", "..."] {
        assert_refuses(format!("39\n{last}\n"), None, "line 2");
    }
    for last in ["b,", "John Smith,", "b,forty", "J. Smith,40,etc.", "b"] {
        assert_refuses(format!("id,n\na,39\n{last}\n"), Some("n"), "line 3");
    }
}

#[test]
fn a_count_of_rows_is_checked_and_never_read() {
    assert_reads("39 0 0\n40 0 0\n2 rows selected.\n", Some("1"), &[39, 40], "");
    assert_reads("39\n40\n\n[2 rows x 1 columns]\n", None, &[39, 40], "");
    assert_reads("39\n40\n(3 rows)\n", None, &[39, 40], "which is 2");
    assert_reads(" k | n\n---+---\n(0 rows)\n", Some("n"), &[], "");
    assert_refuses("39\n(1 row)\n40\n", None, "line 2");
}
