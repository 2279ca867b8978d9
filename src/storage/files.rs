//! The files of a table: their names, and mapping them to be read.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use memmap2::Mmap;
use mtable_format::header::Header;
use mtable_format::page::PAGE;
use mtable_format::{Error as Fault, Reader};
use rustix::mm::{Advice, madvise};

use crate::advice::repair_command;
use crate::error::{Error, Result};
use crate::storage::disk;

/// The file of an unfinished build that says how much of the others is durable.
pub(crate) const MANIFEST: &str = "manifest";

/// What the name of an unfinished build adds to its table's.
pub(crate) const SUFFIX: &str = ".partial";

/// The folder in which the table `path` is built. It is on the disk where the table is to be, unless
/// work has been begun beside a symbolic link.
pub(crate) fn workshop(path: &Path) -> PathBuf {
    let beside = disk::with_suffix(path, SUFFIX);
    let is_begun = beside.join(MANIFEST).exists();
    if is_begun { beside } else { disk::with_suffix(&disk::followed(path), SUFFIX) }
}

/// The folder that [`Mapped::open`] reads for `path`, if that is an unfinished build.
pub(crate) fn unfinished_folder(path: &Path) -> Option<PathBuf> {
    let folder = if path.exists() { path.into() } else { workshop(path) };
    folder.join(MANIFEST).exists().then_some(folder)
}

/// Names a table in a failure to decode it, and says how to mend what a disk can do to one.
fn damaged(path: &Path, cause: Fault) -> Error {
    match cause {
        Fault::Checksum(_) | Fault::Length { .. } => {
            Error::damaged(path, format_args!("{cause}; mend it with `{}`", repair_command(path)))
        }
        _ => Error::damaged(path, cause),
    }
}

/// A mapped table, with its name for errors.
pub(crate) struct Mapped {
    pub reader: Reader<Mmap>,
    pub path: PathBuf,
}

/// Opens a file to be read, if it is a regular one. Opening a pipe would wait for a writer.
pub(crate) fn open_regular(path: &Path) -> io::Result<File> {
    match std::fs::metadata(path)?.is_file() {
        true => File::open(path),
        false => Err(io::Error::other("it is not a regular file")),
    }
}

fn map(path: &Path) -> Result<Mmap> {
    let map = || {
        // SAFETY: mtable changes bytes that a header or a manifest counts only where they are
        // damaged or wrong. Otherwise it appends, renames and unlinks. Another program that changed
        // them would break this, as it would for any mapping; docs/limits.md says so.
        unsafe { Mmap::map(&open_regular(path)?) }
    };
    map().map_err(|cause| Error::io("open", path, cause))
}

/// Asks the system for these mapped bytes alone. Touching them first would read megabytes around
/// them, which repays only a reader who wants those too.
pub(crate) fn read_alone(bytes: &[u8]) {
    let skip = bytes.as_ptr().addr() % rustix::param::page_size();
    let start = bytes.as_ptr().wrapping_sub(skip).cast_mut().cast();
    // SAFETY: the range starts on the page that `bytes` do, and this advice changes no contents.
    let _only_a_hint = unsafe { madvise(start, skip + bytes.len(), Advice::WillNeed) };
}

impl Mapped {
    /// A finished table or shard.
    pub(crate) fn finished(path: &Path) -> Result<Self> {
        Self::new(path, map(path)?, Vec::new())
    }

    /// What the unfinished build in `folder` has made durable.
    pub(crate) fn unfinished(folder: &Path) -> Result<Self> {
        let manifest = map(&folder.join(MANIFEST))?;
        let whole = Header::decode(&manifest).map_err(|cause| damaged(folder, cause))?.whole;
        let bodies = whole.sections().iter().map(|section| map(&folder.join(section.name())));
        Self::new(folder, manifest, bodies.collect::<Result<_>>()?)
    }

    /// The table at `path` or, if there is none, its unfinished build. `path` may be that folder too.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let Some(folder) = unfinished_folder(path) else { return Self::finished(path) };
        // The build may finish between one step and the next.
        Self::unfinished(&folder)
            .or_else(|error| if path.is_file() { Self::finished(path) } else { Err(error) })
    }

    fn new(path: &Path, main: Mmap, bodies: Vec<Mmap>) -> Result<Self> {
        read_alone(&main[..main.len().min(PAGE)]);
        let reader = Reader::new(main, bodies).map_err(|cause| damaged(path, cause))?;
        Ok(Self { reader, path: path.into() })
    }

    /// Names this file in a failure to decode it.
    pub(crate) fn named<T>(&self, result: mtable_format::Result<T>) -> Result<T> {
        result.map_err(|cause| damaged(&self.path, cause))
    }
}
