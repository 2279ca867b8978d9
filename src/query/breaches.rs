//! The n at which |M(n)| is greater than a claimed bound. Only cells that could hold one are opened.

use mtable_format::events::Point;

use super::context::{Context, Known};
use super::interval::Interval;
use super::list::List;
use super::ordered_scan::OrderedScan;
use super::regions::{BoundedPart, Walk};
use super::sweep::{self, Piece};
use super::tasks;
use crate::base::error::{Error, Result};
use crate::formula::{Formula, Thresholds};
use crate::sieve::Observer;

/// The most breaches that a task of a list keeps, and about the most that wait to be read.
const KEPT: usize = 1 << 15;

/// The core-seconds of the first cells that a search from the end opens, and of the most at once.
const BATCHES: [f64; 2] = [0.002, 1.0];

/// An n at which a bound fails.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Breach {
    /// The argument.
    pub n: u64,
    /// M(n).
    pub value: i64,
    /// The bound there, rounded. The comparison does not use this.
    pub bound: f64,
}

/// A point at which the bound is not proved to hold.
#[derive(Clone, Copy)]
struct Suspect {
    point: Point,
    /// Whether it is proved to fail.
    is_decided: bool,
}

impl Suspect {
    fn decided(self) -> Result<Point> {
        let Point { n, value } = self.point;
        self.is_decided.then_some(self.point).ok_or_else(|| {
            Error::refused(format_args!(
                "cannot decide whether the bound holds at n = {n}, where M is {value}: the two sides may be equal, \
                 so write the bound more simply, or leave that n out of the range"
            ))
        })
    }

    fn breach(self, bound: &Formula) -> Result<Breach> {
        self.decided().map(|Point { n, value }| Breach { n, value, bound: bound.value(n) })
    }
}

/// The greatest |M| within some bounds.
#[inline(always)]
fn size(low: i64, high: i64) -> i64 {
    high.max(low.saturating_neg())
}

fn could_break(bound: &Formula, cell: &BoundedPart) -> bool {
    size(cell.low, cell.high) > bound.thresholds(cell.interval.range()).safe
}

/// What one task has found.
#[derive(Default)]
struct Found {
    /// The first few suspects, the last, and the first that is not decided.
    first: Vec<Suspect>,
    last: Option<Suspect>,
    undecided: Option<Suspect>,
    count: u64,
}

/// The search of one task.
struct Search<'a> {
    bound: &'a Formula,
    /// For the block that is being looked through.
    thresholds: Thresholds,
    /// How many of the first suspects are wanted, or `None` if instead all are to be counted.
    wanted: Option<usize>,
    found: Found,
}

impl Observer for Search<'_> {
    #[inline(always)]
    fn wants(&self, low: i64, high: i64) -> bool {
        size(low, high) > self.thresholds.safe && self.wanted != Some(self.found.first.len())
    }

    #[inline(never)]
    fn see(&mut self, point: Point) {
        let size = size(point.value, point.value);
        let verdict = if size > self.thresholds.doomed {
            Some(true)
        } else {
            self.bound.is_exceeded(point.n, size)
        };
        if verdict != Some(false) {
            let (suspect, found) =
                (Suspect { point, is_decided: verdict.is_some() }, &mut self.found);
            found.first.extend(self.wanted.map(|_| suspect));
            found.undecided = found.undecided.or((!suspect.is_decided).then_some(suspect));
            (found.last, found.count) = (Some(suspect), found.count + 1);
        }
    }
}

fn search(piece: &Piece, bound: &Formula, wanted: Option<usize>) -> Result<Found> {
    let mut search = Search {
        bound,
        thresholds: bound.thresholds(piece.interval.range()),
        wanted,
        found: Found::default(),
    };
    piece.blocks(piece.interval, |block| {
        search.thresholds = bound.thresholds(block.range().clone());
        block.show(&mut search);
    })?;
    Ok(search.found)
}

fn check_defined(bound: &Formula, interval: Option<Interval>) -> Result<()> {
    interval.map_or(Ok(()), |interval| bound.check_defined(interval.range()))
}

/// Every breach, in order.
pub(super) fn all<'a>(
    context: &Context<'a>,
    bound: &Formula,
    interval: Option<Interval>,
) -> Result<List<'a, Breach>> {
    check_defined(bound, interval)?;
    let (bound, scan) = (bound.clone(), OrderedScan::new(context, interval)?);
    let mut scan = scan.announced_for(&|cell| could_break(&bound, cell))?;
    Ok(List::new(move |ready| {
        // A round may hold more breaches than memory does. Then the next starts after the last one kept.
        let mut suspects: Vec<Suspect> = Vec::new();
        let look = |piece: &Piece| search(piece, &bound, Some(KEPT));
        let mut is_left = scan.round(
            |cell| could_break(&bound, cell),
            look,
            |found| {
                if suspects.len() < KEPT {
                    suspects.extend(found.first);
                }
            },
        )?;
        if let Some(&Suspect { point: Point { n, value }, .. }) =
            suspects.last().filter(|_| suspects.len() >= KEPT)
        {
            scan.go_back_to(Known { n: n.into(), value })?;
            is_left = true;
        }
        for suspect in suspects {
            ready.push_back(suspect.breach(&bound)?);
        }
        Ok(is_left)
    }))
}

pub(super) fn count(context: &Context, bound: &Formula, interval: Option<Interval>) -> Result<u64> {
    check_defined(bound, interval)?;
    let wants = |cell: &BoundedPart| could_break(bound, cell);
    context.announce(tasks::walk_price(context, interval, &wants, &|_| 0.0)?)?;
    let look = |piece: &Piece| {
        let found = search(piece, bound, None)?;
        found.undecided.map(Suspect::decided).transpose().map(|_| found.count)
    };
    let (mut scan, mut total) = (OrderedScan::new(context, interval)?, 0);
    while scan.round(wants, look, |count| total += count)? {}
    Ok(total)
}

/// The last breach. Cells are opened from the end, a few more each time, until some have one.
pub(super) fn last(
    context: &Context,
    bound: &Formula,
    interval: Option<Interval>,
) -> Result<Option<Breach>> {
    check_defined(bound, interval)?;
    let wants = |cell: &BoundedPart| could_break(bound, cell);
    OrderedScan::new(context, interval)?.announced_for(&wants)?;
    let (mut walk, mut budget, mut last) = (Walk::new(context, interval, false)?, BATCHES[0], None);
    while last.is_none() && !walk.ahead.is_empty() {
        let (mut batch, mut left) = (Vec::new(), budget * context.limits()?.cores as f64);
        while left > 0.0
            && let Some(part) = walk.next(context, &wants)?
        {
            left -= tasks::cost(context, part);
            batch.push(part);
        }
        let look = |piece: &Piece| search(piece, bound, None);
        sweep::over(context, &tasks::join(context, batch), look, |found| {
            last = found.last.or(last)
        })?;
        budget = (2.0 * budget).min(BATCHES[1]);
    }
    last.map(|suspect| suspect.breach(bound)).transpose()
}
