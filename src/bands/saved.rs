//! Saving the grid of a pass, and taking it up again.

use std::path::Path;

use mtable_format::pass::{Checksum, HEADER_LEN, Header};

use crate::base::error::Result;
use crate::smooth::{Pass, Summing};
use crate::storage::disk::{self, Writable};
use crate::storage::lookup;

/// Replaces the file at `path` by the grid of a pass that has the points before `next`.
pub(super) fn save(path: &Path, pass: &Pass, summing: &Summing, next: u64) -> Result<()> {
    disk::replace_with(path, |file| {
        let (mut checksum, mut offset) = (Checksum::new(), HEADER_LEN as u64);
        summing.rows(|row| {
            checksum.update(row);
            offset += row.len() as u64;
            file.write_at(offset - row.len() as u64, row)
        })?;
        let header = Header { words: pass.words(), next, checksum: checksum.finalize() };
        file.write_at(0, &header.encode()).map(|()| offset)
    })
}

/// The header of the grid that is saved at `path`, if there is one.
pub(super) fn header(path: &Path) -> Result<Option<Header>> {
    let bytes = lookup::read_start(path, HEADER_LEN as u64)?;
    Ok(bytes.and_then(|bytes| Header::decode(bytes.as_slice().try_into().ok()?)))
}

/// Puts the saved grid of this very pass into `summing`, and returns its next point. If there is none
/// that is sound, the grid is left as zeros and that point is 0.
pub(super) fn restore(path: &Path, pass: &Pass, summing: &Summing) -> Result<u64> {
    let is_ours = |header: &Header| header.words == pass.words() && header.next <= pass.points();
    let Some(header) = header(path)?.filter(is_ours) else { return Ok(0) };
    let (file, mut checksum, mut offset) =
        (Writable::open(path)?, Checksum::new(), HEADER_LEN as u64);
    if file.len()? != offset + pass.grid_bytes() {
        return Ok(0);
    }
    summing.rows(|row| {
        file.read_at(offset, row)?;
        checksum.update(row);
        offset += row.len() as u64;
        Ok(())
    })?;
    if checksum.finalize() == header.checksum {
        return Ok(header.next);
    }
    summing.rows(|row| {
        row.fill(0);
        Ok(())
    })?;
    Ok(0)
}
