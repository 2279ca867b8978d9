//! Proved bounds on the level of a sum, by one low line for each band. A line is made when it is first needed.

use std::sync::{Arc, Mutex};

use crate::arith::interval::Interval as Real;
use crate::base::error::{Error, Result};
use crate::base::sum::Sum;
use crate::base::threads::lock;
use crate::cost::price::Price;
use crate::proof::{Curve, Shape};
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::query::sources::enclosure::pass::{self, BAND_RATIO, Pass};

/// A line whose margin is too wide is made again so many times at most, each time for half the margin.
const RETRIES: i32 = 2;

/// What the curve of a line takes.
pub(crate) fn price(context: &Context, shape: &Shape) -> Result<Price> {
    pass::price(context, shape, 0, shape.curve_bytes())
}

pub(crate) fn curve(context: &Context, shape: Shape) -> Result<Curve> {
    Pass::new(context, shape, price(context, &shape)?)?.curve()
}

/// The line of one band.
pub(crate) struct Band {
    of: Sum,
    pub interval: Interval,
    margin: f64,
    curve: Mutex<Option<Arc<Curve>>>,
}

impl Band {
    /// It is to have a `margin`, as a share of √n. Its n are at least [`LEAST_X`](crate::proof::LEAST_X).
    pub(crate) fn new(of: Sum, interval: Interval, margin: f64) -> Self {
        Self { of, interval, margin, curve: Mutex::default() }
    }

    /// It reaches each real x whose floor is in the band.
    fn shape(&self, context: &Context, margin: f64) -> Result<Option<Shape>> {
        let band = self.interval.first..=self.interval.last + 1;
        Ok(Shape::of_sum(self.of, band, margin, pass::room(context, 0, 0)?))
    }

    /// Its price, unless no line has so small a margin.
    pub(crate) fn price(&self, context: &Context) -> Result<Option<Price>> {
        self.shape(context, self.margin)?.map(|shape| price(context, &shape)).transpose()
    }

    pub(crate) fn refusal(&self) -> Error {
        Error::refused(format_args!(
            "{} cannot be proved to so small an error near n = {}; allow a greater one",
            self.of.at('n'),
            self.interval.last
        ))
    }

    pub(crate) fn curve(&self, context: &Context) -> Result<Arc<Curve>> {
        let mut kept = lock(&self.curve);
        for retry in 0..=RETRIES {
            if kept.is_none()
                && let Some(shape) = self.shape(context, self.margin * 0.5f64.powi(retry))?
            {
                let curve = curve(context, shape)?;
                *kept = (curve.margin(&self.interval.range()) <= self.margin).then(|| curve.into());
            }
        }
        kept.clone().ok_or_else(|| self.refusal())
    }
}

/// Rising bands that tile a range.
pub(crate) struct Curves(Vec<Band>);

impl Curves {
    /// Those of any `range`. Each has the `margin` that its last n asks for.
    pub(crate) fn new(of: Sum, range: Option<Interval>, margin: impl Fn(u128) -> f64) -> Self {
        let bands = range.map_or(Vec::new(), |range| range.bands(BAND_RATIO));
        Self(bands.into_iter().map(|band| Band::new(of, band, margin(band.last))).collect())
    }

    pub(crate) fn bands(&self) -> &[Band] {
        &self.0
    }

    /// Each band that meets `part`, with what it has of that.
    pub(super) fn meeting(&self, part: Interval) -> impl Iterator<Item = (&Band, Interval)> {
        (self.0.iter())
            .filter_map(move |band| Some((band, band.interval.within(part.first, part.last)?)))
    }

    /// Bounds on the level over √n, for each n of a `part` of its range.
    pub(super) fn over(&self, context: &Context, part: Interval) -> Result<Real> {
        let mut hull = Real { low: f64::INFINITY, high: f64::NEG_INFINITY };
        for (band, own) in self.meeting(part) {
            let Real { low, high } = band.curve(context)?.over(&own.range());
            hull = Real { low: hull.low.min(low), high: hull.high.max(high) };
        }
        assert!(hull.low <= hull.high, "a part lies within the bands");
        Ok(hull)
    }
}
