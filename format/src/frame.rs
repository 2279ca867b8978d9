//! One zstd frame, with its own checksum.

use zstd::bulk::Compressor;

use crate::{Error, Result};

pub(crate) fn compress(bytes: &[u8], level: i32) -> Vec<u8> {
    let compress = || {
        let mut compressor = Compressor::new(level)?;
        compressor.include_checksum(true)?;
        compressor.compress(bytes)
    };
    compress().expect("compressing in memory, at a valid level, fails only for want of memory")
}

/// The contents of a frame. It is refused as soon as they pass `limit` bytes.
pub(crate) fn expand(frame: &[u8], limit: usize) -> Result<Vec<u8>> {
    let mut bytes = vec![0; limit];
    let len = zstd::bulk::decompress_to_buffer(frame, &mut bytes);
    bytes.truncate(len.map_err(|_| Error::Invalid("a compressed block is broken or too long"))?);
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_cannot_expand_past_its_limit() {
        let frame = compress(&vec![7; 1 << 20], 1);
        assert_eq!(expand(&frame, 1 << 20).unwrap().len(), 1 << 20);
        assert!(expand(&frame, (1 << 20) - 1).is_err());
    }
}
