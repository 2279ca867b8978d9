//! A pass along a range, in rounds, that opens only the cells that could add to a list.

use super::context::{Audience, Context};
use super::far::Goal;
use super::interval::Interval;
use super::piece::Piece;
use super::point::{Point, real};
use super::regions::{BoundedPart, Wants};
use super::sweep::{Finding, sweep};
use super::walk::Walk;
use super::{route, tasks};
use crate::base::error::Result;

/// The seconds of the first round, and of the longest. Rounds start short because the first row may
/// be all that is wanted, and grow because threads wait for each other at the end of each.
const ROUNDS: [f64; 2] = [0.001, 0.5];
const GROWTH: f64 = 1.3;

pub(super) struct OrderedScan<'a> {
    context: Context<'a>,
    interval: Option<Interval>,
    pub walk: Walk,
    reached: Option<Point>,
    /// The tasks of the last round, and the seconds of the next.
    round: Vec<Interval>,
    budget: f64,
}

impl<'a> OrderedScan<'a> {
    /// That of a question which has a `goal`, and never wants more cells than `wants` lets through.
    pub(super) fn new(
        context: &Context<'a>,
        interval: Option<Interval>,
        goal: Goal,
        wants: Wants,
    ) -> Result<Self> {
        let (walk, round) = (Walk::new(context, interval, goal, wants)?, Vec::new());
        Ok(Self {
            context: context.clone(),
            interval,
            walk,
            reached: None,
            round,
            budget: ROUNDS[0],
        })
    }

    /// Gives the price of the parts that no envelope covers, and in a dry run of the cells that it `wants` too.
    /// Other runs do not take the time to count those, since the first row may be all that is read.
    pub(super) fn announced(mut self, wants: Wants) -> Result<Self> {
        let is_plan = matches!(self.context.audience, Audience::Plan(_));
        let counted = |cell: &BoundedPart| (is_plan || !cell.is_stored()) && wants(cell);
        let price = self.walk.price(&self.context, &counted, &|_| 0.0)?;
        self.context.announce(price).map(|()| self)
    }

    /// The same scan, as a step of other work.
    pub(super) fn within(self, context: &Context<'a>) -> Self {
        Self { context: context.clone(), ..self }
    }

    /// Carries on just after `known`, a point of the last round.
    pub(super) fn go_back_to(&mut self, known: Point) {
        for rest in self.round.drain(..).rev().filter_map(|task| task.split(known.n)[1]) {
            self.walk.put_back(rest);
        }
        (self.reached, self.budget) = (Some(known), ROUNDS[0]);
    }

    /// Gives M just before the range, which the scan then need not find again.
    pub(super) fn start_value(&mut self) -> Result<i64> {
        let n = self.interval.map_or(0, |interval| interval.first - 1);
        let start = Point { n, value: route::start_value(&self.context, n)? };
        self.context.known.anchor(start);
        Ok(self.reached.insert(start).value)
    }

    /// Runs `look` on the next few parts that `wants` lets through, and gives `sink` the results in
    /// order. It returns whether any of the range is left.
    pub(super) fn round<R: Finding>(
        &mut self,
        wants: impl Fn(&BoundedPart) -> bool,
        look: impl Fn(&Piece) -> Result<R> + Sync,
        mut sink: impl FnMut(R) + Send,
    ) -> Result<bool> {
        let Some(whole) = self.interval else { return Ok(false) };
        self.walk.zoom_in(&self.context, &wants)?;
        self.choose_round(&wants)?;
        self.budget = (self.budget * GROWTH).min(ROUNDS[1]);
        // A zoom leaves out most of the range, so its progress is by time and not by n.
        let (first, last) = match (&self.walk.zoom, &self.round[..]) {
            (Some(_), [first, .., last]) => (first.first, last.last),
            (Some(_), [only]) => (only.first, only.last),
            _ => (whole.first, whole.last),
        };
        let context = &self.walk.opening(&self.context, &self.round);
        let top = self.round.last().map_or(whole.first, |task| task.last);
        let pool = tasks::pool(context, top, self.round.len())?;
        sweep(
            context,
            pool,
            self.round.iter().copied(),
            &mut self.reached,
            look,
            |task, found| {
                sink(found);
                context.options.report(real(task.last - first) / real(last - first + 1));
            },
        )?;
        if self.walk.is_done() {
            self.context.options.report(1.0);
        }
        Ok(!self.walk.is_done())
    }

    /// Takes tasks until each core has its budget, or else those that share a span of the wide sieve.
    fn choose_round(&mut self, wants: Wants) -> Result<()> {
        self.round.clear();
        for _ in 0..self.context.limits()?.cores {
            let mut left = self.budget;
            while left > 0.0
                && let Some(task) = self.next_task(wants, left)?
            {
                left -= tasks::cost(&self.context, task);
                self.round.push(task);
                if tasks::is_wide(&self.context, task.last) {
                    return self.fill_span(task, wants);
                }
            }
        }
        Ok(())
    }

    fn fill_span(&mut self, mut task: Interval, wants: Wants) -> Result<()> {
        let end = tasks::span_end(&self.context, task)?;
        while let Some(part) = self.walk.next(&self.context, wants)? {
            let (next, rest) = tasks::cut(&self.context, part);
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
    fn next_task(&mut self, wants: Wants, seconds: f64) -> Result<Option<Interval>> {
        let Some(mut interval) = self.walk.next(&self.context, wants)? else { return Ok(None) };
        while interval.len() < tasks::len(&self.context, interval.first).into()
            && tasks::cost(&self.context, interval) < seconds
            && let Some(next) = self.walk.next(&self.context, wants)?
        {
            if !tasks::reach(&self.context, next.ends().start).joins(&interval.ends(), &next.ends())
            {
                self.walk.put_back(next);
                break;
            }
            interval.last = next.last;
        }
        let (task, rest) = tasks::cut(&self.context, interval);
        rest.into_iter().for_each(|rest| self.walk.put_back(rest));
        Ok(Some(task))
    }
}
