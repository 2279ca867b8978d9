//! A request to build, and how it stands to what is already on the disk.

use std::ops::Range;
use std::path::{Path, PathBuf};

use mtable_format::checkpoints::Grid;
use mtable_format::header::{Header, Whole};
use mtable_format::page::Section;

use crate::error::{Error, ErrorKind, Result};
use crate::layout::Layout;
use crate::shard;
use crate::storage::files::{self, MANIFEST, Mapped};

/// The values in the dense tier unless the request says otherwise.
const DENSE_VALUES: u64 = 20_000_000_000;

/// A request for a table.
///
/// Run again, it resumes an unfinished table, extends a shorter one and leaves a finished one alone.
/// A layout, stride or dense tier that it does not set is then the one already there.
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
    pub(super) shard: (u32, u32),
    pub(super) force: bool,
}

/// What a build starts from.
pub(super) enum Start {
    Nothing,
    /// Its own unfinished work.
    Unfinished(Mapped),
    /// A finished table, which may already reach the goal.
    Table(Mapped),
}

/// A request with every choice made.
pub(super) struct Resolved {
    pub whole: Whole,
    /// It is to hold `span.start + 1 ..= span.end`.
    pub span: Range<u64>,
    pub start: Start,
    /// Whether the file under the table's name may be replaced.
    pub replace: bool,
}

impl Resolved {
    /// The last n that needs no more work.
    pub(super) fn reached(&self) -> u64 {
        match &self.start {
            Start::Nothing => self.span.start,
            Start::Unfinished(file) | Start::Table(file) => {
                file.reader.header().last.min(self.span.end)
            }
        }
    }

    pub(super) fn is_done(&self) -> bool {
        matches!(self.start, Start::Table(_)) && self.reached() == self.span.end
    }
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
            shard: (1, 1),
            force: false,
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

    /// Builds only shard `index` of `count`, from 1, for [`merge`](crate::merge).
    pub fn shard(self, index: u32, count: u32) -> Self {
        Self { shard: (index, count), ..self }
    }

    /// Starts afresh, and replaces whatever has the table's name once the new one is whole.
    pub fn force(self) -> Self {
        Self { force: true, ..self }
    }

    fn check(&self) -> Result<()> {
        let Self { from, to, .. } = self;
        if !(1..=*to).contains(from) {
            return Err(Error::out_of_range(format_args!(
                "cannot build {from}..{to}: a table needs 1 ≤ from ≤ to"
            )));
        }
        if self.stride == Some(0) {
            return Err(Error::refused("the stride must be at least 1"));
        }
        check_name(&self.path).and(shard::check(self.shard))
    }

    fn whole(&self, earlier: Option<Whole>) -> Whole {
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
        }
    }

    /// Refuses `file` unless this request can carry it on.
    fn accept(&self, file: &Mapped, whole: Whole) -> Result<()> {
        let header = file.reader.header();
        let (old, shared) = (header.whole, header.last.min(whole.to));
        let agrees = header.shard == self.shard
            && (old.from, old.layout, old.grid) == (whole.from, whole.layout, whole.grid)
            && old.dense_to.min(shared) == whole.dense_to.min(shared)
            && (self.shard.1 == 1 || old == whole);
        let path = file.path.display();
        if !agrees {
            let (theirs, ours) = (describe(old, header.shard), describe(whole, self.shard));
            return Err(Error::refused(format_args!(
                "{path} is {theirs}, not {ours}; {OTHERWISE}"
            )));
        }
        Ok(())
    }

    pub(super) fn resolve(&self) -> Result<Resolved> {
        self.check()?;
        let (table, unfinished) = if self.force {
            (None, None)
        } else {
            (existing(&self.path)?, unfinished(&self.path)?)
        };
        let earlier =
            unfinished.as_ref().or(table.as_ref()).map(|file| file.reader.header().clone());
        let whole = self.whole(earlier.as_ref().map(|header| header.whole));
        table.iter().chain(&unfinished).try_for_each(|file| self.accept(file, whole))?;
        let span = match earlier.filter(|_| self.shard.1 > 1) {
            Some(Header { after, goal, .. }) => after..goal,
            None => super::cost::shard_span(whole, self.shard),
        };
        let (replace, last) =
            (self.force || table.is_some(), |file: &Mapped| file.reader.header().last);
        let start = match (table, unfinished) {
            (Some(table), unfinished)
                if last(&table) >= unfinished.as_ref().map_or(0, last).min(span.end) =>
            {
                Start::Table(table)
            }
            (_, Some(file)) if last(&file) > span.end => {
                let (path, last) = (file.path.display(), last(&file));
                return Err(Error::refused(format_args!(
                    "{path} already reaches {last}; build at least that far, or {OTHERWISE}"
                )));
            }
            (_, unfinished) => unfinished.map_or(Start::Nothing, Start::Unfinished),
        };
        Ok(Resolved { whole, span, start, replace })
    }
}

/// What to do about a file that is in the way.
pub(super) const OTHERWISE: &str = "choose another name, or replace it with --force";

pub(super) fn check_name(path: &Path) -> Result<()> {
    // Not even --force replaces a folder or a device.
    if path.file_name().is_none()
        || path.as_os_str().as_encoded_bytes().ends_with(b"/")
        || path.metadata().is_ok_and(|found| !found.is_file())
    {
        return Err(Error::refused(format_args!(
            "'{}' cannot be a table: it does not name a regular file",
            path.display()
        )));
    }
    Ok(())
}

/// A table in words, for messages.
pub(super) fn describe(whole: Whole, (index, count): (u32, u32)) -> String {
    let Whole { from, to, dense_to, layout, grid } = whole;
    let shard = if count > 1 { format!("shard {index}/{count} of ") } else { String::new() };
    let dense =
        if dense_to < from { "no dense tier".into() } else { format!("dense to {dense_to}") };
    let stride = if grid.0 == 0 { String::new() } else { format!(", stride {}", grid.0) };
    format!("{shard}a table of {from}..{to} ({}, {dense}{stride})", Layout::of(layout))
}

/// The table under a name, if the name is taken. Any other file there is refused.
pub(super) fn existing(path: &Path) -> Result<Option<Mapped>> {
    let refuse = |error: Error| match error.kind() {
        ErrorKind::Damaged => Error::refused(format_args!("{error}; {OTHERWISE}")),
        _ => error,
    };
    path.symlink_metadata().is_ok().then(|| Mapped::finished(path).map_err(refuse)).transpose()
}

/// The unfinished build of a table, if there is one. Without its dense file it is what a crash left
/// after the table got its name.
pub(super) fn unfinished(path: &Path) -> Result<Option<Mapped>> {
    let folder = files::workshop(path);
    let present = [MANIFEST, Section::Dense.name()].iter().all(|name| folder.join(name).exists());
    let advise =
        |error: Error| Error::new(error.kind(), format_args!("{error}; start afresh with --force"));
    present.then(|| Mapped::unfinished(&folder).map_err(advise)).transpose()
}
