//! The saved sum of a pass of the line, from which an analytic build goes on after it was stopped.
//!
//! It is scratch: one that is lost or damaged only costs the time to sum its points again.

use byteorder::{ByteOrder, LE};

use crate::{check_seal, seal};

/// The first bytes of the file.
pub const MAGIC: &[u8; 8] = b"MTPASS01";

/// The bytes before the sum.
pub const HEADER_LEN: usize = 8 + 8 * 8 + 4;

/// What says which sum a file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// What the sum depends on. For the values of cells, the first two are the ends of those.
    pub words: [u64; 6],
    /// The sum has the points of the line before this one.
    pub next: u64,
    /// The [`Checksum`] of all its bytes.
    pub checksum: u32,
}

/// The CRC-32 of bytes that come a part at a time.
pub type Checksum = crc32fast::Hasher;

impl Header {
    /// Its bytes.
    pub fn encode(&self) -> Vec<u8> {
        let words = self.words.into_iter().chain([self.next, self.checksum.into()]);
        seal(MAGIC.iter().copied().chain(words.flat_map(u64::to_le_bytes)).collect())
    }

    /// The header in these bytes, unless they are damaged or of something else.
    pub fn decode(bytes: &[u8; HEADER_LEN]) -> Option<Self> {
        let (rest, mut words) = (bytes.strip_prefix(MAGIC)?, [0; 8]);
        check_seal(bytes, "the header").ok()?;
        LE::read_u64_into(&rest[..64], &mut words);
        let [words @ .., next, checksum] = words;
        Some(Self { words, next, checksum: checksum.try_into().ok()? })
    }
}
