//! A repair from its first look to its last check.

use std::path::Path;

use mtable_format::page::Section;

use super::{header, pages};
use crate::base::entry::enter;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::options::Options;
use crate::storage::files::{self, MANIFEST, Mapped};
use crate::storage::partial::{Activity, PartialFolder};
use crate::storage::unreadable::Unreadable;
use crate::table::{Damage, Table};

/// Makes the damaged parts of a table, a shard or an unfinished build again, in place and to the bytes
/// that they had, but for the rounding of a smooth value. Returns each range that it mended, as [`Table::verify`] gave it.
///
/// If another release of zstd compressed the table, a part that is made again may not fit its place. The
/// table is then replaced by a mended copy, which takes as much disk again meanwhile.
///
/// Otherwise it writes only the finished bytes of pages that are damaged. Stopping it leaves the file no
/// worse. A page that the disk cannot read, try after try, counts as damaged. Read errors that
/// are not confined to some pages are an error, and nothing is written.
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
    let folder = files::unfinished_folder(name)?;
    let (path, is_folder) = (folder.as_deref().unwrap_or(name), folder.is_some());
    let parts = match is_folder {
        true => Section::ALL
            .map(Section::name)
            .into_iter()
            .chain([MANIFEST])
            .map(|name| path.join(name))
            .collect(),
        false => vec![path.to_owned()],
    };
    options.phase("reading");
    // A sound table needs no lock, and may be where none can be made.
    let unreadable = Unreadable::find(&parts, options)?;
    let first_look = match Mapped::around(path, is_folder, &unreadable)
        .and_then(|file| Table::of(file, options))
    {
        Ok(table) => Ok(table.verify()?),
        Err(error) if error.kind() == ErrorKind::Damaged => Err(error),
        Err(error) if is_folder && error.io_kind() == Some(std::io::ErrorKind::NotFound) => {
            Err(error)
        }
        Err(error) => return Err(error),
    };
    if first_look.as_ref().is_ok_and(Vec::is_empty) {
        return Ok(Vec::new());
    }
    let _held = match &folder {
        Some(folder) => {
            PartialFolder::lock_folder(folder.clone(), name, Activity::Repair, options)?
        }
        None => PartialFolder::lock(name, Activity::Repair, options)?,
    };
    // Each step asks the disk again, since a page that has been written anew can be read.
    let still_unreadable = || match unreadable == Unreadable::default() {
        true => Ok(Unreadable::default()),
        false => Unreadable::find(&parts, options)?.confirm(&unreadable),
    };
    header::restore(path, is_folder, &still_unreadable()?)?;
    let open = || Mapped::around(path, is_folder, &still_unreadable()?);
    let verify = || Table::of(open()?, options)?.verify();
    let found = first_look.or_else(|error| {
        let cause = error.to_string();
        let cause = cause.rsplit_once("damaged: ").map_or(&*cause, |parts| parts.1);
        let file = Table::of(open()?, options)?.damage("file", (0, u64::MAX), cause);
        Result::Ok([vec![file], verify()?].concat())
    })?;

    pages::mend(&open, options)?;
    let mut left = verify()?;
    if !left.is_empty() && left.iter().all(|damage| damage.part == "envelope") {
        pages::reconcile(&open, options)?;
        left = verify()?;
    }
    if !left.is_empty() && still_unreadable()? != Unreadable::default() {
        let cause = std::io::Error::from_raw_os_error(libc::EIO);
        return Err(Error::io("read", path, cause).followed_by(
            "some pages are still unreadable after being written anew, so check the disk",
        ));
    }
    match left.first() {
        None => Ok(found),
        Some(Damage { from, to, cause, .. }) => Err(Error::damaged(
            path,
            format_args!("{from}..{to} was written wrong, and cannot be mended: {cause}"),
        )
        .beyond_repair()),
    }
}
