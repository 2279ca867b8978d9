//! The least C for which |M(n)| ≤ C·f(n) holds, which is the greatest ratio |M(n)|/f(n).
//!
//! It is sought as the breaches of a claim are, where each breach raises the claim's constant. That starts from
//! a guess. The guess only closes parts, and counts only once a point is found that reaches it.

use std::collections::BinaryHeap;
use std::ops::{RangeBounds, RangeInclusive};

use serde::{Deserialize, Serialize};

use super::breaches::size;
use super::proof::{Draft, Proof};
use super::survey::Survey;
use crate::base::error::{Error, Result};
use crate::formula::{Bound, Formula};
use crate::query::context::Context;
use crate::query::interval::{Ends, Interval};
use crate::query::meter::Meter;
use crate::query::methods::Method;
use crate::query::opening::piece::{Piece, Watcher};
use crate::query::opening::{sweep, tasks};
use crate::query::point::Point;
use crate::query::question::{Kind, Question, Work};
use crate::query::route::router::{self, Leg};
use crate::query::route::scan::{Scan, Which};
use crate::query::sources::source::{BoundedPart, Goal, Search, Step};
use crate::query::sources::table;

/// Once doubles leave so many points in the lead, rationals choose among them.
const MOST_LEADERS: usize = 64;

/// The start of a range is opened ahead of the plan if that takes fewer core-seconds than this.
const BRIEF_HEAD: f64 = 0.1;

/// The least constant by which a bound can be multiplied, and still hold.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BestConstant {
    /// The first n at which |M(n)| over the bound is greatest. For real x it is the floor of that x.
    pub n: u128,
    /// M(n).
    pub value: i64,
    /// That ratio, rounded up to 12 digits. This is the nearest double to those digits, and it prints as them.
    pub constant: f64,
    /// The record of the claim that has this constant.
    #[serde(flatten)]
    pub proof: Proof,
}

/// The kind of [`Question::best_constant`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FindConstant {
    bound: Formula,
}

impl Question<FindConstant> {
    /// The least C for which C·`bound` holds all through `range`. It is refused unless the bound is positive there.
    pub fn best_constant(bound: &Formula, range: impl RangeBounds<u128>) -> Self {
        Self::new(FindConstant { bound: bound.clone() }, range)
    }
}

impl Kind for FindConstant {
    type Answer<'a> = BestConstant;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        range: Ends,
    ) -> Result<Work<'q, 'a, BestConstant>> {
        let draft = Draft::new(context, &self.bound, range)?;
        let whole = context.begin(range, ("best_constant", self), "a least constant")?;
        let whole = whole.ok_or_else(|| Error::out_of_range("the range has no n from 1 on"))?;
        let bound = Bound::new(&self.bound, Some(whole.range()))?;
        bound.check_positive(whole.range())?;

        let (mut leaders, legs) = (Leaders::new(&bound, 0.0), router::route(context, &[whole])?);
        let mean = leaders.see_what_is_cheap(&context.aside(), whole, &legs)?;
        let mut survey = Survey::new(context, &bound, &legs, leaders.floor.max(mean))?;
        let wants = |cell: &BoundedPart| could_reach(&bound, cell, survey.guess);
        let mut scan = Scan::new(context, Some(whole), Goal::Greatest, &wants)?;
        let prices = [survey.price(context), scan.walk.price(context, &wants, &|_| 0.0)?];
        let total = prices[0].then(prices[1]);
        Ok(Work::new(total, move |context| {
            let mut meter = Meter::of(total);
            survey.finish(&meter.stage(context, prices[0].core_seconds))?;
            leaders.follow(&meter.stage(context, prices[1].core_seconds), scan, survey.guess)?;
            if leaders.floor < survey.guess {
                let wants = |cell: &BoundedPart| could_reach(&bound, cell, leaders.floor);
                leaders.follow(
                    context,
                    Scan::new(context, Some(whole), Goal::Greatest, &wants)?,
                    0.0,
                )?;
            }
            context.options.report(1.0);
            let Point { n, value } = leaders.winner()?.expect("some n of the range was seen");
            let (constant, mut proof) =
                (bound.constant(n, value.abs())?, draft.done(Which::All, None, None));
            proof.claim = self.bound.scaled(constant);
            Ok(BestConstant { n, value, constant, proof })
        }))
    }
}

/// Whether the ratio could be `level` or more in `cell`.
fn could_reach(bound: &Bound, cell: &BoundedPart, level: f64) -> bool {
    size(cell.low, cell.high) >= bound.least_size(cell.interval.range(), level)
}

/// The points so far that may have the greatest ratio.
struct Leaders {
    bound: Bound,
    /// Some point of the range has at least this ratio.
    floor: f64,
    /// Each point that could reach the floor, with the most that its ratio can be.
    points: Vec<(Point, f64)>,
}

impl Leaders {
    fn new(bound: &Bound, floor: f64) -> Self {
        Self { bound: bound.clone(), floor, points: Vec::new() }
    }

