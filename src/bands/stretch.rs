//! Cutting a range into stretches, each within one band and each made by one route.

use std::ops::Range;

use mtable_format::centres::{self, Band};

use super::{Settings, audit};
use crate::base::limits::{BASE_MEMORY, Limits};
use crate::sieve;
use crate::smooth::{Pass, cells};

/// However little memory there is, the cells of a band take no more passes than this.
const MOST_PASSES: u64 = 64;

/// The integers `range.start + 1 ..= range.end`, and how the cells whose centres lie there are found.
#[derive(Clone, Debug)]
pub(crate) struct Stretch {
    pub range: Range<u64>,
    pub cells: Range<u64>,
    /// Absent if they are sieved.
    pub pass: Option<Pass>,
}

impl Stretch {
    /// The quickest stretches that tile `range` within `limits`, or if none fit, the smallest.
    pub(crate) fn all(range: Range<u64>, limits: Limits, settings: Settings) -> Vec<Self> {
        centres::bands(range).flat_map(|band| Self::in_band(band, limits, settings)).collect()
    }

    fn in_band(range: Range<u64>, limits: Limits, settings: Settings) -> Vec<Self> {
        let sieved = Self::sieved(range);
        let (Range { start, end }, count) =
            (sieved.cells.clone(), sieved.cells.end - sieved.cells.start);
        if count < 2 * MOST_PASSES {
            return vec![sieved];
        }
        let cut = |passes: u64| {
            let edge = |index: u64| match index {
                0 => sieved.range.start,
                _ if index == passes => sieved.range.end,
                _ => centres::extent(start + (end - start) * index / passes).start,
            };
            Vec::from_iter((0..passes).map(|index| Self::passed(edge(index)..edge(index + 1))))
        };
        // Another pass costs as much as the first, which is more than a thread or two fewer would.
        let threads = limits.threads.div_ceil(2);
        let fits = |passes: &Vec<Self>| passes.iter().all(|it| it.memory(threads) <= limits.bytes);
        let passes = (1..MOST_PASSES).map(cut).find(fits).unwrap_or_else(|| cut(MOST_PASSES));
        let is_quicker = sieved.seconds() < passes.iter().map(Self::seconds).sum();
        if is_quicker && !settings.always_passes { vec![sieved] } else { passes }
    }

    fn sieved(range: Range<u64>) -> Self {
        Self { cells: centres::rank(range.start)..centres::rank(range.end), range, pass: None }
    }

    pub(super) fn passed(range: Range<u64>) -> Self {
        let sieved = Self::sieved(range);
        Self { pass: Some(Pass::new(sieved.cells.clone())), ..sieved }
    }

    /// Whether it is within the band of `cell`.
    pub(super) fn has_band_of(&self, cell: u64) -> bool {
        Band::of(self.cells.start) == Band::of(cell)
    }

    /// The integers in each run, if it is sieved. A run starts and ends between cells.
    pub(super) fn run_len(&self) -> u64 {
        sieve::good_run(self.range.end).max(cells::len(self.range.end))
    }

    /// Its expected core-seconds, without its checks.
    pub(crate) fn seconds(&self) -> f64 {
        let (len, n) = (self.range.end - self.range.start, self.range.end);
        let runs = len.div_ceil(self.run_len());
        self.pass
            .as_ref()
            .map_or_else(|| runs as f64 * cells::seconds(n, len / runs), Pass::seconds)
    }

    /// Its expected peak of memory on so many threads, in bytes. Cells are opened while a grid is held.
    pub(crate) fn memory(&self, threads: usize) -> u64 {
        let (len, n) = (self.range.end - self.range.start, self.range.end);
        let sieving = |integers: u64| threads as u64 * cells::memory(n, integers);
        BASE_MEMORY
            + match &self.pass {
                Some(pass) => pass.memory(threads) + sieving(2 * cells::len(n)),
                None => sieving(len.min(self.run_len())) + 8 * (self.cells.end - self.cells.start),
            }
    }

    /// The core-seconds of the spans that its audit opens.
    pub(crate) fn audit_seconds(&self) -> f64 {
        let n = self.range.end;
        audit::samples(&self.cells) as f64 * cells::seconds(n, 2 * cells::len(n))
    }

    /// How many of its values are found by another route too.
    pub(crate) fn confirmed(&self) -> u64 {
        1 + self.pass.as_ref().map_or(0, |_| audit::CONFIRMED)
    }
}
