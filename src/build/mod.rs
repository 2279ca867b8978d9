//! Writing a table: plan, sieve, commit, resume, extend, shard and merge.

mod cost;
mod lower;
pub(crate) mod merge;
mod plan;
mod request;
pub(crate) mod scan;
mod store;
mod task;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::time::{Duration, Instant};

use mtable_format::Writer;
use mtable_format::header::Header;
use mtable_format::page::{PAGE, Section};

use lower::Lower;
pub use plan::Plan;
pub use request::Build;
use request::{Resolved, Start};
use store::{Store, Workshop};
use task::{Chain, Finished, Worker};

use crate::error::{Error, ErrorKind, Result};
use crate::options::Options;
use crate::sieve::Sieve;

/// How finely a build is cut and how often it commits. Only tests change these.
#[derive(Clone, Copy)]
pub(crate) struct Pace {
    shrink: u64,
    commit_every: Duration,
}

impl Default for Pace {
    fn default() -> Self {
        Self { shrink: 1, commit_every: Duration::from_secs(10) }
    }
}

/// Gives M(n) by other means than the sieve, with a file for its checkpoint if it may take long.
pub(crate) type Seed<'a> = &'a dyn Fn(u64, Option<&Path>) -> Result<i64>;

impl Build {
    pub(crate) fn run_with(&self, options: &Options, pace: Pace, seed: Seed) -> Result<()> {
        // A request that cannot be served is refused before anything is created.
        let (sieve, first_look) = (Sieve::new(options)?, self.resolve()?);
        if let Some(reason) = plan::shortfall(&first_look, self.free_space()?) {
            return Err(Error::refused(reason));
        }
        if first_look.is_done() && !crate::storage::files::workshop(&self.path).exists() {
            return Ok(());
        }
        drop(first_look);
        let workshop = Workshop::lock(&self.path, options)?;
        let work = self.resolve()?;
        if work.is_done() {
            // Only the longer work of another request is kept.
            return if request::unfinished(&self.path)?.is_some() {
                Ok(())
            } else {
                workshop.clear(true)
            };
        }
        let replace = work.replace;
        let (mut writer, store) = self.begin(work, &workshop, options, seed)?;
        match sieve_on(&mut writer, &store, sieve, options, pace) {
            Err(error) if error.kind() == ErrorKind::Cancelled => {
                return store.commit(&mut writer).and(Err(error));
            }
            result => result?,
        }
        // Over a table from 1, an independent value for its end costs next to nothing.
        let Header { after, last, end_value, .. } = *writer.header();
        let computed = if after == 0 { seed(last, None) } else { Ok(end_value) };
        let finished = computed.and_then(|computed| match computed == end_value {
            true => store.publish(&mut writer, replace),
            false => {
                let message = format_args!("the sieve gives M({last}) = {end_value} but the classical engine {computed}; suspect the hardware, and start afresh with --force");
                Err(Error::new(ErrorKind::Damaged, message))
            }
        });
        match finished {
            Err(error) if matches!(error.kind(), ErrorKind::Cancelled | ErrorKind::Refused) => {
                store.commit(&mut writer).and(Err(error))
            }
            result => result,
        }
    }

    /// The writer and its files, at the point from which sieving goes on.
    fn begin<'a>(
        &self,
        work: Resolved,
        workshop: &'a Workshop,
        options: &Options,
        seed: Seed,
    ) -> Result<(Writer, Store<'a>)> {
        if !matches!(work.start, Start::Unfinished(_)) {
            workshop.clear(self.force)?;
        }
        let mut writer = match &work.start {
            Start::Nothing => {
                let after = work.span.start;
                let value = if after == 0 { 0 } else { seed(after, Some(&workshop.seed()))? };
                Writer::new(Header::empty(work.whole, self.shard, work.span, value))
            }
            Start::Unfinished(file) | Start::Table(file) => {
                file.named(Writer::resume(&file.reader, work.whole, work.span.end))?
            }
        };
        let store = workshop.open(&writer)?;
        if let Start::Table(table) = &work.start {
            store.copy(table, &writer, || options.check_cancelled())?;
        }
        store.commit(&mut writer)?;
        Ok((writer, store))
    }
}

/// Sieves from where `writer` stands to its goal, with a commit now and then.
fn sieve_on(
    writer: &mut Writer,
    store: &Store,
    sieve: Sieve,
    options: &Options,
    pace: Pace,
) -> Result<()> {
    let header = writer.header().clone();
    let Header { whole, after, last, goal, .. } = header;
    let total = cost::seconds(whole, after..goal);
    let report =
        |n: u64| options.report(1.0 - cost::seconds(whole, n..goal) / total.max(f64::MIN_POSITIVE));
    report(last);

    let (crew, mut chain) = (cost::crew(options.thread_count()?), Chain::new(&header));
    let lower = Lower::new(&header, store.file(Section::Dense));
    let worker = Worker {
        header,
        sieve,
        options,
        lower,
        lines: Default::default(),
        bytes: Default::default(),
    };
    let (mut committed, mut reported) = (Instant::now(), Instant::now());
    let sink = |done: Finished| {
        add(writer, store, &done)?;
        worker.lower.iter().for_each(|lower| lower.written(writer.final_pages(Section::Dense)));
        worker.bytes.give(done.bytes);
        if committed.elapsed() >= pace.commit_every {
            store.commit(writer)?;
            committed = Instant::now();
        }
        if done.end.n == goal || reported.elapsed() >= pace.commit_every / 200 {
            report(done.end.n);
            reported = Instant::now();
        }
        Ok(())
    };
    let tasks = cost::tasks(whole, last..goal, crew, pace.shrink);
    crew.pipeline(
        tasks,
        |task| worker.survey(task),
        |survey| chain.link(survey),
        |survey| worker.finish(survey),
        sink,
    )
}

/// Adds a task's results. Its first chunk is there already if the work before ended inside it.
fn add(writer: &mut Writer, store: &Store, done: &Finished) -> Result<()> {
    let skip = writer.next_chunk().saturating_sub(done.first_chunk) as usize;
    if writer.header().whole.layout.is_paged() {
        let pages = done.bytes.get(skip * PAGE..).unwrap_or_default();
        store.write(Section::Dense, writer.final_pages(Section::Dense), pages)?;
        writer.adopt_pages((pages.len() / PAGE) as u64);
    }
    let starts = std::iter::once(&0).chain(&done.chunk_ends);
    starts
        .zip(&done.chunk_ends)
        .skip(skip)
        .for_each(|(&start, &end)| writer.push_chunk(&done.bytes[start..end]));
    done.checkpoints.iter().for_each(|&value| writer.push_checkpoint(value));
    done.points.iter().for_each(|&point| writer.see(point));
    writer.reach(done.end);
    store.flush(writer)
}
