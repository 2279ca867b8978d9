//! Restoring what a file needs before it can be opened at all: its header, and its length.

use std::io;
use std::path::Path;

use mtable_format::Writer;
use mtable_format::header::{Header, MAGIC};
use mtable_format::page::{self, PAGE};

use crate::base::error::{Error, Result};
use crate::storage::disk::Writable;
use crate::storage::files::MANIFEST;
use crate::storage::unreadable::Unreadable;

/// The bytes of a header that may be other than zero, but for its checksum: in a sieved table, and in an
/// analytic one.
const FIELDS: [usize; 2] = [392, 424];

/// Gives a table, or the folder of an unfinished build, a sound header and files of the lengths that
/// it implies. Pages that were cut off become zeros, which fail their checksums.
///
/// It writes nothing unless the header, or its copy, says what table this is.
pub(super) fn restore(path: &Path, is_folder: bool, unreadable: &Unreadable) -> Result<()> {
    let file = Writable::open(&if is_folder { path.join(MANIFEST) } else { path.into() })?;
    let len = file.len()?;
    let is_unreadable =
        |offset: u64| unreadable.of(file.path()).any(|bad| bad.abs_diff(offset) < PAGE as u64);
    let read = |offset: u64| {
        let mut page = vec![0; PAGE];
        if !is_unreadable(offset) {
            file.read_at(offset, &mut page[..len.min(PAGE as u64) as usize])?;
        }
        Result::Ok(page)
    };
    let (first, last) = (read(0)?, read(len.saturating_sub(PAGE as u64))?);
    let header = Header::decode(&first).or_else(|cause| {
        let copy =
            Header::decode(&last).ok().filter(|copy| copy.has_copy() && copy.file_len() == len);
        copy.or_else(|| FIELDS.into_iter().find_map(|fields| correct(&first, fields)))
            .ok_or_else(|| unidentified(path, &first, cause, is_unreadable(0)))
    })?;
    if header.bodies.is_some() != is_folder {
        return Err(Error::damaged(path, "a manifest and a table have changed places"));
    }
    let (page, kept) = (header.encode(), header.bodies.unwrap_or_default());
    if first != page {
        file.write_at(0, &page)?;
    }
    let pages: u64 = header.lens.iter().zip(kept).map(|(&len, kept)| page::pages(len) - kept).sum();
    let expected = (1 + pages + u64::from(header.has_copy())).saturating_mul(PAGE as u64);
    if len != expected {
        file.set_len(expected)?;
    }
    if header.has_copy() && (len != expected || last != page) {
        // The header is durable before its copy is touched.
        file.sync()?;
        file.write_at(expected - PAGE as u64, &page)?;
    }
    for (&section, kept) in header.whole.sections().iter().zip(kept).filter(|_| is_folder) {
        let body = Writable::open_unshared(&path.join(section.name()))?;
        body.set_len(body.len()?.max(Writer::offset(section, kept)))?;
    }
    file.sync()
}

/// The failure for a file whose `first` page is not a header, and which has no copy of one.
fn unidentified(
    path: &Path,
    first: &[u8],
    cause: mtable_format::Error,
    is_unreadable: bool,
) -> Error {
    if is_unreadable {
        let error = Error::io("read the header of", path, io::Error::from_raw_os_error(libc::EIO));
        error.followed_by("nothing else says what file it is, so nothing was written")
    } else if first.starts_with(MAGIC) && !matches!(cause, mtable_format::Error::Newer { .. }) {
        Error::damaged(path, format_args!("{cause}, and nothing else says what table it was"))
            .beyond_repair()
    } else {
        Error::damaged(path, cause)
    }
}

/// The header that differs from `page` in its padding past so many `fields`, and in one other byte at most.
fn correct(page: &[u8], fields: usize) -> Option<Header> {
    let mut page = page.to_vec();
    page[fields..PAGE - 4].fill(0);
    (0..fields).chain(PAGE - 4..PAGE).find_map(|at| {
        let was = page[at];
        let found = (0..=u8::MAX).find_map(|byte| {
            page[at] = byte;
            Header::decode(&page).ok()
        });
        page[at] = was;
        found
    })
}
