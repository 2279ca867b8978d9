//! The lines that a build has already written, read back so that it need not sieve them again.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use mtable_format::Writer;
use mtable_format::dense::Layout;
use mtable_format::header::Header;
use mtable_format::line::Line;
use mtable_format::page::{Key, PAGE, PAYLOAD, Section};

use crate::base::error::{Error, Result};
use crate::storage::disk::Writable;

const LINES: usize = Layout::Packed.lines();
const LINES_IN_PAGE: usize = PAGE / size_of::<Line>();

pub(super) struct Lower<'a> {
    file: &'a Writable,
    key: Key,
    /// The pages written so far.
    pages: AtomicU64,
}

impl<'a> Lower<'a> {
    /// The dense section in `file`, if it is of the packed layout and starts at line 0.
    pub(super) fn new(header: &Header, file: &'a Writable) -> Option<Self> {
        let (chunks, key) = (header.chunks(), header.key(Section::Dense));
        (header.whole.layout == Layout::Packed && chunks.start == 0).then(|| Self {
            file,
            key,
            pages: chunks.end.into(),
        })
    }

    pub(super) fn written(&self, pages: u64) {
        self.pages.store(pages, Ordering::Release);
    }

    /// Whether the lines at half of `lines` have been written.
    pub(super) fn serves(&self, lines: &Range<u64>) -> bool {
        lines.end.div_ceil(2) <= self.pages.load(Ordering::Acquire) * LINES as u64
    }

    /// The lines from `lines.start / divisor` on, as far as `lines` need them, checked.
    pub(super) fn read<'b>(
        &self,
        lines: &Range<u64>,
        divisor: u64,
        buffer: &'b mut Vec<Line>,
    ) -> Result<&'b [Line]> {
        let (first, last) =
            ((lines.start / divisor) as usize, ((lines.end - 1) / divisor) as usize);
        let (first_page, count) = (first / LINES, last / LINES + 1 - first / LINES);
        buffer.resize(count * LINES_IN_PAGE, Line::default());
        self.file.read_at(
            Writer::offset(Section::Dense, first_page as u64),
            bytemuck::cast_slice_mut(buffer),
        )?;
        for index in 0..count {
            let page = index * LINES_IN_PAGE..(index + 1) * LINES_IN_PAGE;
            let checked = self.key.open(
                (first_page + index) as u64,
                bytemuck::cast_slice(&buffer[page.clone()]),
                PAYLOAD,
            );
            checked.map_err(|cause| Error::damaged(self.file.path(), cause))?;
            buffer.copy_within(page.start..page.start + LINES, index * LINES);
        }
        Ok(&buffer[first % LINES..])
    }
}
