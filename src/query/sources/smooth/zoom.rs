//! Narrowing a range down to the parts that a question must sieve.

use std::sync::Arc;

use super::anchors::{self, Anchors};
use super::line;
use super::outlook::{COARSER, Outlook};
use super::spans::{self, BYTES_EACH, Span, most_points};
use crate::base::error::Result;
use crate::base::memory;
use crate::cost::price::Price;
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::query::meter::Meter;
use crate::query::methods::Method;
use crate::query::opening::tasks;
use crate::query::sources::source::{BoundedPart, Goal, Lead, Search, Source, Step, Wants};
use crate::query::values::one;
use crate::smooth::Sampler;

/// Later passes each serve n within this ratio, since one costs what its greatest n needs.
const LEAD_RATIO: u128 = 4;

/// A pass of more core-seconds than this follows a [`COARSER`] one, which may make it needless.
const LONG_PASS: f64 = 2.0;

/// The source itself.
pub(crate) struct Smooth;

impl Source for Smooth {
    fn method(&self) -> Method {
        Method::Analytic
    }

    /// It leaves to the sieve what is quicker so: small n, and the dense tier of a table with no envelope.
    fn serves(&self, context: &Context, range: Interval) -> Vec<Interval> {
        let far = range.split(context.tuning.sieved_to)[1].filter(|_| context.is_analytic());
        let [before, _, after] = far.map_or([None; 3], |far| tasks::tiers(context, far));
        before.into_iter().chain(after).collect()
    }

    /// Makes the first pass, unless the parts are sieved sooner.
    fn start(&self, context: &Context, parts: &[Interval], search: Search) -> Result<Vec<Step>> {
        let Search { goal, last, wants } = search;
        context.risk.warn(&context.heard());
        let spans: Vec<Span> = parts.iter().copied().enumerate().flat_map(Span::tiling).collect();
        let (hull, width) = (spans::hull(&spans), spans.iter().map(Span::width).sum::<f64>());
        let columns = parts.into();
        let zoom = Zoom { goal, columns, last, spans, step: f64::INFINITY, is_reserve: false };

        let usual = context.tuning.survey_step;
        let step = usual.max(width / most_points(context, hull.clone(), usual)?);
        let count = zoom.spans.len() + (width / step) as usize;
        let sampler = Sampler::rough(hull, step, count);
        let price = line::price(context, &sampler, BYTES_EACH * count as u64)?;
        if context.tuning.dearness * zoom.price(context, wants)?.core_seconds < price.core_seconds {
            return Ok(vec![zoom.into()]);
        }
        if context.require(price).is_err() {
            // The amount that is named must serve the later passes too, whatever this one would have left open.
            let later = Outlook::new(context, goal, (&zoom.spans, step), wants).price(context)?;
            context.require(price.then(later))?;
        }
        let finer = zoom.refine(&context.silent(), step, wants)?;
        for span in finer.iter().flat_map(|zoom| &zoom.spans) {
            for (&n, &value) in context.known.given.range(span.interval.range()) {
                confirm(context, span, n, value)?;
            }
        }
        Ok(finer.into_iter().map(Step::from).collect())
    }
}

/// Leads that take the place of those rising `cells` of a smooth tier which are quicker to zoom in on than to open.
/// Each cell comes with its place among `columns`.
pub(crate) fn take_over(
    context: &Context,
    columns: Arc<[Interval]>,
    cells: &[(usize, BoundedPart)],
    Search { goal, last, .. }: Search,
) -> Vec<Step> {
    let lead = |cells: &[(usize, BoundedPart)]| {
        let spans: Vec<Span> = cells.iter().map(|(column, cell)| Span::of(*column, cell)).collect();
        let step = spans.iter().map(Span::width).sum::<f64>() / spans.len() as f64;
        Outlook::new(context, goal, (&spans, step), &|_| true).step?;
        context.risk.warn(&context.heard());
        Some(Zoom { goal, columns: columns.clone(), last, spans, step, is_reserve: false }.into())
    };
    let near = cells.partition_point(|(_, cell)| cell.interval.first <= context.tuning.sieved_to);
    let groups = anchors::by_height(&cells[near..], LEAD_RATIO, |(_, cell)| cell.interval.last);
    groups.filter_map(lead).collect()
}

/// Rising spans that may hold an answer, all from one pass.
#[derive(Clone)]
struct Zoom {
    goal: Goal,
    /// The ranges that the spans lie in, and the last n of the question.
    columns: Arc<[Interval]>,
    last: u128,
    spans: Vec<Span>,
    /// That pass's step, which is infinite if there has been none.
    step: f64,
    /// Whether the answer seems sure to be found before these are reached.
    is_reserve: bool,
}

impl From<Zoom> for Step {
    fn from(zoom: Zoom) -> Self {
        Self::Lead(Arc::new(zoom))
    }
}

impl Lead for Zoom {
    fn hull(&self) -> Interval {
        joined(&self.spans)
    }

