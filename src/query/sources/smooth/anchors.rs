//! The exact values that the sieve starts from: where they are, and whether they share a line.
//!
//! Nothing here is chosen by the threads, so a question that is resumed has the same anchors.

use std::ops::{Range, RangeInclusive};

use super::shared::Shared;
use super::spans::{self, Span, by_height};
use crate::base::error::Result;
use crate::cost::join::{Reach, join};
use crate::cost::price::Price;
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::query::meter::Meter;
use crate::query::opening::tasks;
use crate::query::point::{Point, real};
use crate::query::sources::source::Step;
use crate::query::values::one;
use crate::sieve;

/// The arguments of a batch share a line if they lie within this ratio. Lower ones cost less apart.
const SHARING_RATIO: u128 = 16;

pub(crate) struct Anchors {
    /// What is to be sieved. Each range starts at an anchor, or near a value that is known.
    pub ranges: Vec<Range<u128>>,
    pub points: Vec<u128>,
    /// Absent if each is computed alone.
    shared: Option<Shared>,
}

impl Anchors {
    /// The cheapest for some rising `ranges`. Those are joined where sieving a gap costs less than an anchor.
    pub(super) fn new(context: &Context, ranges: &[Range<u128>]) -> Result<Self> {
        let (low, top) = (ranges[0].start, ranges[ranges.len() - 1].end);
        let each = context.tuning.dearness * sieve::seconds_each(top, top);
        let alone = one::engine(context, low.midpoint(top))?.core_seconds()?;
        let with = |gap: u128| {
            let reach = |_| Reach { gap, longest: u128::MAX };
            let ranges: Vec<_> =
                join(ranges.iter().cloned().enumerate(), reach).map(|it| it.range).collect();
            let (mut points, mut len) = (Vec::new(), 0);
            for Range { start, end } in &ranges {
                let distance = one::nearest(context, *start, Point::default()).n.abs_diff(*start);
                match context.holder(*start) {
                    Some(_) => {}
                    None if distance <= gap => len += distance,
                    None => points.push(*start),
                }
                len += end - start;
            }
            let hull = points.first().zip(points.last()).map(|(&low, &top)| low..=top);
            let shared = hull.and_then(|hull| sharing(context, hull, points.len(), alone));
            let seconds = shared.as_ref().map_or(alone * points.len() as f64, Shared::seconds);
            (seconds + each * real(len), Self { ranges, points, shared })
        };
        let gaps = std::iter::successors(Some(top.isqrt()), |gap| Some(2 * gap));
        let longer = gaps.skip(1).take_while(|&gap| each * real(gap) < 2.0 * alone).map(with);
        Ok(longer.fold(with(top.isqrt()), |best, next| if next.0 < best.0 { next } else { best }).1)
    }

    /// Those from which M is soonest found at some rising `arguments`, none of which the table holds.
    pub(crate) fn of_batch(context: &Context, arguments: &[u128]) -> Result<Vec<Self>> {
        let of_group =
            |group: &[u128]| Self::new(context, &Vec::from_iter(group.iter().map(|&x| x..x)));
        let all = by_height(arguments, SHARING_RATIO, |&x| x)
            .map(of_group)
            .collect::<Result<Vec<_>>>()?;
        Ok(all.into_iter().filter(|anchors| anchors.shared.is_some()).collect())
    }

    pub(crate) fn price(&self, context: &Context) -> Result<Price> {
        let alone = |total: Price, &x: &u128| Ok(total.then(one::start_price(context, x)?));
        (self.shared.as_ref())
            .map_or_else(|| self.points.iter().try_fold(Price::FREE, alone), |it| it.price(context))
    }

    /// Finds them, and makes them known.
    pub(crate) fn find(&self, context: &Context) -> Result<()> {
        let count = self.points.len() as f64;
        let alone = |(&x, at): (&u128, u32)| {
            one::isolated(&context.stage(f64::from(at) / count, f64::from(at + 1) / count), x)
        };
        let values = match &self.shared {
            Some(shared) => shared.values(context, &self.points)?,
            None => self.points.iter().zip(0..).map(alone).collect::<Result<_>>()?,
        };
        self.points
            .iter()
            .zip(values)
            .for_each(|(&n, value)| context.known.anchor(Point { n, value }));
        Ok(())
    }
}

/// A line for so many values in `range`, if that is quicker than finding each `alone`. Its values are only checked, so
/// no proved answer starts from them.
fn sharing(
    context: &Context,
    range: RangeInclusive<u128>,
    count: usize,
    alone: f64,
) -> Option<Shared> {
    let shared = (count > 1 && context.is_analytic()).then(|| Shared::new(range, count))??;
    (shared.seconds() < context.tuning.dearness * alone * count as f64).then_some(shared)
}

/// What so many anchors in `range` take.
pub(crate) fn price(context: &Context, range: RangeInclusive<u128>, count: usize) -> Result<Price> {
    let alone = one::engine(context, range.start().midpoint(*range.end()))?;
    match sharing(context, range, count, alone.core_seconds()?) {
        Some(shared) => shared.price(context),
        None => Ok(alone.price(context.limits()?)?.times(count as f64)),
    }
}

/// Finds M where the sieve is to start on some rising `spans`, and gives the parts that it is to sieve.
pub(crate) fn open(context: &Context, spans: &[Span], meter: &mut Meter) -> Result<Vec<Step>> {
    let ranges: Vec<_> = spans::parts(spans).into_iter().map(Interval::ends).collect();
    let anchors = Anchors::new(context, &ranges)?;
    let parts = anchors.ranges.iter().cloned().map(Interval::between);
    let seconds = anchors.price(context)?.core_seconds;
    meter.expect(seconds + parts.clone().map(|part| tasks::cost(context, part)).sum::<f64>());
    anchors.find(&meter.stage(context, seconds))?;
    for &n in &anchors.points {
        let span = &spans[spans.partition_point(|span| span.interval.first <= n)];
        spans::confirm(context, span, n, one::start_value(context, n)?)?;
    }
    Ok(parts.map(Step::Open).collect())
}
