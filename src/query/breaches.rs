//! The n at which |M(n)| is greater than a claimed bound. Only cells that could hold one are opened.

use serde::{Deserialize, Serialize};

use super::context::Context;
use super::far::Goal;
use super::interval::Interval;
use super::list::List;
use super::ordered_scan::OrderedScan;
use super::piece::{Piece, Watcher};
use super::point::Point;
use super::regions::BoundedPart;
use super::{sweep, tasks};
use crate::base::error::{Error, Result};
use crate::formula::{Formula, Thresholds};

/// The most breaches that a task of a list keeps, and about the most that wait to be read.
const KEPT: usize = 1 << 15;

/// The core-seconds of the first cells that a search from the end opens, and of the most at once.
const BATCHES: [f64; 2] = [0.002, 1.0];

/// An n below 2^64 at which a bound fails.
pub type Breach = BreachAt<u64>;

/// An n at which a bound fails.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BreachAt<N> {
    /// The argument.
    pub n: N,
    /// M(n).
    pub value: i64,
    /// The bound there, rounded. The comparison does not use this.
    pub bound: f64,
}

/// A point at which the bound is not proved to hold.
#[derive(Clone, Copy, Serialize, Deserialize)]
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

    fn breach(self, bound: &Formula) -> Result<BreachAt<u128>> {
        self.decided().map(|Point { n, value }| BreachAt { n, value, bound: bound.value(n) })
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
#[derive(Default, Serialize, Deserialize)]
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

impl Watcher for Search<'_> {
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
        search.thresholds = bound.thresholds(block.range());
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
    goal: Goal,
) -> Result<List<'a, BreachAt<u128>>> {
    check_defined(bound, interval)?;
    let wants = |cell: &BoundedPart| could_break(bound, cell);
    let mut scan = OrderedScan::new(context, interval, goal, &wants)?.announced(&wants)?;
    let bound = bound.clone();
    Ok(List::new(move |ready| {
        // A round may hold more breaches than memory does. Then the next starts after the last one kept.
        let mut suspects: Vec<Suspect> = Vec::new();
        let look = |piece: &Piece| search(piece, &bound, Some(KEPT));
        let mut is_left = scan.round(
            |cell| could_break(&bound, cell),
            look,
            |found: Found| {
                if suspects.len() < KEPT {
                    suspects.extend(found.first);
                }
            },
        )?;
        if let Some(&Suspect { point, .. }) = suspects.last().filter(|_| suspects.len() >= KEPT) {
            scan.go_back_to(point);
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
    let (mut scan, mut total) = (OrderedScan::new(context, interval, Goal::Every, &wants)?, 0);
    context.announce(scan.walk.price(context, &wants, &|_| 0.0)?)?;
    let look = |piece: &Piece| {
        let found = search(piece, bound, None)?;
        found.undecided.map(Suspect::decided).transpose().map(|_| found.count)
    };
    while scan.round(wants, look, |count: u64| total += count)? {}
    Ok(total)
}

/// The last breach. Cells are opened from the end, a few more each time, until some have one.
pub(super) fn last(
    context: &Context,
    bound: &Formula,
    interval: Option<Interval>,
) -> Result<Option<BreachAt<u128>>> {
    check_defined(bound, interval)?;
    let wants = |cell: &BoundedPart| could_break(bound, cell);
    let mut walk = OrderedScan::new(context, interval, Goal::Last, &wants)?.announced(&wants)?.walk;
    let (mut budget, mut last) = (BATCHES[0], None);
    while last.is_none() && !walk.is_done() {
        walk.zoom_in(context, &wants)?;
        let (mut batch, mut left) = (Vec::new(), budget * context.limits()?.cores as f64);
        while left > 0.0
            && let Some(part) = walk.next(context, &wants)?
        {
            left -= tasks::cost(context, part);
            batch.push(part);
        }
        let look = |piece: &Piece| search(piece, bound, None);
        let batch = tasks::join(context, batch);
        sweep::over(&walk.opening(context, &batch), &batch, look, |found| {
            last = found.last.or(last)
        })?;
        budget = (2.0 * budget).min(BATCHES[1]);
    }
    last.map(|suspect| suspect.breach(bound)).transpose()
}
