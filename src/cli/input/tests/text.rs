use std::io::{self, Read};
use std::num::NonZeroUsize;

use super::support::{AMPLE, assert_reads, outcome, outcome_within, read, values};
use crate::input::column::Column;
use crate::input::error::{Error, Place::Line};

#[test]
fn lists_as_people_save_them() {
    for file in [
        "5\n7613644886\n",
        "\u{feff}5\r\n7613644886",
        "5\r7613644886\r",
        "# it's \"open\n\n 5 # five, or so\n,,\n7,613,644,886\n\n",
        "Arguments\n\nn\n\"5\"\n\"7,613,644,886\"\n",
    ] {
        assert_eq!(values(file, None), [5, 7_613_644_886], "{file:?}");
    }
}

#[test]
fn tables_as_people_save_them() {
    for file in [
        "id,n\na,5\nb,7613644886\n",
        "id\tN\n\t5\nb\t7,613,644,886\n",
        "Zeros, by size\n\n\"id\",\"n\"\r\n\"a \"\"b\"\"\nc\", 5\r\n,\r\nb,\"7,613,644,886\"\r\n",
        "sep=;\nTitle;;\nid;n;x\na;5;1,5\nb;7.613.644.886;2,5\n",
        "# id,n\n1,5.000000000000000000e+00\n2,7.613644886000000000e+09\n",
        "#,n\n1,5\n# 2,6\n3,7613644886\n",
        "id,n\na\tb,5\nc,7613644886\n",
        ",n\n0,5.0\n1,7613644886.0\n",
    ] {
        assert_eq!(values(file, Some("n")), [5, 7_613_644_886], "{file:?}");
        assert_eq!(values(file, Some("2")), [5, 7_613_644_886], "{file:?}");
    }
}

#[test]
fn encodings() {
    for text in ["\u{feff}é,n\r\nü,12\r\n", "e,n\nü,12\n"] {
        for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            let file: Vec<u8> = text.encode_utf16().flat_map(to_bytes).collect();
            assert_eq!(values(file, Some("n")), [12]);
        }
    }
    assert_eq!(values(b"caf\xe9,n\n\xfc,12\n", Some("n")), [12]);
}

#[test]
fn a_byte_order_mark_alone_is_an_empty_list() {
    for file in [&b"\xff\xfe"[..], b"\xfe\xff", b"\xef\xbb\xbf"] {
        assert_eq!(values(file, None), []);
    }
}

#[test]
fn lines_are_counted_as_an_editor_counts_them() {
    let file = "id,n\r\n\r\n\"a\r\nb\",5\r\n# note\r\nc,6\r\n";
    assert_eq!(read(file, Some("n")).unwrap(), [(Line(3), 5), (Line(6), 6)]);
}

#[test]
fn letter_case_breaks_a_tie() {
    assert_eq!(values("N,n\n1,2\n", Some("n")), [2]);
}

#[test]
fn headings_are_reported() {
    for (file, column, heading) in [
        ("\nl00\n39\n40\n", None, "line 2: skipped the heading \"l00\""),
        ("Zeros, 2024\n39\n40\n", None, "2024"),
        ("Zeros of M, from the OEIS\n39, 40,\n", None, "OEIS"),
        ("Zeros, 2024\n[39, 40]\n", None, "2024"),
        ("Zeros, 2024\nplace,n\n1,39\n2,40\n", Some("2"), "2024"),
        ("Zeros,2024\r\nRun,7\r\n\r\nplace,n\r\n1,39\r\n2,40", Some("2"), "Run,7"),
        ("Zeros;2024\nname;n\na;39\nb;40\n", Some("2"), "2024"),
        ("Zeros\t2024\n1\t39\n2\t40\n", Some("2"), "2024"),
        ("2024,zeros\nn,M\n39,0\n40,0\n", Some("1"), "2024"),
        ("Zeros, 2024\n39,0\n40,0\n", Some("1"), "2024"),
        ("Table 1\n1 39\n2 40\n", Some("2"), "Table 1"),
        ("Table 1\na,39\nb,40\n", Some("2"), "Table 1"),
        ("Zeros,\n1,39\n2,40\n", Some("2"), "Zeros"),
        ("Zeros, by size\nDraft,\nname,n\na,39\nb,40\n", Some("2"), "Draft"),
        ("Values of n\nname,n\na,39\nb,40\n", Some("n"), "Values"),
        ("Values of n\n n  M\n39  0\n40  0\n", Some("n"), "Values"),
        (",0\n0,39\n1,40\n", Some("2"), ",0"),
        ("\t0\t1\na\t5\t39\nb\t6\t40\n", Some("3"), "line 1"),
        (",2024\n0,39\n1,40\n", Some("2"), ",2024"),
        ("place,0\n0,39\n1,40\n", Some("2"), "place,0"),
    ] {
        assert_reads(file, column, &[39, 40], heading);
    }
    assert_reads("n,M\n", Some("1"), &[], "n,M");
}

