//! Reading a table from its bytes. Opening reads only the header; a page is checked when it is read.

use std::borrow::Cow;
use std::ops::Range;

use byteorder::{ByteOrder, LE};

use crate::dense::LONGEST_CHUNK;
use crate::events::{self, BLOCK, Kind, Point};
use crate::header::Header;
use crate::page::{self, PAGE, PAYLOAD, SECTIONS, Section};
use crate::{Error, Result, require};

/// The most bytes that a block of events can have.
const LONGEST_BLOCK: u64 = 1 << 17;

/// A table, a shard, or an unfinished build.
pub struct Reader<B> {
    header: Header,
    main: B,
    /// For an unfinished build, the file of each section, which has its first pages.
    bodies: Vec<B>,
    /// Where each section's pages start in `main`.
    starts: [usize; SECTIONS],
    /// The header's [`checkpoints`](Header::checkpoints), which take some time to find.
    ranks: Range<u64>,
}

/// The bytes before the first page in a section's own file. The dense one becomes the table.
pub(crate) fn lead(section: Section) -> usize {
    if section == Section::Dense { PAGE } else { 0 }
}

impl<B: AsRef<[u8]>> Reader<B> {
    /// Opens a finished file with no `bodies`, or a manifest with one for each section.
    pub fn new(main: B, bodies: Vec<B>) -> Result<Self> {
        let header = Header::decode(main.as_ref())?;
        let wanted = if header.bodies.is_some() { header.whole.sections().len() } else { 0 };
        require(bodies.len() == wanted, "a manifest and a table have changed places")?;
        let kept = header.bodies.unwrap_or_default();
        let (mut starts, mut expected) = ([0; SECTIONS], PAGE as u64);
        for (start, (&len, kept)) in starts.iter_mut().zip(header.lens.iter().zip(kept)) {
            *start = expected as usize;
            expected =
                expected.saturating_add((page::pages(len) - kept).saturating_mul(PAGE as u64));
        }
        let expected = expected.saturating_add(if header.has_copy() { PAGE as u64 } else { 0 });
        let found = main.as_ref().len() as u64;
        if found != expected {
            return Err(Error::Length { expected, found });
        }
        for ((body, kept), section) in bodies.iter().zip(kept).zip(Section::ALL) {
            let (found, expected) = (
                body.as_ref().len() as u64,
                kept.saturating_mul(PAGE as u64).saturating_add(lead(section) as u64),
            );
            if kept > 0 && found < expected {
                return Err(Error::Length { expected, found });
            }
        }
        Ok(Self { ranks: header.checkpoints(), header, main, bodies, starts })
    }

    /// The header.
    #[inline]
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The ranks of its checkpoints or centres. For a smooth tier they are the numbers of its cells too.
    pub fn ranks(&self) -> Range<u64> {
        self.ranks.clone()
    }

    /// [`Header::anchor`], sooner.
    pub fn anchor(&self, leaf: u64) -> u64 {
        self.header.anchor_past(self.ranks.start, leaf)
    }

    /// The bytes of the finished file or the manifest, or with a `section`, of that one's own file.
    pub fn source(&self, section: Option<Section>) -> &B {
        section.map_or(&self.main, |section| &self.bodies[section as usize])
    }

    /// Checks the copy of the header that ends the file, if it has one.
    pub fn check_copy(&self) -> Result<()> {
        let bytes = self.main.as_ref();
        let same = !self.header.has_copy() || bytes[..PAGE] == bytes[bytes.len() - PAGE..];
        require(same, "the copy of the header differs from it")
    }

    /// Where a page lies in the finished file or the manifest, unless its section's own file has it.
    pub fn offset(&self, section: Section, index: u64) -> Option<u64> {
        let kept = self.header.bodies.map_or(0, |kept| kept[section as usize]);
        Some(self.starts[section as usize] as u64 + index.checked_sub(kept)? * PAGE as u64)
    }

    /// A section's pages from `index` on, as far as they lie together, unchecked.
    #[inline]
    pub fn raw_pages(&self, section: Section, index: u64) -> &[u8] {
        let at = section as usize;
        let (index, kept) =
            (index as usize, self.header.bodies.as_ref().map_or(0, |kept| kept[at] as usize));
        if index < kept {
            return &self.bodies[at].as_ref()[lead(section)..][index * PAGE..kept * PAGE];
        }
        let pages = page::pages(self.header.lens[at]) as usize;
        &self.main.as_ref()[self.starts[at]..][(index - kept) * PAGE..(pages - kept) * PAGE]
    }

    /// The checked payload of a page that the section has.
    pub fn page(&self, section: Section, index: u64) -> Result<&[u8]> {
        let used =
            (self.header.lens[section as usize] - index * PAYLOAD as u64).min(PAYLOAD as u64);
        self.header.key(section).open(index, &self.raw_pages(section, index)[..PAGE], used as usize)
    }

