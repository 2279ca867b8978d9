//! Narrowing a range down to the parts that a question must sieve.

use std::sync::Arc;

use super::anchors::{self, Anchors};
use super::goal::Goal;
use super::line;
use super::meter::Meter;
use super::outlook::{COARSER, Outlook};
use super::spans::{self, BYTES_EACH, Span, most_points};
use crate::base::error::Result;
use crate::base::memory;
use crate::cost::price::Price;
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::query::regions::{BoundedPart, Wants};
use crate::query::{route, tasks};
use crate::smooth::Sampler;

/// Up to here the sieve takes no longer than a pass does.
const SIEVED_TO: u128 = 1 << 30;

/// The step in log n of the first pass, which serves the whole range.
const SURVEY_STEP: f64 = 5e-5;

/// Later passes each serve n within this ratio, since one costs what its greatest n needs.
const LEAD_RATIO: u128 = 4;

/// A pass of more core-seconds than this follows a [`COARSER`] one, which may make it needless.
const LONG_PASS: f64 = 2.0;

/// Rising spans that may hold an answer, all from one pass.
#[derive(Clone)]
pub(in crate::query) struct Lead {
    spans: Vec<Span>,
    /// That pass's step, which is infinite if there has been none.
    step: f64,
    /// Whether the answer seems sure to be found before these are reached.
    is_reserve: bool,
}

impl Lead {
    /// From its first n to its last.
    pub(in crate::query) fn hull(&self) -> Interval {
        Interval { last: self.spans[self.spans.len() - 1].interval.last, ..self.spans[0].interval }
    }

    /// What it covers, with neighbouring spans joined.
    fn parts(&self) -> Vec<Interval> {
        let runs = self.spans.chunk_by(|one, next| one.interval.last + 1 == next.interval.first);
        runs.map(|run| Interval { last: run[run.len() - 1].interval.last, ..run[0].interval })
            .collect()
    }
}

#[derive(Clone)]
pub(in crate::query) struct Zoom {
    goal: Goal,
    /// The ranges that it narrows, and the last n of the question.
    columns: Arc<[Interval]>,
    last: u128,
    pub meter: Meter,
}

impl Zoom {
    /// The start of `interval` that is simply read or sieved, and the rest.
    pub(in crate::query) fn split(context: &Context, interval: Interval) -> [Option<Interval>; 2] {
        let dense = tasks::tiers(context, interval)[1];
        interval.split(dense.map_or(SIEVED_TO, |dense| dense.last.max(SIEVED_TO)))
    }

    /// Makes the first pass, over some rising `columns`, unless they are sieved sooner. It takes seconds at most.
    pub(in crate::query) fn survey(
        context: &Context,
        columns: Vec<Interval>,
        (goal, last): (Goal, u128),
        wants: Wants,
    ) -> Result<(Self, Vec<Lead>)> {
        let spans: Vec<Span> = columns.iter().copied().enumerate().flat_map(Span::tiling).collect();
        let mut zoom = Self { goal, columns: columns.into(), last, meter: Meter::default() };
        let lead = Lead { spans, step: f64::INFINITY, is_reserve: false };
        let width: f64 = lead.spans.iter().map(Span::width).sum();
        let step =
            SURVEY_STEP.max(width / most_points(context, spans::hull(&lead.spans), SURVEY_STEP)?);
        let count = lead.spans.len() + (width / step) as usize;
        let sampler = Sampler::rough(spans::hull(&lead.spans), step, count);
        let price = line::price(context, &sampler, BYTES_EACH * count as u64)?;
        let plain = tasks::price(context, &tasks::join(context, lead.parts()))?;
        if context.tuning.dearness * plain.core_seconds < price.core_seconds {
            return Ok((zoom, vec![lead]));
        }
        if context.require(price).is_err() {
            // The amount that is named must serve the later passes too, whatever this one would have left open.
            context.require(
                price.then(Outlook::new(context, goal, (&lead.spans, step), wants).price(context)?),
            )?;
        }
        let leads = zoom.refine(&context.silent(), lead, step, wants)?;
        let all = leads.iter().flat_map(|lead| &lead.spans);
        for (span, (&n, &value)) in all.flat_map(|span| {
            context.known.given.range(span.interval.range()).map(move |given| (span, given))
        }) {
            confirm(context, span, n, value)?;
        }
        Ok((zoom, leads))
    }

    /// Takes over those of some rising `cells` of a smooth tier that are worth a closer look. Each comes with its
    /// place among `columns`.
    pub(in crate::query) fn over_cells(
        context: &Context,
        columns: Vec<Interval>,
        cells: &[(usize, BoundedPart)],
        goal: Goal,
    ) -> (Self, Vec<Lead>) {
        let lead = |cells: &[(usize, BoundedPart)]| {
            let spans: Vec<Span> =
                cells.iter().map(|(column, cell)| Span::of(*column, cell)).collect();
            let step = spans.iter().map(Span::width).sum::<f64>() / spans.len() as f64;
            Outlook::new(context, goal, (&spans, step), &|_| true).step?;
            Some(Lead { spans, step, is_reserve: false })
        };
        let cells = &cells[cells.partition_point(|(_, cell)| cell.interval.first <= SIEVED_TO)..];
        let groups = anchors::by_height(cells, LEAD_RATIO, |(_, cell)| cell.interval.last);
        let leads: Vec<Lead> = groups.filter_map(lead).collect();
        if !leads.is_empty() {
            context.warn_of_zooming();
        }
        let last = u128::MAX;
        (Self { goal, columns: columns.into(), last, meter: Meter::default() }, leads)
    }

