//! Narrowing a range down to the parts that a question must sieve.

use std::sync::Arc;

use super::anchors;
use super::outlook::{COARSER, Outlook};
use super::spans::{self, BYTES_EACH, Span, Survey, most_points};
use crate::base::error::Result;
use crate::cost::price::Price;
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::query::meter::Meter;
use crate::query::methods::Method;
use crate::query::opening::tasks;
use crate::query::sources::source::{BoundedPart, Goal, Lead, Search, Source, Step, Wants};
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

    fn serves(&self, context: &Context, range: Interval) -> Vec<Interval> {
        let far = || tasks::far_parts(context, range, context.tuning.sieved_to);
        if context.is_analytic() { far() } else { Vec::new() }
    }

    /// Makes the first pass, unless the parts are sieved sooner.
    fn start(&self, context: &Context, parts: &[Interval], search: Search) -> Result<Vec<Step>> {
        let Search { goal, last, wants } = search;
        context.risk.warn(&context.heard());
        let (Survey { spans, step, price }, columns) =
            (Survey::new(context, parts, BYTES_EACH, 2)?, parts.into());
        let zoom = Zoom { goal, columns, last, spans, step: f64::INFINITY, is_reserve: false };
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
            spans::confirm_given(context, span)?;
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
    let groups = spans::by_height(&cells[near..], LEAD_RATIO, |(_, cell)| cell.interval.last);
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
        spans::joined(&self.spans)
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
            return anchors::open(context, &zoom.spans, meter);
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
            return tasks::price(context, &tasks::join(context, spans::parts(&self.spans)));
        }
        let outlook = Outlook::new(context, self.goal, (&self.spans, self.step), wants);
        if self.is_reserve { Ok(Price::FREE) } else { outlook.price(context) }
    }
}

impl Zoom {
    /// Makes a pass of a `step`, and gives what is still open.
    fn refine(self, context: &Context, step: f64, wants: Wants) -> Result<Vec<Self>> {
        let is_cut = |span: &Span| self.step.is_infinite() || self.goal.is_doubtful(span, wants);
        let chance = |count: usize| context.risk.take(count);
        let mut finer = spans::refined(context, &self.spans, &is_cut, step, chance)?;
        self.goal.raise_levels(&mut finer, &self.columns, self.last);
        finer.retain(|span| self.goal.is_open_to(span) && wants(&span.bounds()));
        let zoom = |(spans, is_reserve): (&[Span], bool)| Self {
            columns: self.columns.clone(),
            spans: spans.to_vec(),
            step,
            is_reserve,
            ..self
        };
        Ok(self.goal.groups(&finer, wants, LEAD_RATIO).map(zoom).collect())
    }
}
