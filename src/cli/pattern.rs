//! Regular expressions that are compiled once, when they are first used.

/// The `&'static Regex` of a constant pattern.
macro_rules! regex {
    ($pattern:expr) => {{
        static REGEX: std::sync::LazyLock<regex_lite::Regex> =
            std::sync::LazyLock::new(|| regex_lite::Regex::new($pattern).expect("it is valid"));
        &*REGEX
    }};
}

pub(crate) use regex;