    /// Takes one step with a `lead`, which gives either finer leads or parts that are ready to be sieved.
    pub(in crate::query) fn follow(
        &mut self,
        context: &Context,
        mut lead: Lead,
        wants: Wants,
    ) -> Result<(Vec<Lead>, Vec<Interval>)> {
        lead.spans.retain(|span| wants(&span.bounds()));
        if lead.spans.is_empty() {
            return Ok(Default::default());
        }
        let outlook = Outlook::new(context, self.goal, (&lead.spans, lead.step), wants);
        let Some(last) = outlook.step.filter(|_| lead.step.is_finite()) else {
            return Ok((Vec::new(), self.anchor(context, &lead)?));
        };
        let is_long = Sampler::rough(outlook.range.clone(), last, 0).seconds() > LONG_PASS;
        let wanted =
            if is_long && 2.0 * COARSER * last < lead.step { COARSER * last } else { last };
        let step = wanted.max(outlook.width / most_points(context, outlook.range.clone(), wanted)?);
        if step > wanted && step > lead.step / 4.0 {
            let later = Lead { spans: lead.spans.split_off(lead.spans.len() / 2), ..lead };
            return Ok((vec![lead, later], Vec::new()));
        }
        self.meter.expect(outlook.price(context)?.core_seconds);
        let context = self.meter.stage(context, Sampler::rough(outlook.range, step, 0).seconds());
        context.options.phase("zooming in along the critical line");
        Ok((self.refine(&context, lead, step, wants)?, Vec::new()))
    }

    /// Makes a pass of a `step` over a lead, and gives what is still open.
    fn refine(
        &mut self,
        context: &Context,
        lead: Lead,
        step: f64,
        wants: Wants,
    ) -> Result<Vec<Lead>> {
        let goal = self.goal;
        let is_cut = |span: &&Span| lead.step.is_infinite() || goal.is_doubtful(span, wants);
        let points = spans::points(lead.spans.iter().filter(is_cut), step);
        let sampler = Sampler::rough(spans::hull(&lead.spans), step, points.len());
        let values = line::values(context, &sampler, &points, BYTES_EACH * points.len() as u64)?;
        let chance = context.risk.take(points.len());

        let (mut finer, mut values) =
            (memory::with_capacity(points.len() + lead.spans.len()), &values[..]);
        for span in &lead.spans {
            if !is_cut(&span) {
                finer.push(*span);
                continue;
            }
            let own = values.split_off(..span.points(step).len()).expect("each point has a value");
            span.refined((step, chance), own, context.tuning.line.caution, &mut finer)?;
        }
        self.goal.raise_levels(&mut finer, &self.columns, self.last);
        finer.retain(|span| self.goal.is_open_to(span) && wants(&span.bounds()));
        Ok(self.leads(&finer, step, wants))
    }

    /// Groups the open `spans` of a pass.
    fn leads(&self, spans: &[Span], step: f64, wants: Wants) -> Vec<Lead> {
        // M is all but sure to take each value between these.
        let has_answer = |span: &Span| {
            let [low, high] = [span.ends[0].min(span.ends[1]), span.ends[0].max(span.ends[1])];
            let [low, high] = [low + span.slack(), high - span.slack()].map(|end| end as i64);
            wants(&BoundedPart::estimated(span.interval, low, high))
        };
        let needed = match self.goal {
            Goal::First => 0..spans.iter().position(has_answer).map_or(spans.len(), |at| at + 1),
            Goal::Last => spans.iter().rposition(has_answer).unwrap_or(0)..spans.len(),
            _ => 0..spans.len(),
        };
        let groups =
            [(0..needed.start, true), (needed.clone(), false), (needed.end..spans.len(), true)];
        let leads = groups.into_iter().flat_map(|(group, is_reserve)| {
            let lead = move |spans: &[Span]| Lead { spans: spans.to_vec(), step, is_reserve };
            anchors::by_height(&spans[group], LEAD_RATIO, |span| span.interval.last).map(lead)
        });
        leads.collect()
    }

    /// Finds M where the sieve is to start on a lead, and gives the parts that it is to sieve.
    fn anchor(&mut self, context: &Context, lead: &Lead) -> Result<Vec<Interval>> {
        let ranges: Vec<_> = lead.parts().into_iter().map(Interval::ends).collect();
        let anchors = Anchors::new(context, &ranges)?;
        let parts: Vec<_> = anchors.ranges.iter().cloned().map(Interval::between).collect();
        let seconds = anchors.price(context)?.core_seconds;
        self.meter
            .expect(seconds + parts.iter().map(|&part| tasks::cost(context, part)).sum::<f64>());
        anchors.find(&self.meter.stage(context, seconds))?;
        for &n in &anchors.points {
            let span = &lead.spans[lead.spans.partition_point(|span| span.interval.first <= n)];
            confirm(context, span, n, route::start_value(context, n)?)?;
        }
        Ok(parts)
    }

    /// What it is expected to take to follow a lead to its end, and to sieve what is left.
    pub(in crate::query) fn price(
        &self,
        context: &Context,
        lead: &Lead,
        wants: Wants,
    ) -> Result<Price> {
        if lead.step.is_infinite() {
            return tasks::price(context, &tasks::join(context, lead.parts()));
        }
        let outlook = Outlook::new(context, self.goal, (&lead.spans, lead.step), wants);
        if lead.is_reserve { Ok(Price::FREE) } else { outlook.price(context) }
    }
}

/// Fails unless an exact value fits the bounds of its span.
fn confirm(context: &Context, span: &Span, n: u128, value: i64) -> Result<()> {
    span.confirm(n, value as f64).map_err(|error| context.known.blamed(&error).unwrap_or(error))
}
