//! How a request stands to what is already on the disk.

use std::io::ErrorKind::NotFound;
use std::ops::Range;
use std::path::Path;

use mtable_format::header::{Header, Whole};
use mtable_format::page::Section;

use super::request::Build;
use super::workshop::Consent;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::layout::Layout;
use crate::storage::files::{self, MANIFEST, Mapped};
use crate::storage::lookup;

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
    /// Refuses `file` unless this request can carry it on.
    fn accept(&self, file: &Mapped, whole: Whole) -> Result<()> {
        let header = file.reader.header();
        let (old, shared) = (header.whole, header.last.min(whole.to));
        let agrees = header.shard == self.shard
            && (old.from, old.layout, old.grid, old.version)
                == (whole.from, whole.layout, whole.grid, whole.version)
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

    /// The unfinished work of this very request, if it was begun with leave to replace the table.
    fn forced_work(&self) -> Result<Option<Mapped>> {
        let allowed = match Consent::of(&self.path)? {
            Consent::None => false,
            Consent::ForAnotherFile => self.force,
            Consent::Given => true,
        };
        let is_ours = |file: &Mapped| {
            let Header { whole, shard, .. } = *file.reader.header();
            (whole, shard) == (self.whole((!self.force).then_some(whole)), self.shard)
        };
        if !allowed {
            return Ok(None);
        }
        match unfinished(&self.path) {
            // Work that is known to be past opening is begun again. Work that cannot be read is not.
            Err(error)
                if error.kind() == ErrorKind::Damaged || error.io_kind() == Some(NotFound) =>
            {
                Ok(None)
            }
            found => Ok(found?.filter(is_ours)),
        }
    }

    pub(super) fn resolve(&self) -> Result<Resolved> {
        self.check()?;
        let forced = self.forced_work()?;
        let force = self.force || forced.is_some();
        let (table, unfinished) =
            if force { (None, forced) } else { (existing(&self.path)?, unfinished(&self.path)?) };
        let earlier =
            unfinished.as_ref().or(table.as_ref()).map(|file| file.reader.header().clone());
        let whole = self.whole(earlier.as_ref().map(|header| header.whole));
        table.iter().chain(&unfinished).try_for_each(|file| self.accept(file, whole))?;
        let span = match earlier.filter(|_| self.shard.1 > 1) {
            Some(Header { after, goal, .. }) => after..goal,
            None => super::cost::shard_span(whole, self.shard),
        };
        let (replace, last) = (force || table.is_some(), |file: &Mapped| file.reader.header().last);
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

/// A table in words, for messages.
pub(super) fn describe(whole: Whole, (index, count): (u32, u32)) -> String {
    let Whole { from, to, dense_to, layout, grid, .. } = whole;
    let shard = if count > 1 { format!("shard {index}/{count} of ") } else { String::new() };
    let dense =
        if dense_to < from { "no dense tier".into() } else { format!("dense to {dense_to}") };
    let stride = if grid.0 == 0 { String::new() } else { format!(", stride {}", grid.0) };
    let version = if whole.has_envelope() { "" } else { ", format version 1" };
    format!("{shard}a table of {from}..{to} ({}, {dense}{stride}{version})", Layout::of(layout))
}

/// The table under a name, if the name is taken. Any other file there is refused.
pub(super) fn existing(path: &Path) -> Result<Option<Mapped>> {
    let refuse = |error: Error| match error.kind() {
        ErrorKind::Damaged => Error::refused(format_args!("{error}; {OTHERWISE}")),
        _ => error,
    };
    lookup::exists(path)?.then(|| Mapped::finished(path).map_err(refuse)).transpose()
}

/// The unfinished build of a table, if there is one. Without its dense file it is what a crash left
/// after the table got its name.
pub(super) fn unfinished(path: &Path) -> Result<Option<Mapped>> {
    let folder = files::workshop(path)?;
    let present = lookup::exists(&folder.join(MANIFEST))?
        && lookup::exists(&folder.join(Section::Dense.name()))?;
    let advise = |error: Error| match error.kind() == ErrorKind::Damaged
        || error.io_kind() == Some(NotFound)
    {
        true => error.followed_by("to give its work up, start afresh with --force"),
        false => error,
    };
    present.then(|| Mapped::unfinished(&folder).map_err(advise)).transpose()
}
