//! A build from its start to its name.

use mtable_format::Writer;
use mtable_format::events::Point;
use mtable_format::header::Header;

use super::advance::{Pace, sieve_on};
use super::request::Build;
use super::resolve::{self, Resolved, Start};
use super::store::Store;
use super::witness::{self, Oracle};
use super::workshop::{Activity, Consent, PartialFolder};
use super::{mend, plan, rewind};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::options::Options;
use crate::sieve::Sieve;
use crate::storage::disk;
use crate::storage::files::Mapped;

/// How often one run goes back after its end has failed the check.
const REDOS: usize = 3;

/// What the steps of a build share.
struct Run<'a> {
    workshop: &'a PartialFolder,
    oracle: &'a dyn Oracle,
    options: &'a Options,
}

impl Build {
    pub(crate) fn run_with(
        &self,
        options: &Options,
        pace: Pace,
        oracle: &dyn Oracle,
    ) -> Result<()> {
        let (sieve, free) = (Sieve::new(options)?, self.check().and_then(|()| self.free_space())?);
        // A table that is already there needs no lock, and may be where none can be made.
        let (workshop, work) =
            (PartialFolder::lock(&self.path, Activity::Build, options), self.resolve()?);
        if work.is_done() {
            // Only the longer work of another request is kept.
            return match workshop {
                Ok(workshop) if resolve::unfinished(&self.path)?.is_none() => workshop.clear(true),
                _ => Ok(()),
            };
        }
        let workshop = workshop?;
        if let Some(reason) = plan::shortfall(&work, free) {
            return Err(Error::refused(reason));
        }
        let threads = plan::threads_within(
            &work,
            options.thread_count()?,
            crate::base::limits::Limits::of(options)?.machine,
        );
        let options = &options.clone().threads(threads.map_err(Error::refused)?);
        let (run, replace) = (Run { workshop: &workshop, oracle, options }, work.replace);

        let (mut writer, mut store) = run.begin(self, work)?;
        for redos in 0.. {
            let sieved = sieve_on(self, &mut writer, &store, sieve, options, pace);
            if sieved.as_ref().is_err_and(|error| error.kind() == ErrorKind::Cancelled) {
                store.commit(&mut writer)?;
            }
            sieved?;
            let checked = run.check_end(&mut writer, &store);
            let published = checked.and_then(|fault| match fault {
                None => store.publish(&mut writer, replace).map(|()| None),
                fault => Ok(fault),
            });
            // Publishing may fail after the rename, when there is nothing left to commit.
            if published
                .as_ref()
                .map_or_else(|error| error.kind() != ErrorKind::Io, Option::is_some)
            {
                store.commit(&mut writer)?;
            }
            let Some(fault) = published? else { break };
            if redos == REDOS {
                let advice = "the work is kept, so run the same command on another machine";
                let message =
                    format_args!("{fault}, again and again; suspect the hardware: {advice}");
                return Err(Error::new(ErrorKind::Damaged, message));
            }
            writer =
                rewind::to_last_sound(&Mapped::unfinished(workshop.folder())?, oracle, options)?;
            let n = writer.header().last;
            options.warn(format_args!("{fault}; sieving again after {n}. Suspect the hardware"));
            // Pages are cut off only once no manifest counts them.
            workshop.clear_scratch()?;
            store.commit(&mut writer)?;
            store = Store::open(&workshop, &writer)?;
        }
        Ok(())
    }
}

impl<'a> Run<'a> {
    /// The writer and its files, at the point from which sieving goes on.
    fn begin(&self, build: &Build, work: Resolved) -> Result<(Writer, Store<'a>)> {
        let Self { workshop, oracle, options } = *self;
        if let Start::Unfinished(file) = &work.start {
            if let pages @ 1.. = mend::mend(file, &options.silent())? {
                let folder = file.path.display();
                options.warn(format_args!("{folder} had damaged pages, now made again: {pages}"));
            }
        } else {
            // A seed is given up by force, unless this force began it.
            workshop.clear(build.force && Consent::of(&build.path)? == Consent::None)?;
        }
        if build.force {
            workshop.consent()?;
        }
        let mut writer = match &work.start {
            Start::Nothing => {
                let value = match work.span.start {
                    0 => 0,
                    after => oracle.value(after, Some(&workshop.seed()), options)?,
                };
                Writer::new(Header::empty(work.whole, build.shard, work.span, value))
            }
            Start::Unfinished(file) | Start::Table(file) => {
                file.named(Writer::resume(&file.reader, work.whole, work.span.end))?
            }
        };
        let store = Store::open(workshop, &writer)?;
        if let Start::Table(table) = &work.start {
            store.copy(table, &writer, || options.check_cancelled())?;
        }
        store.commit(&mut writer)?;
        Ok((writer, store))
    }

    /// How the last value differs from one found by another route, if it does.
    fn check_end(&self, writer: &mut Writer, store: &Store) -> Result<Option<String>> {
        let Header { after, last, start_value, end_value, .. } = *writer.header();
        if witness::core_seconds(self.oracle, after..last)? > witness::TRIFLE {
            store.commit(writer)?;
        }
        let (start, seed) = (Point { n: after, value: start_value }, self.workshop.seed());
        let found = witness::value(self.oracle, start, last, Some(&seed), self.options)?;
        if found == end_value {
            return Ok(None);
        }
        // The fault may be the check's own, so its sum is not used again.
        disk::remove(&seed)?;
        Ok(Some(format!("the sieve gives M({last}) = {end_value}, but its check gives {found}")))
    }
}
