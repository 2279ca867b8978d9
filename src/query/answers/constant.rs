//! The least C for which |M(n)| ≤ C·f(n) holds, which is the greatest ratio |M(n)|/f(n).
//!
//! It is sought as the breaches of a claim are, where each breach raises the claim's constant. That starts from
//! a guess. The guess only closes parts, and counts only once a point is found that reaches it.

use std::ops::{RangeBounds, RangeInclusive};

use serde::{Deserialize, Serialize};

use super::proof::{Draft, Proof};
use super::sum_extremes::{self, Height, Top};
use super::survey::Survey;
use super::suspects::{Shown, size};
use crate::base::error::{Error, Result};
use crate::base::sum::Sum;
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
use crate::query::sources::source::{BoundedPart, Goal};
use crate::query::sums::reading::{printed, shortest};

/// Once doubles leave so many points in the lead, rationals choose among them.
const MOST_LEADERS: usize = 64;

/// The start of a range is opened ahead of the plan if that takes fewer core-seconds than this.
const BRIEF_HEAD: f64 = 0.1;

/// The least constant by which a bound can be multiplied, and still hold.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BestConstant {
    /// The first n at which |M(n)| over the bound is greatest. For real x it is the floor of that x. For another sum,
    /// it is an n whose ratio is too close to the greatest to tell from it.
    pub n: u128,
    /// M(n), or 0 for another sum.
    pub value: i64,
    /// The two ends of an interval that holds such a sum at n.
    pub sum: Option<[f64; 2]>,
    /// That ratio, rounded up to 12 digits, or to as many as are known.
    /// This is the nearest double to those digits, and it prints as them.
    pub constant: f64,
    /// The record of the claim that has this constant.
    pub proof: Proof,
}

impl BestConstant {
    /// The sum at n as one number: M, or the shortest decimal in the interval of another.
    pub fn rounded(&self) -> f64 {
        self.sum.map_or(self.value as f64, shortest)
    }
}

impl Serialize for BestConstant {
    fn serialize<S: serde::Serializer>(
        &self,
        serializer: S,
    ) -> std::result::Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct BestConstant<'p> {
            #[serde(flatten)]
            value: Shown,
            constant: f64,
            #[serde(flatten)]
            proof: &'p Proof,
        }
        let Self { n, value, sum, constant, ref proof } = *self;
        BestConstant { value: Shown::new(n, value, sum), constant, proof }.serialize(serializer)
    }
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
        let conclude = |n: u128, value: i64, sum: Option<[f64; 2]>, constant: f64| {
            let mut proof = draft.done(Which::All, None, None);
            proof.claim = self.bound.scaled(constant);
            BestConstant { n, value, sum, constant, proof }
        };
        if bound.sum() != Sum::Mertens {
            let (sum, height) = ((bound.sum(), Sum::USUAL_ERROR), Height::Over(bound.clone()));
            return Ok(sum_extremes::tops(context, sum, height, &[whole])?.and_then(move |tops| {
                let Top { n, height, value, is_flat, rival } = tops[0][0];
                let constant = bound.constant_above(n, is_flat.then_some(value), height, rival)?;
                Ok(conclude(n, 0, Some(printed(value)), constant))
            }));
        }

        let (mut leaders, legs) = (Leaders::new(&bound, 0.0), router::route(context, &[whole])?);
        leaders.see_the_start(&context.aside(), whole, &legs)?;
        let own = bound.clone();
        let height = Box::new(move |&BoundedPart { interval, low, high, .. }: &BoundedPart, _| {
            let ratio = |size: i64| own.rough_ratio(interval.range(), size);
            [ratio(low.max(-high).max(0))[0], ratio(size(low, high))[1]]
        });
        let mut survey =
            Survey::new(context, (&[whole], 1), &legs, vec![[leaders.floor; 2]], height)?;
        let wants = |cell: &BoundedPart| could_reach(&bound, cell, survey.guesses[0][0]);
        let mut scan = Scan::new(context, Some(whole), Goal::Greatest, &wants)?;
        let prices = [survey.price(context), scan.walk.price(context, &wants, &|_| 0.0)?];
        let total = prices[0].then(prices[1]);
        Ok(Work::new(total, move |context| {
            let mut meter = Meter::of(total);
            survey.finish(&meter.stage(context, prices[0].core_seconds))?;
            let guess = survey.guesses[0][0];
            leaders.follow(&meter.stage(context, prices[1].core_seconds), scan, guess)?;
            if leaders.floor < guess {
                let wants = |cell: &BoundedPart| could_reach(&bound, cell, leaders.floor);
                leaders.follow(
                    context,
                    Scan::new(context, Some(whole), Goal::Greatest, &wants)?,
                    0.0,
                )?;
            }
            context.options.report(1.0);
            let Point { n, value } = leaders.winner()?.expect("some n of the range was seen");
            Ok(conclude(n, value, None, bound.constant(n, value.abs())?))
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

    /// Sees the start of the `whole` range, if any of its `legs` has bounds that it could close.
    fn see_the_start(&mut self, context: &Context, whole: Interval, legs: &[Leg]) -> Result<()> {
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
        Ok(())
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
