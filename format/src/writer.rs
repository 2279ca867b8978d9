//! Turning chunks, checkpoints and points into pages, which the caller stores.
//!
//! A page is *final* once it is full of bytes that no later work changes. Final pages are handed out
//! once and appended to their section. The rest, its *tail*, is made afresh for each commit.

use crate::events::{self, BLOCK, Kind, Point};
use crate::header::{Header, Whole};
use crate::page::{PAGE, PAYLOAD, SECTIONS, Section};
use crate::{Reader, Result, reader};

/// A table being written.
#[derive(Clone)]
pub struct Writer {
    /// Its lengths and counts include only full blocks of events.
    header: Header,
    /// The bytes of each section after the pages handed out.
    pending: [Vec<u8>; SECTIONS],
    /// The events after each kind's last full block.
    events: [Vec<Point>; 3],
}

impl Writer {
    /// Starts from [`Header::empty`].
    pub fn new(header: Header) -> Self {
        Self { header, pending: Default::default(), events: Default::default() }
    }

    /// Carries on from what `reader` holds, towards `goal` in `whole`. The caller keeps each section's
    /// [`final_pages`](Self::final_pages).
    pub fn resume<B: AsRef<[u8]>>(reader: &Reader<B>, whole: Whole, goal: u64) -> Result<Self> {
        let mut writer = Self::new(Header { whole, goal, bodies: None, ..reader.header().clone() });
        let header = &mut writer.header;
        for kind in Kind::ALL {
            let (count, (data, index)) = (&mut header.counts[kind as usize], kind.sections());
            if !count.is_multiple_of(BLOCK) {
                let block = *count / BLOCK;
                writer.events[kind as usize] = reader.block(kind, block)?;
                header.lens[data as usize] = reader.block_extent(kind, block)?.start;
                (header.lens[index as usize], *count) = (16 * block, block * BLOCK);
            }
        }
        for (section, len) in Section::ALL.into_iter().zip(header.lens) {
            writer.pending[section as usize] =
                reader.bytes(section, len - len % PAYLOAD as u64..len)?.into_owned();
        }
        Ok(writer)
    }

    /// The header so far.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The pages of a section that have been handed out.
    pub fn final_pages(&self, section: Section) -> u64 {
        (self.header.lens[section as usize] - self.pending[section as usize].len() as u64)
            / PAYLOAD as u64
    }

    /// Where a page goes in its section's own file.
    pub fn offset(section: Section, page: u64) -> u64 {
        reader::lead(section) as u64 + page * PAGE as u64
    }

    /// The chunk that the dense tier needs next.
    pub fn next_chunk(&self) -> u64 {
        let lens = &self.header.lens;
        self.header.chunks().start
            + if self.header.whole.layout.is_paged() {
                lens[0] / PAYLOAD as u64
            } else {
                lens[1] / 8
            }
    }

    fn append(&mut self, section: Section, bytes: &[u8]) {
        self.pending[section as usize].extend_from_slice(bytes);
        self.header.lens[section as usize] += bytes.len() as u64;
    }

    /// Adds the next chunk.
    pub fn push_chunk(&mut self, chunk: &[u8]) {
        self.append(Section::Dense, chunk);
        if !self.header.whole.layout.is_paged() {
            self.append(Section::DenseIndex, &self.header.lens[0].to_le_bytes());
        }
    }

    /// Counts the next chunks of a paged layout, which the caller has sealed and stored itself.
    pub fn adopt_pages(&mut self, count: u64) {
        assert!(self.header.whole.layout.is_paged() && self.pending[0].is_empty());
        self.header.lens[0] += count * PAYLOAD as u64;
    }

    /// Adds M at the next checkpoint.
    pub fn push_checkpoint(&mut self, value: i64) {
        self.append(Section::Checkpoints, &value.to_le_bytes());
    }

    /// Shows the next point to the [`Tracker`](events::Tracker), and stores the events that it finds.
    pub fn see(&mut self, point: Point) {
        self.header.tracker.see(point, |kind, event| self.events[kind as usize].push(event));
        for kind in Kind::ALL {
            if self.events[kind as usize].len() as u64 == BLOCK {
                self.end_block(kind);
            }
        }
    }

    fn end_block(&mut self, kind: Kind) {
        let (points, (data, index)) =
            (std::mem::take(&mut self.events[kind as usize]), kind.sections());
        if let Some(first) = points.first() {
            self.append(data, &events::encode(kind, &points));
            self.append(
                index,
                [first.n, self.header.lens[data as usize]].map(u64::to_le_bytes).as_flattened(),
            );
            self.header.counts[kind as usize] += points.len() as u64;
        }
    }

    /// Records that everything up to `end` has been added.
    pub fn reach(&mut self, end: Point) {
        (self.header.last, self.header.end_value) = (end.n, end.value);
    }

    /// Hands out a section's new final pages, with the index of the first.
    pub fn take_pages(&mut self, section: Section) -> (u64, Vec<u8>) {
        let len = self.pending[section as usize].len();
        self.seal(section, len - len % PAYLOAD)
    }

    fn seal(&mut self, section: Section, len: usize) -> (u64, Vec<u8>) {
        let (first, key, pending) = (
            self.final_pages(section),
            self.header.key(section),
            &mut self.pending[section as usize],
        );
        let mut pages = Vec::with_capacity(len.div_ceil(PAYLOAD) * PAGE);
        for (payload, index) in pending[..len].chunks(PAYLOAD).zip(first..) {
            let start = pages.len();
            pages.extend_from_slice(payload);
            key.seal(index, &mut pages, start);
        }
        pending.drain(..len);
        (first, pages)
    }

    /// The header of the table if it ended here, and each section's pages after the final ones.
    pub fn tails(&self) -> (Header, [Vec<u8>; SECTIONS]) {
        let mut ended = self.clone();
        Kind::ALL.into_iter().for_each(|kind| ended.end_block(kind));
        let tails = Section::ALL
            .map(|section| ended.seal(section, ended.pending[section as usize].len()).1);
        (ended.header, tails)
    }

    /// The manifest that makes the final pages, with their tails, readable as a table.
    pub fn manifest(&self) -> Vec<u8> {
        let (header, tails) = self.tails();
        let bodies = Some(Section::ALL.map(|section| self.final_pages(section)));
        [Header { bodies, ..header }.encode(), tails.concat()].concat()
    }
}
