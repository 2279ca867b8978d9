//! What a smooth tier is expected to cost, before its values are known.

use std::ops::Range;

use libm::sqrt;
use mtable_format::centres::{self, BANDS, bands};

use super::zoom;
use crate::base::limits::BASE_MEMORY;
use crate::cost::costs;
use crate::cost::cut::{self, Step};
use crate::sieve;
use crate::smooth::cells;

/// The steps in which the model is summed over each band.
const STEPS: u64 = 32;

/// Short steps that cover `range`, with the cost of `each` integer near an n.
fn steps(range: Range<u64>, each: fn(u64) -> f64) -> impl Iterator<Item = Step> + Clone {
    let parts = bands(range)
        .flat_map(|part| cut::parts(part.clone(), (part.end - part.start).div_ceil(STEPS)));
    parts.map(move |range| {
        let len = range.end - range.start;
        Step { seconds: len as f64 * each(range.start + len / 2 + 1), range }
    })
}

/// The core-seconds of finding events, for each integer near `n`. M spreads as √n, and a span is busy if
/// M is within a few times the root of its length from a level.
fn searching(n: u64) -> f64 {
    let share = costs::BUSY_SPANS * sqrt(cells::len(n) as f64 / n as f64);
    share.min(1.0) * (costs::sieving(n) + costs::CELL_WEIGHT)
}

/// The expected core-seconds to find the events of `range`.
pub(crate) fn event_seconds(range: Range<u64>) -> f64 {
    let band = |band: Range<u64>| {
        let plain = cut::total(steps(band.clone(), searching));
        if band.start < BANDS[1].start || band.end > BANDS[BANDS.len() - 1].start {
            return plain;
        }
        // Reading a probe off adds about a tenth to its time.
        let zoom =
            1.1 * zoom::probe(&[band.start..band.start + 1, band.end - 1..band.end]).seconds();
        plain.min(zoom + costs::ZOOMED_SHARE * plain)
    };
    bands(range).map(band).sum()
}

/// Steps by which a smooth tier is cut into shards. A pass costs the same for any part of its band, so
/// no cut can share that out, and only the search for events counts.
pub(crate) fn shard_steps(range: Range<u64>) -> impl Iterator<Item = Step> + Clone {
    steps(range, searching)
}

/// The expected peak of memory to find the events of `range` on so many threads, in bytes.
pub(crate) fn event_memory(range: &Range<u64>, threads: usize) -> u64 {
    let len = sieve::good_run(range.end).min(range.end - range.start) + 2 * cells::len(range.end);
    // A run's points, and the list of runs, both grow about as the root of a length.
    let points = 3 * 16 * 8 * len.isqrt();
    let runs = 64 * (centres::rank(range.end) - centres::rank(range.start)).isqrt();
    BASE_MEMORY + threads as u64 * (cells::memory(range.end, len) + points) + 4 * runs
}
