//! The disk that a build takes, and what would fit where it does not.

use std::ops::Range;

use mtable_format::checkpoints::Grid;
use mtable_format::dense::Layout;
use mtable_format::header::Whole;
use mtable_format::page::PAGE;

use super::cost;
use super::resolve::{Resolved, Start};
use crate::base::advice::Remedy;
use crate::base::error::{Error, Result};
use crate::base::units;

/// The bytes of all events up to n, over √n.
const EVENT_BYTES: f64 = 7.5;

/// The expected bytes of `extent`: in the dense tier, and in all the rest.
pub(super) fn sizes(whole: Whole, extent: &Range<u64>) -> [f64; 2] {
    let turn = whole.dense_to.clamp(extent.start, extent.end);
    let chunks = if turn > extent.start {
        turn / whole.layout.chunk_len() + 1 - extent.start / whole.layout.chunk_len()
    } else {
        0
    };
    let cells = (whole.rank(extent.end) - whole.rank(turn)) as f64;
    // The bytes of a cell's value, and of its part of the envelope.
    let [value, bounds] = if whole.is_smooth() { [4.016, 0.067] } else { [8.02, 3.08] };
    let envelope = if whole.has_envelope() { 17.1 * chunks as f64 + bounds * cells } else { 0.0 };
    let events = EVENT_BYTES * ((extent.end as f64).sqrt() - (extent.start as f64).sqrt());
    let dense = chunks as f64 * whole.layout.chunk_len() as f64 * cost::bytes_each(whole.layout);
    [dense, value * cells + envelope + events + 8.0 * PAGE as f64]
}

/// The most disk that a table takes as it is built, without pending sums. The sections after the dense
/// one are written twice: to their own files, and then to the table.
pub(super) fn disk_needed(whole: Whole, extent: &Range<u64>) -> f64 {
    let [dense, rest] = sizes(whole, extent);
    dense + 2.0 * rest
}

/// The bytes that an unfinished build has written already.
pub(super) fn kept(work: &Resolved) -> f64 {
    match &work.start {
        Start::Unfinished(file) => file.reader.header().file_len() as f64,
        _ => 0.0,
    }
}

/// Refuses a build that cannot fit `free` bytes.
pub(super) fn require(work: &Resolved, free: f64) -> Result<()> {
    let (whole, fits) = (work.whole, |whole: Whole| disk_needed(whole, &work.extent) <= free);
    let needed = disk_needed(whole, &work.extent) - kept(work);
    if work.is_done() || needed <= free {
        return Ok(());
    }
    let round = |power: u32| [5, 2, 1].map(|digit| 10u64.pow(power).saturating_mul(digit));
    let mut ends =
        (3..19).rev().flat_map(round).map(|len| (whole.from - 1).saturating_add(len)).chain([0]);
    let shorter = ends.find(|&end| end < whole.dense_to && fits(Whole { dense_to: end, ..whole }));
    let sparser = || {
        let sparse = |power: u32| Whole { dense_to: 0, grid: Grid(10u64.pow(power)), ..whole };
        (1..19).find(|&power| !whole.is_smooth() && fits(sparse(power)))
    };
    let zstd = fits(Whole { layout: Layout::Zstd, ..whole }).then_some(Remedy::Zstd);
    let ways: Vec<_> = zstd
        .into_iter()
        .chain(shorter.map(Remedy::DenseTo).or_else(|| sparser().map(Remedy::Sparse)))
        .collect();

    let [needed, free] = [needed, free].map(|bytes| units::size(bytes as u64));
    let error = Error::refused(format_args!("the build needs {needed} of disk and {free} is free"));
    Err(match ways.len() {
        0 => error.advising("use another disk, or a smaller {}", [Remedy::Last]),
        1 => error.advising("it would fit with {}", ways),
        _ => error.advising("it would fit with {}, or with {}", ways),
    })
}
