//! One task's part of a range, read or sieved, and the running of many such tasks.

use mtable_format::line::{Line, SPAN};

use super::request::{Known, Query};
use super::span::Span;
use crate::base::error::Result;
use crate::base::memory;
use crate::base::threads::ThreadPool;
use crate::build::scan;
use crate::sieve::{Lines, Sieve};
use crate::simd::{Backend, dispatch};
use crate::table::Table;
use crate::table::blocks::{Block, Values};

/// The sieved lines in a block. Over so few, √n hardly moves.
const BLOCK_LINES: u64 = 256;

/// The lines sieved between looks at the flag that cancels.
const FILL_LINES: usize = 1 << 14;

/// M over a span.
pub(super) struct Piece<'a> {
    pub span: Span,
    backend: Backend,
    source: Source<'a>,
}

enum Source<'a> {
    Dense(&'a Table),
    /// M before each line is `offset` plus its coarse value.
    Sieved {
        lines: Vec<Line>,
        offset: i64,
    },
}

impl Piece<'_> {
    /// Visits, in order, blocks that tile `part` of the span.
    pub(super) fn blocks(&self, part: Span, mut visit: impl FnMut(&Block)) -> Result<()> {
        let (lines, offset) = match &self.source {
            Source::Dense(table) => return table.dense_blocks(part.range(), visit),
            Source::Sieved { lines, offset } => (lines, *offset),
        };
        for first in part.range().step_by((BLOCK_LINES * SPAN) as usize) {
            let range = first..=first.saturating_add(BLOCK_LINES * SPAN - 1).min(part.last);
            let values = Values::Lines { first: self.span.first / SPAN, lines, offset };
            visit(&Block { range, backend: self.backend, values });
        }
        Ok(())
    }

    /// Shifts sieved values so that M is `start` just before the span, and returns M at its end.
    fn anchor(&mut self, start: impl FnOnce() -> i64) -> Option<Known> {
        let Source::Sieved { lines, offset } = &mut self.source else { return None };
        let lines = scan::Lines { first: self.span.first / SPAN, lines, range: self.span.range() };
        *offset = start() - lines.start_value();
        Some(Known { n: self.span.last.into(), value: *offset + lines.value(self.span.last) })
    }

    /// Fails if the sieve disagrees with the last value that `table` stores in the span.
    fn confirm(&self, table: &Table) -> Result<()> {
        let Source::Sieved { lines, offset } = &self.source else { return Ok(()) };
        let stored = table.stored_at_or_before(self.span.last).filter(|&n| n >= self.span.first);
        let Some(n) = stored else { return Ok(()) };
        let lines = scan::Lines { first: self.span.first / SPAN, lines, range: self.span.range() };
        let (stored, sieved) = (table.stored_value(n)?, offset + lines.value(n));
        if stored == sieved {
            return Ok(());
        }
        Err(table.damaged(format_args!("it has M({n}) = {stored}, but the sieve gives {sieved}")))
    }
}

impl<'a> Query<'a> {
    /// Runs `look` on each task in parallel, and gives `sink` the results in order. The tasks come
    /// from [`cut`](Self::cut). `reached` is M at the end of the last task that was sieved.
    pub(super) fn sweep<R: Send>(
        &self,
        pool: ThreadPool,
        tasks: impl Iterator<Item = Span> + Send,
        reached: &mut Option<Known>,
        look: impl Fn(&Piece) -> Result<R> + Sync,
        mut sink: impl FnMut(Span, R) + Send,
    ) -> Result<()> {
        let sieve = Sieve::new(&self.options)?;
        // A task that follows a sieved one takes its start from that one's end, once both are done.
        let mut sieved_to = reached.map(|known| known.n);
        let tasks = tasks.map(move |span| {
            let follows = sieved_to == Some(u128::from(span.first - 1));
            sieved_to = self.dense_table(span.first).is_none().then_some(span.last.into());
            (span, follows)
        });
        let fill = |(span, follows): (Span, bool)| {
            self.options.check_cancelled()?;
            let (source, start) = match self.dense_table(span.first) {
                Some(table) => (Source::Dense(table), None),
                None => {
                    let start = (!follows)
                        .then(|| self.start_value((span.first - 1).into()))
                        .transpose()?;
                    (Source::Sieved { lines: self.sieved(sieve, span)?, offset: 0 }, start)
                }
            };
            Ok((Piece { span, backend: sieve.backend, source }, start))
        };
        let link = |(mut piece, start): (Piece<'a>, Option<i64>)| {
            let before = start.or(reached.map(|known| known.value));
            *reached = piece.anchor(|| before.expect("a sieved task has a start, or follows one"));
            piece
        };
        let look = |piece: Piece| {
            self.table.map_or(Ok(()), |table| piece.confirm(table))?;
            Ok((piece.span, look(&piece)?))
        };
        pool.pipeline(tasks, fill, link, look, |(span, found)| {
            sink(span, found);
            Ok(())
        })
    }

    /// The lines that hold `span`, each with the sum of those before it as its coarse value.
    fn sieved(&self, sieve: Sieve, span: Span) -> Result<Vec<Line>> {
        let len = (span.last / SPAN - span.first / SPAN + 1) as usize;
        let mut stream = Lines::covering(sieve, span.first, span.last);
        let mut lines = memory::with_capacity(len);
        while lines.len() < len {
            self.options.check_cancelled()?;
            let done = lines.len();
            lines.resize(len.min(done + FILL_LINES), Line::default());
            stream.fill(&mut lines[done..]);
        }
        dispatch!(sieve.backend, |_| scan::accumulate(&mut lines));
        Ok(lines)
    }
}
