//! A file that is written when some work is done.

use std::fs::{self, File};
use std::io::ErrorKind::{NotADirectory, NotFound};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use mtable_format::{header, journal, pass, sum};
use rustix::fs::fsync;

use crate::base::error::{Error, ErrorKind, Result};

/// A name that can be written, and that holds no table, shard or checkpoint.
pub struct Destination<'a>(&'a Path);

impl<'a> Destination<'a> {
    /// Finds out now what would otherwise fail after the work. It leaves the disk as it was.
    pub fn claim(path: &'a Path) -> Result<Self> {
        let destination = Self(path);
        destination.spare_work()?;
        let probe = match path.metadata() {
            // A pipe's reader would take a trial for the end of the output.
            Ok(found) if !found.is_file() && !found.is_dir() => Ok(()),
            Ok(_) => File::options().write(true).open(path).map(drop),
            // Writing follows a link to a file that is not there yet.
            Err(_) if path.symlink_metadata().is_ok() => {
                File::create(path).and_then(|_| fs::remove_file(path.canonicalize()?))
            }
            Err(_) => File::create_new(path).and_then(|_| fs::remove_file(path)),
        };
        probe.map_err(|cause| destination.cannot_write(cause))?;
        Ok(destination)
    }

    /// Whether `other` names the same file, which need not exist yet.
    pub fn is(&self, other: &Path) -> bool {
        let resolve = |path: &Path| -> Option<PathBuf> {
            let path = std::path::absolute(path).ok()?;
            Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
        };
        resolve(self.0).is_some_and(|path| Some(path) == resolve(other))
    }

    /// Replaces the file's contents with what `fill` writes.
    pub fn write(self, fill: impl FnOnce(File) -> io::Result<()>) -> Result<()> {
        self.spare_work()?;
        let write = |file: File| fill(file.try_clone()?).and_then(|()| self.sync(&file));
        File::create(self.0).and_then(write).map_err(|cause| self.cannot_write(cause))
    }

    /// A network file system may report a full disk or a quota only now. `sync_all` would fail on
    /// macOS over SMB.
    fn sync(&self, file: &File) -> io::Result<()> {
        if file.metadata()?.is_file() {
            fsync(file)?;
            // Some file systems cannot sync a folder.
            let folder = self.0.canonicalize()?.parent().and_then(|folder| File::open(folder).ok());
            let _as_far_as_possible = folder.map(fsync);
        }
        Ok(())
    }

    fn spare_work(&self) -> Result<()> {
        // A file that cannot be read may be one of those too.
        let magic = self.magic().map_err(|cause| {
            Error::new(
                ErrorKind::Io,
                format_args!("cannot read {}, so it is left alone: {cause}", self.0.display()),
            )
        })?;
        if [header::MAGIC, sum::MAGIC, journal::MAGIC, pass::MAGIC]
            .iter()
            .any(|known| known[..] == magic)
        {
            return Err(Error::refused(format_args!(
                "{} is a table, a shard or a checkpoint; choose another name",
                self.0.display()
            )));
        }
        Ok(())
    }

    /// The first bytes under the name, or none if it is not that of a regular file.
    fn magic(&self) -> io::Result<Vec<u8>> {
        let mut magic = Vec::new();
        match self.0.metadata() {
            Ok(found) if found.is_file() => {
                File::open(self.0)?.take(8).read_to_end(&mut magic)?;
            }
            Err(cause) if ![NotFound, NotADirectory].contains(&cause.kind()) => return Err(cause),
            _ => {}
        }
        Ok(magic)
    }

    fn cannot_write(&self, cause: io::Error) -> Error {
        Error::io("write", self.0, cause)
    }
}
