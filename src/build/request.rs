//! A request to build.

use std::path::{Path, PathBuf};

use mtable_format::VERSION;
use mtable_format::checkpoints::Grid;
use mtable_format::header::Whole;

use super::skim;
use crate::base::error::{Error, Result};
use crate::base::layout::Layout;
use crate::base::shard;
use crate::storage::lookup;

/// The values in the dense tier unless the request says otherwise.
const DENSE_VALUES: u64 = 20_000_000_000;

/// A request for a table.
///
/// Run again, it resumes an unfinished table, extends a shorter one and leaves a finished one alone.
/// A layout, stride, dense tier or format that it does not set is then the one already there.
///
/// ```
/// use mtable::{Build, Options, Table};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("mertens.mtab");
/// Build::new(&path, 1_000_000).run(&Options::new())?;
/// assert_eq!(Table::open(&path)?.get(1_000_000)?, 212);
/// # Ok::<(), mtable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Build {
    pub(super) path: PathBuf,
    from: u64,
    to: u64,
    layout: Option<Layout>,
    dense_to: Option<u64>,
    stride: Option<u64>,
    version: Option<u32>,
    pub(super) shard: (u32, u32),
    pub(super) force: bool,
    pub(super) skim: skim::Settings,
}

impl Build {
    /// A table of 1..=`to` at `path`.
    pub fn new(path: impl Into<PathBuf>, to: u64) -> Self {
        Self {
            path: path.into(),
            from: 1,
            to,
            layout: None,
            dense_to: None,
            stride: None,
            version: None,
            shard: (1, 1),
            force: false,
            skim: skim::Settings::default(),
        }
    }

    /// Starts the table at `from`. The classical engine supplies M just before it.
    pub fn from(self, from: u64) -> Self {
        Self { from, ..self }
    }

    /// Sets the layout of the dense tier. The default is [`Layout::Packed`].
    pub fn layout(self, layout: Layout) -> Self {
        Self { layout: Some(layout), ..self }
    }

    /// Ends the dense tier at `n`: 0 for none, or `u64::MAX` for all. By default it has 2·10^10 values.
    pub fn dense_to(self, n: u64) -> Self {
        Self { dense_to: Some(n), ..self }
    }

    /// Puts the sparse tier's checkpoints at the multiples of `stride`. The default is a power of ten
    /// near √n, at most 10^8.
    pub fn stride(self, stride: u64) -> Self {
        Self { stride: Some(stride), ..self }
    }

    /// Sets the version of the file's format. The default, 2, stores bounds on M that make questions
    /// about ranges fast. Version 1 is for older readers.
    pub fn format_version(self, version: u32) -> Self {
        Self { version: Some(version), ..self }
    }

    /// Builds only shard `index` of `count`, from 1, for [`merge`](crate::merge).
    pub fn shard(self, index: u32, count: u32) -> Self {
        Self { shard: (index, count), ..self }
    }

    /// Starts afresh, and replaces whatever has the table's name once the new one is whole. If that
    /// is stopped, the same request carries it on.
    pub fn force(self) -> Self {
        Self { force: true, ..self }
    }

    pub(super) fn check(&self) -> Result<()> {
        let Self { from, to, .. } = self;
        if !(1..=*to).contains(from) {
            return Err(Error::out_of_range(format_args!(
                "cannot build {from}..{to}: a table needs 1 ≤ from ≤ to"
            )));
        }
        if self.stride == Some(0) {
            return Err(Error::refused("the stride must be at least 1"));
        }
        if let Some(version) = self.version.filter(|version| !(1..=VERSION).contains(version)) {
            return Err(Error::refused(format_args!(
                "there is no format version {version}; choose 1 or {VERSION}"
            )));
        }
        check_name(&self.path).and(shard::check(self.shard))
    }

    /// The table that it asks for, where what it leaves unsaid is as in `earlier`.
    pub(super) fn whole(&self, earlier: Option<Whole>) -> Whole {
        let default = (self.from - 1).saturating_add(DENSE_VALUES);
        let kept = earlier
            .map(|old| if old.dense_to < old.to { old.dense_to } else { default.max(old.to) });
        Whole {
            from: self.from,
            to: self.to,
            dense_to: self.dense_to.or(kept).unwrap_or(default).clamp(self.from - 1, self.to),
            layout: self
                .layout
                .map(Layout::stored)
                .or(earlier.map(|old| old.layout))
                .unwrap_or(Layout::default().stored()),
            grid: self.stride.map(Grid).or(earlier.map(|old| old.grid)).unwrap_or(Grid(0)),
            version: self.version.or(earlier.map(|old| old.version)).unwrap_or(VERSION),
        }
    }
}

pub(super) fn check_name(path: &Path) -> Result<()> {
    // Not even --force replaces a folder or a device.
    if path.file_name().is_none()
        || path.as_os_str().as_encoded_bytes().ends_with(b"/")
        || lookup::metadata(path)?.is_some_and(|found| !found.is_file())
    {
        return Err(Error::refused(format_args!(
            "'{}' cannot be a table: it does not name a regular file",
            path.display()
        )));
    }
    Ok(())
}
