//! Joining shards. Those of a build give the bytes that one build would have written.

use std::path::{Path, PathBuf};

use mtable_format::events::Point;
use mtable_format::header::{Header, Whole};
use mtable_format::page::{self, Section};
use mtable_format::{VERSION, Writer};

use super::append::append;
use super::end_check;
use super::request;
use super::resolve;
use super::store::Store;
use crate::base::advice::Remedy;
use crate::base::entry::enter;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::options::Options;
use crate::base::shard::in_order;
use crate::engine::saved;
use crate::storage::files::{MANIFEST, Mapped};
use crate::storage::lookup;
use crate::storage::partial::{Activity, PartialFolder};

/// Joins shards, given in any order. A part that is missing, repeated, damaged or foreign is named.
///
/// The shards of a [`Build`](crate::Build) become the table `output`, with the bytes of a single
/// build, and the result is `None`. A file of that name that has those very bytes is left alone, and
/// any other is replaced only if `force` is set.
///
/// The shards of a [`Compute`](crate::Compute) give their value, and nothing is written.
pub fn merge(
    parts: &[impl AsRef<Path>],
    output: impl AsRef<Path>,
    force: bool,
    options: &Options,
) -> Result<Option<i64>> {
    let parts: Vec<PathBuf> = parts.iter().map(|part| part.as_ref().into()).collect();
    enter(|| {
        if 2 * parts.iter().filter(|part| saved::is_sum(part)).count() >= parts.len() {
            return saved::merge(&parts).map(Some);
        }
        Merge::new(&parts, options)?.run(output.as_ref(), force).map(|()| None)
    })
}

/// Shards that make up one table. Only one is mapped at a time, since a process may map only so many.
struct Merge<'a> {
    parts: Vec<(&'a Path, Header)>,
    options: &'a Options,
}

fn open(path: &Path) -> Result<((u32, u32), Header)> {
    let header = Mapped::open(path)?.reader.header().clone();
    if header.bodies.is_some() {
        let message = format_args!("{} is unfinished; run its shard again", path.display());
        return Err(Error::refused(message));
    }
    Ok((header.shard, header))
}

fn damaged(message: std::fmt::Arguments) -> Error {
    Error::new(ErrorKind::Damaged, message)
}

impl<'a> Merge<'a> {
    fn new(paths: &'a [PathBuf], options: &'a Options) -> Result<Self> {
        let family = |part: &Header| {
            resolve::describe(
                Whole { version: part.whole.version.max(VERSION), ..part.whole },
                (1, 1),
            )
        };
        let parts = in_order(paths, |path| open(path), family)?;
        // Each part starts from a computed value and the one before ends at a sieved one, so a seam
        // checks two algorithms against each other.
        for ((before, one), (after, other)) in parts.iter().zip(&parts[1..]) {
            if (one.last, one.end_value) != (other.after, other.start_value) {
                let (before, after) = (before.display(), after.display());
                let ends = format!("{before} ends at M({}) = {}", one.last, one.end_value);
                let starts =
                    format!("{after} starts from M({}) = {}", other.after, other.start_value);
                return Err(damaged(format_args!("a seam does not meet: {ends}, but {starts}")));
            }
        }
        let mut unlisted = parts.iter().skip_while(|(_, part)| part.listed().n == part.last);
        if let Some((path, _)) = unlisted.next()
            && unlisted.any(|(_, part)| part.listed().n > part.after)
        {
            let path = path.display();
            options.warn(format_args!(
                "{path} lacks its events, so those of later shards are left out"
            ));
        }
        Ok(Self { parts, options })
    }

