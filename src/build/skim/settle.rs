//! From pending sums to a table, in rounds: skim on, then settle every cell whose sums are whole.

use std::ops::Range;
use std::time::Instant;

use mtable_format::Writer;
use mtable_format::pending::{CELLS, Move, Place};

use super::pass::{self, Pass};
use super::pending::{self, PendingSums};
use super::work::{BATCH, Skim};
use super::{busy, triage};
use crate::arith::wheel::DIVISORS;
use crate::base::error::{Error, ErrorKind, Result};
use crate::build::context::Context;
use crate::build::store::Store;

/// The tasks that each thread skims in a round. A long round is quicker in two ways: threads idle only
/// at its end, and triage sees further ahead, so fewer cells seem to hold the peak of their excursion.
/// It risks no work, since its sums are saved as they are made.
const ROUND: u64 = 64;

/// About the most integers that each thread sieves for events between two chances to commit.
const BUSY_EACH: u64 = 1 << 34;

/// Makes up to `tasks` more of a pass's sums and stores them, with a sync now and then. `report` is
/// told the modelled core-seconds that it has done.
pub(super) fn skim_on(
    pass: &mut Pass,
    pending: &mut PendingSums,
    tasks: usize,
    context: &Context,
    report: impl Fn(f64) + Sync,
) -> Result<()> {
    context.options.phase("skimming");
    let (mut synced, mut seconds) = (Instant::now(), 0.0);
    let done = |pending: &mut PendingSums, range| {
        seconds += pass::seconds(&range);
        report(seconds);
        if synced.elapsed() >= context.pace.commit_every {
            pending.sync()?;
            synced = Instant::now();
        }
        Ok(())
    };
    let skimmed = pass.advance(tasks, context, pending, PendingSums::write, done);
    skimmed.and(pending.sync())
}

impl Skim<'_> {
    /// Adds the extent to `writer`, which stands at its start. `report` is told the modelled
    /// core-seconds that are left.
    pub(in crate::build) fn run(
        mut self,
        writer: &mut Writer,
        store: &Store,
        context: &Context,
        report: impl Fn(f64) + Sync,
    ) -> Result<()> {
        let tasks = ROUND.div_ceil(context.pace.shrink) as usize * context.threads;
        while !self.pages.is_empty() {
            let ready = self.pass.unmade().map(|lane| lane.pages.start).min();
            let end = ready.unwrap_or(self.pages.end).min(self.pages.start + BATCH);
            if end == self.pages.start {
                let left = self.seconds();
                let report = |done: f64| report(left - done);
                skim_on(&mut self.pass, &mut self.pending, tasks, context, report)?;
                continue;
            }
            context.options.phase("sieving the busy cells");
            let moves = self.gather(self.pages.start..end, context)?;
            while self.pages.start < end {
                let rest = &moves[moves.len() - (end - self.pages.start) as usize..];
                self.pages.start += self.settle(rest, writer, context)?;
                if store.keep_up(writer, context.pace)? {
                    self.pending.drop_before(self.pages.start)?;
                }
                report(self.seconds());
            }
        }
        store.commit(writer)?;
        self.pending.drop_before(self.pages.start)
    }

    /// How M moves over each cell of `pages`. Sums that are lost, damaged or unreadable are made again,
    /// in memory alone.
    fn gather(&self, pages: Range<u64>, context: &Context) -> Result<Vec<[Move; CELLS]>> {
        let mut totals = vec![[Move::default(); CELLS]; (pages.end - pages.start) as usize];
        let add = |totals: &mut Vec<[Move; CELLS]>, place: Place, moves: &[[Move; CELLS]]| {
            let divisor = DIVISORS.iter().find(|&&(divisor, _)| divisor == place.divisor);
            let &(_, sign) = divisor.expect("a lane's divisor divides 210");
            let totals = totals[(place.page - pages.start) as usize..].as_flattened_mut();
            for (total, &next) in totals.iter_mut().zip(moves.as_flattened()) {
                *total = total.plus(sign, next);
            }
        };
        let mut lost = Vec::new();
        for lane in pending::lanes(pages.clone()) {
            lost.extend(
                self.pending.read(&lane, |place, moves| add(&mut totals, place, &[*moves])).lanes,
            );
        }
        if !lost.is_empty() {
            let take = |totals: &mut _, place, moves: &[_]| {
                add(totals, place, moves);
                Ok(())
            };
            let mut again = Pass::new(self.whole.grid, lost);
            again.advance(usize::MAX, context, &mut totals, take, |_, _| Ok(()))?;
        }
        Ok(totals)
    }

    /// Adds some of the first pages of `moves` to `writer`, or none if it fails, and says how many.
    fn settle(
        &mut self,
        moves: &[[Move; CELLS]],
        writer: &mut Writer,
        context: &Context,
    ) -> Result<u64> {
        let budget = BUSY_EACH * context.threads as u64 / context.pace.shrink.pow(2);
        let cells = triage::triage(writer.header(), moves.as_flattened(), budget.max(1));
        let opened = busy::open(&cells, context).map_err(|error| self.distrust(error))?;
        let mut sieved =
            opened.iter().flat_map(|run| run.cells.clone().zip(&run.reached)).peekable();
        for (index, cell) in cells.iter().enumerate() {
            let reached = sieved.next_if(|&(next, _)| next == index);
            reached.iter().for_each(|&(_, &reached)| writer.cover(reached));
            writer.push_checkpoint(cell.end.value);
        }
        opened.iter().flat_map(|run| &run.points).for_each(|&point| writer.see(point));
        writer.reach(cells[cells.len() - 1].end);
        self.settings.census.iter().for_each(|census| census.count(&cells, &opened));
        Ok((cells.len() / CELLS) as u64)
    }

    /// After a disagreement no sum is believed, so that running again makes them afresh.
    fn distrust(&mut self, error: Error) -> Error {
        if error.kind() != ErrorKind::Damaged {
            return error;
        }
        let advice = match (self.pending.drop_before(u64::MAX), &self.settings.shared) {
            (Err(failure), _) => return failure,
            (Ok(()), Some(folder)) => {
                format!("remove {} and make its sums again", folder.display())
            }
            (Ok(()), None) => "run the same command, which makes the sums again".into(),
        };
        Error::new(ErrorKind::Damaged, format_args!("{error}; suspect the hardware, and {advice}"))
    }
}
