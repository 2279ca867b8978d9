//! The steps that make a build's work durable.
//!
//! Each section has a file that only grows. A commit syncs those and then replaces the manifest, which
//! counts their pages. To finish, the other sections are appended to the dense one, which is renamed.
//! At every step either the manifest or the table is whole, so a crash anywhere loses one commit at most.

use std::path::Path;
use std::sync::Mutex;
use std::time::Instant;

use mtable_format::Writer;
use mtable_format::page::{PAGE, Section};

use super::context::Pace;
use crate::base::error::{Error, Result};
use crate::base::threads::lock;
use crate::storage::disk::{self, Writable};
use crate::storage::files::{MANIFEST, Mapped};
use crate::storage::lookup;
use crate::storage::partial::PartialFolder;

/// The pages copied at a time.
const COPY: u64 = 256;

/// The open files of an unfinished build.
pub(super) struct Store<'a> {
    partial: &'a PartialFolder,
    files: Vec<Writable>,
    committed: Mutex<Instant>,
}

impl<'a> Store<'a> {
    /// Opens each section's file, cut to the pages that `writer` has handed out.
    pub(super) fn open(partial: &'a PartialFolder, writer: &Writer) -> Result<Self> {
        let open = |&section: &Section| {
            let file = Writable::open_unshared(&partial.folder().join(section.name()))?;
            file.set_len(Writer::offset(section, writer.final_pages(section))).map(|()| file)
        };
        let files = writer.header().whole.sections().iter().map(open).collect::<Result<_>>()?;
        Ok(Self { partial, files, committed: Instant::now().into() })
    }

    pub(super) fn folder(&self) -> &Path {
        self.partial.folder()
    }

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
        let (folder, manifest) = (self.partial.folder(), self.partial.folder().join(MANIFEST));
        if !lookup::exists(&manifest)? {
            // The names that a manifest depends on must be durable before it is.
            disk::sync_name(folder)?;
            disk::sync_name(&manifest)?;
        }
        disk::replace(&manifest, &writer.manifest())?;
        *lock(&self.committed) = Instant::now();
        Ok(())
    }

    /// Stores the final pages, and commits if that is due at this `pace`. Returns whether it was.
    pub(super) fn keep_up(&self, writer: &mut Writer, pace: Pace) -> Result<bool> {
        let is_due = lock(&self.committed).elapsed() >= pace.commit_every;
        if is_due { self.commit(writer) } else { self.flush(writer) }.map(|()| is_due)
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
        if header.has_copy() {
            out.write_at(end, &header.encode())?;
        }
        out.write_at(0, &header.encode())?;
        out.sync()?;
        let table = self.partial.table();
        if !replace && lookup::exists(table)? {
            let table = table.display();
            return Err(Error::refused(format_args!(
                "{table} appeared during the build; move it away and run again"
            )));
        }
        disk::rename(out.path(), &lookup::followed(table)?)?;
        self.partial.clear(true)
    }
}