    fn follow(
        self: Arc<Self>,
        context: &Context,
        wants: Wants,
        meter: &mut Meter,
    ) -> Result<Vec<Step>> {
        let mut zoom = Arc::unwrap_or_clone(self);
        zoom.spans.retain(|span| wants(&span.bounds()));
        if zoom.spans.is_empty() {
            return Ok(Vec::new());
        }
        let outlook = Outlook::new(context, zoom.goal, (&zoom.spans, zoom.step), wants);
        let Some(last) = outlook.step.filter(|_| zoom.step.is_finite()) else {
            return zoom.anchor(context, meter);
        };
        let is_long = Sampler::rough(outlook.range.clone(), last, 0).seconds() > LONG_PASS;
        let wanted =
            if is_long && 2.0 * COARSER * last < zoom.step { COARSER * last } else { last };
        let step = wanted.max(outlook.width / most_points(context, outlook.range.clone(), wanted)?);
        // A pass with room for so few points would gain little, so each half gets its own.
        if step > wanted && step > zoom.step / 4.0 {
            let spans = zoom.spans.split_off(zoom.spans.len() / 2);
            let later = Self { spans, columns: zoom.columns.clone(), ..zoom };
            return Ok(vec![zoom.into(), later.into()]);
        }
        meter.expect(outlook.price(context)?.core_seconds);
        let context = meter.stage(context, Sampler::rough(outlook.range, step, 0).seconds());
        context.options.phase("zooming in along the critical line");
        Ok(zoom.refine(&context, step, wants)?.into_iter().map(Step::from).collect())
    }

    fn price(&self, context: &Context, wants: Wants) -> Result<Price> {
        if self.step.is_infinite() {
            return tasks::price(context, &tasks::join(context, self.parts()));
        }
        let outlook = Outlook::new(context, self.goal, (&self.spans, self.step), wants);
        if self.is_reserve { Ok(Price::FREE) } else { outlook.price(context) }
    }
}

impl Zoom {
    /// What it covers, with neighbouring spans joined.
    fn parts(&self) -> Vec<Interval> {
        let runs = self.spans.chunk_by(|one, next| one.interval.last + 1 == next.interval.first);
        runs.map(joined).collect()
    }

    /// Makes a pass of a `step`, and gives what is still open.
    fn refine(self, context: &Context, step: f64, wants: Wants) -> Result<Vec<Self>> {
        let is_cut = |span: &&Span| self.step.is_infinite() || self.goal.is_doubtful(span, wants);
        let points = spans::points(self.spans.iter().filter(is_cut), step);
        let sampler = Sampler::rough(spans::hull(&self.spans), step, points.len());
        let values = line::values(context, &sampler, &points, BYTES_EACH * points.len() as u64)?;
        let chance = context.risk.take(points.len());

        let (mut finer, mut values) =
            (memory::with_capacity(points.len() + self.spans.len()), &values[..]);
        for span in &self.spans {
            if !is_cut(&span) {
                finer.push(*span);
                continue;
            }
            let own = values.split_off(..span.points(step).len()).expect("each point has a value");
            span.refined((step, chance), own, context.tuning.line.caution, &mut finer)?;
        }
        self.goal.raise_levels(&mut finer, &self.columns, self.last);
        finer.retain(|span| self.goal.is_open_to(span) && wants(&span.bounds()));
        Ok(self.grouped(&finer, step, wants))
    }

    /// Groups the open `spans` of a pass: by height, and apart from those that a search for one row should not need.
    fn grouped(&self, spans: &[Span], step: f64, wants: Wants) -> Vec<Self> {
        // M is all but sure to take each value between these.
        let has_answer = |span: &Span| {
            let [low, high] = [span.ends[0].min(span.ends[1]), span.ends[0].max(span.ends[1])];
            let [low, high] = [low + span.slack(), high - span.slack()].map(|end| end as i64);
            wants(&BoundedPart::new(span.interval, low, high))
        };
        let needed = match self.goal {
            Goal::First => 0..spans.iter().position(has_answer).map_or(spans.len(), |at| at + 1),
            Goal::Last => spans.iter().rposition(has_answer).unwrap_or(0)..spans.len(),
            _ => 0..spans.len(),
        };
        let groups =
            [(0..needed.start, true), (needed.clone(), false), (needed.end..spans.len(), true)];
        let zooms = groups.into_iter().flat_map(|(group, is_reserve)| {
            let zoom = move |spans: &[Span]| {
                let columns = self.columns.clone();
                Self { columns, spans: spans.to_vec(), step, is_reserve, ..*self }
            };
            anchors::by_height(&spans[group], LEAD_RATIO, |span| span.interval.last).map(zoom)
        });
        zooms.collect()
    }

    /// Finds M where the sieve is to start, and gives the parts that it is to sieve.
    fn anchor(&self, context: &Context, meter: &mut Meter) -> Result<Vec<Step>> {
        let ranges: Vec<_> = self.parts().into_iter().map(Interval::ends).collect();
        let anchors = Anchors::new(context, &ranges)?;
        let parts = anchors.ranges.iter().cloned().map(Interval::between);
        let seconds = anchors.price(context)?.core_seconds;
        meter.expect(seconds + parts.clone().map(|part| tasks::cost(context, part)).sum::<f64>());
        anchors.find(&meter.stage(context, seconds))?;
        for &n in &anchors.points {
            let span = &self.spans[self.spans.partition_point(|span| span.interval.first <= n)];
            confirm(context, span, n, one::start_value(context, n)?)?;
        }
        Ok(parts.map(Step::Open).collect())
    }
}

/// From the first n of some rising spans to their last.
fn joined(spans: &[Span]) -> Interval {
    Interval { last: spans[spans.len() - 1].interval.last, ..spans[0].interval }
}

/// Fails unless a value of M fits the bounds of its span.
fn confirm(context: &Context, span: &Span, n: u128, value: i64) -> Result<()> {
    span.confirm(n, value as f64).map_err(|error| context.known.blamed(&error).unwrap_or(error))
}
