//! What an open table remembers of its dense tier: the pages checked, and the chunks expanded.

use std::sync::atomic::{AtomicU8, AtomicU64};
use std::sync::{Arc, Mutex};

use memmap2::{MmapOptions, MmapRaw};
use mtable_format::line::Line;

use crate::base::error::{Error, Result};
use crate::storage::files::Mapped;

/// The expanded chunks of the zstd layout that are kept, at 64 KB each: as a rule, and under a limit.
const KEPT_CHUNKS: [usize; 2] = [256, 16];

/// A chunk of the zstd layout.
pub(super) struct Chunk {
    pub index: u64,
    /// M before it.
    pub base: i64,
    pub lines: Vec<Line>,
}

pub(super) type Expanded = Arc<Chunk>;

pub(super) struct DenseState {
    /// The first n of the tier, and how many it has.
    pub first: u64,
    pub len: u64,
    pub first_chunk: u64,
    /// A byte for each page. The system supplies only those that are touched.
    marks: MmapRaw,
    /// The pages that were first wanted without the one before them.
    pub scattered: AtomicU64,
    pub kept: Vec<Mutex<Option<Expanded>>>,
}

impl DenseState {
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
            kept: (0..if paged { 0 } else { KEPT_CHUNKS[usize::from(file.is_limited())] })
                .map(|_| Mutex::default())
                .collect(),
        })
    }

    #[inline(always)]
    pub(super) fn marks(&self) -> &[AtomicU8] {
        // SAFETY: the mapping is anonymous, writable and as long as the slice, it lives as long as
        // `self`, and it is reached only through these atomics, which have the layout of bytes.
        unsafe { std::slice::from_raw_parts(self.marks.as_mut_ptr().cast(), self.marks.len()) }
    }
}
