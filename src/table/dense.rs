//! Lookups in the dense tier.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use mtable_format::dense::{self, Layout};
use mtable_format::line::{Line, SPAN};
use mtable_format::page::{PAGE, Section};

use super::Table;
use super::dense_state::{Chunk, Expanded};
use crate::base::error::Result;
use crate::sieve::expand;
use crate::simd::{dispatch, prefetch};
use crate::storage::mapping::read_alone;

/// What is known of a page. Zero is the state of fresh memory.
const UNCHECKED: u8 = 0;
const CHECKED: u8 = 1;
/// Checked, and so near 0 that a line's coarse value is M itself. That saves reading the base.
const NARROW: u8 = 2;
/// Under a limit on memory a mark is stored this many bits up, so that each read takes the slow path
/// and is counted.
const COUNTED: u8 = 2;

/// The lookups whose cache misses are under way at once. They wait on memory, so prefetching pays.
const AHEAD: usize = 32;

/// Scattered pages are read from the disk alone until one in this many has been. By then, reading
/// the whole tier in order would have cost about as much.
const ALONE_SHARE: u64 = 64;

const LINES_IN_PAGE: usize = PAGE / size_of::<Line>();

impl Table {
    fn layout(&self) -> Layout {
        self.header().whole.layout
    }

    /// Every page of a paged layout. A mapping starts on a page, so its lines are aligned.
    #[inline(always)]
    fn pages(&self) -> &[[Line; LINES_IN_PAGE]] {
        bytemuck::cast_slice(self.file.reader.raw_pages(Section::Dense, 0))
    }

    /// The mark of a page, which is checked first if it has not been.
    #[inline(always)]
    fn mark(&self, page: usize) -> Result<u8> {
        match self.dense.marks()[page].load(Relaxed) {
            mark if mark & (CHECKED | NARROW) == 0 => self.check_page(page),
            mark => Ok(mark),
        }
    }

    #[cold]
    fn check_page(&self, page: usize) -> Result<u8> {
        let marks = self.dense.marks();
        if let mark @ 1.. = marks[page].load(Relaxed) >> COUNTED {
            self.file.count_read();
            return Ok(mark);
        }
        if marks[page.saturating_sub(1)].load(Relaxed) == UNCHECKED
            && self.dense.scattered.fetch_add(1, Relaxed) <= marks.len() as u64 / ALONE_SHARE
        {
            read_alone(bytemuck::cast_slice(&self.pages()[page]));
        }
        let payload = self.file.named(self.file.reader.page(Section::Dense, page as u64))?;
        let mark = if dense::base(payload).unsigned_abs() < 1 << 30 { NARROW } else { CHECKED };
        marks[page].store(if self.file.is_limited() { mark << COUNTED } else { mark }, Relaxed);
        Ok(mark)
    }

    /// The page of a chunk, in a paged layout.
    pub(super) fn checked_page(&self, chunk: u64) -> Result<&[Line; LINES_IN_PAGE]> {
        let page = (chunk - self.dense.first_chunk) as usize;
        self.mark(page).map(|_| &self.pages()[page])
    }

    pub(super) fn expanded(&self, chunk: u64) -> Result<Expanded> {
        // Never waiting keeps a forked child, which inherits locks but not their holders, alive.
        let kept = || self.dense.kept[chunk as usize % self.dense.kept.len()].try_lock().ok();
        if let Some(found) = kept().and_then(|kept| kept.clone()).filter(|kept| kept.index == chunk)
        {
            return Ok(found);
        }
        let decoded = self.file.reader.chunk(chunk).and_then(|bytes| dense::decode_zstd(&bytes));
        let (base, lines) = self.file.named(decoded)?;
        let expanded = Arc::new(Chunk { index: chunk, base, lines });
        if let Some(mut kept) = kept() {
            *kept = Some(expanded.clone());
        }
        Ok(expanded)
    }

    /// The page of `n` in a paged layout, and its offset there.
    #[inline(always)]
    fn place(&self, layout: Layout, n: u64) -> (usize, usize) {
        (
            (n / layout.chunk_len()).wrapping_sub(self.dense.first_chunk) as usize,
            (n % layout.chunk_len()) as usize,
        )
    }

