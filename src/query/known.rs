//! Values of M that cost nothing: those that the caller has given on trust, and those that a question has found.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex};

use super::point::Point;
use crate::base::error::{Error, Result};
use crate::base::threads::lock;

/// Clones share what any of them finds.
#[derive(Clone, Default)]
pub(crate) struct Known {
    pub given: Arc<BTreeMap<u128, i64>>,
    anchors: Arc<Mutex<BTreeMap<u128, i64>>>,
    /// The last value found outside the table, from which a later one may be summed.
    latest: Arc<Mutex<Point>>,
}

impl Known {
    pub(super) fn new(given: BTreeMap<u128, i64>) -> Self {
        Self { given: Arc::new(given), ..Self::default() }
    }

    /// The same with no anchors, and none shared. One question's then have no bearing on another's work.
    pub(super) fn afresh(&self) -> Self {
        Self { anchors: Arc::default(), ..self.clone() }
    }

    pub(super) fn latest(&self) -> Point {
        *lock(&self.latest)
    }

    pub(super) fn remember(&self, point: Point) {
        *lock(&self.latest) = point;
    }

    /// Keeps a value that later work is to start from.
    pub(super) fn anchor(&self, Point { n, value }: Point) {
        lock(&self.anchors).insert(n, value);
    }

    /// The nearest of the given values and of the anchors, on each side of `x`.
    pub(super) fn around(&self, x: u128) -> impl Iterator<Item = Point> + use<> {
        let sides = |map: &BTreeMap<u128, i64>| {
            [map.range(..=x).next_back(), map.range(x..).next()]
                .map(|found| found.map(|(&n, &value)| Point { n, value }))
        };
        [sides(&lock(&self.anchors)), sides(&self.given)].into_iter().flatten().flatten()
    }

    /// Fails if a value that was given for an n of `range` is not the one `found` there.
    pub(super) fn confirm(
        &self,
        range: RangeInclusive<u128>,
        found: impl Fn(u128) -> i64,
    ) -> Result<()> {
        match self.given.range(range).find(|&(&n, &value)| found(n) != value) {
            None => Ok(()),
            Some((&n, value)) => Err(Error::refused(format_args!(
                "the known values disagree: M({n}) = {value} was given, but sieving there from another value gives {}",
                found(n)
            ))),
        }
    }

    /// The failure that a contradiction is, if any value was given that could be its cause.
    pub(super) fn blamed(&self, contradiction: impl Display) -> Option<Error> {
        let message = format_args!("{contradiction}, so a value that was given as known is wrong");
        (!self.given.is_empty()).then_some(Error::refused(message))
    }
}
