//! Which cells of a build are skimmed, and where their pending sums are.

use std::ops::{Range, RangeInclusive};
use std::path::PathBuf;

use mtable_format::header::Whole;
use mtable_format::pending::CELLS;

use super::census::Census;
use crate::sieve::skim::LIMIT;

/// The strides that are skimmed. With less, the bounds are loose and the pending sums many. With
/// more, a cell's sum could outgrow its word in a page.
const STRIDES: RangeInclusive<u64> = 100_000..=1 << 32;

/// Skimming starts this many strides from 0. Before that, most cells are busy.
const LEAST_RANK: u64 = 4096;

/// Which cells are skimmed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::build) enum Policy {
    /// Those where it gains.
    #[default]
    Gainful,
    #[cfg(test)]
    Always,
    #[cfg(test)]
    Never,
}

/// What a request says of skimming. None of it changes a byte of the table.
#[derive(Clone, Debug, Default)]
pub(in crate::build) struct Settings {
    /// The folder of sums that an earlier round has made.
    pub shared: Option<PathBuf>,
    pub census: Option<Census>,
    pub policy: Policy,
}

impl Policy {
    /// The whole pages of cells that can be skimmed within `extent.start + 1 ..= extent.end`.
    pub(super) fn pages(self, whole: Whole, extent: &Range<u64>) -> Range<u64> {
        let stride = if whole.grid.0 == 0 { *STRIDES.start() } else { whole.grid.0 };
        let least = match self {
            Self::Gainful if STRIDES.contains(&stride) => LEAST_RANK * stride,
            #[cfg(test)]
            Self::Always => 0,
            _ => return 0..0,
        };
        let after = extent.start.max(whole.dense_to).max(least);
        let first = after.checked_sub(1).map_or(0, |before| whole.grid.rank(before) + 1);
        let end = whole.grid.rank(extent.end.min(LIMIT)) / CELLS as u64;
        first.div_ceil(CELLS as u64).min(end)..end
    }
}
