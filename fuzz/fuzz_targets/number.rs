//! No text panics a parser, and what parses agrees with the standard library.

#![no_main]

#[allow(dead_code, reason = "the program uses the rest of the module")]
#[path = "../../src/cli/number/mod.rs"]
mod number;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(value) = number::parse(text) {
        assert_eq!(number::parse(&value.to_string()), Ok(value));
        assert_eq!(number::parse_u64(text).ok(), u64::try_from(value).ok());
        if let Ok(integer) = text.parse::<u128>() {
            assert_eq!(value, integer);
        }
        // Both sides round the same exact value to the nearest float.
        if let Ok(float) = text.parse::<f64>() {
            assert_eq!(value as f64, float);
        }
    }
    if let (Ok(size), Ok(value)) = (number::parse_size(text), number::parse_u64(text)) {
        assert_eq!(size, value);
    }
    if let Ok(integer) = text.parse::<i64>()
        && let Ok(value) = number::parse_i64(text)
    {
        assert_eq!(value, integer);
    }
    if let Ok(shard) = number::parse_shard(text) {
        assert!(1 <= shard.index && shard.index <= shard.count);
    }
});
