//! Making pending sums: one pass over the integers coprime to 210, which every divisor shares.

use std::ops::Range;

use mtable_format::checkpoints::Grid;
use mtable_format::pending::{CELLS, Move, PAGE, Place, page_start};

use crate::base::error::Result;
use crate::base::options::Options;
use crate::build::context::{self, Context};
use crate::cost::costs;
use crate::cost::cut::{self, Step};
use crate::cost::join::{Reach, join};
use crate::cost::sample::{MOST_SAMPLES, slowness};
use crate::sieve::{Sieve, skim};

/// The most ends of cells in one task.
const POINTS: u64 = 1 << 16;

/// About how many bytes those take, with the results that wait for an earlier task.
const TASK_BYTES: u64 = 150 * POINTS;

/// The steps in which the model is summed over a range.
const STEPS: u64 = 64;

/// The modelled core-seconds of a short range of the pass.
pub(super) fn seconds(range: &Range<u64>) -> f64 {
    let len = range.end - range.start;
    costs::SKIM_SHARE * len as f64 * costs::sieving(range.start + len / 2)
}

/// About how many bytes a thread takes for the pass near `t`.
pub(super) fn thread_memory(t: u64) -> u64 {
    skim::memory(t.min(skim::LIMIT)) + TASK_BYTES
}

/// Consecutive pages of one divisor.
#[derive(Clone, Debug)]
pub(super) struct Lane {
    pub divisor: u64,
    pub pages: Range<u64>,
}

impl Lane {
    /// The integers `start + 1 ..= end` of the pass that it is made from.
    pub(super) fn source(&self, grid: Grid) -> Range<u64> {
        let [start, end] = [self.pages.start, self.pages.end].map(|page| page_start(grid, page));
        start / self.divisor..end / self.divisor
    }

    /// Where a range of the pass enters the lane, and the end of each cell inside the range.
    fn cuts(&self, grid: Grid, range: &Range<u64>) -> Option<Cuts> {
        let source = self.source(grid);
        let part = source.start.max(range.start)..source.end.min(range.end);
        let rank = |t: u64| grid.rank((t + 1) * self.divisor - 1);
        let ends = || {
            (rank(part.start)..rank(part.end)).map(|rank| grid.position(rank + 1) / self.divisor)
        };
        (!part.is_empty()).then(|| Cuts { ends: ends().collect(), part: part.clone() })
    }
}

struct Cuts {
    part: Range<u64>,
    ends: Vec<u64>,
}

/// What a range gives a lane: a move to the end of each cell inside it, and then the rest.
#[derive(Default)]
struct Moves {
    ended: Vec<Move>,
    open: Move,
}

/// Lanes that are being made, in rising order of the pass.
pub(super) struct Pass {
    grid: Grid,
    lanes: Vec<Lane>,
    /// For each lane, its next page, and the moves from there on.
    held: Vec<(u64, Moves)>,
    /// The ranges still to skim, the first last.
    pub left: Vec<Range<u64>>,
    /// The last n of any lane's cells.
    goal: u64,
}

impl Pass {
    /// Every stride of `lanes` must be at least 210, so that no cell is empty.
    pub(super) fn new(grid: Grid, lanes: Vec<Lane>) -> Self {
        let mut sources: Vec<_> = lanes.iter().map(|lane| lane.source(grid)).collect();
        sources.sort_by_key(|source| source.start);
        let sources = sources.into_iter().map(|source| source.start.into()..source.end.into());
        let joined = join(sources.enumerate(), |_| Reach { gap: 0, longest: u128::MAX });
        let mut left: Vec<_> =
            joined.map(|it| it.range.start as u64..it.range.end as u64).collect();
        left.reverse();
        let held = lanes.iter().map(|lane| (lane.pages.start, Moves::default())).collect();
        let goal = page_start(grid, lanes.iter().map(|lane| lane.pages.end).max().unwrap_or(0));
        Self { grid, lanes, held, left, goal }
    }

    /// The pages of each lane that are still to come.
    pub(super) fn unmade(&self) -> impl Iterator<Item = Lane> {
        let rest =
            |(lane, (next, _)): (&Lane, &(u64, _))| Lane { pages: *next..lane.pages.end, ..*lane };
        self.lanes.iter().zip(&self.held).map(rest).filter(|lane| !lane.pages.is_empty())
    }

    /// The bytes of the sums still to be made.
    pub(super) fn bytes(&self) -> u64 {
        self.unmade().map(|lane| (lane.pages.end - lane.pages.start) * PAGE as u64).sum()
    }

    /// Short steps that cover what is left, in rising order.
    pub(super) fn steps(&self) -> impl Iterator<Item = Step> + Clone {
        let parts =
            |left: &Range<u64>| cut::parts(left.clone(), (left.end - left.start).div_ceil(STEPS));
        self.left.iter().rev().flat_map(parts).map(|range| Step { seconds: seconds(&range), range })
    }

