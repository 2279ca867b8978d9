//! What must be held whole is held only as far as memory allows.

use std::io::{self, Read};

use super::arrays::npy;
use super::support::outcome_within;

const ROOM: usize = 1 << 20;

/// A text over and over, up to many times the room.
fn repeated(text: &str) -> impl Read {
    io::Cursor::new(text.repeat(8 * ROOM / text.len()))
}

#[test]
fn reading_stops_where_the_room_ends() {
    let long_name = format!("\"{}\",", "a".repeat(1000));
    for (start, then, column) in [
        (&b""[..], "1,\n", None),
        (b"", "1, ", None),
        (b"", "1 ", Some("all")),
        (b"{\"n\": [", "1,\n", Some("n")),
        (b"[[", "[],", None),
        (b"[", &long_name, Some("1")),
        (&npy("'|u1'", true, "(4194304, 2)", &[]), "1", Some("all")),
    ] {
        let mut file = start.chain(repeated(then));
        let error = outcome_within(ROOM, &mut file, column).end.unwrap_err();
        assert!(error.to_string().contains("--max-memory"), "{then:?}: {error}");
        assert!(io::copy(&mut file, &mut io::sink()).unwrap() > 6 * ROOM as u64, "{then:?}");
    }
}

#[test]
fn the_rest_streams_in_little_room() {
    let row = format!("{:128}", r#"{"n": 1, "note": "a, b"},"#);
    for (start, then, end, column) in [
        (&b"["[..], &format!("1,{:126}", "")[..], "]", None),
        (b"[", &row, "]", Some("n")),
        (&npy("'|u1'", false, "(65536, 128)", &[]), "\x01", "", Some("2")),
        (&npy("'|u1'", true, "(65536, 128)", &[]), "\x01", "", Some("2")),
    ] {
        let outcome =
            outcome_within(ROOM, start.chain(repeated(then)).chain(end.as_bytes()), column);
        outcome.end.unwrap();
        assert!(outcome.given.len() == 65536 && outcome.given.iter().all(|&(_, n)| n == 1));
    }
}
