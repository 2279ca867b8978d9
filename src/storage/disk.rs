//! Every write to a file, so that each error names its file and tests can make any step fail.
//!
//! The model is POSIX's: bytes are durable once their file is synced, a name once its folder is,
//! and a rename replaces its target atomically.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// Runs one step that changes the disk.
fn step<T>(action: &str, path: &Path, run: impl FnOnce() -> io::Result<T>) -> Result<T> {
    #[cfg(test)]
    faults::trip(path).map_err(|cause| Error::io(action, path, cause))?;
    run().map_err(|cause| Error::io(action, path, cause))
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

    /// Takes the file's exclusive lock until it is dropped, or returns false if another holds it.
    pub(crate) fn try_lock(&self) -> Result<bool> {
        match self.file.try_lock() {
            Ok(()) => Ok(true),
            Err(fs::TryLockError::WouldBlock) => Ok(false),
            Err(fs::TryLockError::Error(cause)) => Err(Error::io("lock", &self.path, cause)),
        }
    }

    /// Whether the name that this file was opened by still leads to it.
    pub(crate) fn is_still_named(&self) -> bool {
        use std::os::unix::fs::MetadataExt;
        let identity = |found: io::Result<fs::Metadata>| found.ok().map(|it| (it.dev(), it.ino()));
        let named = identity(fs::metadata(&self.path));
        named.is_some() && named == identity(self.file.metadata())
    }

    pub(crate) fn write_at(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        #[cfg(test)]
        if let Err(cause) = faults::trip(&self.path) {
            let _torn = self.file.write_all_at(&bytes[..bytes.len() / 2], offset);
            return Err(Error::io("write", &self.path, cause));
        }
        step("write", &self.path, || self.file.write_all_at(bytes, offset))
    }

    pub(crate) fn read_at(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        self.file.read_exact_at(bytes, offset).map_err(|cause| Error::io("read", &self.path, cause))
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn set_len(&self, len: u64) -> Result<()> {
        step("resize", &self.path, || self.file.set_len(len))
    }

    pub(crate) fn sync(&self) -> Result<()> {
        step("sync", &self.path, || self.file.sync_all())
    }
}

/// `path` with `suffix` added to its name.
pub(crate) fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// The folder that holds `path`.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Makes the name `path` durable.
pub(crate) fn sync_name(path: &Path) -> Result<()> {
    let folder = folder_of(path);
    step("sync", folder, || File::open(folder)?.sync_all())
}

/// Moves a synced file to its name, durably.
pub(crate) fn rename(from: &Path, to: &Path) -> Result<()> {
    step("create", to, || fs::rename(from, to))?;
    sync_name(to)
}

/// Creates a folder unless it exists.
pub(crate) fn create_folder(path: &Path) -> Result<()> {
    step("create", path, || {
        fs::create_dir(path).or_else(|cause| path.is_dir().then_some(()).ok_or(cause))
    })
}

/// Removes a file or an empty folder, if there is one.
pub(crate) fn remove(path: &Path) -> Result<()> {
    step("remove", path, || {
        match if path.is_dir() { fs::remove_dir(path) } else { fs::remove_file(path) } {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(()),
            other => other,
        }
    })
}

/// Gives `path` new contents, so that after any crash it has either the old or the new.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    let draft = Writable::open(&with_suffix(path, DRAFT))?;
    if !(draft.try_lock()? && draft.is_still_named()) {
        return Err(Error::refused(format_args!("another run is writing {}", path.display())));
    }
    draft.write_at(0, bytes)?;
    draft.set_len(bytes.len() as u64)?;
    draft.sync()?;
    rename(&draft.path, path)
}

/// The suffix of the file that [`replace`] writes first.
pub(crate) const DRAFT: &str = ".mtable-draft";

#[cfg(test)]
pub(crate) mod faults {
    use std::sync::Mutex;

    use super::*;
    use crate::parallel::lock;

    static ARMED: Mutex<Vec<(PathBuf, u64)>> = Mutex::new(Vec::new());

    /// Runs `work` on a disk that, inside `folder`, is full from its `steps`-th step on.
    pub(crate) fn after<R>(steps: u64, folder: &Path, work: impl FnOnce() -> R) -> R {
        lock(&ARMED).push((folder.into(), steps));
        let result = work();
        lock(&ARMED).retain(|(armed, _)| armed != folder);
        result
    }

    pub(super) fn trip(path: &Path) -> io::Result<()> {
        if let Some((_, left)) =
            lock(&ARMED).iter_mut().find(|(folder, _)| path.starts_with(folder))
        {
            *left = left.checked_sub(1).ok_or(io::ErrorKind::StorageFull)?;
        }
        Ok(())
    }
}
