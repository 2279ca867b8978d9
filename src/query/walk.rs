//! The parts of a range that must be opened, one after another, from either end.

use super::context::Context;
use super::far::{Goal, Lead, Zoom};
use super::interval::Interval;
use super::regions::{self, BoundedPart, Region, Wants};
use super::tasks;
use crate::base::error::Result;
use crate::cost::price::Price;

#[derive(Clone)]
enum Ahead {
    Region(Region),
    /// Only the smooth M knows which parts of it must be opened.
    Far(Lead),
}

#[derive(Clone)]
pub(super) struct Walk {
    /// The greatest n.
    last: u128,
    /// What is still to come, with the nearest last.
    ahead: Vec<Ahead>,
    is_rising: bool,
    /// Present if the smooth M chooses among what no envelope bounds.
    pub zoom: Option<Zoom>,
}

impl Walk {
    /// That of `interval`, for a question that has a `goal` and `wants` certain cells.
    pub(super) fn new(
        context: &Context,
        interval: Option<Interval>,
        goal: Goal,
        wants: Wants,
    ) -> Result<Self> {
        let regions = interval.map(|interval| regions::regions(context, interval)).transpose()?;
        Self::of(context, regions.unwrap_or_default(), goal, wants)
    }

    /// The same for some rising regions.
    pub(super) fn of(
        context: &Context,
        regions: Vec<Region>,
        goal: Goal,
        wants: Wants,
    ) -> Result<Self> {
        let last = regions.last().map_or(0, |region| region.interval().last);
        let mut walk = Self { last, ahead: Vec::new(), is_rising: goal != Goal::Last, zoom: None };
        let (mut ahead, mut far) = (Vec::new(), Vec::new());
        for region in regions {
            match region {
                Region::Unbounded(interval) if context.is_analytic() => {
                    let [near, rest] = Zoom::split(context, interval);
                    ahead.extend(near.map(|near| Ahead::Region(Region::Unbounded(near))));
                    far.extend(rest);
                }
                region => ahead.push(Ahead::Region(region)),
            }
        }
        if !far.is_empty() {
            let (zoom, leads) = Zoom::survey(context, far, (goal, last), wants)?;
            walk.zoom = Some(zoom);
            ahead.extend(leads.into_iter().map(Ahead::Far));
            ahead.sort_by_key(|next| match next {
                Ahead::Region(region) => region.interval().first,
                Ahead::Far(lead) => lead.hull().first,
            });
        }
        walk.push(ahead.into_iter());
        Ok(walk)
    }

    /// The rising walk of a `zoom` that has these `leads`.
    pub(super) fn of_leads(zoom: Zoom, leads: Vec<Lead>) -> Self {
        let last = leads.last().map_or(0, |lead| lead.hull().last);
        let ahead = leads.into_iter().rev().map(Ahead::Far).collect();
        Self { last, ahead, is_rising: true, zoom: Some(zoom) }
    }

    /// Puts some rising things next.
    fn push(&mut self, things: impl DoubleEndedIterator<Item = Ahead>) {
        if self.is_rising { self.ahead.extend(things.rev()) } else { self.ahead.extend(things) }
    }

    /// Makes `interval` the next part.
    pub(super) fn put_back(&mut self, interval: Interval) {
        self.ahead.push(Ahead::Region(Region::Unbounded(interval)));
    }

    pub(super) fn is_done(&self) -> bool {
        self.ahead.is_empty()
    }

    /// Zooms in on what comes next, until that is a part to open. It is long work, so all the parts before
    /// should have been opened: they may end the question, or leave less that it `wants`.
    pub(super) fn zoom_in(&mut self, context: &Context, wants: Wants) -> Result<()> {
        while let Some(Ahead::Far(_)) = self.ahead.last()
            && let (Some(Ahead::Far(lead)), Some(zoom)) = (self.ahead.pop(), &mut self.zoom)
        {
            let (leads, parts) = zoom.follow(context, lead, wants)?;
            self.push(leads.into_iter().map(Ahead::Far));
            self.push(parts.into_iter().map(|part| Ahead::Region(Region::Unbounded(part))));
        }
        Ok(())
    }

    /// The next part that has no bounds, or whose bounds `wants` lets through at every level. There is none
    /// at the end, or where it must first [zoom in](Self::zoom_in).
    pub(super) fn next(&mut self, context: &Context, wants: Wants) -> Result<Option<Interval>> {
        while let Some(Ahead::Region(region)) =
            self.ahead.pop_if(|next| matches!(next, Ahead::Region(_)))
        {
            match region {
                Region::Unbounded(interval) => return Ok(Some(interval)),
                Region::Bounded(cell) if wants(&cell) => match regions::children(context, &cell)? {
                    Some(cells) => self.push(cells.into_iter().map(bounded)),
                    None => return Ok(Some(cell.interval)),
                },
                Region::Bounded(_) => {}
            }
        }
        Ok(None)
    }

    /// What it takes to open all the parts that are to come, where looking through one takes `extra`
    /// core-seconds on top. Its memory is enough for any cell.
    pub(super) fn price(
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
            let parts = std::iter::from_fn(|| walk.next(context, wants).transpose()).take(BATCH);
            let parts = tasks::join(context, parts.collect::<Result<_>>()?);
            let looking = Price::of(parts.iter().copied().map(extra).sum(), context.limits()?);
            total = total.then(tasks::price(context, &parts)?).then(looking);
            if let Some((Ahead::Far(lead), zoom)) =
                walk.ahead.pop_if(|next| matches!(next, Ahead::Far(_))).zip(self.zoom.as_ref())
            {
                total = total.then(zoom.price(context, &lead, wants)?);
            }
            // Only a long walk is worth stopping. A list tells of its cancellation when it is read.
            if !walk.is_done() {
                context.options.check_cancelled()?;
            }
        }
        self.zoom.iter_mut().for_each(|zoom| zoom.meter.expect(total.core_seconds));
        Ok(total)
    }

    /// The context for opening `parts`, whose progress is then a share of any zoom's.
    pub(super) fn opening<'a>(&mut self, context: &Context<'a>, parts: &[Interval]) -> Context<'a> {
        let Some(zoom) = &mut self.zoom else { return context.clone() };
        zoom.meter.stage(context, parts.iter().map(|&part| tasks::cost(context, part)).sum())
    }
}

fn bounded(cell: BoundedPart) -> Ahead {
    Ahead::Region(Region::Bounded(cell))
}
