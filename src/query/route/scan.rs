//! A pass along a range, in rounds, that opens only the parts that could add to an answer.

use serde::{Deserialize, Serialize};

use super::walk::Walk;
use crate::base::error::Result;
use crate::cost::price::Price;
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::query::list::List;
use crate::query::opening::piece::Piece;
use crate::query::opening::sweep::{self, Finding};
use crate::query::opening::tasks;
use crate::query::point::{Point, real};
use crate::query::sources::source::{BoundedPart, Goal, Wants};

/// The seconds of the first round, and of the longest. Rounds start short because the first row may
/// be all that is wanted, and grow because threads wait for each other at the end of each.
const ROUNDS: [f64; 2] = [0.001, 0.5];
const GROWTH: f64 = 1.3;

/// The same for a search from the end, whose rounds double.
const BACKWARD_ROUNDS: [f64; 2] = [0.002, 1.0];

/// Which rows of a list are wanted. A search for the first or the last does no work for the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Which {
    /// Every row.
    All,
    /// The first, if there is one.
    First,
    /// The last, if there is one.
    Last,
}

impl Which {
    /// Those rows of a whole `list`.
    pub(crate) fn of<'a, T: Send + Sync + 'a>(self, mut list: List<'a, T>) -> Result<List<'a, T>> {
        match self {
            Self::All => Ok(list),
            Self::First => list.next().transpose().map(List::only),
            Self::Last => list.last().transpose().map(List::only),
        }
    }
}

impl From<Which> for Goal {
    fn from(which: Which) -> Self {
        match which {
            Which::All => Self::Every,
            Which::First => Self::First,
            Which::Last => Self::Last,
        }
    }
}

pub(crate) struct Scan {
    interval: Option<Interval>,
    pub walk: Walk,
    reached: Option<Point>,
    /// The tasks of the last round, and the seconds of the next.
    round: Vec<Interval>,
    budget: f64,
}

impl Scan {
    /// That of a question which has a `goal`, and never wants more parts than `wants` lets through.
    pub(crate) fn new(
        context: &Context,
        interval: Option<Interval>,
        goal: Goal,
        wants: Wants,
    ) -> Result<Self> {
        let walk = Walk::new(context, interval, goal, wants)?;
        Ok(Self { interval, walk, reached: None, round: Vec::new(), budget: ROUNDS[0] })
    }

    /// The price of a list. Only a plan counts the cells of a table that it `wants`: that takes time, and the first
    /// row may be all that is read.
    pub(crate) fn list_price(&mut self, context: &Context, wants: Wants) -> Result<Price> {
        let counted =
            |cell: &BoundedPart| (context.is_planning || !cell.is_stored()) && wants(cell);
        self.walk.price(context, &counted, &|_| 0.0)
    }

    /// The tasks of the last round, in order.
    pub(crate) fn opened(&self) -> &[Interval] {
        &self.round
    }

    /// M at the end of the last task that was sieved.
    pub(crate) fn reached(&self) -> Option<Point> {
        self.reached
    }

    /// Carries on just after an `n` of the last round, at which M may be `known`.
    pub(crate) fn go_back_to(&mut self, n: u128, known: Option<i64>) {
        for rest in self.round.drain(..).rev().filter_map(|task| task.split(n)[1]) {
            self.walk.put_back(rest);
        }
        (self.reached, self.budget) = (known.map(|value| Point { n, value }), ROUNDS[0]);
    }

