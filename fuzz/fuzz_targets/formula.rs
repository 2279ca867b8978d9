//! No text panics the reader of bounds or its arithmetic, and the searches for breaches agree.

#![no_main]

use mtable::{Formula, Options, Query};

const WORDS: [&str; 36] = [
    "n", "x", "0", "1", "2", ".5", "e300", "e-300", "+", "-", "*", "/", "^", "(", ")", ")",
    "sqrt(", "log(", "exp(", "√", "log ", "\\frac", "{", "}", "[", "]", "min(", ",", ",345", "pi",
    "e", "²", "½", "_", " ", "|M(x)|<",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text: String = bytes.iter().map(|&byte| WORDS[usize::from(byte) % WORDS.len()]).collect();
    let Ok(bound) = text.parse::<Formula>() else { return };
    let query = Query::new(&Options::new().threads(1));
    if let Ok(count) = query.count_breaches(&bound, 1..=5) {
        assert_eq!(query.last_breach(&bound, 1..=5).unwrap().is_some(), count > 0, "{text}");
    }
});
