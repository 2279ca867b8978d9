//! Pages: every byte after the header lies in one, under a checksum that is bound to its place.

use byteorder::{ByteOrder, LE};

use crate::{Error, Result};

/// The bytes in a page.
pub const PAGE: usize = 4096;

/// The bytes of a section that a page carries. The count in use and the checksum follow them.
pub const PAYLOAD: usize = PAGE - 8;

/// The pages that a section of `len` bytes takes.
pub fn pages(len: u64) -> u64 {
    len.div_ceil(PAYLOAD as u64)
}

/// The sections of a table, in the order of the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    /// The chunks of the dense tier.
    Dense,
    /// Where each chunk ends, in the zstd layout.
    DenseIndex,
    /// M at each checkpoint of the sparse tier, or the values of the smooth tier.
    Checkpoints,
    /// Blocks of zeros.
    Zeros,
    /// The first n and the end of each block of zeros.
    ZerosIndex,
    /// Blocks of records.
    Records,
    /// Their index.
    RecordsIndex,
    /// Blocks of peaks.
    Peaks,
    /// Their index.
    PeaksIndex,
    /// The bounds of each chunk, and their pyramid.
    DenseBounds,
    /// How far the bounds of each cell of the sparse tier lie beyond its ends.
    Margins,
    /// The pyramid of those cells.
    SparseBounds,
}

/// How many sections there are.
pub const SECTIONS: usize = 12;

/// How many of them version 1 has. The rest are the envelope.
pub const FIRST_SECTIONS: usize = 9;

impl Section {
    /// Every section, in order.
    pub const ALL: [Self; SECTIONS] = [
        Self::Dense,
        Self::DenseIndex,
        Self::Checkpoints,
        Self::Zeros,
        Self::ZerosIndex,
        Self::Records,
        Self::RecordsIndex,
        Self::Peaks,
        Self::PeaksIndex,
        Self::DenseBounds,
        Self::Margins,
        Self::SparseBounds,
    ];

    /// Its name, for people and for the files of an unfinished build.
    pub fn name(self) -> &'static str {
        [
            "dense",
            "dense-index",
            "checkpoints",
            "zeros",
            "zeros-index",
            "records",
            "records-index",
            "peaks",
            "peaks-index",
            "dense-bounds",
            "margins",
            "sparse-bounds",
        ][self as usize]
    }
}

/// What binds a section's checksums to that section of that table.
#[derive(Clone, Copy, Debug)]
pub struct Key {
    pub(crate) section: Section,
    pub(crate) layout: u32,
    /// The n before the first that the section covers.
    pub(crate) after: u64,
    pub(crate) stride: u64,
}

impl Key {
    fn checksum(&self, index: u64, page: &[u8]) -> u32 {
        let mut place = [0; 32];
        LE::write_u32_into(&[self.section as u32, self.layout], &mut place[..8]);
        LE::write_u64_into(&[self.after, self.stride, index], &mut place[8..]);
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(&place);
        hasher.update(&page[..PAGE - 4]);
        hasher.finalize()
    }

    /// Completes page `index` of the section, whose payload is all of `bytes` from `start` on.
    pub fn seal(&self, index: u64, bytes: &mut Vec<u8>, start: usize) {
        let used = bytes.len() - start;
        assert!(used <= PAYLOAD);
        bytes.resize(start + PAGE, 0);
        let page = &mut bytes[start..];
        LE::write_u32(&mut page[PAYLOAD..], used as u32);
        let checksum = self.checksum(index, page);
        LE::write_u32(&mut page[PAGE - 4..], checksum);
    }

    /// The payload of `page`, if it is page `index` of the section and has `used` bytes in use.
    pub fn open<'a>(&self, index: u64, page: &'a [u8], used: usize) -> Result<&'a [u8]> {
        let stored = (LE::read_u32(&page[PAYLOAD..]), LE::read_u32(&page[PAGE - 4..]));
        if stored == (used as u32, self.checksum(index, page)) {
            return Ok(&page[..used]);
        }
        Err(Error::Checksum(format!("page {index} of the {} section", self.section.name())))
    }
}
