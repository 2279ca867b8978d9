//! Making pending sums: one pass over the integers coprime to 210, which every divisor shares.

use std::ops::Range;

use mtable_format::checkpoints::Grid;
use mtable_format::pending::{CELLS, Move, Place, page_start};

use crate::base::error::Result;
use crate::base::options::Options;
use crate::build::cost;
use crate::sieve::{Sieve, skim};

/// The most ends of cells in one task.
const POINTS: u64 = 1 << 16;

/// About how many bytes those take, with the results that wait for an earlier task.
pub(super) const TASK_BYTES: u64 = 150 * POINTS;

/// Consecutive pages of one divisor.
#[derive(Clone, Debug)]
pub(super) struct Lane {
    pub divisor: u64,
    pub pages: Range<u64>,
}

impl Lane {
    /// The integers `start + 1 ..= end` of the stream that it is made from.
    pub(super) fn source(&self, grid: Grid) -> Range<u64> {
        let [start, end] = [self.pages.start, self.pages.end].map(|page| page_start(grid, page));
        start / self.divisor..end / self.divisor
    }

    /// Where a stretch of the stream enters the lane, and the end of each cell inside the stretch.
    fn cuts(&self, grid: Grid, stretch: &Range<u64>) -> Option<Cuts> {
        let source = self.source(grid);
        let part = source.start.max(stretch.start)..source.end.min(stretch.end);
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

/// What a stretch gives a lane: a move to the end of each cell inside it, and then the rest.
#[derive(Default)]
struct Moves {
    ended: Vec<Move>,
    open: Move,
}

/// Lanes that are being made, in rising order of the stream.
pub(super) struct Stream {
    grid: Grid,
    lanes: Vec<Lane>,
    /// For each lane, its next page, and the moves from there on.
    held: Vec<(u64, Moves)>,
    /// The stretches still to skim, the first last.
    pub left: Vec<Range<u64>>,
    /// The last n of any lane's cells.
    goal: u64,
}

impl Stream {
    /// Every stride of `lanes` must be at least 210, so that no cell is empty.
    pub(super) fn new(grid: Grid, lanes: Vec<Lane>) -> Self {
        let mut sources: Vec<_> = lanes.iter().map(|lane| lane.source(grid)).collect();
        sources.sort_by_key(|source| source.start);
        let mut left: Vec<Range<u64>> = Vec::new();
        for source in sources {
            match left.last_mut() {
                Some(last) if source.start <= last.end => last.end = last.end.max(source.end),
                _ => left.push(source),
            }
        }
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

    /// The integers in a task at `t` of the stream.
    pub(super) fn task_len(&self, t: u64) -> u64 {
        task_len(self.grid, self.goal, t)
    }

    /// Skims up to `tasks` more stretches, shortened by `shrink`. `take` gets the pages as they are made, each lane's in
    /// order, and `done` gets each stretch after its pages.
    pub(super) fn advance<T: Send>(
        &mut self,
        (tasks, shrink): (usize, u64),
        options: &Options,
        target: &mut T,
        take: impl Fn(&mut T, Place, &[[Move; CELLS]]) -> Result<()> + Sync,
        mut done: impl FnMut(&mut T, Range<u64>) -> Result<()> + Send,
    ) -> Result<()> {
        let (sieve, threads) = (Sieve::new(options)?, options.thread_count()?);
        let Self { grid, lanes, held, left, goal } = self;
        let (grid, lanes) = (*grid, &lanes[..]);
        let longest = |t: u64| task_len(grid, *goal, t) / shrink;
        let stretches = std::iter::from_fn(|| next_stretch(left, longest, threads)).take(tasks);
        let work = |stretch| Ok((skim_stretch(sieve, grid, lanes, &stretch, options)?, stretch));
        cost::pool(threads).map_in_order(stretches, work, |(found, stretch)| {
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
            done(target, stretch)
        })
    }
}

fn task_len(grid: Grid, goal: u64, t: u64) -> u64 {
    // In one stride of the stream, d cells end for each divisor d that is still short of the goal.
    let divisors = skim::DIVISORS.iter().map(|&(divisor, _)| divisor);
    let density: u64 = divisors.filter(|&divisor| divisor == 1 || t < goal / divisor).sum();
    skim::good_run(t).min(grid.stride(t) * POINTS / density)
}

fn next_stretch(
    left: &mut Vec<Range<u64>>,
    longest: impl Fn(u64) -> u64,
    threads: usize,
) -> Option<Range<u64>> {
    let (end, next) = (left.first()?.end, left.last_mut()?);
    // The last tasks are shorter, so that the threads finish together.
    let longest = longest(next.start);
    let len = ((end - next.start) / threads as u64).clamp(longest / 4, longest);
    let stretch = next.start..next.end.min(next.start + len);
    next.start = stretch.end;
    left.pop_if(|next| next.is_empty());
    Some(stretch)
}

/// The moves of each lane that the stretch serves, with its index.
fn skim_stretch(
    sieve: Sieve,
    grid: Grid,
    lanes: &[Lane],
    stretch: &Range<u64>,
    options: &Options,
) -> Result<Vec<(usize, Moves)>> {
    let cuts = lanes
        .iter()
        .enumerate()
        .filter_map(|(index, lane)| Some((index, lane.cuts(grid, stretch)?)));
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
