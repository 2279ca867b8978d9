//! The spans between rough values of M, each with estimated bounds, and cutting them finer.

use std::ops::RangeInclusive;

use libm::{log, sqrt};

use super::line;
use crate::arith::f106::F106;
use crate::bands::{Bridge, Levels, Model};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::memory;
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::query::point::real;
use crate::query::sources::source::BoundedPart;
use crate::smooth::Sampler;

/// A rough value v is nearly a mean of M over its window. If that reaches h integers each way, then somewhere in it
/// M ≥ v − SLACK·√h, and somewhere M ≤ v + SLACK·√h. The tests measure this.
pub(super) const SLACK: f64 = 0.2;

/// About how many bytes a point of a pass takes as a span, while those before it are still held.
pub(super) const BYTES_EACH: u64 = 2 * size_of::<Span>() as u64;

/// The least and the most points that a pass may be held to.
const POINTS: [u64; 2] = [1 << 16, 1 << 20];

#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    pub interval: Interval,
    /// The rough values just before it and at its end, and how many integers their windows reach each way.
    pub ends: [f64; 2],
    pub reach: f64,
    /// M is estimated to keep within these.
    pub low: i64,
    pub high: i64,
    /// It matters only if M, by the goal's measure, can get to these.
    pub levels: Levels,
    /// Which of the question's ranges it lies in.
    pub column: usize,
}

impl Span {
    /// Spans of which nothing is known yet, that tile a `column`. Over each, n grows by a hundredth at most.
    pub(super) fn tiling((column, whole): (usize, Interval)) -> impl Iterator<Item = Self> {
        let cut = |rest: Interval| rest.split(rest.first + rest.first / 100);
        let parts = std::iter::successors(Some(cut(whole)), move |[_, rest]| rest.map(cut));
        let unbounded = |part: Interval| BoundedPart::new(part, -i64::MAX, i64::MAX);
        parts.filter_map(|[part, _]| part).map(move |part| Self::of(column, &unbounded(part)))
    }

    /// That of a `cell`, which has no rough values yet.
    pub(super) fn of(
        column: usize,
        &BoundedPart { interval, low, high, .. }: &BoundedPart,
    ) -> Self {
        let (ends, levels) = ([0.0; 2], Levels::ANY);
        Self { interval, ends, reach: real(interval.len()), low, high, levels, column }
    }

    pub(super) fn bounds(&self) -> BoundedPart {
        BoundedPart::new(self.interval, self.low, self.high)
    }

    /// How far a mean of M may be from one of its rough values.
    pub(super) fn slack(&self) -> f64 {
        SLACK * sqrt(self.reach)
    }

    /// Its length in log n.
    pub(super) fn width(&self) -> f64 {
        real(self.interval.len()) / real(self.interval.first)
    }

    /// The ends of the finer spans that tile it, which are at most `step` long in log n.
    pub(super) fn points(&self, step: f64) -> impl ExactSizeIterator<Item = u128> + use<> {
        let (count, after, len) =
            ((self.width() / step).ceil() as usize, self.interval.first - 1, self.interval.len());
        (0..count + 1).map(move |index| after + len * index as u128 / count as u128)
    }

    /// Those finer spans, given the rough `values` at its points. M leaves the bounds of each with a `chance`.
    pub(super) fn refined(
        &self,
        (step, chance): (f64, f64),
        values: &[F106],
        caution: f64,
        finer: &mut Vec<Self>,
    ) -> Result<()> {
        let points = self.points(step).zip(values.iter().map(|value| value.high));
        let mut before = None;
        for (n, value) in points {
            self.confirm(n, value)?;
            let Some((after, first)) = before.replace((n, value)) else { continue };
            let (ends, reach) = ([first, value], real(n) * step);
            let bridge = Bridge { ends, stiffness: Model::PROBED.stiffness_of(reach, caution) };
            let [low, high] = bridge.bounds(-log(chance / 2.0));
            let (low, high) = (self.low.max(low as i64 - 1), self.high.min(high as i64 + 1));
            finer.push(Self {
                interval: Interval::between(after..n),
                ends,
                reach,
                low,
                high,
                ..*self
            });
        }
        Ok(())
    }

    /// Fails unless a `value` that was found at one of its n, or just before it, is within its bounds.
    pub(super) fn confirm(&self, n: u128, value: f64) -> Result<()> {
        if (self.low as f64..=self.high as f64).contains(&value) {
            return Ok(());
        }
        let Self { low, high, .. } = self;
        Err(Error::new(
            ErrorKind::Damaged,
            format_args!(
                "M({n}) is near {value:.0}, but was estimated to lie from {low} to {high}"
            ),
        ))
    }
}

/// The most points of one pass of a `step` over `range`.
pub(super) fn most_points(
    context: &Context,
    range: RangeInclusive<u128>,
    step: f64,
) -> Result<f64> {
    let room = line::room(context, &Sampler::rough(range, step, 0), (0, BYTES_EACH), POINTS)?;
    Ok(room.min(context.tuning.most_points) as f64)
}

/// The points of all the finer spans of `spans`.
pub(super) fn points<'a>(spans: impl Iterator<Item = &'a Span> + Clone, step: f64) -> Vec<u128> {
    let mut points = memory::with_capacity(spans.clone().map(|it| it.points(step).len()).sum());
    points.extend(spans.flat_map(|span| span.points(step)));
    points
}

/// From the n before some rising spans to their last.
pub(super) fn hull(spans: &[Span]) -> RangeInclusive<u128> {
    spans[0].interval.first - 1..=spans[spans.len() - 1].interval.last
}