    /// Takes a point, in any order, and says whether that has raised the floor.
    fn see(&mut self, point: Point) -> bool {
        let [least, most] = self.bound.rough_ratio(point.n..=point.n, point.value.abs());
        let has_risen = least > self.floor;
        if has_risen {
            self.floor = least;
            self.points.retain(|&(_, most)| most >= least);
        }
        self.points.extend((most >= self.floor).then_some((point, most)));
        // A failure comes again when the winner is asked for.
        if self.points.len() == MOST_LEADERS
            && let Ok(Some(winner)) = self.winner()
        {
            self.points.retain(|&(point, _)| point == winner);
            self.points.truncate(1);
        }
        has_risen
    }

    /// The first of the points that have the greatest ratio.
    fn winner(&self) -> Result<Option<Point>> {
        if let [(only, _)] = self.points[..] {
            return Ok(Some(only));
        }
        let ranked = self.points.iter().map(|&(point, _)| {
            Ok(((self.bound.ratio(point.n, point.value.abs())?, u128::MAX - point.n), point))
        });
        let ranked = ranked.collect::<Result<Vec<_>>>()?;
        Ok(ranked.into_iter().max_by(|one, other| one.0.cmp(&other.0)).map(|(_, point)| point))
    }

    /// Opens each part of a `scan` that could reach both the floor and a `guess`.
    fn follow(&mut self, context: &Context, mut scan: Scan, guess: f64) -> Result<()> {
        let bound = &self.bound.clone();
        loop {
            let floor = self.floor;
            let wants = |cell: &BoundedPart| could_reach(bound, cell, floor.max(guess));
            // A checkpoint keeps what a task finds, so that must not depend on the guess.
            let look = |piece: &Piece| search(piece, bound, floor);
            if !scan.round(context, &wants, look, |found| _ = found.map(|it| self.see(it)))? {
                return Ok(());
            }
        }
    }

    /// Sees the start of the `whole` range and the likeliest values that a table stores, if any of its `legs` has
    /// bounds that they could close. It gives the greatest ratio among the means of a smooth tier.
    fn see_what_is_cheap(
        &mut self,
        context: &Context,
        whole: Interval,
        legs: &[Leg],
    ) -> Result<f64> {
        let last = whole.last.min(whole.first + Survey::first_n(context));
        let (head, bound) = ([Interval { last, ..whole }], &self.bound.clone());
        if legs.iter().any(|leg| leg.method() != Method::Sieve)
            && let price = tasks::price(context, &head)?
            && price.core_seconds < BRIEF_HEAD
            && context.require(price).is_ok()
        {
            let look = |piece: &Piece| search(piece, bound, 0.0);
            sweep::over(context, &head, look, |found| _ = found.map(|it| self.see(it)))?;
        }
        let (all, mut cells) =
            (Search { goal: Goal::Greatest, last: whole.last, wants: &|_| true }, vec![]);
        for leg in legs.iter().filter(|leg| leg.method() == Method::Table) {
            for step in leg.start(context, all)? {
                cells.extend(if let Step::Bounded(root) = step { Some(root) } else { None });
            }
        }
        self.see_stored(context, whole, cells)
    }

    /// The same for the table's `cells`, which it looks under in order of the greatest ratio that each allows.
    fn see_stored(
        &mut self,
        context: &Context,
        whole: Interval,
        mut cells: Vec<BoundedPart>,
    ) -> Result<f64> {
        let (mut queue, mut queued, mut guess) = (BinaryHeap::new(), 0, 0.0_f64);
        loop {
            for (cell, index) in cells[queued..].iter().zip(queued..) {
                let [_, most] =
                    self.bound.rough_ratio(cell.interval.range(), size(cell.low, cell.high));
                // Doubles that are not negative are in the order of their bits.
                queue.push((most.to_bits(), index));
            }
            queued = cells.len();
            let level = self.floor.max(guess).to_bits();
            let Some((_, index)) = queue.pop().filter(|&(most, _)| most > level) else {
                return Ok(guess);
            };
            context.options.check_cancelled()?;
            let cell = cells[index];
            if let Some(children) = table::children(context, &cell)? {
                cells.extend(children);
                continue;
            }
            table::last_stored(context, &cell)?.map(|point| self.see(point));
            if let Some(mean) = table::mean(context, &cell, whole)? {
                guess =
                    guess.max(self.bound.rough_ratio(cell.interval.range(), mean.value.abs())[0]);
            }
        }
    }
}

/// [`Leaders`] that look through one block.
struct Watch<'a> {
    leaders: &'a mut Leaders,
    block: RangeInclusive<u128>,
    /// No smaller |M| can reach the floor in that block.
    least: i64,
}

impl Watcher for Watch<'_> {
    #[inline(always)]
    fn wants(&self, low: i64, high: i64) -> bool {
        size(low, high) >= self.least
    }

    #[inline(never)]
    fn see(&mut self, point: Point) {
        if self.leaders.see(point) {
            self.least = self.leaders.bound.least_size(self.block.clone(), self.leaders.floor);
        }
    }
}

/// The first point of `piece` that has its greatest ratio, if that could reach `floor`.
fn search(piece: &Piece, bound: &Bound, floor: f64) -> Result<Option<Point>> {
    let mut leaders = Leaders::new(bound, floor);
    piece.blocks(piece.interval, |block| {
        let least = bound.least_size(block.range(), leaders.floor);
        block.show(&mut Watch { leaders: &mut leaders, block: block.range(), least });
    })?;
    leaders.winner()
}
