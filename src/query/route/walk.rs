//! The parts of a route that must be opened, one after another, from either end.

use super::router;
use crate::base::error::Result;
use crate::cost::price::Price;
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::query::meter::Meter;
use crate::query::opening::tasks;
use crate::query::sources::source::{Goal, Search, Step, Wants};
use crate::query::sources::table;

#[derive(Clone)]
pub(crate) struct Walk {
    /// The greatest n.
    last: u128,
    /// What is still to come, with the nearest last.
    ahead: Vec<Step>,
    is_rising: bool,
    /// Whether it has leads. They leave out most of the range, so its progress is by the `meter`, and not by n.
    pub has_leads: bool,
    meter: Meter,
}

impl Walk {
    /// That of `interval`, for a question that has a `goal` and `wants` certain parts.
    pub(crate) fn new(
        context: &Context,
        interval: Option<Interval>,
        goal: Goal,
        wants: Wants,
    ) -> Result<Self> {
        let search = Search { goal, last: interval.map_or(0, |it| it.last), wants };
        let mut steps = Vec::new();
        for leg in router::route(context, interval.as_slice())? {
            steps.extend(leg.start(context, search)?);
        }
        Ok(Self::of(steps, goal))
    }

    /// The same for some rising steps.
    pub(crate) fn of(steps: Vec<Step>, goal: Goal) -> Self {
        let mut walk = Self {
            last: steps.last().map_or(0, |step| step.hull().last),
            ahead: Vec::new(),
            is_rising: goal != Goal::Last,
            has_leads: steps.iter().any(is_lead),
            meter: Meter::default(),
        };
        walk.push(steps.into_iter());
        walk
    }

    /// Puts some rising steps next.
    fn push(&mut self, steps: impl DoubleEndedIterator<Item = Step>) {
        if self.is_rising { self.ahead.extend(steps.rev()) } else { self.ahead.extend(steps) }
    }

    /// Makes `interval` the next part.
    pub(crate) fn put_back(&mut self, interval: Interval) {
        self.ahead.push(Step::Open(interval));
    }

    pub(crate) fn is_done(&self) -> bool {
        self.ahead.is_empty()
    }

    /// Follows any leads that come next. That is long work, so all the parts before should have been opened: they
    /// may end the question, or leave less that it `wants`.
    pub(crate) fn follow_leads(&mut self, context: &Context, wants: Wants) -> Result<()> {
        while let Some(Step::Lead(lead)) = self.ahead.pop_if(|next| is_lead(next)) {
            let hull = lead.hull();
            let steps = lead.follow(context, wants, &mut self.meter)?;
            router::check_order(&steps, hull)?;
            self.push(steps.into_iter());
        }
        Ok(())
    }

    /// The next part that has no bounds, or whose bounds `wants` lets through at every level. There is none
    /// at the end, or where it must first [follow a lead](Self::follow_leads).
    pub(crate) fn next(&mut self, context: &Context, wants: Wants) -> Result<Option<Interval>> {
        while let Some(step) = self.ahead.pop_if(|next| !is_lead(next)) {
            match step {
                Step::Open(interval) => return Ok(Some(interval)),
                Step::Bounded(cell) if wants(&cell) => match table::children(context, &cell)? {
                    Some(cells) => self.push(cells.into_iter().map(Step::Bounded)),
                    None => return Ok(Some(cell.interval)),
                },
                _ => {}
            }
        }
        Ok(None)
    }

    /// The next parts, up to `most` of them, joined where they should share a run of the sieve.
    pub(crate) fn take(
        &mut self,
        context: &Context,
        wants: Wants,
        most: usize,
    ) -> Result<Vec<Interval>> {
        let parts = std::iter::from_fn(|| self.next(context, wants).transpose()).take(most);
        Ok(tasks::join(context, parts.collect::<Result<_>>()?))
    }

    /// What it takes to open all the parts that are to come, where looking through one takes `extra`
    /// core-seconds on top. Its memory is enough for any cell.
    pub(crate) fn price(
        &mut self,
        context: &Context,
        wants: Wants,
        extra: &dyn Fn(Interval) -> f64,
    ) -> Result<Price> {
        const BATCH: usize = 4096;
        if self.is_done() {
            return Ok(Price::FREE);
        }
        let (mut walk, mut total) = (self.clone(), tasks::fitted(context, self.last, 0.0)?);
        while !walk.is_done() {
            let parts = walk.take(context, wants, BATCH)?;
            let looking = Price::of(parts.iter().copied().map(extra).sum(), context.limits()?);
            total = total.then(tasks::price(context, &parts)?).then(looking);
            if let Some(Step::Lead(lead)) = walk.ahead.pop_if(|next| is_lead(next)) {
                total = total.then(lead.price(context, wants)?);
            }
            // Only a long walk is worth stopping. A list tells of its cancellation when it is read.
            if !walk.is_done() {
                context.options.check_cancelled()?;
            }
        }
        self.meter.expect(total.core_seconds);
        Ok(total)
    }

    /// The context for opening `parts`, whose progress is then a share of any meter's.
    pub(crate) fn opening<'a>(&mut self, context: &Context<'a>, parts: &[Interval]) -> Context<'a> {
        if !self.has_leads {
            return context.clone();
        }
        self.meter.stage(context, parts.iter().map(|&part| tasks::cost(context, part)).sum())
    }
}

fn is_lead(step: &Step) -> bool {
    matches!(step, Step::Lead(_))
}
