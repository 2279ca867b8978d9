use super::support::{assert_reads, assert_refuses, read};

const CELLS: [u128; 5] = [10, 100, 1000, 39, 40];

#[test]
fn a_grid_is_refused_with_advice_that_reads_all_of_it() {
    for file in [
        "   10   100  1000\n   39    40\n",
        "10 100 1000 39 40\n",
        "10\n100 1000\n39 40\n",
        "10 1e2\n1,000 40 - 1 40\n",
        "10\t100\t1000\n39\t40\t\n",
        "10,100,1000\n39,40,\n",
        "10;100;\n1000;39;\n40;;\n",
        "10, 100, 1000\n39, 40\n",
        "10, 100,\n1000, 39\n40.\n",
        "| 10 | 100 | 1000 |\n| 39 | 40 | |\n",
        "10 & $10^2$ & 1\\,000 \\\\\n39 & 40 & \\\\\n",
        "[[10, 100, 1000], [39, 40]]",
        "[10, 100]\n[1000, 39, 40]\n",
        "[10, 100, 1000; 39, 40]",
        "{\"a\": [10, 100], \"b\": {\"c\": 1000, \"d\": [39, 40]}}",
    ] {
        assert_refuses(file, None, "--column all");
        assert_reads(file, Some("all"), &CELLS, "");
    }
}

#[test]
fn a_list_is_all_of_its_cells() {
    for file in ["10\n100\n1,000\n39\n40\n", "[10, 100, 1000, 39, 40]", "10, 100, 1000, 39, 40."] {
        assert_reads(file, Some("all"), &CELLS, "");
    }
}

#[test]
fn headings_above_a_grid_are_reported() {
    for heading in ["The first few\n(of all that there are)", "a b c"] {
        assert_reads(
            format!("{heading}\n10 100 1000\n39 40\nend.\n"),
            Some("all"),
            &CELLS,
            "line 1",
        );
    }
    assert_reads("a,b,c\n10,100,1000\n39,40,\n", Some("all"), &CELLS, "a,b,c");
}

#[test]
fn advice_is_given_only_where_it_works() {
    let advice = |file| read(file, None).unwrap_err().to_string();
    for file in ["1 1\n3 -1\n", "a,5\nb,6\n", "[(3, -1)]", "31, -4\n"] {
        assert!(advice(file).ends_with("pick one with --column NUMBER"), "{}", advice(file));
    }
    assert!(advice("n,M\n3,-1\n").ends_with("--column NAME or --column NUMBER"));
    assert_refuses("10 100 1000\n39\n", Some("1"), "--column all");
    assert_reads("[39, 40]", Some("1"), &[39], "--column all");
    assert_reads("10 100 1000\n", Some("1"), &[10], "--column all");
}

#[test]
fn no_cell_is_dropped_or_split_in_silence() {
    let all = Some("all");
    assert_refuses("1,,3\n", all, "empty");
    assert_refuses("1 2\n3 x\n", all, "line 2");
    assert_refuses("1 2\n3 -4\n", all, "negative");
    assert_refuses("a,b\n1,2,500\n", all, "found 3");
    assert_refuses("1,000\n2,000\n", all, "ambiguous");
    assert_refuses("1 000 000\n", all, "ambiguous");
    assert_refuses("1;1,000\n", all, "ambiguous");
    assert_reads("002 003 005\n", all, &[2, 3, 5], "thousands");
    assert_reads("100,200,300\n", all, &[100, 200, 300], "several numbers");
    assert_reads("1\t2\n3\t\n4\t5\n", all, &[1, 2, 3, 4, 5], "line 2: \"\" is an empty cell");
}

#[test]
fn a_column_named_all_is_still_picked_by_its_name() {
    for file in [
        "id,all\na,39\nb,40\n",
        "id all\na 39\nb 40\n",
        "Zeros, 2024\n,all\n0,39\n1,40\n",
        "\tall\n0\t39\n1\t40\n",
        "[{\"k\":1,\"all\":39},{\"all\":40}]",
    ] {
        assert_reads(file, Some("all"), &[39, 40], "only that is read");
    }
}
