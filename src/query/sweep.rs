//! One task's part of a range, read or sieved, and the running of many such tasks.

use mtable_format::line::{Line, SPAN};

use super::context::{Context, Known};
use super::interval::Interval;
use super::{route, tasks};
use crate::base::error::Result;
use crate::base::memory;
use crate::base::threads::ThreadPool;
use crate::sieve::{LONG_SEGMENT, Scanner, Segment, Sieve};
use crate::simd::Backend;
use crate::table::Table;
use crate::table::blocks::Block;

/// The integers in a block that was sieved. Over so few, √n hardly moves.
const BLOCK: u64 = 256 * SPAN;

/// M over one task.
pub(super) struct Piece<'a> {
    pub interval: Interval,
    source: Source<'a>,
}

enum Source<'a> {
    Dense(&'a Table),
    /// The parts of one [`Segment`].
    Sieved {
        lines: Vec<Line>,
        offset: i64,
        backend: Backend,
    },
}

impl Piece<'_> {
    fn segment(&self) -> Option<Segment<'_>> {
        let Source::Sieved { ref lines, offset, backend } = self.source else { return None };
        Some(Segment {
            origin: 0,
            first_line: self.interval.first / SPAN,
            lines,
            range: self.interval.range(),
            offset,
            backend,
        })
    }

    /// Visits, in order, blocks that tile `part` of the task.
    pub(super) fn blocks(&self, part: Interval, mut visit: impl FnMut(&Block)) -> Result<()> {
        if let Source::Dense(table) = self.source {
            return table.dense_blocks(part.range(), visit);
        }
        let segment = self.segment().expect("it was sieved");
        for first in part.range().step_by(BLOCK as usize) {
            visit(&Block::Lines(
                segment.part(first..=first.saturating_add(BLOCK - 1).min(part.last)),
            ));
        }
        Ok(())
    }

    /// Adds M just before the task to its sieved values, and returns M at its end.
    fn anchor(&mut self, start: impl FnOnce() -> i64) -> Option<Known> {
        let Source::Sieved { offset, .. } = &mut self.source else { return None };
        *offset += start();
        Some(Known {
            n: self.interval.last.into(),
            value: self.segment()?.value(self.interval.last),
        })
    }

    /// Fails if the sieve disagrees with the last value that `table` stores in the task.
    fn confirm(&self, table: &Table) -> Result<()> {
        let Some(segment) = self.segment() else { return Ok(()) };
        let stored =
            table.stored_at_or_before(self.interval.last).filter(|&n| n >= self.interval.first);
        let Some(n) = stored else { return Ok(()) };
        let (stored, sieved) = (table.stored_value(n)?, segment.value(n));
        if stored == sieved {
            return Ok(());
        }
        Err(table.damaged(format_args!("it has M({n}) = {stored}, but the sieve gives {sieved}")))
    }
}

/// Runs `look` on each task in parallel, and gives `sink` the results in order. The tasks come from
/// [`cut`](super::tasks::cut). `reached` is M at the end of the last task that was sieved.
pub(super) fn sweep<'a, R: Send>(
    context: &Context<'a>,
    pool: ThreadPool,
    tasks: impl Iterator<Item = Interval> + Send,
    reached: &mut Option<Known>,
    look: impl Fn(&Piece) -> Result<R> + Sync,
    mut sink: impl FnMut(Interval, R) + Send,
) -> Result<()> {
    let (scanner, mut tasks) =
        (Scanner::for_tasks(Sieve::new(&context.options)?, &context.options), tasks.peekable());
    let Some(&Interval { first, .. }) = tasks.peek() else { return Ok(()) };
    let (before, is_dense) = (u128::from(first - 1), context.dense_table(first).is_some());
    // A start that the table lacks may need all the threads and all the memory, so it is found first.
    if !is_dense
        && context.holder(before).is_none()
        && reached.is_none_or(|known| known.n != before)
    {
        *reached = Some(Known { n: before, value: route::start_value(context, before)? });
    }
    context.options.phase(if is_dense { "searching the table" } else { "sieving" });
    // A task that follows a sieved one takes its start from that one's end, once both are done.
    let mut sieved_to = reached.map(|known| known.n);
    let tasks = tasks.map(move |interval| {
        let follows = sieved_to == Some(u128::from(interval.first - 1));
        sieved_to = context.dense_table(interval.first).is_none().then_some(interval.last.into());
        (interval, follows)
    });
    let fill = |(interval, follows): (Interval, bool)| {
        context.options.check_cancelled()?;
        if let Some(table) = context.dense_table(interval.first) {
            return Ok((Piece { interval, source: Source::Dense(table) }, None));
        }
        let start = (!follows)
            .then(|| route::start_value(context, (interval.first - 1).into()))
            .transpose()?;
        Ok((Piece { interval, source: sieved(&scanner, interval)? }, start))
    };
    let link = |(mut piece, start): (Piece<'a>, Option<i64>)| {
        let before = start.or(reached.map(|known| known.value));
        *reached = piece.anchor(|| before.expect("a sieved task has a start, or follows one"));
        piece
    };
    let look = |piece: Piece| {
        context.table.map_or(Ok(()), |table| piece.confirm(table))?;
        Ok((piece.interval, look(&piece)?))
    };
    pool.pipeline(tasks, fill, link, look, |(interval, found)| {
        sink(interval, found);
        Ok(())
    })
}

/// The same for all of some rising `intervals`, with progress.
pub(super) fn over<R: Send>(
    context: &Context,
    intervals: &[Interval],
    look: impl Fn(&Piece) -> Result<R> + Sync,
    mut sink: impl FnMut(R) + Send,
) -> Result<()> {
    let (total, mut done) =
        (intervals.iter().map(|&interval| tasks::cost(context, interval)).sum::<f64>(), 0.0);
    // Under a limit on memory, no start is computed while other tasks are being sieved.
    let is_limited = context.options.max_memory.is_some();
    for group in
        intervals.chunk_by(|_, next| !is_limited || context.holder(next.ends().start).is_some())
    {
        let all = group.iter().flat_map(|&interval| tasks::all(context, interval));
        let pool = tasks::pool(
            context,
            group[group.len() - 1].last,
            all.clone().take(context.limits()?.cores).count(),
        )?;
        sweep(context, pool, all, &mut None, &look, |task, found| {
            sink(found);
            done += tasks::cost(context, task);
            context.options.report(done / total);
        })?;
    }
    Ok(())
}

/// All of `interval` as one segment, with M taken as 0 before it.
fn sieved(scanner: &Scanner, interval: Interval) -> Result<Source<'static>> {
    let mut scan = scanner.start(interval.range(), 0);
    let len = (scan.lines_left().end - scan.lines_left().start) as usize;
    let mut lines = memory::with_capacity(len);
    while lines.len() < len {
        let done = lines.len();
        lines.resize(len.min(done + LONG_SEGMENT), Line::default());
        scan.fill(&mut lines[done..])?;
    }
    let Segment { offset, backend, .. } = scan.sum_up(&mut lines);
    Ok(Source::Sieved { lines, offset, backend })
}