    /// Some checked bytes of a section.
    pub fn bytes(&self, section: Section, range: Range<u64>) -> Result<Cow<'_, [u8]>> {
        require(
            range.start <= range.end && range.end <= self.header.lens[section as usize],
            "an index is out of order",
        )?;
        let (mut bytes, mut at) = (Cow::Borrowed(&[][..]), range.start);
        while at < range.end {
            let rest = &self.page(section, at / PAYLOAD as u64)?[(at % PAYLOAD as u64) as usize..];
            let part = &rest[..rest.len().min((range.end - at) as usize)];
            match at == range.start {
                true => bytes = part.into(),
                false => bytes.to_mut().extend_from_slice(part),
            }
            at += part.len() as u64;
        }
        Ok(bytes)
    }

    /// A checked word of a section.
    pub fn word(&self, section: Section, index: u64) -> Result<u64> {
        Ok(LE::read_u64(&self.bytes(section, 8 * index..8 * index + 8)?))
    }

    /// Where item `index` lies in `data`, by an index of `width` words an item that ends with its end.
    fn extent(
        &self,
        (data, ends): (Section, Section),
        width: u64,
        index: u64,
        longest: u64,
    ) -> Result<Range<u64>> {
        let start = if index == 0 { 0 } else { self.word(ends, width * index - 1)? };
        let end = self.word(ends, width * (index + 1) - 1)?;
        let is_last = 8 * width * (index + 1) == self.header.lens[ends as usize];
        let sound = start < end
            && end - start <= longest
            && is_last == (end == self.header.lens[data as usize]);
        require(sound, "an index is out of order").map(|()| start..end)
    }

    /// The checked bytes of one of the header's [`chunks`](Header::chunks).
    pub fn chunk(&self, chunk: u64) -> Result<Cow<'_, [u8]>> {
        let index = chunk - self.header.chunks().start;
        if self.header.whole.layout.is_paged() {
            return self.page(Section::Dense, index).map(Cow::Borrowed);
        }
        self.bytes(Section::Dense, self.chunk_extent(index)?)
    }

    /// Where one of the file's chunks, counted from 0, lies in its section.
    pub fn chunk_extent(&self, index: u64) -> Result<Range<u64>> {
        if self.header.whole.layout.is_paged() {
            return Ok(index * PAYLOAD as u64..(index + 1) * PAYLOAD as u64);
        }
        self.extent((Section::Dense, Section::DenseIndex), 1, index, LONGEST_CHUNK)
    }

    /// M at the checkpoint of a rank that the file has.
    pub fn checkpoint(&self, rank: u64) -> Result<i64> {
        Ok(self.word(Section::Checkpoints, rank - self.ranks.start - 1)? as i64)
    }

    /// How many blocks of events there are.
    pub fn blocks(&self, kind: Kind) -> u64 {
        self.header.counts[kind as usize].div_ceil(BLOCK)
    }

    /// The first n of a block.
    pub fn block_start(&self, kind: Kind, block: u64) -> Result<u64> {
        self.word(kind.sections().1, 2 * block)
    }

    /// The last block that starts at or before `n`, or else the first.
    pub fn find_block(&self, kind: Kind, n: u64) -> Result<u64> {
        let (mut low, mut high) = (0, self.blocks(kind));
        while high - low > 1 {
            let middle = low.midpoint(high);
            *(if self.block_start(kind, middle)? <= n { &mut low } else { &mut high }) = middle;
        }
        Ok(low)
    }

    /// Where a block lies in its section.
    pub fn block_extent(&self, kind: Kind, block: u64) -> Result<Range<u64>> {
        self.extent(kind.sections(), 2, block, LONGEST_BLOCK)
    }

    /// The events of a block. They rise, lie in the file's range, and come before the next block's.
    pub fn block(&self, kind: Kind, block: u64) -> Result<Vec<Point>> {
        let bytes = self.bytes(kind.sections().0, self.block_extent(kind, block)?)?;
        let count = (self.header.counts[kind as usize] - block * BLOCK).min(BLOCK) as usize;
        let points = events::decode(kind, &bytes, self.block_start(kind, block)?, count)?;
        let (first, last) = (points[0].n, points[count - 1].n);
        let before_next =
            block + 1 == self.blocks(kind) || last < self.block_start(kind, block + 1)?;
        require(
            first > self.header.after && last <= self.header.listed().n && before_next,
            "its events are out of order",
        )?;
        let seen = self.header.tracker.lowest..=self.header.tracker.highest;
        let possible = points.iter().all(|point| seen.contains(&point.value));
        require(possible, "an event has an impossible value of M").map(|()| points)
    }

    /// The events from `first` on, a block at a time. It ends after an error.
    pub fn events(&self, kind: Kind, first: u64) -> impl Iterator<Item = Result<Point>> + '_ {
        let mut next = Some(self.find_block(kind, first));
        let mut points = Vec::new().into_iter();
        std::iter::from_fn(move || {
            loop {
                if let Some(point) = points.find(|point: &Point| point.n >= first) {
                    return Some(Ok(point));
                }
                let block = next.take().filter(|block| *block != Ok(self.blocks(kind)))?;
                match block.and_then(|block| Ok((block, self.block(kind, block)?))) {
                    Ok((block, found)) => (next, points) = (Some(Ok(block + 1)), found.into_iter()),
                    Err(error) => return Some(Err(error)),
                }
            }
        })
    }
}
