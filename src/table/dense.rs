//! Lookups in the dense tier.

use std::sync::atomic::{AtomicU8, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use memmap2::{MmapOptions, MmapRaw};
use mtable_format::dense::{self, Layout};
use mtable_format::line::{Line, SPAN};
use mtable_format::page::{PAGE, Section};

use super::Table;
use crate::base::error::{Error, Result};
use crate::sieve::expand;
use crate::simd::{dispatch, prefetch};
use crate::storage::files::Mapped;
use crate::storage::mapping::read_alone;

/// What is known of a page. Zero is the state of fresh memory.
const UNCHECKED: u8 = 0;
const CHECKED: u8 = 1;
/// Checked, and so near 0 that a line's coarse value is M itself. That saves reading the base.
const NARROW: u8 = 2;

/// The lookups whose cache misses are under way at once. They wait on memory, so prefetching pays.
const AHEAD: usize = 32;

/// Scattered pages are read from the disk alone until one in this many has been. By then, reading
/// the whole tier in long stretches would have cost about as much.
const ALONE_SHARE: u64 = 64;

/// The expanded chunks of the zstd layout that are kept, at 64 KB each.
const KEPT_CHUNKS: usize = 256;

const LINES_IN_PAGE: usize = PAGE / size_of::<Line>();

/// M before a chunk of the zstd layout, and its lines.
type Expanded = Arc<(i64, Vec<Line>)>;

pub(super) struct State {
    /// The first n of the tier, and how many it has.
    pub first: u64,
    pub len: u64,
    first_chunk: u64,
    /// A byte for each page. The system supplies only those that are touched.
    marks: MmapRaw,
    /// The pages that were first wanted without the one before them.
    scattered: AtomicU64,
    kept: Vec<Mutex<Option<(u64, Expanded)>>>,
}

impl State {
    pub(super) fn new(file: &Mapped) -> Result<Self> {
        let header = file.reader.header();
        let (chunks, paged) = (header.chunks(), header.whole.layout.is_paged());
        let pages = if paged { chunks.end - chunks.start } else { 0 };
        let marks = MmapOptions::new().len(pages as usize + 1).no_reserve_swap().map_anon();
        Ok(Self {
            first: header.after.wrapping_add(1),
            len: header.dense_end() - header.after,
            first_chunk: chunks.start,
            marks: marks.map_err(|cause| Error::io("make room to read", &file.path, cause))?.into(),
            scattered: AtomicU64::new(0),
            kept: (0..if paged { 0 } else { KEPT_CHUNKS }).map(|_| Mutex::default()).collect(),
        })
    }

    #[inline(always)]
    fn marks(&self) -> &[AtomicU8] {
        // SAFETY: the mapping is anonymous, writable and as long as the slice, it lives as long as
        // `self`, and it is reached only through these atomics, which have the layout of bytes.
        unsafe { std::slice::from_raw_parts(self.marks.as_mut_ptr().cast(), self.marks.len()) }
    }
}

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
            UNCHECKED => self.check_page(page),
            mark => Ok(mark),
        }
    }

    #[cold]
    fn check_page(&self, page: usize) -> Result<u8> {
        let marks = self.dense.marks();
        if marks[page.saturating_sub(1)].load(Relaxed) == UNCHECKED
            && self.dense.scattered.fetch_add(1, Relaxed) <= marks.len() as u64 / ALONE_SHARE
        {
            read_alone(bytemuck::cast_slice(&self.pages()[page]));
        }
        let payload = self.file.named(self.file.reader.page(Section::Dense, page as u64))?;
        let mark = if dense::base(payload).unsigned_abs() < 1 << 30 { NARROW } else { CHECKED };
        marks[page].store(mark, Relaxed);
        Ok(mark)
    }

    /// The page of a chunk, in a paged layout.
    pub(super) fn checked_page(&self, chunk: u64) -> Result<&[Line; LINES_IN_PAGE]> {
        let page = (chunk - self.dense.first_chunk) as usize;
        self.mark(page).map(|_| &self.pages()[page])
    }

    pub(super) fn expanded(&self, chunk: u64) -> Result<Expanded> {
        // Never waiting keeps a forked child, which inherits locks but not their holders, alive.
        let kept = || self.dense.kept[chunk as usize % KEPT_CHUNKS].try_lock().ok();
        if let Some((_, lines)) =
            kept().and_then(|kept| kept.clone()).filter(|kept| kept.0 == chunk)
        {
            return Ok(lines);
        }
        let lines = self.file.reader.chunk(chunk).and_then(|bytes| dense::decode_zstd(&bytes));
        let lines = Arc::new(self.file.named(lines)?);
        if let Some(mut kept) = kept() {
            *kept = Some((chunk, lines.clone()));
        }
        Ok(lines)
    }

    /// The page of `n` in a paged layout, and its offset there.
    #[inline(always)]
    fn place(&self, layout: Layout, n: u64) -> (usize, usize) {
        (
            (n / layout.span()).wrapping_sub(self.dense.first_chunk) as usize,
            (n % layout.span()) as usize,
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
                    (self.expanded(n / Layout::Zstd.span())?, n % Layout::Zstd.span());
                Ok(chunk.1[(offset / SPAN) as usize].value(chunk.0, (offset % SPAN) as usize))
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
                expand(&self.expanded(self.dense.first_chunk + page as u64)?.1[line..], skip, out)
            } else if layout == Layout::Packed {
                self.mark(page)?;
                expand(&self.pages()[page][line..layout.lines()], skip, out)
            } else {
                self.mark(page)?;
                let (now, later) = out.split_at_mut(out.len().min(layout.span() as usize - offset));
                dense::direct_mobius(bytemuck::cast_slice(&self.pages()[page]), offset, now);
                later
            };
            (page, offset) = (page + 1, 0);
        }
        Ok(())
    }
}