    fn run(&self, output: &Path, force: bool) -> Result<()> {
        request::check_name(output)?;
        let partial = PartialFolder::lock(output, Activity::Merge, self.options)?;
        // One part without an envelope leaves the table without one.
        let version = self.parts.iter().map(|part| part.1.whole.version).min().unwrap_or(VERSION);
        let whole = Whole { version, ..self.parts[0].1.whole };
        if !force {
            let in_the_way = |path: &Path| {
                Err(Error::refused(format_args!("{} is in the way", path.display())).in_the_way())
            };
            if let Some(table) = resolve::existing(output)? {
                let found = table.reader.header();
                // A merge that is run again finds its own result.
                return match (found.whole, found.shard) == (whole, (1, 1)) {
                    true => self.check_end().and_then(|()| self.compare(&table)),
                    false => in_the_way(output),
                };
            }
            if let Some(other) = resolve::unfinished(output)? {
                return in_the_way(&other.path);
            }
        }
        self.check_end()?;
        if lookup::exists(&partial.folder().join(MANIFEST))? {
            // Other work is given up only for parts that are known to make a table.
            self.join(self.writer(whole), &|writer| {
                Section::ALL.into_iter().for_each(|section| drop(writer.take_pages(section)));
                Ok(())
            })?;
        }
        partial.clear(false)?;
        let writer = self.writer(whole);
        let store = Store::open(&partial, &writer)?;
        store.publish(&mut self.join(writer, &|writer| store.flush(writer))?, force)
    }

    /// No seam checks the last part's end. Its build did so, unless that was by an earlier release.
    fn check_end(&self) -> Result<()> {
        let (path, header) = &self.parts[self.parts.len() - 1];
        let Header { whole, after, last, start_value, end_value, .. } = *header;
        if whole.has_envelope()
            && end_check::price(after..last, self.options)?.core_seconds > end_check::TRIFLE
        {
            return Ok(());
        }
        match end_check::value(Point { n: after, value: start_value }, last, None, self.options)? {
            found if found == end_value => Ok(()),
            found => Err(Error::damaged(
                path,
                format_args!("it ends at M({last}) = {end_value}, but its check gives {found}"),
            )
            .advising("build that shard again with {}", [Remedy::Force])),
        }
    }

    fn writer(&self, whole: Whole) -> Writer {
        let start_value = self.parts[0].1.start_value;
        Writer::new(Header::empty(whole, (1, 1), whole.from - 1..whole.to, start_value))
    }

    /// Adds every part to `writer`, whose pages `flush` takes as they become final.
    fn join(
        &self,
        mut writer: Writer,
        flush: &dyn Fn(&mut Writer) -> Result<()>,
    ) -> Result<Writer> {
        let total: f64 = self.parts.iter().map(|part| part.1.file_len() as f64).sum();
        let mut done = 0.0;
        self.options.phase("merging");
        for (path, header) in &self.parts {
            let (part, len) =
                (Mapped::finished(path)?.within(self.options), header.file_len() as f64);
            if part.reader.header() != header {
                return Err(Error::refused(format_args!(
                    "{} changed during the merge",
                    path.display()
                )));
            }
            append(&part, &mut writer, &|writer, share| {
                self.options.report((done + share * len) / total);
                self.options.check_cancelled().and_then(|()| flush(writer))
            })?;
            done += len;
        }
        // Events that contradict their shard's header would make a table that cannot be opened.
        let checked = writer.tails().0.check();
        checked
            .map_err(|cause| damaged(format_args!("the shards do not make a table: {cause}")))?;
        Ok(writer)
    }

    /// Fails unless `table` has every byte that the parts give.
    fn compare(&self, table: &Mapped) -> Result<()> {
        let (reader, found) = (&table.reader, table.reader.header());
        let require = |holds: bool| match holds {
            true => Ok(()),
            false => Err(Error::damaged(&table.path, "it is damaged, or differs from the parts")
                .advising(
                    "mend it with {}, or merge with {}",
                    [Remedy::Repair(table.path.clone()), Remedy::Force],
                )),
        };
        let has = |section: Section, first: u64, pages: &[u8]| {
            require(
                first <= page::pages(found.lens[section as usize])
                    && reader.raw_pages(section, first).starts_with(pages),
            )
        };
        let writer = self.join(self.writer(found.whole), &|writer| {
            Section::ALL.into_iter().try_for_each(|section| {
                let (first, pages) = writer.take_pages(section);
                has(section, first, &pages)
            })
        })?;
        let (header, tails) = writer.tails();
        require(header.encode() == found.encode() && reader.check_copy().is_ok())?;
        let mut tails = Section::ALL.into_iter().zip(tails);
        tails.try_for_each(|(section, tail)| has(section, writer.final_pages(section), &tail))
    }
}
