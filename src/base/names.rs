//! The words by which users name the variants of an enum.

/// Gives an enum `Display`, and a `FromStr` that ignores case. `$names` pairs each variant with its word, in
/// the order of their declaration, and `$unknown` is the message for any other word.
macro_rules! named {
    ($enum:ty, $names:expr, $unknown:literal) => {
        impl std::fmt::Display for $enum {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad($names[*self as usize].1)
            }
        }

        impl std::str::FromStr for $enum {
            type Err = crate::base::error::Error;

            fn from_str(name: &str) -> Result<Self, Self::Err> {
                let found = $names.iter().find(|(_, known)| known.eq_ignore_ascii_case(name));
                found.map(|&(variant, _)| variant).ok_or_else(|| Self::Err::refused($unknown))
            }
        }
    };
}

pub(crate) use named;
