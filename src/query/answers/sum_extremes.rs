//! The greatest of some height of m or m̌: its value or its ratio on each side, or its size over a bound.
//!
//! The sources know how far M gets, but not how far these do. So parts are closed by a guess from a `survey`, which
//! counts only once a point is found that reaches it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::survey::Survey;
use crate::arith::interval::Interval as Real;
use crate::base::error::Result;
use crate::base::sum::Sum;
use crate::cost::price::Price;
use crate::formula::Bound;
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::query::measure::Measure;
use crate::query::meter::Meter;
use crate::query::opening::piece::Piece;
use crate::query::opening::sweep;
use crate::query::question::Work;
use crate::query::route::router::{self, Leg};
use crate::query::route::walk::Walk;
use crate::query::sources::source::{BoundedPart, Goal, Search};
use crate::query::sums::gauge::Gauge;
use crate::query::sums::reading::{Reader, Reading, printed, reals};

/// A point takes the lead only if it is higher by this share. So of equal values the first is kept, whatever their errors.
const CLEARLY: f64 = 1e-13;

/// The least or the greatest that a sum gets in a range, by some measure.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Extreme {
    /// An n at which that measure is within these bounds too. It is the extreme's own, unless another is too close to
    /// tell from it.
    pub n: u128,
    /// The extreme is at least this.
    pub low: f64,
    /// It is at most this.
    pub high: f64,
}

#[derive(Clone)]
pub(super) enum Height {
    /// It has two sides: minus the measure, and the measure.
    Measure(Measure),
    /// It has one.
    Over(Bound),
}

impl Height {
    fn sides(&self) -> usize {
        if let Self::Over(_) = self { 1 } else { 2 }
    }

    /// Bounds on it all through a `part`, where the sum is within `value`.
    fn over(&self, part: Interval, value: Real, side: usize) -> Real {
        let signed = if side == 0 { -value } else { value };
        match self {
            Self::Measure(Measure::Value) => signed,
            Self::Measure(Measure::Ratio) => signed * reals(part).sqrt(),
            Self::Over(bound) => bound.ratio_over(part.range(), value),
        }
    }
}

/// The highest reading so far.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Top {
    pub n: u128,
    pub height: Real,
    pub value: Real,
    /// Whether that value holds at each real x whose floor is n, and is as close as can be had there.
    pub is_flat: bool,
    /// No other reading could be higher than this.
    pub rival: f64,
}

/// The search on one side of one column.
#[derive(Clone, Copy)]
struct Contest {
    /// Some n of the column is at least so high.
    floor: f64,
    top: Option<Top>,
}

impl Contest {
    fn take(&mut self, new: Top) {
        self.floor = self.floor.max(new.height.low);
        let Some(old) = self.top else { return self.top = Some(new) };
        let has_won = new.height.high > old.height.high + CLEARLY * old.height.high.abs();
        let [winner, loser] = if has_won { [new, old] } else { [old, new] };
        self.top =
            Some(Top { rival: winner.rival.max(loser.rival).max(loser.height.high), ..winner });
    }
}

/// The contests of one column.
struct Column<'h> {
    height: &'h Height,
    sides: [Contest; 2],
}

impl Reader for Column<'_> {
    fn wants(&mut self, Reading { part, value, .. }: Reading) -> bool {
        let mut sides = self.sides[..self.height.sides()].iter().enumerate();
        sides.any(|(side, it)| self.height.over(part, value, side).high >= it.floor)
    }

    fn see(&mut self, Reading { part, value, slope }: Reading) {
        let reach = value + slope * Real { low: 0.0, high: 1.0 } / reals(part);
        for (side, contest) in self.sides[..self.height.sides()].iter_mut().enumerate() {
            if self.height.over(part, reach, side).high < contest.floor {
                continue;
            }
            let (height, is_flat) = match self.height {
                Height::Over(bound) if part.len() == 1 => {
                    let is_flat = slope.size() == 0.0 || !bound.is_real_at(part.first);
                    (bound.ratio_at(part.first, value, slope), is_flat)
                }
                height => (height.over(part, value, side), false),
            };
            let n = part.first.midpoint(part.last);
            contest.take(Top { n, height, value, is_flat, rival: f64::NEG_INFINITY });
        }
    }

    fn takes_glimpses(&self) -> bool {
        true
    }

    fn glimpse(&mut self, Reading { part, value, .. }: Reading) {
        for (side, contest) in self.sides[..self.height.sides()].iter_mut().enumerate() {
            contest.floor = contest.floor.max(self.height.over(part, value, side).low);
        }
    }
}

/// The search of all the columns.
struct Contests<'a> {
    gauge: Arc<Gauge<'a>>,
    height: Height,
    columns: Vec<Interval>,
    all: Vec<[Contest; 2]>,
}

