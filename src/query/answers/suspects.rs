//! The search of one task for the breaches of a claim, and that search for a claim about M.

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result};
use crate::cost::price::Price;
use crate::formula::{Bound, Thresholds};
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::query::opening::piece::{Piece, Watcher};
use crate::query::opening::sweep::Finding;
use crate::query::point::Point;
use crate::query::route::scan::Which;
use crate::query::sources::source::BoundedPart;
use crate::query::sums::reading::shortest;
use crate::query::values::one;

/// The most breaches that a task of a list keeps, and about the most that wait to be read.
pub(super) const KEPT: usize = 1 << 15;

/// An n at which a bound fails.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Breach {
    /// The argument. In a claim about real x, it is the floor of an x at which that fails.
    pub n: u128,
    /// M(n), or 0 in a claim about another sum.
    pub value: i64,
    /// In such a claim, the two ends of an interval that holds that sum at n.
    pub sum: Option<[f64; 2]>,
    /// The bound there, rounded. The comparison does not use this.
    pub bound: f64,
}

impl Breach {
    /// The sum at n as one number: M, or the shortest decimal in the interval of another.
    pub fn rounded(&self) -> f64 {
        self.sum.map_or(self.value as f64, shortest)
    }
}

/// How a value is serialised.
#[derive(Serialize)]
#[serde(untagged)]
pub(super) enum Shown {
    Exact { n: u128, value: i64 },
    Within { n: u128, value: f64, low: f64, high: f64 },
}

impl Shown {
    pub(super) fn new(n: u128, value: i64, sum: Option<[f64; 2]>) -> Self {
        sum.map_or(Self::Exact { n, value }, |[low, high]| Self::Within {
            n,
            value: shortest([low, high]),
            low,
            high,
        })
    }
}

impl Serialize for Breach {
    fn serialize<S: serde::Serializer>(
        &self,
        serializer: S,
    ) -> std::result::Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Breach {
            #[serde(flatten)]
            value: Shown,
            bound: f64,
        }
        Breach { value: Shown::new(self.n, self.value, self.sum), bound: self.bound }
            .serialize(serializer)
    }
}

/// A point at which the bound is not proved to hold.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Suspect<P> {
    pub point: P,
    /// Whether it is proved to fail.
    pub is_decided: bool,
}

/// What one task has found.
#[derive(Serialize, Deserialize)]
pub(super) struct Found<P> {
    /// The first few suspects, the last, and the first that is not decided.
    pub first: Vec<Suspect<P>>,
    pub last: Option<Suspect<P>>,
    pub undecided: Option<Suspect<P>>,
    pub count: u128,
}

impl<P> Found<P> {
    pub(super) fn none() -> Self {
        Self { first: Vec::new(), last: None, undecided: None, count: 0 }
    }
}

/// A bound, with the sum that it is claimed of.
pub(super) trait Claim: Send + Sync {
    /// An n, with the sum there.
    type Point: Copy + Sync + Finding;

    /// Whether it could fail where M is within the bounds of `cell`.
    fn could_break(&self, cell: &BoundedPart) -> bool;

    /// Whether it is sure to fail all through `cell`, and at the n on each side.
    fn fails_around(&self, _cell: &BoundedPart) -> bool {
        false
    }

    /// Whether it fails at an `n` that a table's bounds or an enclosure have settled. It is asked only where some cell
    /// [fails](Self::fails_around).
    fn fails_at(&self, _context: &Context, _n: u128) -> Result<bool> {
        Ok(false)
    }

    /// Looks through `piece` for `which` breaches, or if that is absent counts them.
    fn search(&self, piece: &Piece, which: Option<Which>) -> Result<Found<Self::Point>>;

    /// The price of its question, whose route has this one.
    fn beside(&self, route: Price) -> Result<Price>;

    /// The n of a point, and M there if it has that.
    fn place(point: Self::Point) -> (u128, Option<i64>);

    /// It is refused unless the suspect is decided.
    fn breach(&self, suspect: Suspect<Self::Point>) -> Result<Breach>;
}

/// The greatest |M| within some bounds.
#[inline(always)]
pub(super) fn size(low: i64, high: i64) -> i64 {
    high.max(low.saturating_neg())
}

/// The least |M| within some bounds.
fn least_size(low: i64, high: i64) -> i64 {
    low.max(high.saturating_neg()).max(0)
}

/// The search of one task.
struct Search<'a> {
    bound: &'a Bound,
    /// For the block that is being looked through.
    thresholds: Thresholds,
    /// How many of the first suspects are wanted, or `None` if instead all are to be counted.
    wanted: Option<usize>,
    found: Found<Point>,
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

/// A claim about M.
impl Claim for Bound {
    type Point = Point;

    fn could_break(&self, cell: &BoundedPart) -> bool {
        size(cell.low, cell.high) > self.thresholds(cell.interval.range()).safe
    }

    fn fails_around(&self, cell: &BoundedPart) -> bool {
        let Interval { first, last } = cell.interval;
        least_size(cell.low, cell.high) - 1 > self.thresholds(first - 1..=last + 1).doomed
    }

    fn fails_at(&self, context: &Context, n: u128) -> Result<bool> {
        Ok(self.is_exceeded(n, one::start_value(context, n)?.abs()) == Some(true))
    }

    fn search(&self, piece: &Piece, which: Option<Which>) -> Result<Found<Point>> {
        let wanted = which.filter(|&which| which != Which::Last).map(|_| KEPT);
        let thresholds = self.thresholds(piece.interval.range());
        let mut search = Search { bound: self, thresholds, wanted, found: Found::none() };
        piece.blocks(piece.interval, |block| {
            search.thresholds = self.thresholds(block.range());
            let is_doomed =
                |[low, high]: [i64; 2]| least_size(low, high) > search.thresholds.doomed;
            match which.is_none() && is_doomed(block.block.bounds()) {
                true => search.found.count += block.range().end() + 1 - block.range().start(),
                false => block.show(&mut search),
            }
        })?;
        Ok(search.found)
    }

    fn beside(&self, route: Price) -> Result<Price> {
        Ok(route)
    }

    fn place(Point { n, value }: Point) -> (u128, Option<i64>) {
        (n, Some(value))
    }

    fn breach(
        &self,
        Suspect { point: Point { n, value }, is_decided }: Suspect<Point>,
    ) -> Result<Breach> {
        if is_decided {
            return Ok(Breach { n, value, sum: None, bound: self.value(n, value.abs() as f64) });
        }
        Err(Error::refused(format_args!(
            "cannot decide whether the bound holds at n = {n}, where M is {value}: the two sides may be equal, \
             so write the bound more simply, or leave that n out of the range"
        )))
    }
}