#[test]
fn columns_set_off_by_spaces() {
    for (file, column) in [
        ("# A b-file\n1 39\n2 40\n\n", "2"),
        ("39 -4\n40 5\n", "1"),
        ("39 −4\n40 +5\n", "1"),
        ("39\t-4\n40\t5\n", "1"),
        ("  1   39 # odd, and so on\n 20\t40\n", "2"),
        ("1,000 39\n2,000 40\n", "2"),
        ("min 39 -1\nmax 40 1\n", "2"),
        ("4e1 - 1  7\n2 * 20  8\n", "1"),
        ("   n    M\n  39   -1\n  40   10\n", "n"),
        ("name  n\n----  --\n\"a b\" 39\nc     40\n", "n"),
        ("| n | M |\n|---|---|\n| 39 | 0 |\n| 40 | 0 |\n", "n"),
        ("# M n\n0.0e+00 3.9e+01\n0.0e+00 4.0e+01\n", "n"),
        ("# M n\n0,39\n0,40\n", "n"),
    ] {
        assert_reads(file, Some(column), &[39, 40], "");
    }
    assert_reads("1e6 - 1\n2^20-1\n( 1 + 2 ) * 3\n", None, &[999_999, 1_048_575, 9], "");
    assert_reads("1e6 - 1\n(2^3-1)*2\n", Some("1"), &[999_999, 14], "");
}

#[test]
fn lists_from_other_programs() {
    for file in [
        "[39, 40, 580]",
        "[39,40,580]\n",
        "# zeros\nzeros = [\n  39,  # odd\n  40,\n  580,\n]\n",
        "(39, 40, 580)",
        "```json\n[39, 40, 580]\n```\n",
        "[ 39  40\n 580]",
        "array([ 39,  40, 580],\n      dtype=uint64)",
        "[np.int64(39), np.float64(40.0), mpz(580)]",
        "Out[3]: [39, 40, 580]",
        "%1 = [39, 40, 580]~",
        "v = Vecsmall([39, 40, 580]);",
        "[39; 40; 580]",
        "Out[1]= {39, 4*^1,\r\n 5\\\r\n80}",
        "x <- c(39L, 40L, 580L)",
        "[40 - 1, (1+1)*20, 58e1]",
        "[\"39\", \"40\", \"580\"]",
        "[[39], [40], [580]]",
        "[39]\n[40]\n[580]\n",
        "{\"n\":39}\n{\"n\":40}\n{\"n\":580}\n",
        "{\"zeros\": [39, 40, 580]}",
        "39, 40, 580",
        "39, 40,\n580.\n",
        "39,\n40,\n580,\n",
        "39, 40, 580 (list; graph; refs)",
        "%S A000000 39,40,\n%T A000000 580\n",
    ] {
        assert_reads(file, None, &[39, 40, 580], "");
    }
    assert_reads("2,39,40,58", None, &[2, 39, 40, 58], "");
    assert_reads("[100,200,300]", None, &[100, 200, 300], "");
    assert_reads("[]", None, &[], "");
    assert_reads("[Data]\n5\n", None, &[5], "[Data]");
    assert_reads("(1),39\n(2),40\n", Some("2"), &[39, 40], "");
}

#[test]
fn rows_from_other_programs() {
    let far = 10u128.pow(26) - 1;
    for (file, column) in [
        ("{\"n\":39,\"M\":-1}\n{\"M\":0,\"n\":FAR}\n", "n"),
        ("{\"M\":-1,\"n\":39}\n{\"M\":0,\"n\":FAR}\n", "2"),
        ("[\n {\"a\": \"\\\"],#\", \"b\": [1, {}], \"n\": 39},\n {\"n\": \"FAR\"}\n]", "n"),
        ("[{'n': 39, 'ok': True}, {'n': FAR, 'ok': None}]", "n"),
        ("{\"M\": [0, 1], \"n\": [39, FAR]}", "n"),
        ("{\"n\":{\"0\":39,\"1\":FAR},\"M\":{\"0\":0,\"1\":1}}", "n"),
        ("[(39, -1), (FAR, 0)]", "1"),
        ("{{1, 39}, {2, FAR}}", "2"),
        ("[[1 39]\n [2 FAR]]", "2"),
        ("[1, 39; 2, FAR]", "2"),
        ("[1,39]\n[2,FAR]\n", "2"),
    ] {
        assert_reads(file.replace("FAR", &far.to_string()), Some(column), &[39, far], "");
    }
}