    /// The modelled core-seconds of what is left.
    pub(super) fn seconds(&self) -> f64 {
        cut::total(self.steps())
    }

    /// The integer by which what is left has cost a `share` of its whole.
    pub(super) fn position(&self, share: f64) -> u64 {
        cut::position(self.steps(), share).unwrap_or(self.left.first().map_or(0, |last| last.end))
    }

    /// The real skim's time over the model's, on so many threads. Short work is not timed.
    pub(super) fn slowness(&self, threads: usize, options: &Options) -> Result<f64> {
        let (sieve, samples) =
            (Sieve::new(options)?, if self.seconds() > 2.0 { MOST_SAMPLES } else { 0 });
        slowness(samples, threads, options, |place| {
            let t = self.position(place);
            let each = sieve
                .time_skim(t, task_len(self.grid, self.goal, t), || options.check_cancelled())?;
            Ok(each / seconds(&(t..t + 1)))
        })
    }

    /// Skims up to `tasks` more ranges. `take` gets the pages as they are made, each lane's in order,
    /// and `done` gets each range after its pages.
    pub(super) fn advance<T: Send>(
        &mut self,
        tasks: usize,
        context: &Context,
        target: &mut T,
        take: impl Fn(&mut T, Place, &[[Move; CELLS]]) -> Result<()> + Sync,
        mut done: impl FnMut(&mut T, Range<u64>) -> Result<()> + Send,
    ) -> Result<()> {
        let Context { sieve, threads, ref options, pace, .. } = *context;
        let Self { grid, lanes, held, left, goal } = self;
        let (grid, lanes) = (*grid, &lanes[..]);
        let longest = |t: u64| task_len(grid, *goal, t) / pace.shrink;
        let ranges = std::iter::from_fn(|| next_task(left, longest, threads)).take(tasks);
        let work = |range| Ok((skim_task(sieve, grid, lanes, &range, options)?, range));
        context::pool(threads).map_in_order(ranges, work, |(found, range)| {
            for (index, mut moves) in found {
                let (page, held) = &mut held[index];
                let first = moves.ended.first_mut().unwrap_or(&mut moves.open);
                *first = held.open.then(*first);
                held.ended.append(&mut moves.ended);
                held.open = moves.open;
                let (pages, rest) = held.ended.as_chunks();
                take(target, Place { grid, divisor: lanes[index].divisor, page: *page }, pages)?;
                *page += pages.len() as u64;
                held.ended = rest.into();
            }
            done(target, range)
        })
    }
}

fn task_len(grid: Grid, goal: u64, t: u64) -> u64 {
    // In one stride of the pass, d cells end for each divisor d that is still short of the goal.
    let divisors = crate::arith::wheel::DIVISORS.iter().map(|&(divisor, _)| divisor);
    let density: u64 = divisors.filter(|&divisor| divisor == 1 || t < goal / divisor).sum();
    skim::good_run(t).min(grid.stride(t) * POINTS / density)
}

fn next_task(
    left: &mut Vec<Range<u64>>,
    longest: impl Fn(u64) -> u64,
    threads: usize,
) -> Option<Range<u64>> {
    let (end, next) = (left.first()?.end, left.last_mut()?);
    // The last tasks are shorter, so that the threads finish together.
    let longest = longest(next.start);
    let len = ((end - next.start) / threads as u64).clamp(longest / 4, longest);
    let range = next.start..next.end.min(next.start + len);
    next.start = range.end;
    left.pop_if(|next| next.is_empty());
    Some(range)
}

/// The moves of each lane that the range serves, with its index.
fn skim_task(
    sieve: Sieve,
    grid: Grid,
    lanes: &[Lane],
    range: &Range<u64>,
    options: &Options,
) -> Result<Vec<(usize, Moves)>> {
    let cuts =
        lanes.iter().enumerate().filter_map(|(index, lane)| Some((index, lane.cuts(grid, range)?)));
    let (cuts, mut points): (Vec<_>, Vec<u64>) = (cuts.collect(), Vec::new());
    for (_, Cuts { part, ends }) in &cuts {
        points.extend([&[part.start], &ends[..], &[part.end]].into_iter().flatten());
    }
    // The lanes are sorted runs, which this sort merges.
    points.sort();
    points.dedup();
    let steps = sieve.skim(points[0], &points[1..], || options.check_cancelled())?;
    let join = |(index, Cuts { part, ends })| {
        let mut at = points.partition_point(|&point| point < part.start);
        let mut reach = |end: u64| {
            let mut total = Move::default();
            while points[at] < end {
                total = total.then(steps[at]);
                at += 1;
            }
            total
        };
        let ended = ends.into_iter().map(&mut reach).collect();
        (index, Moves { ended, open: reach(part.end) })
    };
    Ok(cuts.into_iter().map(join).collect())
}
