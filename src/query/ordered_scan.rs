//! A pass along a range, in rounds, that opens only the cells that could add to a list.

use super::context::{Context, Known};
use super::interval::Interval;
use super::regions::{self, BoundedPart, Region};
use super::sweep::{Piece, sweep};
use super::{route, tasks};
use crate::base::error::Result;
use crate::cost::price::Price;

/// The seconds of the first round, and of the longest. Rounds start short because the first row may
/// be all that is wanted, and grow because threads wait for each other at the end of each.
const ROUNDS: [f64; 2] = [0.001, 0.5];
const GROWTH: f64 = 1.3;

pub(super) struct OrderedScan<'a> {
    context: Context<'a>,
    interval: Option<Interval>,
    /// What is still to come, with the nearest last.
    ahead: Vec<Region>,
    reached: Option<Known>,
    /// The seconds of the next round.
    budget: f64,
}

impl<'a> OrderedScan<'a> {
    pub(super) fn new(context: &Context<'a>, interval: Option<Interval>) -> Result<Self> {
        let mut ahead =
            interval.map_or(Ok(Vec::new()), |interval| regions::regions(context, interval))?;
        ahead.reverse();
        Ok(Self { context: context.clone(), interval, ahead, reached: None, budget: ROUNDS[0] })
    }

    /// Gives the price of the parts that no envelope covers. How many cells of the rest will be opened
    /// is not known beforehand.
    pub(super) fn announced(self) -> Result<Self> {
        let unbounded = self.ahead.iter().rev().filter_map(|region| match region {
            Region::Unbounded(interval) => Some(*interval),
            Region::Bounded(_) => None,
        });
        let price = tasks::price(&self.context, &unbounded.collect::<Vec<_>>())?;
        let cells = self
            .interval
            .map_or(Ok(Price::FREE), |all| tasks::fitted(&self.context, all.last, 0.0))?;
        self.context.announce(price.then(cells)).map(|()| self)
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
        if self.ahead.is_empty() {
            options.report(1.0);
        }
        Ok(!self.ahead.is_empty())
    }

    /// Joins open parts until they make a whole task, or cost `seconds`.
    fn next_task(
        &mut self,
        wants: impl Fn(&BoundedPart) -> bool,
        seconds: f64,
    ) -> Result<Option<Interval>> {
        let Some(mut interval) = self.next_open(&wants)? else { return Ok(None) };
        while interval.len() < tasks::len(&self.context, interval.first)
            && tasks::cost(&self.context, interval) < seconds
            && let Some(next) = self.next_open(&wants)?
        {
            if !tasks::reach(&self.context, next.ends().start).joins(&interval.ends(), &next.ends())
            {
                self.ahead.push(Region::Unbounded(next));
                break;
            }
            interval.last = next.last;
        }
        let (task, rest) = tasks::cut(&self.context, interval);
        self.ahead.extend(rest.map(Region::Unbounded));
        Ok(Some(task))
    }

    fn next_open(&mut self, wants: impl Fn(&BoundedPart) -> bool) -> Result<Option<Interval>> {
        while let Some(region) = self.ahead.pop() {
            match region {
                Region::Unbounded(interval) => return Ok(Some(interval)),
                Region::Bounded(cell) if wants(&cell) => {
                    match regions::children(&self.context, &cell)? {
                        Some(cells) => {
                            self.ahead.extend(cells.into_iter().rev().map(Region::Bounded))
                        }
                        None => return Ok(Some(cell.interval)),
                    }
                }
                Region::Bounded(_) => {}
            }
        }
        Ok(None)
    }
}