#[test]
fn a_list_may_be_one_line_of_any_length() {
    let expected: Vec<u128> = (0..400_000).collect();
    assert!(values(format!("{expected:?}"), None) == expected);
}

#[test]
fn a_reading_that_may_mislead_has_a_warning() {
    for (file, column, expected, warning) in [
        ("1.23457E+08\n", None, &[123_457_000][..], "rounded"),
        ("id,n\na,1.234568e+08\n", Some("n"), &[123_456_800], "rounded"),
        ("{1.23457*^8}", None, &[123_457_000], "rounded"),
        ("1.234567890123456768e+18\n", None, &[1_234_567_890_123_456_768], "rounded"),
        ("1.5e9\n1e+06\n1.25E+02\n", None, &[1_500_000_000, 1_000_000, 125], ""),
        ("5\n100,200,300\n", None, &[5, 100_200_300], "line 2: \"100,200,300\" is read as one"),
        ("1,000,000\n\"100,200\"\n", None, &[1_000_000, 100_200], ""),
        ("12,34,567\n", None, &[12, 34, 567], "several numbers"),
        ("1,500, 2,500\n", None, &[1, 500, 2, 500], "several numbers"),
        ("[1,500, 2,500]\n", None, &[1, 500, 2, 500], "several numbers"),
        ("2, 39, ...\n", None, &[2, 39], "left out"),
        ("31 +4\n", None, &[35], "sum"),
        ("7 613 644\n", Some("1"), &[7], "thousands"),
        ("0,1\n39,0\n", Some("1"), &[0, 39], "header"),
        ("Zeros, 2024\na,39\n", Some("2"), &[2024, 39], "title"),
        ("[39, 40]", Some("1"), &[39], "one row"),
        ("39\n\"\"\n40\n", None, &[39, 40], "empty cell"),
    ] {
        assert_reads(file, column, expected, warning);
    }
    assert_eq!(outcome("1.1E+08\n1.2E+08\n", None).warnings.lines().count(), 1);
}

