//! The folder in which a table is built, and the steps that make its work durable.
//!
//! Each section has a file that only grows. A commit syncs those and then replaces the manifest, which
//! counts their pages. To finish, the other sections are appended to the dense one, which is renamed.
//! At every step either the manifest or the table is whole, so a crash anywhere loses one commit at most.

use std::path::{Path, PathBuf};

use mtable_format::Writer;
use mtable_format::page::{PAGE, Section};

use crate::error::{Error, Result};
use crate::options::Options;
use crate::storage::disk::{self, Writable};
use crate::storage::files::{self, MANIFEST, Mapped};
use crate::storage::lock::Lock;

const LOCK: &str = "lock";

/// The checkpoint of the computation of M at the start of a window or a shard.
const SEED: &str = "seed";

/// The pages copied at a time.
const COPY: u64 = 1024;

/// The folder of one table, held against every other build of it.
pub(super) struct Workshop {
    table: PathBuf,
    folder: PathBuf,
    _lock: Lock,
}

impl Workshop {
    pub(super) fn lock(table: &Path, options: &Options) -> Result<Self> {
        let folder = files::workshop(table);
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

    pub(super) fn seed(&self) -> PathBuf {
        self.folder.join(SEED)
    }

    /// Removes earlier work, the manifest first. Files are unlinked and never cut short, since a reader
    /// may have them mapped. Nothing else in the folder is touched.
    pub(super) fn clear(&self, with_seed: bool) -> Result<()> {
        let manifest = self.folder.join(MANIFEST);
        if manifest.exists() {
            disk::remove(&manifest)?;
            disk::sync_name(&manifest)?;
        }
        let mut files = Section::ALL.map(|section| self.folder.join(section.name())).to_vec();
        files.extend([
            disk::with_suffix(&manifest, disk::DRAFT),
            disk::with_suffix(&self.seed(), disk::DRAFT),
        ]);
        files.extend(with_seed.then(|| self.seed()));
        files.iter().try_for_each(|file| disk::remove(file))
    }

    /// Opens each section's file, cut to the pages that `writer` has handed out.
    pub(super) fn open(&self, writer: &Writer) -> Result<Store<'_>> {
        let open = |&section: &Section| {
            let file = Writable::open_unshared(&self.folder.join(section.name()))?;
            file.set_len(Writer::offset(section, writer.final_pages(section))).map(|()| file)
        };
        Ok(Store { workshop: self, files: Section::ALL.iter().map(open).collect::<Result<_>>()? })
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

/// The open files of a workshop.
pub(super) struct Store<'a> {
    workshop: &'a Workshop,
    files: Vec<Writable>,
}

impl Store<'_> {
    pub(super) fn file(&self, section: Section) -> &Writable {
        &self.files[section as usize]
    }

    pub(super) fn write(&self, section: Section, page: u64, bytes: &[u8]) -> Result<()> {
        if bytes.is_empty() {
            Ok(())
        } else {
            self.file(section).write_at(Writer::offset(section, page), bytes)
        }
    }

    /// Stores the pages that have become final.
    pub(super) fn flush(&self, writer: &mut Writer) -> Result<()> {
        Section::ALL.into_iter().try_for_each(|section| {
            let (page, bytes) = writer.take_pages(section);
            self.write(section, page, &bytes)
        })
    }

    /// Copies the pages that `writer` kept of a finished table, checking each.
    pub(super) fn copy(
        &self,
        table: &Mapped,
        writer: &Writer,
        go_on: impl Fn() -> Result<()>,
    ) -> Result<()> {
        for section in Section::ALL {
            let pages = writer.final_pages(section);
            for first in (0..pages).step_by(COPY as usize) {
                go_on()?;
                let count = COPY.min(pages - first);
                (first..first + count)
                    .try_for_each(|page| table.named(table.reader.page(section, page)).map(drop))?;
                self.write(
                    section,
                    first,
                    &table.reader.raw_pages(section, first)[..count as usize * PAGE],
                )?;
            }
        }
        Ok(())
    }

    /// Makes everything that `writer` has seen durable.
    pub(super) fn commit(&self, writer: &mut Writer) -> Result<()> {
        self.flush(writer)?;
        self.files.iter().try_for_each(Writable::sync)?;
        let (folder, manifest) = (&self.workshop.folder, self.workshop.folder.join(MANIFEST));
        if !manifest.exists() {
            // The names that a manifest depends on must be durable before it is.
            disk::sync_name(folder)?;
            disk::sync_name(&manifest)?;
        }
        disk::replace(&manifest, &writer.manifest())
    }

    /// Assembles the table and gives it its name, which must be free unless `replace` is set.
    pub(super) fn publish(&self, writer: &mut Writer, replace: bool) -> Result<()> {
        self.flush(writer)?;
        let ((header, tails), out) = (writer.tails(), self.file(Section::Dense));
        let mut end = PAGE as u64;
        for (section, tail) in Section::ALL.into_iter().zip(tails) {
            let pages = writer.final_pages(section);
            for first in (0..pages).step_by(COPY as usize).filter(|_| section != Section::Dense) {
                let mut bytes = vec![0; COPY.min(pages - first) as usize * PAGE];
                self.file(section).read_at(Writer::offset(section, first), &mut bytes)?;
                out.write_at(end + first * PAGE as u64, &bytes)?;
            }
            end += pages * PAGE as u64;
            out.write_at(end, &tail)?;
            end += tail.len() as u64;
        }
        out.write_at(0, &header.encode())?;
        out.sync()?;
        let table = &self.workshop.table;
        if !replace && table.symlink_metadata().is_ok() {
            let table = table.display();
            return Err(Error::refused(format_args!(
                "{table} appeared during the build; move it away and run again"
            )));
        }
        disk::rename(out.path(), table)?;
        self.workshop.clear(true)
    }
}
