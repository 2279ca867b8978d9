//! A file open for writing, whose errors name it and any of whose steps a test can make fail.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};

#[cfg(test)]
use super::faults::{self, Access};
use super::{lookup, mounts};
use crate::base::error::{Error, Result};

/// Runs one step that changes the disk.
pub(super) fn step<T>(action: &str, path: &Path, run: impl FnOnce() -> io::Result<T>) -> Result<T> {
    #[cfg(test)]
    faults::trip(path, Access::Change).map_err(|cause| Error::io(action, path, cause))?;
    run().map_err(|cause| Error::io(action, path, cause))
}

/// Whether a failure says that the file system lacks a feature, as the error `also` does for this one.
pub(super) fn is_lacking(cause: &io::Error, also: i32) -> bool {
    cause.kind() == io::ErrorKind::Unsupported
        || cause.raw_os_error().is_some_and(|code| code == also || code == libc::ENOTSUP)
}

/// Makes a file or a folder durable.
pub(super) fn sync(file: &File) -> io::Result<()> {
    or_plain_sync(file.sync_all(), file)
}

/// On macOS `sync_all` is `F_FULLFSYNC`, which SMB and other file systems lack though they have
/// `fsync`. Any other failure stands, since a second try may succeed after the data has been lost.
fn or_plain_sync(full: io::Result<()>, file: &File) -> io::Result<()> {
    match full {
        Err(cause) if is_lacking(&cause, libc::EINVAL) || is_lacking(&cause, libc::ENOTTY) => {
            Ok(rustix::fs::fsync(file)?)
        }
        other => other,
    }
}

/// What came of asking for a lock.
#[derive(PartialEq, Eq)]
pub(super) enum Locking {
    Held,
    /// Another run has it.
    Taken,
    /// Held, but not against other machines.
    HeldLocally,
    Unsupported,
}

/// A file open for writing.
#[derive(Debug)]
pub(crate) struct Writable {
    file: File,
    path: PathBuf,
}

impl Writable {
    /// Opens or creates a file, and keeps its contents.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let mut options = File::options();
        options.read(true).write(true).create(true).truncate(false);
        Ok(Self { file: step("create", path, || options.open(path))?, path: path.into() })
    }

    /// Asks for the file's exclusive lock, which lasts until it is dropped.
    pub(super) fn try_lock(&self) -> Result<Locking> {
        match self.file.try_lock() {
            Ok(()) if mounts::has_local_locks(self.metadata()?.dev()) => Ok(Locking::HeldLocally),
            Ok(()) => Ok(Locking::Held),
            Err(fs::TryLockError::WouldBlock) => Ok(Locking::Taken),
            // Lustre without its flock option, and NFS without its lock daemon.
            Err(fs::TryLockError::Error(cause)) if is_lacking(&cause, libc::ENOLCK) => {
                Ok(Locking::Unsupported)
            }
            Err(fs::TryLockError::Error(cause)) => Err(Error::io("lock", &self.path, cause)),
        }
    }

    /// Whether the name that this file was opened by still leads to it.
    pub(super) fn is_still_named(&self) -> Result<bool> {
        let identity = |found: fs::Metadata| (found.dev(), found.ino());
        Ok(lookup::metadata(&self.path)?.map(identity) == Some(identity(self.metadata()?)))
    }

    pub(crate) fn write_at(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        #[cfg(test)]
        if let Err(cause) = faults::trip(&self.path, Access::Change) {
            let _torn = self.file.write_all_at(&bytes[..bytes.len() / 2], offset);
            return Err(Error::io("write", &self.path, cause));
        }
        step("write", &self.path, || self.file.write_all_at(bytes, offset))
    }

    /// Fills a new file with the bytes of `from`.
    pub(super) fn copy_from(&self, from: &Path) -> Result<()> {
        step("copy", from, || io::copy(&mut File::open(from)?, &mut &self.file)).map(drop)
    }

    pub(crate) fn read_at(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        lookup::read_at(&self.file, &self.path, offset, bytes)
            .map_err(|cause| Error::io("read", &self.path, cause))
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn len(&self) -> Result<u64> {
        Ok(self.metadata()?.len())
    }

    fn metadata(&self) -> Result<fs::Metadata> {
        self.file.metadata().map_err(|cause| Error::io("read", &self.path, cause))
    }

    pub(crate) fn set_len(&self, len: u64) -> Result<()> {
        step("resize", &self.path, || self.file.set_len(len))
    }

    pub(crate) fn sync(&self) -> Result<()> {
        step("sync", &self.path, || sync(&self.file))
    }
}

impl Drop for Writable {
    /// Closing would not release a lock while a process that was forked meanwhile has the file open.
    fn drop(&mut self) {
        let _closing_is_the_next_best = self.file.unlock();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lock_ends_with_its_owner_though_a_child_has_the_file_open() {
        let name = tempfile::NamedTempFile::new().unwrap();
        let [owner, next] = [(); 2].map(|()| Writable::open(name.path()).unwrap());
        assert!(owner.try_lock().unwrap() != Locking::Taken);
        let _inherited = owner.file.try_clone().unwrap();
        assert!(next.try_lock().unwrap() == Locking::Taken);
        drop(owner);
        assert!(next.try_lock().unwrap() != Locking::Taken);
    }

    #[test]
    fn only_a_full_sync_that_is_lacking_gives_way_to_a_plain_one() {
        let file = tempfile::tempfile().unwrap();
        let after = |code| or_plain_sync(Err(io::Error::from_raw_os_error(code)), &file);
        assert!(after(libc::ENOTSUP).is_ok() && after(libc::ENOTTY).is_ok());
        assert!(after(libc::EIO).is_err() && after(libc::ENOSPC).is_err());
    }
}
