//! Short ranges of M that an observer can look through, passing over what cannot matter to it.

use std::ops::RangeInclusive;

use mtable_format::dense::{self, Layout};
use mtable_format::events::Point;
use mtable_format::line::SPAN;

use super::Table;
use crate::base::error::{Error, Result};
use crate::sieve::{Observer, Segment, accumulate};
use crate::simd::dispatch;

/// The integers that the direct layout is looked through at a time, and the most that they move M.
const DIRECT_STEP: u64 = 120;
const DIRECT_REACH: i64 = 90;

/// No true M comes near this, and below it a scan's sums cannot overflow.
const ABSURD: u64 = 1 << 62;

/// M over a short range.
pub(crate) enum Block<'a> {
    Lines(Segment<'a>),
    /// A page of the direct layout, and the part of it that counts.
    Direct(&'a [u8], RangeInclusive<u64>),
}

impl Block<'_> {
    pub(crate) fn range(&self) -> &RangeInclusive<u64> {
        match self {
            Self::Lines(Segment { range, .. }) | Self::Direct(_, range) => range,
        }
    }

    /// Bounds on M over it, which are quick to find and some hundreds too wide.
    pub(crate) fn bounds(&self) -> [i64; 2] {
        match self {
            Self::Lines(segment) => segment.bounds(),
            Self::Direct(page, range) => {
                let starts =
                    range.clone().step_by(DIRECT_STEP as usize).map(|n| direct_value(page, n));
                let widen = |[low, high]: [i64; 2], it: i64| {
                    [low.min(it - DIRECT_REACH), high.max(it + DIRECT_REACH)]
                };
                starts.fold([i64::MAX, i64::MIN], widen)
            }
        }
    }

    /// Shows the observer, in order, each point that it wants.
    pub(crate) fn show(&self, observer: &mut impl Observer) {
        match self {
            Self::Lines(segment) => dispatch!(segment.backend, |_| segment.show(observer)),
            Self::Direct(page, range) => show_direct(page, range, observer),
        }
    }
}

fn direct_value(page: &[u8], n: u64) -> i64 {
    dense::direct_value(page, (n % Layout::Direct.chunk_len()) as usize)
}

fn show_direct(page: &[u8], range: &RangeInclusive<u64>, observer: &mut impl Observer) {
    let value = |n: u64| direct_value(page, n);
    for first in range.clone().step_by(DIRECT_STEP as usize) {
        let start = value(first);
        if !observer.wants(start - DIRECT_REACH, start + DIRECT_REACH) {
            continue;
        }
        for n in first..=first.saturating_add(DIRECT_STEP - 1).min(*range.end()) {
            let value = value(n);
            if observer.wants(value, value) {
                observer.see(Point { n, value });
            }
        }
    }
}

impl Table {
    /// `value`, unless only a forged file could hold it.
    pub(crate) fn credible(&self, value: i64) -> Result<i64> {
        if value.unsigned_abs() < ABSURD {
            return Ok(value);
        }
        Err(self.damaged(format_args!("it holds {value}, which is too large to be M")))
    }

    pub(crate) fn damaged(&self, cause: impl std::fmt::Display) -> Error {
        Error::damaged(&self.file.path, format_args!("damaged: {cause}"))
    }

    /// Visits a block for each chunk that meets `range`, which lies in the dense tier.
    pub(crate) fn dense_blocks(
        &self,
        range: RangeInclusive<u64>,
        mut visit: impl FnMut(&Block),
    ) -> Result<()> {
        let (layout, backend) = (self.header().whole.layout, self.sieve.backend);
        let ((from, to), size) = (range.into_inner(), layout.chunk_len());
        for chunk in from / size..=to / size {
            let range = from.max(chunk * size)..=to.min((chunk * size).saturating_add(size - 1));
            let (expanded, mut recounted);
            let (base, mut lines) = if layout == Layout::Zstd {
                expanded = self.expanded(chunk)?;
                (self.credible(expanded.base)?, &expanded.lines[..])
            } else {
                let page = self.checked_page(chunk)?;
                let base = self.credible(dense::base(bytemuck::cast_slice(page)))?;
                if layout == Layout::Direct {
                    visit(&Block::Direct(bytemuck::cast_slice(page), range));
                    continue;
                }
                (base, &page[..layout.lines()])
            };
            // A coarse value is the low 32 bits of M, so far from 0 it may wrap inside the chunk.
            let mut offset = 0;
            if base.unsigned_abs() >= 1 << 30 {
                recounted = lines.to_vec();
                accumulate(&mut recounted);
                (lines, offset) = (&recounted, base);
            }
            visit(&Block::Lines(Segment {
                origin: 0,
                first_line: chunk * size / SPAN,
                lines,
                range,
                offset,
                backend,
            }));
        }
        Ok(())
    }
}
