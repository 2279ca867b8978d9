//! Names: creating, replacing and removing files durably.
//!
//! The model is POSIX's: bytes are durable once their file is synced, a name once its folder is,
//! and a rename replaces its target atomically.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::lookup;
pub(crate) use super::writable::Writable;
use super::writable::{Locking, is_lacking, step, sync};
use crate::base::error::{Error, Result};

fn is_shared(path: &Path) -> Result<bool> {
    Ok(lookup::link_metadata(path)?.is_some_and(|found| found.is_symlink() || found.nlink() > 1))
}

impl Writable {
    /// Opens or creates a file whose bytes no other name shares. A copy made by `cp -al` shares them,
    /// perhaps with a finished table, so such a file is first replaced by a copy of itself.
    pub(crate) fn open_unshared(path: &Path) -> Result<Self> {
        if is_shared(path)? {
            copy_over(path, path)?;
        }
        Self::open(path)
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

/// Makes the name `path` durable, or returns false if its file system cannot sync a folder.
pub(crate) fn sync_name(path: &Path) -> Result<bool> {
    let folder = folder_of(path);
    step("sync", folder, || match sync(&File::open(folder)?) {
        Err(cause) if is_lacking(&cause, libc::EINVAL) => Ok(false),
        other => other.map(|()| true),
    })
}

/// Moves a synced file to its name, durably. It takes the permissions of the file that it replaces.
pub(crate) fn rename(from: &Path, to: &Path) -> Result<()> {
    if let (Some(old), Some(new)) = (lookup::metadata(to)?, lookup::metadata(from)?) {
        // Only root may give a file away, and some file systems have no owners or modes.
        if (old.uid(), old.gid()) != (new.uid(), new.gid()) {
            let chown = |owner| std::os::unix::fs::chown(from, owner, Some(old.gid()));
            let _as_far_as_allowed = chown(Some(old.uid())).or_else(|_| chown(None));
        }
        if old.mode() != new.mode() {
            let _as_far_as_allowed = fs::set_permissions(from, old.permissions());
        }
    }
    match step("create", to, || fs::rename(from, to)) {
        Err(error) if error.io_kind() == Some(io::ErrorKind::CrossesDevices) => copy_over(from, to),
        renamed => renamed.and_then(|()| sync_name(to).map(drop)),
    }
}

/// Gives the name `to` a copy of `from`, whole or not at all.
fn copy_over(from: &Path, to: &Path) -> Result<()> {
    let draft = draft_of(to)?;
    draft.set_len(0)?;
    draft.copy_from(from)?;
    draft.sync()?;
    rename(draft.path(), to)
}

/// The file in which the next contents of `path` are written, held against other runs.
fn draft_of(path: &Path) -> Result<Writable> {
    let name = with_suffix(path, DRAFT);
    if is_shared(&name)? {
        remove(&name)?;
    }
    let draft = Writable::open(&name)?;
    if draft.try_lock()? == Locking::Taken || !draft.is_still_named()? {
        return Err(Error::refused(format_args!("another run is writing {}", path.display())));
    }
    Ok(draft)
}

/// Creates a folder unless it exists.
pub(crate) fn create_folder(path: &Path) -> Result<()> {
    match step("create", path, || fs::create_dir(path)) {
        Err(_) if lookup::metadata(path)?.is_some_and(|found| found.is_dir()) => Ok(()),
        created => created,
    }
}

/// Removes a file or an empty folder, if there is one.
pub(crate) fn remove(path: &Path) -> Result<()> {
    let is_folder = lookup::link_metadata(path)?.is_some_and(|found| found.is_dir());
    step("remove", path, || {
        match if is_folder { fs::remove_dir(path) } else { fs::remove_file(path) } {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(()),
            other => other,
        }
    })
}

/// Gives `path` new contents, so that after any crash it has either the old or the new. A symbolic
/// link stays, and the file that it leads to changes.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    replace_with(path, |draft| draft.write_at(0, bytes).map(|()| bytes.len() as u64))
}

/// The same, with contents that `write` puts in a file. It returns their length.
pub(crate) fn replace_with(
    path: &Path,
    write: impl FnOnce(&Writable) -> Result<u64>,
) -> Result<()> {
    let path = &lookup::followed(path)?;
    let draft = draft_of(path)?;
    draft.set_len(write(&draft)?)?;
    draft.sync()?;
    rename(draft.path(), path)
}

/// The suffix of the file that [`replace`] writes first.
pub(crate) const DRAFT: &str = ".mtable-draft";
