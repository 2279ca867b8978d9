//! Narrowing a range down, by proved bounds, to the parts that a question must sieve.

use std::sync::{Arc, Mutex};

use super::outlook::{Choice, Outlook};
use super::pass::{self, BAND_RATIO, Pass};
use crate::bands::Levels;
use crate::base::error::Result;
use crate::base::range_engine::RangeEngine;
use crate::base::threads::lock;
use crate::cost::costs;
use crate::cost::price::Price;
use crate::proof::{LEAST_X, Shape};
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::query::meter::Meter;
use crate::query::methods::Method;
use crate::query::opening::tasks;
use crate::query::point::real;
use crate::query::sources::smooth::anchors;
use crate::query::sources::smooth::spans::{self, Span, Survey};
use crate::query::sources::source::{Goal, Lead, Search, Source, Step, Wants};
use crate::query::values::one;

/// By default, enclosures are considered only where the sieve would take so many times as long as the survey and the
/// least line do. So considering them never costs much.
const WORTH_A_SURVEY: f64 = 12.0;

/// For the extremes of at most so many ranges, M is computed where it is estimated to have them. Those values are
/// levels that no margin weakens.
const MOST_PROBED: usize = 4;

/// A span that a margin W leaves open is cut to W²/this in log n, over which M(n)/√n moves by about W/5.
const FINENESS: f64 = 16.0;

/// The most spans that one pass adds.
const MOST_SPANS: f64 = 262_144.0;

/// The bytes of a span, with the copies that are made of it while a line is chosen. Under a limit on memory, the
/// survey's take one part in so many, and leave the rest to the lines.
const SPAN_BYTES: u64 = 7 * size_of::<Span>() as u64;
const SURVEY_SHARE: u64 = 8;

/// Each line has at most this share of the margin of the one before.
const NARROWER: f64 = 0.85;

/// The margin by which a band is priced before it is surveyed.
const USUAL_MARGIN: f64 = 0.1;

/// The source itself.
pub(crate) struct Enclosures;

impl Source for Enclosures {
    fn method(&self) -> Method {
        Method::Enclosure
    }

    fn serves(&self, context: &Context, range: Interval) -> Vec<Interval> {
        let sieving = || context.tuning.dearness * tasks::cost(context, range);
        let may = match context.range_engine {
            _ if context.is_analytic() => false,
            RangeEngine::Auto => sieving() > WORTH_A_SURVEY * costs::STARTING_A_PROOF,
            engine => engine == RangeEngine::Enclosure,
        };
        let far = || tasks::far_parts(context, range, LEAST_X.min(context.tuning.sieved_to));
        if may { far() } else { Vec::new() }
    }

    fn start(&self, context: &Context, parts: &[Interval], search: Search) -> Result<Vec<Step>> {
        // The first row may be in the lowest band, so no other is surveyed until it is reached.
        if let ([whole], Goal::First, false) = (parts, search.goal, context.is_planning) {
            let bands = whole.bands(BAND_RATIO).into_iter();
            return Ok(bands.map(|band| Step::Lead(Arc::new(Unsurveyed(band)))).collect());
        }
        survey(context, parts, search)
    }
}

/// A band of a search for the first row.
struct Unsurveyed(Interval);

impl Lead for Unsurveyed {
    fn hull(&self) -> Interval {
        self.0
    }

    fn follow(
        self: Arc<Self>,
        context: &Context,
        wants: Wants,
        _: &mut Meter,
    ) -> Result<Vec<Step>> {
        survey(context, &[self.0], Search { goal: Goal::First, last: self.0.last, wants })
    }

    fn price(&self, context: &Context, _: Wants) -> Result<Price> {
        let sieving = tasks::looking_price(context, &[self.0])?;
        let line = Shape::within(self.0.first, self.0.last, USUAL_MARGIN, u64::MAX);
        Ok(sieving.times(line.map_or(1.0, |it| (it.seconds() / sieving.core_seconds).min(1.0))))
    }
}

