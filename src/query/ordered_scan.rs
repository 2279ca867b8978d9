//! A pass along a range, in rounds, that opens only the cells that could add to a list.

use super::context::{Audience, Context, Known};
use super::interval::Interval;
use super::regions::{BoundedPart, Region, Walk};
use super::sweep::{Piece, sweep};
use super::{route, tasks};
use crate::base::error::Result;

/// The seconds of the first round, and of the longest. Rounds start short because the first row may
/// be all that is wanted, and grow because threads wait for each other at the end of each.
const ROUNDS: [f64; 2] = [0.001, 0.5];
const GROWTH: f64 = 1.3;

pub(super) struct OrderedScan<'a> {
    context: Context<'a>,
    interval: Option<Interval>,
    walk: Walk,
    reached: Option<Known>,
    /// The seconds of the next round.
    budget: f64,
}

impl<'a> OrderedScan<'a> {
    pub(super) fn new(context: &Context<'a>, interval: Option<Interval>) -> Result<Self> {
        let walk = Walk::new(context, interval, true)?;
        Ok(Self { context: context.clone(), interval, walk, reached: None, budget: ROUNDS[0] })
    }

    /// Gives the price of the parts that no envelope covers, for a search that may end early or whose
    /// cells depend on what it finds.
    pub(super) fn announced(self) -> Result<Self> {
        self.context
            .announce(tasks::walk_price(&self.context, self.interval, &|_| false, &|_| 0.0)?)
            .map(|()| self)
    }

    /// The same for a list whose cells are those that `wants`. Only a dry run takes the time to count them,
    /// since the first row may be all that is read.
    pub(super) fn announced_for(self, wants: &dyn Fn(&BoundedPart) -> bool) -> Result<Self> {
        if !matches!(self.context.audience, Audience::Plan(_)) {
            return self.announced();
        }
        self.context
            .announce(tasks::walk_price(&self.context, self.interval, wants, &|_| 0.0)?)
            .map(|()| self)
    }

    /// Carries on just after `known`, and forgets how far it has been.
    pub(super) fn go_back_to(&mut self, known: Known) -> Result<()> {
        let rest = self.interval.and_then(|whole| whole.split(known.n as u64)[1]);
        (self.walk, self.reached, self.budget) =
            (Walk::new(&self.context, rest, true)?, Some(known), ROUNDS[0]);
        Ok(())
    }

    /// Gives M just before the range, which the scan then need not find again.
    pub(super) fn start_value(&mut self) -> Result<i64> {
        let n = self.interval.map_or(0, |interval| interval.first - 1);
        let value = route::start_value(&self.context, n.into())?;
        self.reached = Some(Known { n: n.into(), value });
        Ok(value)
    }

    /// Runs `look` on the next few parts that `wants` lets through, and gives `sink` the results in
    /// order. It returns whether any of the range is left.
    pub(super) fn round<R: Send>(
        &mut self,
        wants: impl Fn(&BoundedPart) -> bool,
        look: impl Fn(&Piece) -> Result<R> + Sync,
        mut sink: impl FnMut(R) + Send,
    ) -> Result<bool> {
        let Some(whole) = self.interval else { return Ok(false) };
        let mut round = Vec::new();
        for _ in 0..self.context.limits()?.cores {
            let mut left = self.budget;
            while left > 0.0
                && let Some(task) = self.next_task(&wants, left)?
            {
                left -= tasks::cost(&self.context, task);
                round.push(task);
            }
        }
        self.budget = (self.budget * GROWTH).min(ROUNDS[1]);
        let options = &self.context.options;
        let pool = tasks::pool(
            &self.context,
            round.last().map_or(whole.first, |task| task.last),
            round.len(),
        )?;
        sweep(&self.context, pool, round.into_iter(), &mut self.reached, look, |task, found| {
            sink(found);
            options.report((task.last - whole.first) as f64 / whole.len() as f64);
        })?;
        if self.walk.ahead.is_empty() {
            options.report(1.0);
        }
        Ok(!self.walk.ahead.is_empty())
    }

    /// Joins open parts until they make a whole task, or cost `seconds`.
    fn next_task(
        &mut self,
        wants: impl Fn(&BoundedPart) -> bool,
        seconds: f64,
    ) -> Result<Option<Interval>> {
        let Some(mut interval) = self.walk.next(&self.context, &wants)? else { return Ok(None) };
        while interval.len() < tasks::len(&self.context, interval.first)
            && tasks::cost(&self.context, interval) < seconds
            && let Some(next) = self.walk.next(&self.context, &wants)?
        {
            if !tasks::reach(&self.context, next.ends().start).joins(&interval.ends(), &next.ends())
            {
                self.walk.ahead.push(Region::Unbounded(next));
                break;
            }
            interval.last = next.last;
        }
        let (task, rest) = tasks::cut(&self.context, interval);
        self.walk.ahead.extend(rest.map(Region::Unbounded));
        Ok(Some(task))
    }
}
