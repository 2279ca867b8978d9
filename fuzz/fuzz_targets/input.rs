//! No file panics the reader, no line of digits vanishes, and the encoding changes nothing.

#![no_main]

#[allow(dead_code, unused_imports, reason = "the program uses the rest of the module")]
#[path = "../../src/cli/input/mod.rs"]
mod input;
#[allow(dead_code, reason = "the program uses the rest of the module")]
#[path = "../../src/cli/number/mod.rs"]
mod number;
#[path = "../../src/cli/pattern.rs"]
mod pattern;

use input::Column;

/// Each number, with its place in words.
fn read(bytes: &[u8], column: Option<&Column>) -> Option<Vec<(String, u128)>> {
    let mut found = Vec::new();
    let mut request = input::Request {
        column,
        room: 1 << 28,
        take: &mut |place, value| {
            found.push((place.to_string(), value));
            Ok(())
        },
        warn: &mut drop,
        doubts: Vec::new(),
    };
    input::read(bytes, &mut request).ok().map(|()| found)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for column in [None, Some("n"), Some("1"), Some("2"), Some("all")] {
        let column = column.map(|column| column.parse().unwrap());
        let Some(rows) = read(bytes, column.as_ref()) else { continue };
        let Some(text) = str::from_utf8(bytes).ok().filter(|text| !text.contains('\0')) else {
            continue;
        };
        let utf16: Vec<u8> =
            format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(read(&utf16, column.as_ref()).as_ref(), Some(&rows));

        if column.is_none() && !text.contains(['"', '\'', '\r', '\\', ':']) {
            for (line, digits) in (1..).zip(text.lines()).filter(|row| number::is_digits(row.1)) {
                assert!(rows.contains(&(format!("line {line}"), digits.parse().unwrap())));
            }
        }
    }
});
