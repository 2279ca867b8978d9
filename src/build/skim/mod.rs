//! Skimming the sparse tier: checkpoints from one pass over the wheel of 210, and events from the few
//! cells whose bounds allow one. docs/skim.md has the theory.
//!
//! `stream` makes pending sums and `shelf` keeps them. Then `settle` adds them up, `triage` picks the
//! busy cells and `busy` sieves those. `share` makes the sums in a round of their own, for shards.

mod busy;
mod census;
mod price;
mod settle;
mod share;
mod shelf;
mod stream;
#[cfg(test)]
mod tests;
mod triage;

use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};

use mtable_format::header::Whole;
use mtable_format::pending::{CELLS, page_start};

pub use census::Census;
pub(super) use price::memory;
use shelf::Shelf;
use stream::Stream;

use super::cost;
use crate::base::error::Result;
use crate::sieve::skim::LIMIT;

/// The strides that are skimmed. With less, the bounds are loose and the pending sums many. With
/// more, a cell's sum could outgrow its word in a page.
const STRIDES: RangeInclusive<u64> = 100_000..=1 << 32;

/// Skimming starts this many strides from 0. Before that, most cells are busy.
const LEAST_RANK: u64 = 4096;

/// The most that skimming may be expected to cost, as a share of the plain sieve's time.
const WORTHWHILE: f64 = 0.85;

/// Which cells are skimmed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Policy {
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
pub(super) struct Settings {
    /// The folder of sums that an earlier round has made.
    shared: Option<PathBuf>,
    census: Option<Census>,
    policy: Policy,
}

impl Policy {
    /// The whole pages of cells that can be skimmed within `span.start + 1 ..= span.end`.
    fn pages(self, whole: Whole, span: &Range<u64>) -> Range<u64> {
        let stride = if whole.grid.0 == 0 { *STRIDES.start() } else { whole.grid.0 };
        let least = match self {
            Self::Gainful if STRIDES.contains(&stride) => LEAST_RANK * stride,
            #[cfg(test)]
            Self::Always => 0,
            _ => return 0..0,
        };
        let after = span.start.max(whole.dense_to).max(least);
        let first = after.checked_sub(1).map_or(0, |before| whole.grid.rank(before) + 1);
        let end = whole.grid.rank(span.end.min(LIMIT)) / CELLS as u64;
        first.div_ceil(CELLS as u64).min(end)..end
    }
}

/// The part of a build that is skimmed, and what is still to do of it.
pub(super) struct Skim<'a> {
    settings: &'a Settings,
    whole: Whole,
    pages: Range<u64>,
    shelf: Shelf,
    stream: Stream,
}

impl<'a> Skim<'a> {
    /// What there is to gain in `left`, if anything, given the sums in `workshop`. It writes nothing.
    pub(super) fn find(
        settings: &'a Settings,
        whole: Whole,
        left: &Range<u64>,
        workshop: Option<&Path>,
    ) -> Result<Option<Self>> {
        let pages = settings.policy.pages(whole, left);
        if pages.is_empty() {
            return Ok(None);
        }
        let shelf = Shelf::find(whole.grid, workshop, settings.shared.as_deref())?;
        let stream = Stream::new(whole.grid, shelf.missing(shelf::lanes(pages.clone())));
        let skim = Self { settings, whole, pages, shelf, stream };
        let gains = skim.seconds() <= WORTHWHILE * cost::seconds(whole, skim.span());
        Ok((gains || settings.policy != Policy::Gainful).then_some(skim))
    }

    /// It will add `span.start + 1 ..= span.end` to the table.
    pub(super) fn span(&self) -> Range<u64> {
        page_start(self.whole.grid, self.pages.start)..page_start(self.whole.grid, self.pages.end)
    }
}
