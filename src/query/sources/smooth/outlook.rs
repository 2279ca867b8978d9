//! How finely some spans are worth looking at, before what is left of them is sieved.
//!
//! No choice here depends on the threads, so a question that is resumed takes the same steps.

use std::ops::RangeInclusive;

use libm::sqrt;

use super::spans::{self, BYTES_EACH, Span, most_points};
use super::{anchors, line};
use crate::base::error::Result;
use crate::cost::price::Price;
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::query::opening::tasks;
use crate::query::point::real;
use crate::query::sources::source::{Goal, Wants};
use crate::query::values::one;
use crate::sieve;
use crate::smooth::Sampler;

/// With fewer spans than this in a range, hardly any is closed.
const FEWEST_SPANS: f64 = 100.0;

/// A pass is made if it leaves less than this share of the time.
const WORTH_A_PASS: f64 = 0.8;

/// The spans that are left open lie in clusters of about so many.
const CLUSTER: f64 = 100.0;

/// In a table, open spans lie so close that the sieve crosses most gaps between them. It then sieves about this many
/// times their length.
const GAPS_CROSSED: f64 = 3.0;

/// A long pass is made only after a cheaper one, whose step is this many times its own.
pub(super) const COARSER: f64 = 16.0;

pub(super) struct Outlook {
    pub range: RangeInclusive<u128>,
    /// The length in log n of the spans that a pass would cut finer.
    pub width: f64,
    /// The step of the last pass, unless it is quicker to sieve them as they are.
    pub step: Option<f64>,
    /// The integers that are then sieved, and from about how many anchors.
    len: f64,
    anchors: usize,
}

impl Outlook {
    /// For rising `spans` from a pass of a `step`.
    pub(super) fn new(
        context: &Context,
        goal: Goal,
        (spans, step): (&[Span], f64),
        wants: Wants,
    ) -> Self {
        let (range, mut lens, mut width) = (spans::hull(spans), [0.0; 2], 0.0);
        for span in spans {
            let is_doubtful = goal.is_doubtful(span, wants);
            lens[usize::from(is_doubtful)] += real(span.interval.len());
            width += if is_doubtful { span.width() } else { 0.0 };
        }
        let columns = spans.chunk_by(|one, next| one.column == next.column).count() as f64;
        let (top, present) = (*range.end(), step.min(width / (FEWEST_SPANS * columns)));
        let left = |step: f64| {
            let share = (step / present).min(1.0);
            lens[0] + lens[1] * if goal.is_narrow() { share } else { sqrt(share) }
        };
        let dearness = context.tuning.dearness * context.holder(top).map_or(1.0, |_| GAPS_CROSSED);
        let each = dearness * sieve::seconds_each(top, (lens[0] + lens[1]) as u128);
        let (mut best, mut least) = (None, WORTH_A_PASS * each * (lens[0] + lens[1]));
        let finer = std::iter::successors(Some(line::LONGEST_STEP.min(present / 2.0)), |step| {
            Some(step / sqrt(2.0))
        });
        for step in
            finer.take_while(|step| step * real(*range.start()) >= context.tuning.least_reach)
        {
            let line = Sampler::rough(range.clone(), step, 0).seconds();
            if line >= least {
                break;
            } else if line + each * left(step) < least {
                (best, least) = (Some(step), line + each * left(step));
            }
        }
        let (len, reach) = (best.map_or(lens[0] + lens[1], left), best.unwrap_or(step) * real(top));
        let apart = spans.chunk_by(|one, next| {
            real(next.interval.first - one.interval.last) < CLUSTER * one.reach
        });
        let anchors = match goal {
            Goal::Extremes(_) => (apart.count() as f64).max(columns).min(2.0 * columns),
            Goal::First | Goal::Last | Goal::Greatest => 1.0,
            _ => 1.0 + (len - lens[0]) / (CLUSTER * reach),
        };
        Self { range, width, step: best, len, anchors: anchors as usize }
    }

    /// What it is expected to take to make the passes, to find the anchors and to sieve.
    pub(super) fn price(&self, context: &Context) -> Result<Price> {
        let (Self { range, width, step, len, anchors }, top) = (self, *self.range.end());
        let pass = |step: f64| {
            let count = (width / step).min(most_points(context, range.clone(), step)?) as usize;
            let sampler = Sampler::rough(range.clone(), step, count);
            Ok(line::price(context, &sampler, BYTES_EACH * count as u64)?
                .times(1.0 + 1.0 / COARSER))
        };
        let cluster = Interval { first: top - (len / *anchors as f64) as u128 + 1, last: top };
        let sieving = tasks::looking_price(context, &[cluster])?.times(*anchors as f64);
        Ok(step.map_or(Ok(Price::FREE), pass)?.then(self.anchoring_price(context)?).then(sieving))
    }

    /// That of the anchors: from the table, from a known value, or computed.
    fn anchoring_price(&self, context: &Context) -> Result<Price> {
        let (low, top) = self.range.clone().into_inner();
        if context.holder(top).is_some() {
            return Ok(one::start_price(context, top)?.times(self.anchors as f64));
        }
        let near = one::nearest(context, low, Default::default()).n;
        let linking = one::sum_price(context, near.min(low), near.max(top))?;
        let computing = anchors::price(context, low..=top, self.anchors)?;
        Ok(if linking.core_seconds < computing.core_seconds { linking } else { computing })
    }
}
