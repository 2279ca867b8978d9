//! Mending a damaged table.

use std::path::Path;

use crate::build::{Workshop, mend};
use crate::entry::enter;
use crate::error::{Error, ErrorKind, Result};
use crate::options::Options;
use crate::storage::disk;
use crate::storage::files::{self, Mapped};
use crate::table::{Damage, Table};

/// Makes the damaged parts of a table, a shard or an unfinished build again, in place and to the bytes
/// that they had. Returns each range that it mended, as [`Table::verify`] gave it.
///
/// It writes only what is already damaged, so stopping it at any moment leaves the file no worse.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("mertens.mtab");
/// let options = mtable::Options::new();
/// mtable::Build::new(&path, 1_000_000).run(&options)?;
/// assert_eq!(mtable::repair(&path, &options)?, []);
/// # Ok::<(), mtable::Error>(())
/// ```
pub fn repair(path: impl AsRef<Path>, options: &Options) -> Result<Vec<Damage>> {
    enter(|| repair_path(path.as_ref(), options))
}

fn repair_path(name: &Path, options: &Options) -> Result<Vec<Damage>> {
    let folder = files::unfinished_folder(name);
    let path = folder.as_deref().unwrap_or(name);
    if path.is_file() {
        disk::blank_unreadable(path, || options.check_cancelled())?;
    }
    // A sound table needs no lock, and may be where none can be made.
    let first_look = match Table::open_with(path, options) {
        Ok(table) => Ok(table.verify()?),
        Err(error) if error.kind() == ErrorKind::Damaged => Err(error),
        Err(error) if folder.is_some() && error.io_kind() == Some(std::io::ErrorKind::NotFound) => {
            Err(error)
        }
        Err(error) => return Err(error),
    };
    if first_look.as_ref().is_ok_and(Vec::is_empty) {
        return Ok(Vec::new());
    }
    let _held = match &folder {
        Some(folder) => Workshop::lock_folder(folder.clone(), name, options)?,
        None => Workshop::lock(name, options)?,
    };
    mend::restore(path)?;
    let verify = || Table::open_with(path, options)?.verify();
    let found = first_look.or_else(|error| {
        let cause = error.to_string();
        let cause = cause.rsplit_once("damaged: ").map_or(&*cause, |parts| parts.1);
        let cause = cause.split_once("; mend it").map_or(cause, |parts| parts.0);
        let file = Table::open(path)?.damage("file", (0, u64::MAX), cause);
        Result::Ok([vec![file], verify()?].concat())
    })?;

    mend::mend(&Mapped::open(path)?, options)?;
    let mut left = verify()?;
    if !left.is_empty() && left.iter().all(|damage| damage.part == "envelope") {
        mend::reconcile(&Mapped::open(path)?, options)?;
        left = verify()?;
    }
    match left.first() {
        None => Ok(found),
        Some(Damage { from, to, cause, .. }) => Err(Error::damaged(
            path,
            format_args!(
                "{from}..{to} was written wrong, and cannot be mended: {cause}; restore it from a copy, or build it again with --force"
            ),
        )),
    }
}
