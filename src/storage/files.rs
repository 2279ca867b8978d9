//! The files of a table: their names, and mapping them to be read.

use std::path::{Path, PathBuf};

use mtable_format::header::Header;
use mtable_format::page::PAGE;
use mtable_format::{Error as Fault, Reader};

use super::mapping::{Mapping, read_alone};
use super::unreadable::Unreadable;
use super::{disk, lookup};
use crate::base::advice::repair_command;
use crate::base::error::{Error, Result};

/// The file of an unfinished build that says how much of the others is durable.
pub(crate) const MANIFEST: &str = "manifest";

/// What the name of an unfinished build adds to its table's.
pub(crate) const SUFFIX: &str = ".partial";

/// The folder in which the table `path` is built. It is on the disk where the table is to be, unless
/// work has been begun beside a symbolic link.
pub(crate) fn workshop(path: &Path) -> Result<PathBuf> {
    let beside = disk::with_suffix(path, SUFFIX);
    let is_begun = lookup::exists(&beside.join(MANIFEST))?;
    Ok(if is_begun { beside } else { disk::with_suffix(&lookup::followed(path)?, SUFFIX) })
}

/// The folder that [`Mapped::open`] reads for `path`, if that is an unfinished build.
pub(crate) fn unfinished_folder(path: &Path) -> Result<Option<PathBuf>> {
    let folder = if lookup::exists(path)? { path.into() } else { workshop(path)? };
    Ok(lookup::exists(&folder.join(MANIFEST))?.then_some(folder))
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
    pub reader: Reader<Mapping>,
    pub path: PathBuf,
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
        Ok(Self { reader, path: path.into() })
    }

    /// Names this file in a failure to decode it.
    pub(crate) fn named<T>(&self, result: mtable_format::Result<T>) -> Result<T> {
        result.map_err(|cause| damaged(&self.path, cause))
    }
}