/// Estimates M along `parts`, and gives a lead for each band of them, unless they are sieved sooner.
fn survey(context: &Context, parts: &[Interval], search: Search) -> Result<Vec<Step>> {
    let sieved = || {
        parts.iter().for_each(|&part| context.methods.note(part, Method::Sieve));
        Ok(parts.iter().copied().map(Step::Open).collect())
    };
    let is_free = context.range_engine == RangeEngine::Auto;
    let plain = tasks::looking_price(context, &tasks::join(context, parts.to_vec()))?;
    let is_quick =
        |seconds: f64| context.tuning.dearness * plain.core_seconds < WORTH_A_SURVEY * seconds;
    if is_free && is_quick(costs::STARTING_A_PROOF) {
        return sieved();
    }
    let survey = Survey::new(context, parts, SPAN_BYTES, SURVEY_SHARE)?;
    // The memory that a refusal names must serve the least line too.
    let (last, held) = (Interval::hull(parts).last, survey.price.least_memory);
    let first = parts[0].first.max(last / BAND_RATIO);
    let least = Shape::within(first, last, Shape::loosest(first, last), 0)
        .map(|it| pass::price(context, &it, 0, held));
    let needed = context.require(survey.price.then(least.unwrap_or(Ok(Price::FREE))?));
    let is_refused = needed.is_err();
    if is_free && (is_refused || is_quick(survey.price.core_seconds + costs::STARTING_A_PROOF)) {
        return sieved();
    }
    needed?;
    let mut spans =
        spans::refined(&context.silent(), &survey.spans, &|_| true, survey.step, |_| 1.0)?;
    // Only the rough values are kept. Nothing is proved yet.
    for span in &mut spans {
        (span.low, span.high, span.reached) = (-i64::MAX, i64::MAX, Levels::ANY);
    }
    let is_probed = matches!(search.goal, Goal::Extremes(_)) && parts.len() <= MOST_PROBED;
    let columns = spans.chunk_by(|one, next| one.column == next.column).filter(|_| is_probed);
    let probes = columns.flat_map(|column| {
        let height = |span: &&Span| span.ends[1] / search.goal.measure().scale(span.interval.last);
        let order = |one: &&Span, other: &&Span| height(one).total_cmp(&height(other));
        [column.iter().min_by(order), column.iter().max_by(order)].into_iter().flatten().copied()
    });
    let probes = Mutex::new(probes.map(|span| Probe { span, value: None }).collect());
    let aim = Arc::new(Aim {
        goal: search.goal,
        last: search.last,
        columns: parts.to_vec(),
        held: SPAN_BYTES * spans.len() as u64,
        probes,
    });
    Ok(Band::all(&aim, &spans, search.wants, |_| f64::INFINITY))
}

/// What the leads of one survey share.
struct Aim {
    goal: Goal,
    /// The last n of the question, and the ranges that the spans lie in.
    last: u128,
    columns: Vec<Interval>,
    /// The bytes of those spans.
    held: u64,
    probes: Mutex<Vec<Probe>>,
}

/// A span at whose end M is estimated to be extreme, and M there once it has been computed.
#[derive(Clone, Copy)]
struct Probe {
    span: Span,
    value: Option<i64>,
}

impl Aim {
    /// Computes M at each probe that has no value yet.
    fn probe(&self, context: &Context, meter: &mut Meter) -> Result<()> {
        for Probe { span, value } in lock(&self.probes).iter_mut().filter(|it| it.value.is_none()) {
            let seconds = one::start_price(context, span.interval.last)?.core_seconds;
            let context = &meter.stage(context, seconds);
            *value = Some(one::start_value(context, span.interval.last)?);
        }
        Ok(())
    }

    /// Those of `spans` that are still open, with the levels that the probes show. A probe that has no value yet is
    /// taken at its estimate, which serves only for a price.
    fn open(&self, mut spans: Vec<Span>, wants: Wants) -> Vec<Span> {
        for Probe { span: probed, value } in lock(&self.probes).iter() {
            let scale = self.goal.measure().scale(probed.interval.last);
            let levels =
                Levels::of_mean(value.map_or(probed.ends[1], |it| it as f64) / scale, 1.0 / scale);
            let own = spans.iter_mut().filter(|span| span.column == probed.column);
            own.for_each(|span| span.levels = span.levels.and(levels));
        }
        spans.retain(|span| self.goal.is_open_to(span) && wants(&span.bounds()));
        spans
    }
}

/// Rising spans that may hold an answer, and that one line can serve.
#[derive(Clone)]
struct Band {
    aim: Arc<Aim>,
    spans: Vec<Span>,
    /// The margin of the last line at its top, which is infinite if there has been none.
    margin: f64,
    /// Whether the answer seems sure to be found before these are reached.
    is_reserve: bool,
}

impl Band {
    /// Leads for some open `spans`, given the margin at each n.
    fn all(
        aim: &Arc<Aim>,
        spans: &[Span],
        wants: Wants,
        margin: impl Fn(u128) -> f64,
    ) -> Vec<Step> {
        let band = |(spans, is_reserve): (&[Span], bool)| {
            let margin = margin(*spans::hull(spans).end());
            Step::Lead(Arc::new(Self {
                aim: aim.clone(),
                spans: spans.to_vec(),
                margin,
                is_reserve,
            }))
        };
        aim.goal.groups(spans, wants, BAND_RATIO).map(band).collect()
    }

    fn outlook(&self, context: &Context, spans: &[Span], wants: Wants) -> Result<Outlook> {
        let Aim { goal, last, ref columns, held, .. } = *self.aim;
        let is_forced = context.range_engine == RangeEngine::Enclosure && self.margin.is_infinite();
        let (search, widest) = (Search { goal, last, wants }, NARROWER * self.margin);
        Choice { context, search, columns, held, widest, is_forced }.best(spans)
    }