    #[inline(always)]
    fn paged_value(
        &self,
        layout: Layout,
        pages: &[[Line; LINES_IN_PAGE]],
        (page, offset): (usize, usize),
    ) -> Result<i64> {
        let (mark, lines) = (self.mark(page)?, &pages[page]);
        if layout == Layout::Direct {
            return Ok(dense::direct_value(bytemuck::cast_slice(lines), offset));
        }
        let near = if mark == NARROW { 0 } else { dense::base(bytemuck::cast_slice(lines)) };
        Ok(lines[offset / SPAN as usize].value(near, offset % SPAN as usize))
    }

    /// M(n), for an n of the dense tier.
    #[inline]
    pub(super) fn dense_value(&self, n: u64) -> Result<i64> {
        dispatch!(self.sieve.backend, |_| match self.layout() {
            Layout::Packed =>
                self.paged_value(Layout::Packed, self.pages(), self.place(Layout::Packed, n)),
            Layout::Direct =>
                self.paged_value(Layout::Direct, self.pages(), self.place(Layout::Direct, n)),
            Layout::Zstd => {
                let (chunk, offset) =
                    (self.expanded(n / Layout::Zstd.chunk_len())?, n % Layout::Zstd.chunk_len());
                Ok(chunk.lines[(offset / SPAN) as usize]
                    .value(chunk.base, (offset % SPAN) as usize))
            }
        })
    }

    /// Looks up the arguments that are in the dense tier, and returns the indices of the rest.
    pub(super) fn dense_values(&self, arguments: &[u64], out: &mut [i64]) -> Result<Vec<usize>> {
        match self.layout() {
            Layout::Packed => {
                dispatch!(self.sieve.backend, |_| self.paged_values(Layout::Packed, arguments, out))
            }
            Layout::Direct => self.paged_values(Layout::Direct, arguments, out),
            Layout::Zstd => {
                // In order, each chunk is expanded once.
                let (mut inside, rest): (Vec<_>, _) =
                    (0..out.len()).partition(|&index| self.is_dense(arguments[index]));
                inside.sort_unstable_by_key(|&index| arguments[index]);
                for index in inside {
                    out[index] = self.dense_value(arguments[index])?;
                }
                Ok(rest)
            }
        }
    }

    #[inline(always)]
    fn paged_values(
        &self,
        layout: Layout,
        arguments: &[u64],
        out: &mut [i64],
    ) -> Result<Vec<usize>> {
        let (pages, mut rest) = (self.pages(), Vec::new());
        for (index, (&n, out)) in arguments.iter().zip(out).enumerate() {
            if let Some(&later) = arguments.get(index + AHEAD) {
                let (page, offset) = self.place(layout, later);
                let line = offset
                    / if layout == Layout::Packed { SPAN as usize } else { size_of::<Line>() };
                prefetch(pages.as_ptr().wrapping_add(page).cast::<Line>().wrapping_add(line));
            }
            match self.is_dense(n) {
                true => *out = self.paged_value(layout, pages, self.place(layout, n))?,
                false => rest.push(index),
            }
        }
        Ok(rest)
    }

    /// μ(n), for an n of the dense tier.
    pub(crate) fn dense_mu(&self, n: u64) -> Result<i64> {
        let mut mu = [0];
        self.dense_mobius(n, &mut mu).map(|()| mu[0].into())
    }

    /// Writes μ(first), μ(first + 1), ..., all in the dense tier.
    pub(crate) fn dense_mobius(&self, first: u64, mut out: &mut [i8]) -> Result<()> {
        let layout = self.layout();
        let (mut page, mut offset) = self.place(layout, first);
        while !out.is_empty() {
            let (line, skip) = (offset / SPAN as usize, offset % SPAN as usize);
            out = if layout == Layout::Zstd {
                expand(
                    &self.expanded(self.dense.first_chunk + page as u64)?.lines[line..],
                    skip,
                    out,
                )
            } else if layout == Layout::Packed {
                self.mark(page)?;
                expand(&self.pages()[page][line..layout.lines()], skip, out)
            } else {
                self.mark(page)?;
                let (now, later) =
                    out.split_at_mut(out.len().min(layout.chunk_len() as usize - offset));
                dense::direct_mobius(bytemuck::cast_slice(&self.pages()[page]), offset, now);
                later
            };
            (page, offset) = (page + 1, 0);
        }
        Ok(())
    }
}
