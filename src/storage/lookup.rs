//! Asking the disk what is there.
//!
//! `Path::exists` and its kin answer "no" when the disk fails to answer, and a run that believed them
//! would write over work that it could not see. Here only a name that is known to be free is absent.
//! `clippy.toml` keeps the others out of the library.

use std::ffi::OsString;
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

#[cfg(test)]
use super::faults::{self, Access};
use crate::base::error::{Error, Result};

/// What `ask` finds at `path`, or `None` if nothing has that name.
fn look_up<T>(path: &Path, ask: impl FnOnce() -> io::Result<T>) -> Result<Option<T>> {
    #[cfg(test)]
    let ask = || faults::trip(path, Access::LookUp).and_then(|()| ask());
    let absent = [ErrorKind::NotFound, ErrorKind::NotADirectory, ErrorKind::InvalidFilename];
    match ask() {
        Ok(found) => Ok(Some(found)),
        Err(cause) if absent.contains(&cause.kind()) => Ok(None),
        Err(cause) => Err(Error::io("open", path, cause)),
    }
}

/// What `path` leads to, through any symbolic links.
pub(crate) fn metadata(path: &Path) -> Result<Option<Metadata>> {
    look_up(path, || path.metadata())
}

/// What has the name `path`, which may be a symbolic link.
pub(super) fn link_metadata(path: &Path) -> Result<Option<Metadata>> {
    look_up(path, || path.symlink_metadata())
}

pub(crate) fn exists(path: &Path) -> Result<bool> {
    Ok(metadata(path)?.is_some())
}

/// The names in a folder, of which there are none if there is no such folder.
pub(crate) fn names(folder: &Path) -> Result<Vec<OsString>> {
    let list = || folder.read_dir()?.map(|entry| Ok(entry?.file_name())).collect();
    Ok(look_up(folder, list)?.unwrap_or_default())
}

/// Where `path` leads if it is a symbolic link, even to a file that is not there yet.
pub(crate) fn followed(path: &Path) -> Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        if !link_metadata(&path)?.is_some_and(|found| found.is_symlink()) {
            break;
        }
        let target = path.read_link().map_err(|cause| Error::io("follow", &path, cause))?;
        path.pop();
        path.push(target);
    }
    Ok(path)
}

/// Opens a file to be read, if it is a regular one. Opening a pipe would wait for a writer.
pub(crate) fn open_regular(path: &Path) -> io::Result<File> {
    match fs::metadata(path)?.is_file() {
        true => File::open(path),
        false => Err(io::Error::other("it is not a regular file")),
    }
}

/// Up to the first `len` bytes of a file, if there is one.
pub(crate) fn read_start(path: &Path, len: u64) -> Result<Option<Vec<u8>>> {
    look_up(path, || {
        let mut bytes = Vec::new();
        open_regular(path)?.take(len).read_to_end(&mut bytes).map(|_| bytes)
    })
}

/// Fills `bytes` from `offset` on. `file` has the name `path`.
pub(crate) fn read_at(file: &File, path: &Path, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
    #[cfg(test)]
    faults::trip(path, Access::Read(offset..offset + bytes.len() as u64))?;
    let _named_only_for_tests = path;
    file.read_exact_at(bytes, offset)
}

/// The bytes free on a folder's disk.
pub(crate) fn free_space(folder: &Path) -> Result<f64> {
    let found = rustix::fs::statvfs(folder)
        .map_err(|cause| Error::io("use the folder", folder, cause.into()))?;
    // A RAM disk with no limit reports no size at all.
    Ok(if found.f_blocks == 0 {
        f64::INFINITY
    } else {
        found.f_bavail as f64 * found.f_frsize as f64
    })
}
