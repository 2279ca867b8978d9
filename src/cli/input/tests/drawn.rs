use super::support::{assert_reads, assert_refuses};

#[test]
fn tables_as_programs_draw_them() {
    for file in [
        // Markdown and Org.
        "| k | n |\n| --- | ---: |\n| 1 | 39 |\n| 2 | 1000 |\n",
        "# Zeros\n\n  |k|n|\n  |:-:|-|\n  |1|39|\n  |2|1,000|\n",
        "k | n\n:- | -:\n1 | 39\n2 | 1,000\n",
        "| k | n\n| - | -\n| 1 | 39\n| 2 | 1000\n",
        "| k | n |\n|---|---|\n1 | 39\n| 2 | 1000 |\n",
        "| \\|k\\|, or so | **n** |\n|---|---|\n| a, b | `39` |\n| c | **1000** |\n",
        "|    |    n |\n|---:|-----:|\n|  0 |   39 |\n|  1 | 1000 |\n",
        "| k |    n |\n|---+------|\n| 1 |   39 |\n|---+------|\n| 2 | 1000 |\n",
        // psql, MySQL and SQLite.
        " k |  n   \n---+------\n 1 |   39\n 2 | 1000\n(2 rows)\n\n",
        "   |  n   \n---+------\n   |   39\n b | 1000\n(2 rows)\n\n",
        "+---+------+\n| k | n    |\n+---+------+\n| 1 | 39   |\n| 2 | 1000 |\n+---+------+\n2 rows in set (0.00 sec)\n",
        "k|n\n1|39\n2|1000\n",
        "k  n   \n-  ----\n1  39  \n2  1000\n",
        "┌───┬──────┐\n│ k │  n   │\n├───┼──────┤\n│ 1 │ 39   │\n│ 2 │ 1000 │\n└───┴──────┘\n",
        // tabulate, Rich and DuckDB.
        "+---+------+\n| k |    n |\n+===+======+\n| 1 |   39 |\n+---+------+\n| 2 | 1000 |\n+---+------+\n",
        "╒═══╤══════╕\n│ k │    n │\n╞═══╪══════╡\n│ 1 │   39 │\n├───┼──────┤\n│ 2 │ 1000 │\n╘═══╧══════╛\n",
        "===  ====\n  k     n\n===  ====\n  1    39\n  2  1000\n===  ====\n",
        "┏━━━━━┳━━━━━━┓\n┃ |k| ┃ n    ┃\n┡━━━━━╇━━━━━━┩\n│ 1   │ 39   │\n│ 2   │ 1000 │\n└─────┴──────┘\n",
        "┌─────┬─────┐\n│ k │ n │\n│ varchar │ int64 │\n├─────┼─────┤\n│ a │ 39 │\n│ b │ 1000 │\n└─────┴─────┘\n",
    ] {
        assert_reads(file, Some("n"), &[39, 1000], "");
        assert_reads(file, Some("2"), &[39, 1000], "skipped the heading");
    }
    let polars = "shape: (2, 2)\n┌─────┬─────┐\n│ k ┆ n │\n│ --- ┆ --- │\n│ i64 ┆ i64 │\n╞═════╪═════╡\n│ 1 ┆ 39 │\n│ 2 ┆ 1000 │\n└─────┴─────┘\n";
    assert_reads(polars, Some("n"), &[39, 1000], "shape");
}

#[test]
fn drawn_tables_with_no_header() {
    for file in [
        "| 1 | 39 |\n| 2 | 1000 |\n",
        "+---+----+\n| 1 | 39 |\n+---+----+\n| 2 | 1000 |\n+---+----+\n",
        "-  ----\n1    39\n2  1000\n-  ----\n",
        // These bars are no frame: the outer cells are empty.
        "|39\n|1000\n",
        "|39|\na|1000|b\n",
        "|a|,39,|b|\n|c|,1000,|d|\n",
    ] {
        assert_reads(file, Some("2"), &[39, 1000], "");
    }
    assert_reads("a | 1,000\nb | 39\n", Some("2"), &[1000, 39], "");
    assert_reads("a | b,39\n", Some("2"), &[39], "");
}

#[test]
fn bars_around_a_header_need_not_be_a_frame() {
    for file in ["|n|\na|39|b\n", "|M(n)| n |M|\n1 39 1\n", "|M(n)|n|\n|-|-|\n|0|39|\n"] {
        assert_reads(file, Some("n"), &[39], "");
        assert_reads(file, Some("2"), &[39], "skipped the heading");
    }
}

#[test]
fn one_drawn_column_needs_no_choice() {
    for file in ["| n |\n|---|\n| 39 |\n| 1,000 |\n", "  n\n-----\n  39\n 1000\n(2 rows)\n"] {
        assert_reads(file, None, &[39, 1000], "skipped the heading");
        assert_reads(file, Some("n"), &[39, 1000], "");
    }
}

#[test]
fn a_rule_shows_that_numbers_are_a_header() {
    assert_reads("| 1 | 2 |\n|---|---|\n| 5 | 39 |\n", Some("2"), &[39], "skipped the heading");
}

#[test]
fn dashes_among_the_data_are_missing_values() {
    assert_refuses("| k | n |\n|---|---|\n| -- | -- |\n| 2 | 40 |\n", Some("n"), "line 3");
    assert_refuses(
        "| k | n |\n|---|---|\n| 1 | 39 |\n| - | - |\n| 2 | 40 |\n",
        Some("2"),
        "line 4",
    );
    assert_refuses("39\n--\n40\n", None, "line 2");
    assert_refuses("| k | n |\n|---|---|\n| a | 39 |\n| **Total** | 39 |\n", Some("n"), "total");
}