#[test]
fn an_ambiguous_row_is_an_error_with_its_line() {
    for (file, column, line, cause) in [
        ("12x\n5\n", None, 1, "not a number"),
        ("five\n", None, 1, "not a number"),
        ("NaN\n5\n", None, 1, "not a number"),
        ("5\nsix\n", None, 2, "not a number"),
        ("5\n#N/A\n", None, 2, "not a number"),
        ("-5\n", None, 1, "negative"),
        ("1,5\n", None, 1, "ambiguous"),
        ("5\n1.234\n", None, 2, "ambiguous"),
        ("2024-11\n", None, 1, "date"),
        ("n,m\n100,200\n", None, 2, "--column"),
        ("1\t2\n", None, 1, "--column"),
        ("\"12\"34\n", None, 1, "closing quotation"),
        ("5\n6\0\n", None, 2, "not text"),
        ("7,613,644\n", Some("1"), 1, "ambiguous"),
        ("n,m\n7,613,2\n", Some("1"), 2, "found 3"),
        ("n,m\n7,613,2\n", Some("n"), 2, "found 3"),
        ("1,2\n", Some("3"), 1, "no column 3"),
        ("n;m\n1,000;2\n", Some("n"), 2, "ambiguous"),
        ("n,m\n,2\n", Some("n"), 2, "empty"),
        ("n,m\n1,\"a\n2,b\n", Some("n"), 2, "never closed"),
        ("id,n\n#1,5\n", Some("n"), 2, "comment or a row"),
        ("id,n\n#1,5\n2,6\n", Some("2"), 2, "comment or a row"),
        ("# id,n\n#1,5\n2,6\n", Some("n"), 2, "comment or a row"),
        ("id,n\na,5\nTotal,5\n", Some("n"), 3, "total"),
        ("Title\na,b\n1,2\n", Some("n"), 2, "\"a,b\""),
        ("n,n\n1,2\n", Some("n"), 1, "several columns are named"),
        ("31\t-4\n", None, 1, "--column"),
        ("NaN\t-1\n31\t-4\n", Some("1"), 1, "not a number"),
        ("NaN -1\n31 -4\n", Some("1"), 1, "not a number"),
        ("about 3\t-1\n31\t-4\n", Some("1"), 1, "not a number"),
        ("31 -4\n", None, 1, "--column"),
        ("1e6 -1\n", None, 1, "--column"),
        ("5\n31 −4\n", None, 2, "two numbers"),
        ("1 2\n2 39\n", None, 1, "--column"),
        ("31, -4\n", None, 1, "--column"),
        ("1, 2\n2, 39\n", None, 1, "--column"),
        ("1,2,\n2,39,\n", None, 1, "--column"),
        ("n, m\n1, 2\n", None, 2, "--column"),
        ("1,00,000\n", None, 1, "ambiguous"),
        ("2, 39, ..., 58\n", None, 1, "left out"),
        ("run,n\na,\nb,5\n", Some("2"), 2, "no number"),
        ("run,n\na,-\nb,\nc,5\n", Some("2"), 2, "no number"),
        ("n,run\n,a\n5,b\n", Some("1"), 2, "no number"),
        ("run n\na\nb 5\n", Some("2"), 2, "no number"),
        ("run n\na\nb 5\n", Some("n"), 2, "no number"),
        ("a,\nb,5\n", Some("2"), 1, "no number"),
        ("a,5\nb,\nc,6\n", Some("2"), 2, "empty"),
        ("a,5\nb,6\nc,six\nd,7\n", Some("2"), 3, "not a number"),
        ("n M\n0 39 0\n", Some("n"), 2, "its header"),
        ("1 2\n2 3 4\n", Some("2"), 2, "found 3"),
        ("[39,\n40", None, 2, "never closed"),
        ("[39, 40}", None, 1, "unexpected"),
        ("[39,, 40]", None, 1, "unexpected"),
        ("[39]\n40\n", None, 2, "unexpected"),
        ("[39, null]", None, 1, "not a number"),
        ("[1, 2, ..., 9]", None, 1, "left out"),
        ("[1,000, 2]", None, 1, "ambiguous"),
        ("[5, 7 613]", None, 1, "commas"),
        ("[1, 2]\n[3, 4]\n", None, 2, "--column"),
        ("[1, 2; 3, 4]", None, 1, "--column"),
        ("{\"n\":1,\"M\":1}\n", None, 1, "--column"),
        ("{\"n\":1}\n{\"M\":1}\n", Some("n"), 2, "\"M\""),
        ("{\"n\":1}\n{\"M\":1}\n", Some("1"), 2, "other keys"),
        ("{\"a\":{\"n\":1,\"M\":1}}\n", None, 1, "where a number should"),
        ("[[1, 2], [3]]", Some("1"), 1, "found 1"),
        (&"[".repeat(10_000), None, 1, "where a number should"),
    ] {
        let error = read(file, column).expect_err(file).to_string();
        let is_right = error.starts_with(&format!("line {line}: ")) && error.contains(cause);
        assert!(is_right, "{file:?}: {error}");
    }
}

#[test]
fn endless_input_streams_or_is_refused() {
    for (start, given, line) in [("", &[][..], 1), ("5\n", &[(Line(1), 5)], 2)] {
        let outcome = outcome_within(AMPLE, start.as_bytes().chain(io::repeat(b'1')), None);
        let error = outcome.end.unwrap_err().to_string();
        assert!(error.starts_with(&format!("line {line}: the line is too long")), "{error}");
        assert_eq!(outcome.given, given);
    }
}

#[test]
fn columns_are_numbered_from_one() {
    assert!("0".parse::<Column>().is_err());
    assert_eq!("1".parse(), Ok(Column::Number(NonZeroUsize::MIN)));
}

#[test]
fn a_first_row_is_given_without_waiting_for_a_second() {
    struct Silent;
    impl Read for Silent {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("a co-process would wait here"))
        }
    }
    for (row, column) in [
        ("5\n", "1"),
        ("5 6\n", "all"),
        ("5,6,7\n", "all"),
        ("| 1 | 5 |\n", "2"),
        ("a,5\n", "2"),
        ("1 5\n", "2"),
        ("M(5) = -2\n", "1"),
        ("{\"n\":5}\n", "n"),
        ("[1,5]\n", "2"),
    ] {
        let outcome = outcome_within(AMPLE, row.as_bytes().chain(Silent), Some(column));
        assert!(matches!(outcome.end, Err(Error::Io(_))), "{row:?}");
        assert_eq!(outcome.given.first(), Some(&(Line(1), 5)), "{row:?}");
    }
}
