//! Finding the pages of a file that its disk cannot read. Nothing here writes.
//!
//! A bad sector and a network's timeout both give EIO. Only an error that stays with one page, while
//! the pages around it can be read, is taken for a bad sector.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use mtable_format::page::PAGE;

use super::lookup;
use crate::base::error::{Error, Result};
use crate::base::options::Options;

/// The pages that are read at once, where none of them is bad.
const BLOCK_PAGES: usize = 256;

/// The pauses before each further try at a page.
const PAUSES: [Duration; 2] = [Duration::from_millis(2), Duration::from_millis(20)];

/// With more bad pages than these, in a row or in all, the fault is not that of a few sectors.
const MOST_IN_A_ROW: usize = 64;
const MOST_IN_ALL: usize = 4096;

/// For some files, the offset of each page that cannot be read.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Unreadable(BTreeMap<PathBuf, BTreeSet<u64>>);

impl Unreadable {
    /// Reads all of each file that exists. It fails if the errors are not confined to some pages.
    pub(crate) fn find(paths: &[PathBuf], options: &Options) -> Result<Self> {
        let mut found = BTreeMap::new();
        for path in paths {
            let Some(metadata) = lookup::metadata(path)? else { continue };
            let file =
                lookup::open_regular(path).map_err(|cause| Error::io("open", path, cause))?;
            let pages = Probe { file, path, len: metadata.len() }.bad_pages(options)?;
            found.extend((!pages.is_empty()).then(|| (path.clone(), pages)));
        }
        Ok(Self(found))
    }

    /// The offsets of the unreadable pages of one file, in rising order.
    pub(crate) fn of(&self, path: &Path) -> impl Iterator<Item = u64> {
        self.0.get(path).into_iter().flatten().copied()
    }

    /// Fails if a page that `earlier` could read is now unreadable, since bad sectors do not move.
    pub(crate) fn confirm(self, earlier: &Self) -> Result<Self> {
        let is_new = |path: &Path, pages: &BTreeSet<u64>| {
            !earlier.0.get(path).is_some_and(|known| pages.is_subset(known))
        };
        match self.0.iter().find(|(path, pages)| is_new(path, pages)) {
            Some((path, _)) => Err(not_confined(path)),
            None => Ok(self),
        }
    }
}

fn not_confined(path: &Path) -> Error {
    Error::io("read", path, io::Error::from_raw_os_error(libc::EIO)).followed_by(
        "the errors are not confined to a few pages, so nothing was written; check the disk or its \
         network, and try again",
    )
}

struct Probe<'a> {
    file: File,
    path: &'a Path,
    len: u64,
}

impl Probe<'_> {
    fn bad_pages(&self, options: &Options) -> Result<BTreeSet<u64>> {
        let (mut bad, mut in_a_row) = (BTreeSet::new(), 0);
        let mut block = vec![0; BLOCK_PAGES * PAGE];
        for start in (0..self.len).step_by(block.len()) {
            options.check_cancelled()?;
            if self.can_read(start, &mut block)? {
                in_a_row = 0;
                continue;
            }
            for offset in (start..self.len.min(start + block.len() as u64)).step_by(PAGE) {
                options.check_cancelled()?;
                if self.can_read_page(offset)? {
                    in_a_row = 0;
                    continue;
                }
                bad.insert(offset);
                in_a_row += 1;
                let is_most_of_it = 2 * bad.len() as u64 > self.len.div_ceil(PAGE as u64);
                if in_a_row > MOST_IN_A_ROW || bad.len() > MOST_IN_ALL || is_most_of_it {
                    return Err(not_confined(self.path));
                }
            }
        }
        Ok(bad)
    }

    fn can_read_page(&self, offset: u64) -> Result<bool> {
        let mut page = [0; PAGE];
        for pause in PAUSES {
            if self.can_read(offset, &mut page)? {
                return Ok(true);
            }
            std::thread::sleep(pause);
        }
        self.can_read(offset, &mut page)
    }

    /// Tries once to fill `buffer` from `offset`, as far as the file goes.
    fn can_read(&self, offset: u64, buffer: &mut [u8]) -> Result<bool> {
        let len = (self.len - offset).min(buffer.len() as u64) as usize;
        match lookup::read_at(&self.file, self.path, offset, &mut buffer[..len]) {
            Ok(()) => Ok(true),
            Err(cause) if cause.raw_os_error() == Some(libc::EIO) => Ok(false),
            // A build that is running may cut its files short.
            Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => Ok(true),
            Err(cause) => Err(Error::io("read", self.path, cause)),
        }
    }
}
