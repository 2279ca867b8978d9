//! The folder in which a table is built.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use mtable_format::page::Section;

use crate::error::{Error, Result};
use crate::options::Options;
use crate::storage::disk;
use crate::storage::files::{self, MANIFEST};
use crate::storage::lock::{self, Lock};

const LOCK: &str = "lock";

/// The checkpoint of the computation of M at either end.
const SEED: &str = "seed";

/// Marks work that was begun by force, and identifies the file that it may replace.
const REPLACES: &str = "replaces";

/// How the names of the skim's files begin.
const SCRATCH: &str = "skim-";

/// Whether an unfinished build has leave to replace the file under its table's name.
#[derive(PartialEq, Eq)]
pub(super) enum Consent {
    None,
    /// It had, but another file has the name now.
    ForAnotherFile,
    Given,
}

impl Consent {
    pub(super) fn of(table: &Path) -> Self {
        match std::fs::read(files::workshop(table).join(REPLACES)) {
            Ok(given) if given == stamp(table).as_bytes() => Self::Given,
            Ok(_) => Self::ForAnotherFile,
            Err(_) => Self::None,
        }
    }
}

/// What tells a file from another that takes its name, on every machine that mounts it.
fn stamp(path: &Path) -> String {
    let stamp =
        |it: std::fs::Metadata| format!("{} {}.{:09}\n", it.len(), it.mtime(), it.mtime_nsec());
    path.metadata().map_or(String::new(), stamp)
}

/// The folder of one table, held against every other build, merge or repair of it.
pub(crate) struct Workshop {
    table: PathBuf,
    folder: PathBuf,
    _lock: Lock,
}

impl Workshop {
    pub(crate) fn lock(table: &Path, options: &Options) -> Result<Self> {
        Self::lock_folder(files::workshop(table), table, options)
    }

    pub(crate) fn lock_folder(folder: PathBuf, table: &Path, options: &Options) -> Result<Self> {
        disk::create_folder(&folder)?;
        // The lock is the first file made there and the last removed.
        let is_occupied = folder.read_dir().is_ok_and(|mut files| files.next().is_some());
        if is_occupied && ![LOCK, MANIFEST].iter().any(|name| folder.join(name).exists()) {
            let message =
                format_args!("{} holds other files than a build's; move it away", folder.display());
            return Err(Error::refused(message));
        }
        let lock = Lock::take(&folder.join(LOCK), table, options)?.ok_or_else(|| {
            Error::refused(format_args!("another build of {} is running", table.display()))
        })?;
        Ok(Self { table: table.into(), folder, _lock: lock })
    }

    pub(super) fn table(&self) -> &Path {
        &self.table
    }

    pub(super) fn folder(&self) -> &Path {
        &self.folder
    }

    pub(super) fn seed(&self) -> PathBuf {
        self.folder.join(SEED)
    }

    pub(super) fn scratch(&self, name: &str) -> PathBuf {
        self.folder.join(format!("{SCRATCH}{name}"))
    }

    /// Records that the work begun now may replace the file that has the table's name.
    pub(super) fn consent(&self) -> Result<()> {
        disk::replace(&self.folder.join(REPLACES), stamp(&self.table).as_bytes())
    }

    /// Removes earlier work, the manifest first. Files are unlinked and never cut short, since a reader
    /// may have them mapped. Nothing else in the folder is touched.
    pub(super) fn clear(&self, with_seed: bool) -> Result<()> {
        let manifest = self.folder.join(MANIFEST);
        if manifest.exists() {
            disk::remove(&manifest)?;
            disk::sync_name(&manifest)?;
        }
        self.remove(|name| {
            Section::ALL.iter().any(|section| section.name() == name)
                || name == REPLACES
                || name == SEED && with_seed
                || name.starts_with(SCRATCH)
                || [disk::DRAFT, lock::SUFFIX].iter().any(|suffix| name.ends_with(suffix))
        })
    }

    /// Removes the skim's files.
    pub(super) fn clear_scratch(&self) -> Result<()> {
        self.remove(|name| name.starts_with(SCRATCH))
    }

    fn remove(&self, is_doomed: impl Fn(&str) -> bool) -> Result<()> {
        let files = self.folder.read_dir().and_then(Iterator::collect::<std::io::Result<Vec<_>>>);
        let files = files.map_err(|cause| Error::io("read", &self.folder, cause))?;
        let mut doomed =
            files.iter().filter(|file| file.file_name().to_str().is_some_and(&is_doomed));
        doomed.try_for_each(|file| disk::remove(&file.path()))
    }
}

impl Drop for Workshop {
    /// Leaves no folder behind unless it holds work.
    fn drop(&mut self) {
        if !self.folder.join(MANIFEST).exists() && !self.seed().exists() {
            let tidy = || self.clear(true).and_then(|()| disk::remove(&self.folder.join(LOCK)));
            let _a_later_build_tidies_up = tidy().and_then(|()| disk::remove(&self.folder));
        }
    }
}
