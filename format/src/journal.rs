//! The checkpoint of a question: records, each a key and a value under a checksum.

use crate::{Result, check_seal, preamble, seal};

/// The first bytes of the file.
pub const MAGIC: &[u8; 8] = b"MTASKED\0";
const VERSION: u32 = 1;

/// The bytes before the first record.
pub const PREAMBLE_LEN: u64 = 12;

/// The bytes that begin a record: the lengths of its key and of its value.
pub const HEAD_LEN: usize = 12;

/// A new file. Its one record has no key, and says what it is about.
pub fn start(subject: &str) -> Vec<u8> {
    [MAGIC, &VERSION.to_le_bytes()[..], &encode(&[], subject.as_bytes())].concat()
}

/// Checks the bytes before the first record.
pub fn check(start: &[u8]) -> Result<()> {
    preamble(start, MAGIC, VERSION, "checkpoint of a question").map(drop)
}

/// The bytes of a record.
pub fn encode(key: &[u8], value: &[u8]) -> Vec<u8> {
    let lens =
        [&(key.len() as u32).to_le_bytes()[..], &(value.len() as u64).to_le_bytes()].concat();
    seal([&lens, key, value].concat())
}

fn lens(head: &[u8; HEAD_LEN]) -> (u64, u64) {
    use byteorder::{ByteOrder, LE};
    (LE::read_u32(head).into(), LE::read_u64(&head[4..]))
}

/// The length of the record that begins so.
pub fn record_len(head: &[u8; HEAD_LEN]) -> u64 {
    let (key, value) = lens(head);
    value.saturating_add(key + HEAD_LEN as u64 + 4)
}

/// The key and the value of a record, unless it is damaged.
pub fn decode(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (head, rest) = bytes.split_first_chunk()?;
    let is_sound = record_len(head) == bytes.len() as u64 && check_seal(bytes, "a record").is_ok();
    is_sound.then(|| rest[..rest.len() - 4].split_at(lens(head).0 as usize))
}
