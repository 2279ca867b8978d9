//! A pass along a range, in rounds, that opens only the cells that could add to a list.

use super::piece::Piece;
use super::regions::{Cell, Region};
use super::request::{Known, Query};
use super::span::Span;
use crate::base::error::Result;

/// The seconds of the first round, and of the longest. Rounds start short because the first row may
/// be all that is wanted, and grow because threads wait for each other at the end of each.
const ROUNDS: [f64; 2] = [0.001, 0.5];
const GROWTH: f64 = 1.3;

pub(super) struct Tour<'a> {
    query: Query<'a>,
    span: Option<Span>,
    /// What is still to come, with the nearest last.
    ahead: Vec<Region>,
    reached: Option<Known>,
    /// The seconds of the next round.
    budget: f64,
}

impl<'a> Tour<'a> {
    pub(super) fn new(query: &Query<'a>, span: Option<Span>) -> Result<Self> {
        let mut ahead = span.map_or(Ok(Vec::new()), |span| query.regions(span))?;
        ahead.reverse();
        Ok(Self { query: query.clone(), span, ahead, reached: None, budget: ROUNDS[0] })
    }

    /// The expected seconds for the parts that no envelope covers.
    pub(super) fn seconds(&self) -> Result<f64> {
        let unbounded = self.ahead.iter().filter_map(|region| match region {
            Region::Unbounded(span) => Some(*span),
            Region::Bounded(_) => None,
        });
        self.query.scan_seconds(&unbounded.collect::<Vec<_>>())
    }

    /// Gives M just before the range, which the tour then need not find again.
    pub(super) fn start_value(&mut self) -> Result<i64> {
        let n = self.span.map_or(0, |span| span.first - 1);
        let value = self.query.start_value(n.into())?;
        self.reached = Some(Known { n: n.into(), value });
        Ok(value)
    }

    /// Runs `look` on the next few parts that `wants` lets through, and gives `sink` the results in
    /// order. It returns whether any of the range is left.
    pub(super) fn round<R: Send>(
        &mut self,
        wants: impl Fn(&Cell) -> bool,
        look: impl Fn(&Piece) -> Result<R> + Sync,
        mut sink: impl FnMut(R) + Send,
    ) -> Result<bool> {
        let Some(whole) = self.span else { return Ok(false) };
        let mut tasks = Vec::new();
        for _ in 0..self.query.cores()? {
            let mut left = self.budget;
            while left > 0.0
                && let Some(task) = self.next_task(&wants, left)?
            {
                left -= self.query.scan_cost(task);
                tasks.push(task);
            }
        }
        self.budget = (self.budget * GROWTH).min(ROUNDS[1]);
        let options = &self.query.options;
        let pool =
            self.query.pool(tasks.last().map_or(whole.first, |task| task.last), tasks.len())?;
        self.query.sweep(pool, tasks.into_iter(), &mut self.reached, look, |task, found| {
            sink(found);
            options.report((task.last - whole.first) as f64 / whole.len() as f64);
        })?;
        if self.ahead.is_empty() {
            options.report(1.0);
        }
        Ok(!self.ahead.is_empty())
    }

    /// Joins open parts until they make a whole task, or cost `seconds`.
    fn next_task(&mut self, wants: impl Fn(&Cell) -> bool, seconds: f64) -> Result<Option<Span>> {
        let Some(mut span) = self.next_open(&wants)? else { return Ok(None) };
        while span.len() < self.query.task_len(span.first)
            && self.query.scan_cost(span) < seconds
            && let Some(next) = self.next_open(&wants)?
        {
            if !self.query.carries_on(span, next) {
                self.ahead.push(Region::Unbounded(next));
                break;
            }
            span.last = next.last;
        }
        let (task, rest) = self.query.cut(span);
        self.ahead.extend(rest.map(Region::Unbounded));
        Ok(Some(task))
    }

    fn next_open(&mut self, wants: impl Fn(&Cell) -> bool) -> Result<Option<Span>> {
        while let Some(region) = self.ahead.pop() {
            match region {
                Region::Unbounded(span) => return Ok(Some(span)),
                Region::Bounded(cell) if wants(&cell) => match self.query.children(&cell)? {
                    Some(cells) => self.ahead.extend(cells.into_iter().rev().map(Region::Bounded)),
                    None => return Ok(Some(cell.span)),
                },
                Region::Bounded(_) => {}
            }
        }
        Ok(None)
    }
}
