//! The files of a table: their names, and mapping them to be read.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use mtable_format::header::Header;
use mtable_format::page::PAGE;
use mtable_format::{Error as Fault, Reader};

use super::mapping::{Mapping, read_alone};
use super::unreadable::Unreadable;
use super::{disk, lookup};
use crate::base::advice::Remedy;
use crate::base::error::{Error, Result};
use crate::base::machine;
use crate::base::options::Options;

/// The file of an unfinished build that says how much of the others is durable.
pub(crate) const MANIFEST: &str = "manifest";

/// What the name of an unfinished build adds to its table's.
pub(crate) const SUFFIX: &str = ".partial";

/// The folder in which the table `path` is built. It is on the disk where the table is to be, unless
/// work has been begun beside a symbolic link.
pub(crate) fn partial_folder(path: &Path) -> Result<PathBuf> {
    let beside = disk::with_suffix(path, SUFFIX);
    let is_begun = lookup::exists(&beside.join(MANIFEST))?;
    Ok(if is_begun { beside } else { disk::with_suffix(&lookup::followed(path)?, SUFFIX) })
}

/// The folder that [`Mapped::open`] reads for `path`, if that is an unfinished build.
pub(crate) fn unfinished_folder(path: &Path) -> Result<Option<PathBuf>> {
    let folder = if lookup::exists(path)? { path.into() } else { partial_folder(path)? };
    Ok(lookup::exists(&folder.join(MANIFEST))?.then_some(folder))
}

/// Names a table in a failure to decode it, and says how to mend what a disk can do to one.
fn damaged(path: &Path, cause: Fault) -> Error {
    match cause {
        Fault::Checksum(_) | Fault::Length { .. } => {
            Error::damaged(path, cause).advising("mend it with {}", [Remedy::Repair(path.into())])
        }
        _ => Error::damaged(path, cause),
    }
}

/// A mapped table, with its name for errors.
pub(crate) struct Mapped {
    pub reader: Reader<Mapping>,
    pub path: PathBuf,
    /// Present under a limit on memory.
    resident: Option<Resident>,
}

/// The most bytes of a table that stay resident under a limit on memory.
pub(crate) const RESIDENT_BYTES: u64 = 8 << 20;

/// The reads between two looks at how much is resident. Each may map 64 KB.
const LOOK_EVERY: u64 = 32;

/// A watch on the pages that reading has mapped. They are only the system's cache, but they count as
/// the process's own to a scheduler that polls it.
#[derive(Default)]
struct Resident {
    reads: AtomicU64,
    /// The resident bytes of all other files.
    others: AtomicU64,
}

impl Mapped {
    /// A finished table or shard.
    pub(crate) fn finished(path: &Path) -> Result<Self> {
        Self::around(path, false, &Unreadable::default())
    }

    /// What the unfinished build in `folder` has made durable.
    pub(crate) fn unfinished(folder: &Path) -> Result<Self> {
        Self::around(folder, true, &Unreadable::default())
    }

    /// The table at `path` or, if there is none, its unfinished build. `path` may be that folder too.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let Some(folder) = unfinished_folder(path)? else { return Self::finished(path) };
        // The build may finish between one step and the next.
        Self::unfinished(&folder).or_else(|error| match lookup::metadata(path)? {
            Some(found) if found.is_file() => Self::finished(path),
            _ => Err(error),
        })
    }

    /// A table, or the folder of an unfinished build, with zeros in place of its `unreadable` pages.
    pub(crate) fn around(path: &Path, is_folder: bool, unreadable: &Unreadable) -> Result<Self> {
        let main = if is_folder { path.join(MANIFEST) } else { path.into() };
        let (main, mut bodies) = (Mapping::open(&main, unreadable)?, Vec::new());
        read_alone(&main.as_ref()[..main.as_ref().len().min(PAGE)]);
        if is_folder {
            let header = Header::decode(main.as_ref()).map_err(|cause| damaged(path, cause))?;
            for section in header.whole.sections() {
                bodies.push(Mapping::open(&path.join(section.name()), unreadable)?);
            }
        }
        let reader = Reader::new(main, bodies).map_err(|cause| damaged(path, cause))?;
        Ok(Self { reader, path: path.into(), resident: None })
    }

    /// Keeps few of its pages resident from now on, if `options` limit the memory.
    pub(crate) fn within(self, options: &Options) -> Self {
        Self { resident: options.max_memory.map(|_| Resident::default()), ..self }
    }

    pub(crate) fn is_limited(&self) -> bool {
        self.resident.is_some()
    }

    /// Counts a read of a page or so. Under a limit, the pages are unmapped once they are many.
    #[inline]
    pub(crate) fn count_read(&self) {
        if let Some(resident) = &self.resident
            && resident.reads.fetch_add(1, Relaxed).is_multiple_of(LOOK_EVERY)
        {
            self.release_if_many(resident);
        }
    }

    #[cold]
    fn release_if_many(&self, resident: &Resident) {
        if machine::resident_file_bytes()
            .is_some_and(|now| now > resident.others.load(Relaxed) + RESIDENT_BYTES / 2)
        {
            let header = self.reader.header();
            let bodies = header.whole.sections().iter().filter(|_| header.bodies.is_some());
            bodies
                .copied()
                .map(Some)
                .chain([None])
                .for_each(|section| self.reader.source(section).release());
            resident.others.store(machine::resident_file_bytes().unwrap_or(0), Relaxed);
        }
    }

    /// Takes the result of a read, and names this file in a failure to decode it.
    #[inline]
    pub(crate) fn named<T>(&self, result: mtable_format::Result<T>) -> Result<T> {
        self.count_read();
        result.map_err(|cause| damaged(&self.path, cause))
    }
}
