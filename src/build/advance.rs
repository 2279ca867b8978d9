//! Sieving from where a build stands to its goal.
//!
//! In a dense build the largest cost is the system's copying. Reading the lower lines back pays, and a
//! second thread for writing does not, on ext4 or on a RAM disk.

use std::ops::Range;
use std::time::Instant;

use mtable_format::Writer;
use mtable_format::header::Header;
use mtable_format::page::{PAGE, Section};

use super::context::{self, Context};
use super::lower::Lower;
use super::request::Request;
use super::skim::Skim;
use super::store::Store;
use super::task::{Chain, Finished, Worker};
use super::{cost, space};
use crate::base::error::Result;
use crate::base::options::Options;
use crate::sieve::Finding;

/// Takes `writer` to its goal, or to its smooth tier, with a commit now and then. It skims where that gains.
pub(super) fn sieve_on(
    request: &Request,
    writer: &mut Writer,
    store: &Store,
    context: &Context,
    options: &Options,
) -> Result<()> {
    let Header { whole, after, last, goal, .. } = writer.header().clone();
    let room = request.free_space()? + writer.header().file_len() as f64
        - space::disk_needed(whole, &(after..goal));
    let goal = cost::sieved(whole, &(last..goal)).end;
    let skim = Skim::find(&request.skim, whole, &(last..goal), Some(store.folder()), options)?;
    let skim = skim.filter(|skim| skim.fits(room, options));
    let skimmed = skim.as_ref().map_or(goal..goal, Skim::extent);

    // Progress starts at the share that sieving in full would have done, and goes on by the time left.
    let seconds = |extent: Range<u64>| cost::seconds(whole, extent);
    let tail = seconds(skimmed.end..goal);
    let later = skim.as_ref().map_or(0.0, Skim::seconds) + tail;
    let share = seconds(last..goal) / seconds(after..goal).max(f64::MIN_POSITIVE);
    let first = seconds(last..skimmed.start) + later;
    let report = |left: f64| options.report(1.0 - share * left / first.max(f64::MIN_POSITIVE));
    report(first);

    let in_full = |writer: &mut Writer, end: u64, later: f64| {
        let report = |n: u64| report(seconds(n..end) + later);
        sieve_in_full(writer, store, context, end, report)
    };
    in_full(writer, skimmed.start, later)?;
    let Some(skim) = skim else { return Ok(()) };
    skim.run(writer, store, context, |left| report(left + tail))?;
    in_full(writer, goal, 0.0)
}

/// Sieves every integer from where `writer` stands to `end`, and tells `report` how far it is.
fn sieve_in_full(
    writer: &mut Writer,
    store: &Store,
    context: &Context,
    end: u64,
    report: impl Fn(u64) + Sync,
) -> Result<()> {
    let header = writer.header().clone();
    let Header { whole, last, .. } = header;
    if last == end {
        return Ok(());
    }
    context.options.phase("sieving");
    let (pool, pace, mut chain) =
        (context::pool(context.threads), context.pace, Chain::new(&header));
    let lower = Lower::new(&header, store.file(Section::Dense));
    let worker = Worker::new(header, context, lower);
    let mut reported = Instant::now();
    let sink = |done: Finished| {
        add(writer, store, &done)?;
        worker.lower.iter().for_each(|lower| lower.written(writer.final_pages(Section::Dense)));
        worker.bytes.give(done.bytes);
        store.keep_up(writer, pace)?;
        if done.end.n == end || reported.elapsed() >= pace.commit_every / 200 {
            report(done.end.n);
            reported = Instant::now();
        }
        Ok(())
    };
    let tasks = cost::tasks(whole, last..end, pool, pace.shrink);
    pool.pipeline(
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
    done.chunk_bounds.iter().skip(skip).for_each(|&bounds| writer.push_chunk_bounds(bounds));
    done.cells.findings().for_each(|finding| match finding {
        Finding::Cover(reached) => writer.cover(reached),
        Finding::Checkpoint(value) => writer.push_checkpoint(value),
    });
    done.points.iter().for_each(|&point| writer.see(point));
    writer.reach(done.end);
    Ok(())
}