    /// Runs `look` on the next few parts that `wants` lets through, and gives `sink` the results in
    /// order. It returns whether any of the range is left.
    pub(crate) fn round<R: Finding>(
        &mut self,
        context: &Context,
        wants: Wants,
        look: impl Fn(&Piece) -> Result<R> + Sync,
        mut sink: impl FnMut(R) + Send,
    ) -> Result<bool> {
        let Some(whole) = self.interval else { return Ok(false) };
        self.walk.follow_leads(context, wants)?;
        self.choose_round(context, wants)?;
        self.budget = (self.budget * GROWTH).min(ROUNDS[1]);
        let is_metered = self.walk.has_leads && !self.round.is_empty();
        let shown = if is_metered { Interval::hull(&self.round) } else { whole };
        let opening = &self.walk.opening(context, &self.round);
        let top = self.round.last().map_or(whole.first, |task| task.last);
        let pool = tasks::pool(opening, top, self.round.len())?;
        let tasks = self.round.iter().copied();
        sweep::sweep(opening, pool, tasks, &mut self.reached, look, |task, found| {
            sink(found);
            opening.options.report(real(task.last - shown.first) / real(shown.len()));
        })?;
        if self.walk.is_done() {
            context.options.report(1.0);
        }
        Ok(!self.walk.is_done())
    }

    /// For a scan whose goal is the last row: the last of what `pick` finds in the results of `look`. Parts are opened
    /// from the end, a few more each time, until some have one.
    pub(crate) fn last<R: Finding, T: Send>(
        mut self,
        context: &Context,
        wants: Wants,
        look: impl Fn(&Piece) -> Result<R> + Sync,
        pick: fn(R) -> Option<T>,
    ) -> Result<Option<T>> {
        let (walk, mut budget, mut last) = (&mut self.walk, BACKWARD_ROUNDS[0], None);
        while last.is_none() && !walk.is_done() {
            walk.follow_leads(context, wants)?;
            let (mut parts, mut left) = (Vec::new(), budget * context.limits()?.cores as f64);
            while left > 0.0
                && let Some(part) = walk.next(context, wants)?
            {
                left -= tasks::cost(context, part);
                parts.push(part);
            }
            let parts = tasks::join(context, parts);
            sweep::over(&walk.opening(context, &parts), &parts, &look, |found| {
                last = pick(found).or(last.take());
            })?;
            budget = (2.0 * budget).min(BACKWARD_ROUNDS[1]);
        }
        Ok(last)
    }

    /// Takes tasks until each core has its budget, or else those that share the marks of the wide sieve.
    fn choose_round(&mut self, context: &Context, wants: Wants) -> Result<()> {
        self.round.clear();
        for _ in 0..context.limits()?.cores {
            let mut left = self.budget;
            while left > 0.0
                && let Some(task) = self.next_task(context, wants, left)?
            {
                left -= tasks::cost(context, task);
                self.round.push(task);
                if tasks::is_wide(context, task.last) {
                    return self.share_marks(context, task, wants);
                }
            }
        }
        Ok(())
    }

    /// Adds the tasks that follow `task` with no gap, as far as one marking of the wide sieve reaches.
    fn share_marks(&mut self, context: &Context, mut task: Interval, wants: Wants) -> Result<()> {
        let end = tasks::marked_to(context, task)?;
        while let Some(part) = self.walk.next(context, wants)? {
            let (next, rest) = tasks::cut(context, part);
            if next.first != task.last + 1 || next.last > end {
                self.walk.put_back(part);
                break;
            }
            rest.into_iter().for_each(|rest| self.walk.put_back(rest));
            self.round.push(next);
            task = next;
        }
        Ok(())
    }

    /// Joins open parts until they make a whole task, or cost `seconds`.
    fn next_task(
        &mut self,
        context: &Context,
        wants: Wants,
        seconds: f64,
    ) -> Result<Option<Interval>> {
        let Some(mut interval) = self.walk.next(context, wants)? else { return Ok(None) };
        while interval.len() < tasks::len(context, interval.first).into()
            && tasks::cost(context, interval) < seconds
            && let Some(next) = self.walk.next(context, wants)?
        {
            if !tasks::reach(context, next.ends().start).joins(&interval.ends(), &next.ends()) {
                self.walk.put_back(next);
                break;
            }
            interval.last = next.last;
        }
        let (task, rest) = tasks::cut(context, interval);
        rest.into_iter().for_each(|rest| self.walk.put_back(rest));
        Ok(Some(task))
    }
}
