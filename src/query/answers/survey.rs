//! A guess at the greatest |M(n)|/f(n) of a range, from rough values of M.
//!
//! Each pass is finer than the last, and looks only around that one's likeliest points. The higher the guess is, the
//! more a source's bounds close. No answer rests on it.

use crate::base::error::Result;
use crate::cost::price::Price;
use crate::formula::Bound;
use crate::query::context::Context;
use crate::query::estimate::{self, Estimate};
use crate::query::interval::Interval;
use crate::query::meter::Meter;
use crate::query::methods::Method;
use crate::query::opening::tasks;
use crate::query::point::real;
use crate::query::route::router::Leg;

/// The standard error over √n of the first pass, and how many times smaller that of each later one is.
const FIRST_ERROR: f64 = 0.01;
const FINER: f64 = 4.0;

/// The most points of one pass that the next looks around.
const KEPT: usize = 64;

/// A guess from a pass leaves about so many of that pass's steps to be sieved, around the answer.
const STEPS_LEFT: f64 = 10.0;

/// Parts that are sieved in fewer core-seconds than this get no survey. Passes that take fewer come before the plan.
const BRIEF: f64 = 1.0;

pub(super) struct Survey {
    bound: Bound,
    /// M is all but sure to reach this ratio.
    pub guess: f64,
    /// The parts that it is of.
    parts: Vec<Interval>,
    /// Where the next pass is to look, in order, and its standard error over √n.
    spans: Vec<Interval>,
    error: f64,
}

impl Survey {
    /// The least n that the first pass has a value for.
    pub(super) fn first_n(context: &Context) -> u128 {
        least_n(context, FIRST_ERROR)
    }

    /// Makes the brief passes over those `legs` whose bounds come from the line, to improve on a `guess`.
    pub(super) fn new(context: &Context, bound: &Bound, legs: &[Leg], guess: f64) -> Result<Self> {
        let far = legs.iter().filter(|leg| !matches!(leg.method(), Method::Table | Method::Sieve));
        let parts: Vec<Interval> = far.flat_map(|leg| leg.parts.clone()).collect();
        let is_long = parts.iter().map(|&part| sieving(context, part)).sum::<f64>() > BRIEF;
        let spans = if is_long { parts.clone() } else { Vec::new() };
        let mut survey = Self { bound: bound.clone(), guess, parts, spans, error: FIRST_ERROR };
        while survey.pass_price(context, survey.error).is_some_and(|it| it.core_seconds < BRIEF) {
            survey.pass(&context.silent())?;
        }
        Ok(survey)
    }

    /// What the other passes are expected to take.
    pub(super) fn price(&self, context: &Context) -> Price {
        let errors = std::iter::successors(Some(self.error), |error| Some(error / FINER));
        errors.map_while(|error| self.pass_price(context, error)).fold(Price::FREE, Price::then)
    }

    /// Makes those passes.
    pub(super) fn finish(&mut self, context: &Context) -> Result<()> {
        let mut meter = Meter::of(self.price(context));
        while let Some(price) = self.pass_price(context, self.error) {
            self.pass(&meter.stage(context, price.core_seconds))?;
        }
        Ok(())
    }

    /// The price of a pass with an `error`, if that is within the limits, and saves more than it costs.
    fn pass_price(&self, context: &Context, error: f64) -> Option<Price> {
        let top = self.spans.last().filter(|top| top.last >= least_n(context, error))?.last;
        // A later pass has about as many points as the next.
        let points = self.points(context);
        let price = estimate::work(context, &points, error).ok()?.price?;
        let unsure = STEPS_LEFT * estimate::step_for(FINER * error) * real(top);
        let len = (unsure as u128).clamp(1, Interval::hull(&self.parts).len());
        let saved = sieving(context, Interval { first: top - len.min(top) + 1, last: top });
        let is_worth = error >= Estimate::USUAL_ERROR || price.core_seconds < saved;
        (is_worth && context.require(price).is_ok()).then_some(price)
    }

    /// Those of the next pass, one step apart in log n.
    fn points(&self, context: &Context) -> Vec<u128> {
        let (step, least) = (estimate::step_for(self.error), least_n(context, self.error));
        let along = |span: Interval| {
            let next = move |&n: &u128| Some(n + (step * real(n)).ceil() as u128);
            std::iter::successors(Some(span.first), next).take_while(move |&n| n <= span.last)
        };
        self.spans.iter().filter_map(|span| span.within(least, u128::MAX)).flat_map(along).collect()
    }

    fn pass(&mut self, context: &Context) -> Result<()> {
        let (points, step) = (self.points(context), estimate::step_for(self.error));
        let estimates = (estimate::work(context, &points, self.error)?.run)(context)?;
        let mut hopes = Vec::new();
        for (&n, Estimate { value, error }) in points.iter().zip(estimates) {
            let reach = (step * real(n)) as u128;
            let part = self.parts[self.parts.partition_point(|part| part.last < n)];
            let window = part.within(n - reach, n + reach).expect("it has n");
            // A rough value is nearly a mean of M over its window, so M gets that far unless the window is cut short.
            let errors = if window.len() > 2 * reach { 1.0 } else { 4.0 };
            let ratio = |size: f64| self.bound.rough_ratio(window.range(), size.max(0.0) as i64);
            hopes.push((ratio(value.abs() + 4.0 * error)[1], window));
            self.guess = self.guess.max(ratio(value.abs() - errors * error)[0]);
        }
        hopes.retain(|&(hope, _)| hope >= self.guess);
        hopes.sort_by(|one, other| other.0.total_cmp(&one.0));
        self.error /= FINER;
        // A fine pass costs more for points that lie far apart.
        let is_near = |window: &Interval| {
            let likeliest = hopes[0].1.first;
            self.error >= Estimate::USUAL_ERROR
                || (likeliest / 2..2 * likeliest).contains(&window.first)
        };
        let mut spans: Vec<Interval> =
            hopes.iter().map(|it| it.1).filter(is_near).take(KEPT).collect();
        spans.sort_unstable();
        self.spans = spans;
        Ok(())
    }
}

/// The least n at which M is enough like a Brownian path for an estimate to have this `error`.
fn least_n(context: &Context, error: f64) -> u128 {
    (context.tuning.least_reach / estimate::step_for(error)) as u128
}

fn sieving(context: &Context, part: Interval) -> f64 {
    context.tuning.dearness * tasks::cost(context, part)
}