impl Contests<'_> {
    fn floors(&self) -> Vec<[f64; 2]> {
        self.all.iter().map(|sides| sides.map(|it| it.floor)).collect()
    }

    /// Raises the floors by what is seen at a glance, up to some `n`.
    fn glimpse(&mut self, n: u128) -> Result<()> {
        for (column, sides) in self.columns.iter().zip(&mut self.all) {
            let mut reader = Column { height: &self.height, sides: *sides };
            column.split(n)[0]
                .into_iter()
                .try_for_each(|part| self.gauge.glimpse(part, &mut reader))?;
            *sides = reader.sides;
        }
        Ok(())
    }

    /// Whether a `cell` could reach both its floor and its guess, on some side.
    fn wants(&self, guesses: &[[f64; 2]], cell: &BoundedPart) -> bool {
        let (at, value) = (cell.interval.place_in(&self.columns), self.gauge.of_cell(cell).value);
        (0..self.height.sides()).any(|side| {
            self.height.over(cell.interval, value, side).high
                >= self.all[at][side].floor.max(guesses[at][side])
        })
    }

    fn walk(&self, context: &Context, legs: &[Leg], guesses: &[[f64; 2]]) -> Result<Walk> {
        let wants = &|cell: &BoundedPart| self.wants(guesses, cell);
        let search =
            Search { goal: Goal::Greatest, last: Interval::hull(&self.columns).last, wants };
        let steps =
            legs.iter().map(|leg| leg.start(context, search)).collect::<Result<Vec<_>>>()?;
        Ok(Walk::of(steps.concat(), search.goal))
    }

    /// Opens all that `walk` has of what could reach the `guesses`.
    fn follow(&mut self, context: &Context, mut walk: Walk, guesses: &[[f64; 2]]) -> Result<()> {
        while !walk.is_done() {
            let wants = &|cell: &BoundedPart| self.wants(guesses, cell);
            walk.follow_leads(context, wants)?;
            let (parts, floors) = (walk.take(context, wants, usize::MAX)?, self.floors());
            let Self { gauge, height, columns, all } = self;
            // A checkpoint keeps what a task finds, so that must not depend on the guesses.
            let look = |piece: &Piece| {
                let (start, mut found) = (piece.interval.place_in(columns), Vec::new());
                for (column, at) in columns[start..].iter().zip(start..) {
                    let Some(part) = piece.interval.within(column.first, column.last) else {
                        break;
                    };
                    let sides = floors[at].map(|floor| Contest { floor, top: None });
                    let mut reader = Column { height, sides };
                    gauge.show(piece, part, gauge.ways(part.last)[0], &mut reader)?;
                    found.extend(
                        (0..2).filter_map(|side| Some((at, side, reader.sides[side].top?))),
                    );
                }
                Ok(found)
            };
            sweep::over(&walk.opening(context, &parts), &parts, look, |found| {
                found
                    .into_iter()
                    .for_each(|(at, side, top): (usize, usize, Top)| all[at][side].take(top));
            })?;
        }
        Ok(())
    }
}

/// For each of some rising `columns`, the top of a `height` on each of its sides. Each is as close as `error`/√n.
pub(super) fn tops<'q, 'a: 'q>(
    context: &Context<'a>,
    (of, error): (Sum, f64),
    height: Height,
    columns: &[Interval],
) -> Result<Work<'q, 'a, Vec<Vec<Top>>>> {
    let mut own = context.clone();
    let gauge = Gauge::new(&mut own, of, Interval::hull(columns), error)?;
    let all = vec![[Contest { floor: f64::NEG_INFINITY, top: None }; 2]; columns.len()];
    let mut contests =
        Contests { gauge: gauge.clone(), height: height.clone(), columns: columns.into(), all };
    let (legs, sides) = (router::route(&own, columns)?, height.sides());
    // The start of the range may close most of the rest, which its price should know.
    if own.unread_to < Interval::hull(columns).last {
        contests.glimpse(own.summed_to)?;
    }
    let of_cell = move |cell: &BoundedPart, side: usize| {
        let Real { low, high } = height.over(cell.interval, gauge.of_cell(cell).value, side);
        [low, high]
    };
    let mut survey =
        Survey::new(&own, (columns, sides), &legs, contests.floors(), Box::new(of_cell))?;
    let mut walk = contests.walk(&own, &legs, &survey.guesses)?;
    let wants = &|cell: &BoundedPart| contests.wants(&survey.guesses, cell);
    let prices = [survey.price(&own), walk.price(&own, wants, &|_| 0.0)?];
    let total: Price = contests.gauge.beside(prices[0].then(prices[1]), true)?;
    Ok(Work::new(total, move |context| {
        let (context, mut meter) =
            (&Context { options: context.options.clone(), ..own }, Meter::of(total));
        contests.glimpse(context.unread_to)?;
        survey.finish(&meter.stage(context, prices[0].core_seconds))?;
        contests.follow(&meter.stage(context, prices[1].core_seconds), walk, &survey.guesses)?;
        // A guess that was not reached is dropped, and the other contests are over.
        let unmet = |(floors, guesses): ([f64; 2], &[f64; 2])| {
            [0, 1].map(
                |side| if floors[side] < guesses[side] { f64::NEG_INFINITY } else { f64::INFINITY },
            )
        };
        let guesses: Vec<_> =
            contests.floors().into_iter().zip(&survey.guesses).map(unmet).collect();
        if guesses.as_flattened().contains(&f64::NEG_INFINITY) {
            contests.follow(
                &context.silent(),
                contests.walk(context, &legs, &guesses)?,
                &guesses,
            )?;
        }
        context.options.report(1.0);
        let top = |contest: &Contest| contest.top.expect("some n of each column was seen");
        Ok(contests.all.iter().map(|all| all[..sides].iter().map(top).collect()).collect())
    }))
}

/// The least and the greatest by a `measure`, in each of some rising `columns`.
pub(super) fn extremes<'q, 'a: 'q>(
    context: &Context<'a>,
    sum: (Sum, f64),
    measure: Measure,
    columns: &[Interval],
) -> Result<Work<'q, 'a, Vec<[Extreme; 2]>>> {
    let both = |tops: Vec<Top>| {
        [0, 1].map(|side| {
            let Top { n, height, rival, .. } = tops[side];
            let height = Real { high: height.high.max(rival), ..height };
            let [low, high] = printed(if side == 0 { -height } else { height });
            Extreme { n, low, high }
        })
    };
    Ok(tops(context, sum, Height::Measure(measure), columns)?
        .and_then(move |all| Ok(all.into_iter().map(both).collect())))
}
