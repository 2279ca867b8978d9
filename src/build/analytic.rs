//! Taking an analytic build through its smooth tier: all the values first, and then the events.

use std::time::Instant;

use mtable_format::Writer;
use mtable_format::centres::BANDS;
use mtable_format::events::Point;
use mtable_format::header::Header;
use mtable_format::smooth::MOST_RISK;

use super::context::{self, Context};
use super::end_check;
use super::store::Store;
use crate::bands::{self, Found, Made, Maker, Run};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Limits;
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
use crate::storage::files::Mapped;
use crate::storage::partial::PartialFolder;

/// Stores the smooth values up to the goal. It returns the fault, if one of their checks fails.
pub(super) fn add_values(
    writer: &mut Writer,
    store: &Store,
    partial: &PartialFolder,
    context: &Context,
    options: &Options,
) -> Result<Option<String>> {
    let Header { last, end_value, goal, .. } = *writer.header();
    let (seed, save_as, quiet) = (partial.seed(), partial.pass(), options.silent());
    let maker = Maker {
        options,
        limits: Limits::of(&context.options)?,
        settings: context.pace.bands,
        save_as: Some(&save_as),
        compute: &|known, n| end_check::value(known, n, Some(&seed), &quiet),
    };
    let mut committed = Instant::now();
    let made = maker.make(Point { n: last, value: end_value }, goal, &mut |made| {
        match made {
            Made::Values(first, values) => {
                writer.push_smooth(first, values);
                return store.flush(writer);
            }
            Made::Reached(end) => {
                writer.reach(end);
                if committed.elapsed() < context.pace.commit_every {
                    return Ok(());
                }
            }
            Made::Checked => {}
        }
        committed = Instant::now();
        store.commit(writer)
    });
    match made {
        Err(error) if error.kind() == ErrorKind::Damaged => Ok(Some(error.to_string())),
        made => made.map(|()| None),
    }
}

/// A writer that carries on from a value of `file` that is right, after a check of its smooth values failed.
///
/// Each band was checked at its end, so a slip lies in the last.
pub(super) fn rewound(file: &Mapped, options: &Options) -> Result<Writer> {
    let header = file.reader.header().clone();
    let computed = |n: u64| end_check::computed(n, None, &options.silent());
    if computed(header.last)? == header.end_value {
        return file.named(Writer::resume_at(&file.reader, header));
    }
    let start = BANDS.iter().map(|band| band.start).rfind(|&start| start < header.last);
    let last = start.unwrap_or(0).max(header.listed().n);
    file.named(Writer::resume_at(
        &file.reader,
        Header { last, end_value: computed(last)?, ..header },
    ))
}

/// Stores the events that are not listed yet. Every value must have been committed.
pub(super) fn add_events(
    writer: &mut Writer,
    store: &Store,
    context: &Context,
    options: &Options,
) -> Result<()> {
    let (header, pace) = (writer.header().clone(), context.pace);
    let (listed, mut risk) = (header.listed(), header.smooth.risk());
    if listed.n == header.last {
        return Ok(());
    }
    options.phase("choosing the cells to open");
    let file = Mapped::unfinished(store.folder())?.within(options);
    // The risks of shards add up when they are merged.
    let allowed = MOST_RISK / f64::from(header.shard.1) - risk;
    let runs = bands::runs(&file, listed.n, allowed, (pace.bands.caution, pace.shrink), options)?;

    options.phase("opening cells");
    let need = |threads| bands::cost::event_memory(&(listed.n..header.last), threads);
    let threads = Limits::of(&context.options)?.most_threads(need).unwrap_or(1);
    let (total, mut done) = (runs.iter().map(Run::seconds).sum::<f64>(), 0.0);
    let search = |run| {
        let Run { range, .. } = &run;
        Ok((bands::search(&file, &context.scanner, range.clone(), header.tracker)?, run))
    };
    let mut committed = Instant::now();
    // Most runs are short, so many may wait for a long one.
    let pool = ThreadPool { window: 32 * threads, ..context::pool(threads) };
    pool.map_in_order(runs.into_iter(), search, |(found, run): (Found, Run)| {
        check_seam(writer.header(), run.range.start, &found)?;
        found
            .points
            .into_iter()
            .chain([found.end].into_iter().filter(|end| end.value != 0))
            .for_each(|point| writer.see(point));
        risk += run.risk;
        writer.list_to(found.end, risk);
        store.flush(writer)?;
        if committed.elapsed() >= pace.commit_every {
            store.commit(writer)?;
            committed = Instant::now();
        }
        done += run.seconds();
        options.report(done / total);
        Ok(())
    })
}

/// Fails unless a run that starts past `after` fits the events before it, and the table's last value.
fn check_seam(header: &Header, after: u64, Found { before, end, .. }: &Found) -> Result<()> {
    let (listed, tracker) = (header.listed(), header.tracker);
    let fault = match after == listed.n {
        true if *before != listed.value => "two runs of cells do not meet",
        false
            if before.signum() != listed.value.signum() || tracker.could_emit(*before, *before) =>
        {
            "a cell that was left closed has an event"
        }
        _ if end.n == header.last && end.value != header.end_value => {
            "the last cells miss the last value"
        }
        _ => return Ok(()),
    };
    let advice = "the work is kept, so run the same command again, on another machine if you can";
    Err(Error::new(
        ErrorKind::Damaged,
        format_args!("{fault}, between {} and {}; {advice}", listed.n, end.n),
    ))
}
