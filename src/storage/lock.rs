//! Keeping two runs off one piece of work.

use std::path::Path;

use super::writable::{Locking, Writable};
use super::{disk, lookup};
use crate::base::error::{Error, Result};
use crate::base::options::Options;

/// What the name of a [`Claim`]'s file adds to that of the file that it holds.
pub(crate) const SUFFIX: &str = ".mtable-lock";

/// The exclusive lock of a file, until this is dropped.
#[derive(Debug)]
pub(crate) struct Lock(Writable);

impl Lock {
    /// Locks `file`, which stands for `work`, or gives `None` if another run holds it.
    ///
    /// All work that saves its state starts here, so this warns of what the file system lacks.
    pub(crate) fn take(file: &Path, work: &Path, options: &Options) -> Result<Option<Self>> {
        let (lock, work) = (Writable::open(file)?, work.display());
        let locking = lock.try_lock()?;
        // A run that has just finished unlinks its lock, which then guards nothing.
        if locking == Locking::Taken || !lock.is_still_named()? {
            return Ok(None);
        }
        if locking == Locking::Unsupported {
            options.warn(format_args!(
                "the file system of {work} has no locks, so see that only one run writes it"
            ));
        }
        if locking == Locking::HeldLocally {
            options.warn(format_args!(
                "the file system of {work} has no locks between machines, so see that only one run writes it"
            ));
        }
        if !disk::sync_name(file)? {
            options.warn(format_args!(
                "the file system of {work} cannot sync a folder, so a power cut may undo the last save"
            ));
        }
        Ok(Some(Self(lock)))
    }

    /// Leaves `note` in the locked file, for any run that finds it taken.
    pub(crate) fn leave_note(&self, note: &str) -> Result<()> {
        self.0.set_len(0)?;
        if note.is_empty() { Ok(()) } else { self.0.write_at(0, note.as_bytes()) }
    }
}

/// One run's hold on a file that it replaces again and again, such as a checkpoint.
///
/// Replacing a file would shed a lock on it, so the lock is on a second file, which is there only as
/// long as this is. One that a killed run left is taken over.
#[derive(Debug)]
pub(crate) struct Claim(Lock);

impl Claim {
    /// Holds `path`, which need not exist. It is refused if another run holds it.
    pub(crate) fn new(path: &Path, options: &Options) -> Result<Self> {
        let file = disk::with_suffix(&lookup::followed(path)?, SUFFIX);
        Lock::take(&file, path, options)?.map(Self).ok_or_else(|| {
            let path = path.display();
            Error::refused(format_args!("another run is using {path}; wait, or name another file"))
        })
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        let _a_later_run_tidies_up = disk::remove(self.0.0.path());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_claim_holds_through_links_and_replacing_and_leaves_nothing() {
        let (folder, options) = (tempfile::tempdir().unwrap(), Options::new());
        let [file, link] = ["file", "link"].map(|name| folder.path().join(name));
        std::os::unix::fs::symlink("file", &link).unwrap();
        let claim = Claim::new(&file, &options).unwrap();
        disk::replace(&link, b"saved").unwrap();
        assert!(Claim::new(&link, &options).unwrap_err().to_string().contains("another run"));
        drop(claim);
        drop(Claim::new(&link, &options).unwrap());
        assert!(link.is_symlink() && std::fs::read(file).unwrap() == b"saved");
        assert_eq!(folder.path().read_dir().unwrap().count(), 2);
    }
}
