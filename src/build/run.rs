//! A build from its start to its name.

use mtable_format::Writer;
use mtable_format::events::Point;
use mtable_format::header::Header;

use super::advance::sieve_on;
use super::context::Context;
use super::request::Request;
use super::resolve::{self, Resolved, Start};
use super::store::Store;
use super::{end_check, plan, rewind, space};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Limits;
use crate::base::options::Options;
use crate::repair;
use crate::sieve::Sieve;
use crate::storage::disk;
use crate::storage::files::Mapped;
use crate::storage::partial::{Activity, Consent, PartialFolder};

/// How often one run goes back after its end has failed the check.
const REDOS: usize = 3;

pub(super) fn build(request: &Request, options: &Options) -> Result<()> {
    Sieve::new(options)?;
    let free = request.check().and_then(|()| request.free_space())?;
    // A table that is already there needs no lock, and may be where none can be made.
    let (partial, work) =
        (PartialFolder::lock(&request.path, Activity::Build, options), resolve::resolve(request)?);
    if work.is_done() {
        // Only the longer work of another request is kept.
        return match partial {
            Ok(partial) if resolve::unfinished(&request.path)?.is_none() => partial.clear(true),
            _ => Ok(()),
        };
    }
    let (partial, limits) = (&partial?, Limits::of(options)?);
    space::require(&work, free)?;
    let price = plan::price(&work, limits, options)?;
    limits.require_of_machine(price.least_memory, "the build")?;
    limits.begin(price.threads, price.memory, options);
    let context = &Context::new(options, price.threads, request.pace)?;
    let (options, replace) = (&context.options, work.replace);

    let (mut writer, mut store) = begin(request, work, partial, options)?;
    for redos in 0.. {
        let sieved = sieve_on(request, &mut writer, &store, context);
        if sieved.as_ref().is_err_and(|error| error.kind() == ErrorKind::Cancelled) {
            store.commit(&mut writer)?;
        }
        sieved?;
        let published =
            check_end(&mut writer, &store, partial, options).and_then(|fault| match fault {
                None => store.publish(&mut writer, replace).map(|()| None),
                fault => Ok(fault),
            });
        // Publishing may fail after the rename, when there is nothing left to commit.
        if published.as_ref().map_or_else(|error| error.kind() != ErrorKind::Io, Option::is_some) {
            store.commit(&mut writer)?;
        }
        let Some(fault) = published? else { break };
        if redos == REDOS {
            let advice = "the work is kept, so run the same command on another machine";
            let message = format_args!("{fault}, again and again; suspect the hardware: {advice}");
            return Err(Error::new(ErrorKind::Damaged, message));
        }
        options.phase("finding where the sum went wrong");
        writer =
            rewind::to_last_sound(&Mapped::unfinished(partial.folder())?.within(options), options)?;
        let n = writer.header().last;
        options.warn(format_args!("{fault}; sieving again after {n}. Suspect the hardware"));
        // Pages are cut off only once no manifest counts them.
        partial.clear_scratch()?;
        store.commit(&mut writer)?;
        store = Store::open(partial, &writer)?;
    }
    Ok(())
}

/// The writer and its files, at the point from which sieving goes on.
fn begin<'a>(
    request: &Request,
    work: Resolved,
    partial: &'a PartialFolder,
    options: &Options,
) -> Result<(Writer, Store<'a>)> {
    let Resolved { whole, extent, start, .. } = work;
    if !matches!(start, Start::Unfinished(_)) {
        // The saved work on the first value is given up by force, unless this force began it.
        partial.clear(request.force && Consent::of(&request.path)? == Consent::None)?;
    }
    if request.force {
        partial.consent()?;
    }
    let resume = |file: &Mapped| file.named(Writer::resume(&file.reader, whole, extent.end));
    let (mut writer, table) = match start {
        Start::Nothing => {
            options.phase("computing the first value");
            let value = match extent.start {
                0 => 0,
                after => end_check::computed(after, Some(&partial.seed()), options)?,
            };
            (Writer::new(Header::empty(whole, request.shard, extent.clone(), value)), None)
        }
        Start::Unfinished(file) => {
            let file = file.within(options);
            if let pages @ 1.. = repair::mend(&file, &options.silent())? {
                let folder = file.path.display();
                options.warn(format_args!("{folder} had damaged pages, now made again: {pages}"));
            }
            (resume(&file)?, None)
        }
        Start::Table(table) => (resume(&table)?, Some(table.within(options))),
    };
    let store = Store::open(partial, &writer)?;
    if let Some(table) = table {
        store.copy(&table, &writer, || options.check_cancelled())?;
    }
    store.commit(&mut writer)?;
    Ok((writer, store))
}

/// How the last value differs from one found by another route, if it does.
fn check_end(
    writer: &mut Writer,
    store: &Store,
    partial: &PartialFolder,
    options: &Options,
) -> Result<Option<String>> {
    let Header { after, last, start_value, end_value, .. } = *writer.header();
    if end_check::price(after..last, options)?.core_seconds > end_check::TRIFLE {
        store.commit(writer)?;
    }
    options.phase("checking the last value");
    let (start, seed) = (Point { n: after, value: start_value }, partial.seed());
    let found = end_check::value(start, last, Some(&seed), options)?;
    if found == end_value {
        return Ok(None);
    }
    // The fault may be the check's own, so its sum is not used again.
    disk::remove(&seed)?;
    Ok(Some(format!("the sieve gives M({last}) = {end_value}, but its check gives {found}")))
}
