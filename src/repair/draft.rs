//! Turning bytes that have been made again into the pages that were damaged.

use std::cell::RefCell;
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::PathBuf;

use mtable_format::Writer;
use mtable_format::header::Header;
use mtable_format::page::{PAYLOAD, Section};

use super::suspects::Pages;
use crate::base::error::{Error, Result};
use crate::base::options::Options;
use crate::sieve::{Scanner, Sieve};
use crate::storage::disk::Writable;
use crate::storage::files::{MANIFEST, Mapped};

const EACH: u64 = PAYLOAD as u64;

/// A file, and the pages of it that are still damaged.
pub(super) struct Mender<'a> {
    pub file: &'a Mapped,
    pub header: &'a Header,
    pub scanner: Scanner,
    pub options: &'a Options,
    damaged: RefCell<Pages>,
    total: usize,
    written: RefCell<BTreeMap<PathBuf, Writable>>,
}

impl<'a> Mender<'a> {
    pub(super) fn new(file: &'a Mapped, damaged: Pages, options: &'a Options) -> Result<Self> {
        let (header, scanner) =
            (file.reader.header(), Scanner::for_tasks(Sieve::new(options)?, options));
        let (total, written) = (damaged.iter().map(BTreeSet::len).sum(), RefCell::default());
        Ok(Self { file, header, scanner, options, damaged: damaged.into(), total, written })
    }

    /// The offset in a section of its first page that is still damaged.
    pub(super) fn first_damage(&self, section: Section) -> Option<u64> {
        self.damaged.borrow()[section as usize].first().map(|page| page * EACH)
    }

    pub(super) fn is_damaged(&self, section: Section, page: u64) -> bool {
        self.damaged.borrow()[section as usize].contains(&page)
    }

    /// Whether no damaged page has any of these bytes of a section.
    pub(super) fn is_sound(&self, section: Section, bytes: Range<u64>) -> bool {
        let damaged = &self.damaged.borrow()[section as usize];
        let next = damaged.range(bytes.start / EACH..).next();
        next.is_none_or(|page| page * EACH >= bytes.end)
    }

    /// Records that a section has been written anew, in another file.
    pub(super) fn forget(&self, section: Section) {
        self.damaged.borrow_mut()[section as usize].clear();
    }

    /// The failure of a mending whose result contradicts what is sound.
    pub(super) fn misfit(&self, section: Section) -> Error {
        let name = section.name();
        Error::damaged(
            &self.file.path,
            format_args!("its {name} section cannot be made again to fit the rest"),
        )
        .beyond_repair()
    }

    fn write(&self, section: Section, index: u64, payload: &[u8]) -> Result<()> {
        let mut page = payload.to_vec();
        self.header.key(section).seal(index, &mut page, 0);
        let (reader, folder) = (&self.file.reader, &self.file.path);
        let (path, own_file, offset) = match (reader.offset(section, index), self.header.bodies) {
            (Some(offset), None) => (folder.clone(), None, offset),
            (Some(offset), Some(_)) => (folder.join(MANIFEST), None, offset),
            (None, _) => {
                (folder.join(section.name()), Some(section), Writer::offset(section, index))
            }
        };
        match self.written.borrow_mut().entry(path.clone()) {
            Entry::Occupied(file) => file.into_mut(),
            Entry::Vacant(place) => place.insert(Writable::open(&path)?),
        }
        .write_at(offset, &page)?;
        reader.source(own_file).show_mended(offset, &page);
        let mut damaged = self.damaged.borrow_mut();
        damaged[section as usize].remove(&index);
        let left: usize = damaged.iter().map(BTreeSet::len).sum();
        self.options.report(1.0 - left as f64 / self.total as f64);
        Ok(())
    }

    /// Makes what it wrote durable, and returns the pages that are still damaged.
    pub(super) fn finish(self) -> Result<Pages> {
        self.written.borrow().values().try_for_each(Writable::sync).map(|()| self.damaged.take())
    }
}

/// Consecutive bytes of a section, made again. It starts no later than the first damage.
pub(super) struct Draft<'a> {
    mender: &'a Mender<'a>,
    section: Section,
    start: u64,
    bytes: Vec<u8>,
}

impl<'a> Draft<'a> {
    pub(super) fn new(mender: &'a Mender<'a>, section: Section, start: u64) -> Self {
        Self { mender, section, start, bytes: Vec::new() }
    }

    /// The offset in the section that it has reached.
    pub(super) fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }

    /// The bytes that it holds unwritten.
    pub(super) fn held(&self) -> usize {
        self.bytes.len()
    }

    /// Adds bytes, and says whether they fit: they end within the section, and are those of any sound page
    /// that they meet. If not, it is of no more use.
    pub(super) fn try_push(&mut self, mut bytes: &[u8]) -> bool {
        let Self { mender, section, .. } = *self;
        if self.end() + bytes.len() as u64 > mender.header.lens[section as usize] {
            return false;
        }
        while !bytes.is_empty() {
            let (page, at) = (self.end() / EACH, (self.end() % EACH) as usize);
            let (now, later) = bytes.split_at(bytes.len().min(PAYLOAD - at));
            let is_sound = !mender.is_damaged(section, page);
            if is_sound && !mender.file.reader.raw_pages(section, page)[at..].starts_with(now) {
                return false;
            }
            self.bytes.extend_from_slice(now);
            bytes = later;
        }
        true
    }

    /// Adds bytes that must fit.
    pub(super) fn push(&mut self, bytes: &[u8]) -> Result<()> {
        self.try_push(bytes).then_some(()).ok_or_else(|| self.mender.misfit(self.section))
    }

    /// Writes the damaged pages that it covers, and says whether it ends inside one or just before.
    pub(super) fn flush(&mut self) -> Result<bool> {
        let Self { mender, section, .. } = *self;
        mender.options.check_cancelled()?;
        let len = mender.header.lens[section as usize];
        while let Some(start) = mender.first_damage(section)
            && let end = len.min(start + EACH)
            && end <= self.end()
        {
            let payload = &self.bytes[(start - self.start) as usize..(end - self.start) as usize];
            mender.write(section, start / EACH, payload)?;
        }
        let next = mender.first_damage(section).filter(|&start| start <= self.end());
        let keep = next.unwrap_or(self.end());
        self.bytes.drain(..(keep - self.start) as usize);
        self.start = keep;
        Ok(next.is_some())
    }
}
