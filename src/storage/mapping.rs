//! One file, mapped to be read.

use std::collections::BTreeSet;
use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;

use memmap2::{Mmap, UncheckedAdvice};
use mtable_format::page::PAGE;
use rustix::mm::{Advice, MapFlags, ProtFlags, madvise, mmap_anonymous};
use rustix::param::page_size;

use super::lookup;
use super::unreadable::Unreadable;
use crate::base::error::{Error, Result};
use crate::base::machine::MAPPED_BYTES;

static WATCHER: OnceLock<fn(Range<usize>, &Path)> = OnceLock::new();

/// Tells `watcher` the addresses and the name of each file that is mapped from now on, so that a handler
/// of SIGBUS can name the one that has failed. Only the first watcher is kept.
pub fn watch_mappings(watcher: fn(Range<usize>, &Path)) {
    WATCHER.get_or_init(|| watcher);
}

/// The bytes of a file. Touching a page that the disk cannot read would raise SIGBUS, so memory of
/// zeros stands in for each such page. It then fails its checksum, like any other damaged page.
pub(crate) struct Mapping {
    map: Mmap,
    /// The offsets of those stand-ins. Each is a page of the system's, so a whole number of a table's.
    stand_ins: BTreeSet<usize>,
}

impl Mapping {
    pub(super) fn open(path: &Path, unreadable: &Unreadable) -> Result<Self> {
        let open = || -> io::Result<Self> {
            // SAFETY: mtable changes bytes that a header or a manifest counts only where they are
            // damaged or wrong. Otherwise it appends, renames and unlinks. Another program that
            // changed them would break this, as it would for any mapping; docs/limits.md says so.
            let map = unsafe { Mmap::map(&lookup::open_regular(path)?) }?;
            let offsets = unreadable.of(path).map(|offset| system_page(offset as usize));
            let stand_ins: BTreeSet<usize> = offsets.filter(|&offset| offset < map.len()).collect();
            for &offset in &stand_ins {
                let address = map[offset..].as_ptr().cast_mut().cast();
                let access = ProtFlags::READ | ProtFlags::WRITE;
                // SAFETY: the page lies in `map`, which nothing has yet read, and is unmapped with it.
                unsafe {
                    mmap_anonymous(
                        address,
                        page_size(),
                        access,
                        MapFlags::PRIVATE | MapFlags::FIXED,
                    )
                }?;
            }
            if let Some(watcher) = WATCHER.get() {
                watcher(map.as_ptr().addr()..map.as_ptr().addr() + map.len(), path);
            }
            MAPPED_BYTES.fetch_add(map.len() as u64, Relaxed);
            Ok(Self { map, stand_ins })
        };
        open().map_err(|cause| Error::io("open", path, cause))
    }

    /// Unmaps its pages for now. They are read again when they are next touched.
    pub(super) fn release(&self) {
        if self.stand_ins.is_empty() && !self.map.is_empty() {
            // SAFETY: every page is the file's, so it comes back with the same bytes.
            let _only_a_hint = unsafe { self.map.unchecked_advise(UncheckedAdvice::DontNeed) };
        }
    }

    /// Shows a damaged page that has just been written anew, if a stand-in hides the file there.
    pub(crate) fn show_mended(&self, offset: u64, page: &[u8]) {
        let offset = offset as usize;
        assert!(offset.is_multiple_of(PAGE) && page.len() == PAGE);
        if self.stand_ins.contains(&system_page(offset)) {
            let address = self.map.as_ptr().wrapping_add(offset).cast_mut();
            // SAFETY: the page lies in a stand-in, which is writable. It changes under the reader just
            // as a damaged page of the file itself does when it is mended, and nothing holds its bytes.
            unsafe { address.copy_from_nonoverlapping(page.as_ptr(), PAGE) };
        }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        MAPPED_BYTES.fetch_sub(self.map.len() as u64, Relaxed);
    }
}

impl AsRef<[u8]> for Mapping {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        &self.map
    }
}

/// The offset of the system's page that holds `offset`.
fn system_page(offset: usize) -> usize {
    offset - offset % page_size()
}

/// Asks the system for these mapped bytes alone. Touching them first would read megabytes around
/// them, which repays only a reader who wants those too.
pub(crate) fn read_alone(bytes: &[u8]) {
    let skip = bytes.as_ptr().addr() % page_size();
    let start = bytes.as_ptr().wrapping_sub(skip).cast_mut().cast();
    // SAFETY: the range starts on the page that `bytes` do, and this advice changes no contents.
    let _only_a_hint = unsafe { madvise(start, skip + bytes.len(), Advice::WillNeed) };
}
