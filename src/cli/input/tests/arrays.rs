use super::support::{assert_reads, assert_refuses, read};
use crate::input::error::Place::{self, Item};
use crate::input::npy;

pub fn npy(descr: &str, is_fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let order = if is_fortran { "True" } else { "False" };
    let header = format!("{{'descr': {descr}, 'fortran_order': {order}, 'shape': {shape}, }}  \n");
    [npy::MAGIC, &[1, 0, header.len() as u8, 0], header.as_bytes(), data].concat()
}

#[test]
fn arrays_of_every_integer_type_and_order() {
    let doubles = |values: &[f64]| values.iter().flat_map(|v| v.to_le_bytes()).collect::<Vec<_>>();
    for (file, column) in [
        (npy("'|u1'", false, "(2,)", &[39, 200]), None),
        (npy("'>i2'", false, "(2, 1)", &[0, 39, 0, 200]), None),
        (npy("'<f8'", false, "(2,)", &doubles(&[39.0, 200.0])), Some("1")),
        (npy("'|u1'", false, "(2, 3)", &[1, 39, 2, 3, 200, 4]), Some("2")),
        (npy("'|u1'", true, "(2, 3)", &[1, 2, 39, 200, 3, 4]), Some("2")),
        (npy("[('M', '|i1'), ('n', '<u2')]", false, "(2,)", &[255, 39, 0, 1, 200, 0]), Some("n")),
    ] {
        assert_reads(file, column, &[39, 200], "");
    }
    assert_reads(npy("'<u8'", false, "()", &[255; 8]), None, &[u64::MAX.into()], "");
    assert_reads(npy("'<i8'", false, "(0,)", &[]), None, &[], "");
    assert_reads(
        npy("'<f8'", false, "(1,)", &doubles(&[1e17])),
        None,
        &[10u128.pow(17)],
        "rounded",
    );
    for (file, place, cause) in [
        (npy("'|i1'", false, "(2,)", &[1, 255]), Item(2), "\"-1\" is negative"),
        (npy("'<f8'", false, "(1,)", &doubles(&[1.5])), Item(1), "fractional"),
        (npy("'<f8'", false, "(1,)", &doubles(&[f64::NAN])), Item(1), "not a number"),
        (npy("'<i2'", false, "(2,)", &[1, 0, 2]), Item(2), "ends before"),
        (npy("'|u1'", false, "(1,)", &[1, 2]), Item(2), "follows"),
        (npy("'|u1'", false, "(1, 2)", &[1, 2]), Place::Header, "--column"),
        (npy("'|u1'", false, "(1, 1, 1)", &[1]), Place::Header, "3 dimensions"),
        (npy("'|O'", false, "(1,)", &[1]), Place::Header, "int64"),
        (npy("'<i8'", false, "(9999999999999999999,)", &[]), Place::Header, "damaged"),
    ] {
        let error = read(file, None).unwrap_err().to_string();
        assert!(error.starts_with(&format!("{place}: ")) && error.contains(cause), "{error}");
    }
}

fn records(fields: &str, data: &[&[u8]]) -> Vec<u8> {
    npy(&format!("[{fields}]"), false, "(2,)", &data.concat())
}

#[test]
fn padding_is_no_column() {
    let fields = "('', '|V2'), ('k', '|u1'), ('', '|V1'), ('n', '|u1'), ('', '|V1')";
    let file = records(fields, &[&[9, 9, 1, 9, 39, 9], &[9, 9, 2, 9, 40, 9]]);
    assert_reads(&file, Some("1"), &[1, 2], "");
    assert_reads(&file, Some("2"), &[39, 40], "");
    assert_reads(&file, Some("all"), &[1, 39, 2, 40], "");
    assert_refuses(&file, Some("3"), "the row has 2");
    assert_reads(records("('', '|V1'), ('n', '|u1')", &[&[9, 39, 9, 40]]), None, &[39, 40], "");
}

#[test]
fn a_field_that_is_not_chosen_may_have_any_type() {
    for (field, bytes) in [
        ("('a', '<M8[ns]')", 8),
        ("('a', '<m8[25s]')", 8),
        ("('a', '<U3')", 12),
        ("('a', '|S5')", 5),
        ("('a', '|b1')", 1),
        ("('a', '<f2')", 2),
        ("('a', '<c32')", 32),
        ("('a', '|V3')", 3),
        ("('a', '<f4', (2, 3))", 24),
        ("('a', '<i8', (0,))", 0),
        ("('a', [('x', '<i2'), ('', '|V2'), ('y', '<U1', (2,))], (3,))", 36),
        ("(('A title', 'a'), '<i4')", 4),
    ] {
        let other = vec![255; bytes];
        let file = records(&format!("{field}, ('n', '|u1')"), &[&other, &[39], &other, &[40]]);
        assert_reads(&file, Some("n"), &[39, 40], "");
        assert_reads(&file, Some("2"), &[39, 40], "");
    }
    assert_refuses(records("('a', '|O'), ('n', '|u1')", &[]), Some("n"), "pickled");
    assert_refuses(records("('a', '<M8[D]')", &[&[0; 16]]), None, "<M8[D]");
}

#[test]
fn fields_inside_fields() {
    let fields = "('k', '|u1'), ('at', [('n', '|u1'), ('M', '|u1')]), ('pair', '|u1', (2,))";
    let file = records(fields, &[&[1, 39, 0, 5, 6], &[2, 40, 0, 7, 8]]);
    assert_refuses(&file, Some("at"), "--column \"at.n\"");
    assert_reads(&file, Some("at.n"), &[39, 40], "");
    assert_reads(&file, Some("pair"), &[5, 6, 7, 8], "");
    assert_reads(&file, Some("all"), &[1, 39, 0, 5, 6, 2, 40, 0, 7, 8], "");
    let fields = "('a', [('b', '|u1'), ('c', '|u1')], (9999999999,))";
    assert_refuses(records(fields, &[]), Some("all"), "ends before");
}

#[test]
fn names_are_latin_1_before_version_3() {
    for (version, name) in [(1, &b"\xb5\xe9"[..]), (2, b"\xb5\xe9"), (3, "µé".as_bytes())] {
        let rest = b"', '|u1')], 'fortran_order': False, 'shape': (1,)}\n";
        let header = [b"{'descr': [('k', '|u1'), ('", name, rest].concat();
        let length = &[header.len() as u8, 0, 0, 0][..if version == 1 { 2 } else { 4 }];
        let file = [npy::MAGIC, &[version, 0], length, &header, &[1, 39]].concat();
        assert_reads(file, Some("µé"), &[39], "");
    }
}

#[test]
fn every_cell_comes_row_by_row_in_either_order() {
    for (is_fortran, cells) in [(false, [1, 2, 3, 4, 5, 6]), (true, [1, 4, 2, 5, 3, 6])] {
        let data: Vec<u8> = cells.into_iter().flat_map(u16::to_be_bytes).collect();
        let file = npy("'>u2'", is_fortran, "(2, 3)", &data);
        assert_refuses(&file, None, "--column all");
        assert_reads(&file, Some("all"), &[1, 2, 3, 4, 5, 6], "");
        assert_refuses(&file[..file.len() - 1], Some("all"), "ends before");
        assert_reads(npy("'>u2'", is_fortran, "(0, 3)", &[]), Some("all"), &[], "");
        assert_reads(npy("'>u2'", is_fortran, "(99999999999, 0)", &[]), Some("all"), &[], "");
    }
    let file = records("('k', '|u1'), ('all', '|u1')", &[&[1, 39, 2, 40]]);
    assert_reads(file, Some("all"), &[39, 40], "only that is read");
}
