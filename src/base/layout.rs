//! The layouts of the dense tier, as users name them.

use mtable_format::dense;

use super::names::named;

/// How the dense tier is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Layout {
    /// Bit planes of μ beside a coarse value: 0.181 bytes a value, and one cache line a lookup.
    #[default]
    Packed,
    /// A signed byte for each n beside a coarse value: 1.034 bytes a value.
    Direct,
    /// Compressed, for archives: about 0.13 bytes a value. A lookup expands a whole chunk.
    Zstd,
}

const LAYOUTS: [(Layout, &str); 3] =
    [(Layout::Packed, "packed"), (Layout::Direct, "direct"), (Layout::Zstd, "zstd")];

impl Layout {
    pub(crate) fn of(stored: dense::Layout) -> Self {
        LAYOUTS[stored as usize].0
    }

    pub(crate) fn stored(self) -> dense::Layout {
        dense::Layout::ALL[self as usize]
    }
}

named!(Layout, LAYOUTS, "the layouts are packed, direct and zstd");
