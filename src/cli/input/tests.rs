use super::*;

fn read(file: impl AsRef<[u8]>, column: Option<&str>) -> Result<Vec<(u64, u128)>, Error> {
    let column = column.map(|column| column.parse().unwrap());
    Numbers::open(file.as_ref(), column.as_ref())?.collect()
}

fn values(file: impl AsRef<[u8]>, column: Option<&str>) -> Vec<u128> {
    read(file, column).unwrap().into_iter().map(|(_, value)| value).collect()
}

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
    assert_eq!(values("", None), []);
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
    assert_eq!(read(file, Some("n")).unwrap(), [(3, 5), (6, 6)]);
}

#[test]
fn letter_case_breaks_a_tie() {
    assert_eq!(values("N,n\n1,2\n", Some("n")), [2]);
}

#[test]
fn headings_are_reported() {
    let numbers = Numbers::open(&b"\nl00\n200\n"[..], None).unwrap();
    assert_eq!(numbers.skipped(), [Heading { line: 2, text: "l00".into() }]);
}

#[test]
fn a_doubtful_row_is_an_error_with_its_line() {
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
    ] {
        let error = read(file, column).unwrap_err();
        assert!(error.line == line && error.to_string().contains(cause), "{file:?}: {error}");
    }
}

#[test]
fn endless_input_streams_or_is_refused() {
    let endless_line = || std::io::repeat(b'1');
    let error = Numbers::open(endless_line(), None).err().unwrap();
    assert!(matches!(error.cause, Cause::TooLong));

    let mut numbers = Numbers::open(b"5\n".chain(endless_line()), None).unwrap();
    assert_eq!(numbers.next().unwrap().unwrap(), (1, 5));
    assert_eq!(numbers.next().unwrap().unwrap_err().line, 2);
    assert!(numbers.next().is_none());
}

#[test]
fn columns_are_numbered_from_one() {
    assert!("0".parse::<Column>().is_err());
    assert_eq!("1".parse(), Ok(Column::Number(NonZeroUsize::MIN)));
}