    /// Makes the line of some `shape`, and gives what it leaves open. Spans that are `expected` to be so are cut finer.
    fn refine(
        self,
        context: &Context,
        shape: Shape,
        expected: &[Span],
        wants: Wants,
    ) -> Result<Vec<Step>> {
        let (blur, count) = (shape.blur(), self.spans.len());
        let margin_at = |n: u128, rest: f64| rest + blur.over(n, n);
        let spare = pass::room(context, count, self.aim.held)?.saturating_sub(shape.memory(1));
        let room = MOST_SPANS.min(context.tuning.most_points.min(spare / (2 * SPAN_BYTES)) as f64);
        let least = expected.iter().map(Span::width).sum::<f64>() / room.max(1.0);
        let (mut expected, mut finer) = (expected.iter().peekable(), Vec::new());
        for span in self.spans {
            let n = span.interval.last;
            let step =
                expected.next_if(|it| it.interval == span.interval).map_or(f64::INFINITY, |_| {
                    (margin_at(n, shape.expected_rest()).powi(2) / FINENESS)
                        .max(least)
                        .max(64.0 / real(n))
                });
            let ends: Vec<u128> = span.points(step.min(1.0)).collect();
            finer.extend(
                ends.windows(2)
                    .map(|it| Span { interval: Interval::between(it[0]..it[1]), ..span }),
            );
        }

        let price = pass::price(
            context,
            &shape,
            finer.len(),
            self.aim.held + SPAN_BYTES * (finer.len() - count) as u64,
        )?;
        let ranges = finer.iter().map(|span| span.interval.range()).collect();
        let proved = Pass::new(context, shape, price)?.prove(ranges, None)?;
        let rest = proved.margin.total() - proved.margin.blur;
        for (span, bounds) in finer.iter_mut().zip(proved.bounds) {
            let Interval { first, last } = span.interval;
            let roots = [first, last].map(|n| real(n).sqrt());
            let [low, high] = bounds.map(|ratio| roots.map(|root| ratio * root));
            // Two more cover the rounding here, and keep M at least 1 inside its bounds.
            span.low = span.low.max(
                (low[0].min(low[1]) * (1.0 - 1e-15f64.copysign(bounds[0]))).floor() as i64 - 2,
            );
            span.high = span.high.min(
                (high[0].max(high[1]) * (1.0 + 1e-15f64.copysign(bounds[1]))).ceil() as i64 + 2,
            );
            span.reached = Levels { low: span.high as f64 + 1.0, high: span.low as f64 - 1.0 };
            let margin = (rest + blur.over(first, last)) * roots[1];
            (span.ends, span.reach) =
                ([low[1] + margin, high[1] - margin], shape.resolution() * real(last));
            spans::confirm_given(context, span)?;
        }
        self.aim.goal.raise_levels(&mut finer, &self.aim.columns, self.aim.last);
        Ok(Self::all(&self.aim, &self.aim.open(finer, wants), wants, |n| margin_at(n, rest)))
    }
}

impl Lead for Band {
    fn hull(&self) -> Interval {
        spans::joined(&self.spans)
    }

    fn follow(
        self: Arc<Self>,
        context: &Context,
        wants: Wants,
        meter: &mut Meter,
    ) -> Result<Vec<Step>> {
        let (whole, mut band) = (self.hull(), Arc::unwrap_or_clone(self));
        band.aim.probe(context, meter)?;
        band.spans = band.aim.open(band.spans, wants);
        if band.spans.is_empty() {
            return Ok(Vec::new());
        }
        let outlook = band.outlook(context, &band.spans, wants)?;
        let Some(shape) = outlook.shape else {
            if band.margin.is_infinite() {
                context.methods.note(whole, Method::Sieve);
            }
            return anchors::open(context, &band.spans, meter);
        };
        meter.expect(outlook.price(context, band.spans.len(), band.aim.held)?.core_seconds);
        band.refine(&meter.stage(context, shape.seconds()), shape, &outlook.open, wants)
    }

    fn price(&self, context: &Context, wants: Wants) -> Result<Price> {
        let spans = self.aim.open(self.spans.clone(), wants);
        if spans.is_empty() || self.is_reserve {
            return Ok(Price::FREE);
        }
        let mut price =
            self.outlook(context, &spans, wants)?.price(context, spans.len(), self.aim.held)?;
        for Probe { span, value } in lock(&self.aim.probes).iter() {
            if value.is_none() && self.hull().range().contains(&span.interval.last) {
                price = price.then(one::start_price(context, span.interval.last)?);
            }
        }
        Ok(price)
    }
}
