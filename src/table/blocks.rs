//! Short stretches of M that an observer can look through, passing over what cannot matter to it.

use std::ops::RangeInclusive;

use mtable_format::dense::{self, Layout};
use mtable_format::events::Point;
use mtable_format::line::{Line, SPAN};

use super::Table;
use crate::base::error::{Error, Result};
use crate::build::scan::{self, Observer};
use crate::simd::{Backend, dispatch};

/// The integers that the direct layout is looked through at a time, and the most that they move M.
const DIRECT_STEP: u64 = 120;
const DIRECT_REACH: i64 = 90;

/// No true M comes near this, and below it a scan's sums cannot overflow.
const ABSURD: u64 = 1 << 62;

/// M over `range`.
pub(crate) struct Block<'a> {
    pub range: RangeInclusive<u64>,
    pub backend: Backend,
    pub values: Values<'a>,
}

pub(crate) enum Values<'a> {
    /// The lines from index `first` on. M before each is `offset` plus its coarse value.
    Lines { first: u64, lines: &'a [Line], offset: i64 },
    /// A page of the direct layout.
    Direct(&'a [u8]),
}

impl Block<'_> {
    /// Shows the observer, in order, each point that it wants.
    pub(crate) fn scan(&self, observer: &mut impl Observer) {
        match self.values {
            Values::Lines { first, lines, offset } => {
                let lines = scan::Lines { first, lines, range: self.range.clone() };
                dispatch!(self.backend, |_| lines.scan(offset, observer))
            }
            Values::Direct(page) => self.scan_direct(page, observer),
        }
    }

    fn scan_direct(&self, page: &[u8], observer: &mut impl Observer) {
        let value = |n: u64| dense::direct_value(page, (n % Layout::Direct.span()) as usize);
        for first in self.range.clone().step_by(DIRECT_STEP as usize) {
            let start = value(first);
            if !observer.wants(start - DIRECT_REACH, start + DIRECT_REACH) {
                continue;
            }
            for n in first..=first.saturating_add(DIRECT_STEP - 1).min(*self.range.end()) {
                let value = value(n);
                if observer.wants(value, value) {
                    observer.see(Point { n, value });
                }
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
        let ((from, to), span) = (range.into_inner(), layout.span());
        for chunk in from / span..=to / span {
            let range = from.max(chunk * span)..=to.min((chunk * span).saturating_add(span - 1));
            let (expanded, mut recounted);
            let (base, mut lines) = if layout == Layout::Zstd {
                expanded = self.expanded(chunk)?;
                (self.credible(expanded.0)?, &expanded.1[..])
            } else {
                let page = self.checked_page(chunk)?;
                let base = self.credible(dense::base(bytemuck::cast_slice(page)))?;
                if layout == Layout::Direct {
                    let values = Values::Direct(bytemuck::cast_slice(page));
                    visit(&Block { range, backend, values });
                    continue;
                }
                (base, &page[..layout.lines()])
            };
            // A coarse value is the low 32 bits of M, so far from 0 it may wrap inside the chunk.
            let mut offset = 0;
            if base.unsigned_abs() >= 1 << 30 {
                recounted = lines.to_vec();
                scan::accumulate(&mut recounted);
                (lines, offset) = (&recounted, base);
            }
            let values = Values::Lines { first: chunk * span / SPAN, lines, offset };
            visit(&Block { range, backend, values });
        }
        Ok(())
    }
}
