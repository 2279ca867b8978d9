//! The search for the breaches of a claim about m or m̌, whose values are known only within intervals.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::suspects::{Breach, Claim, Found, KEPT, Suspect};
use crate::arith::interval::Interval as Real;
use crate::base::error::{Error, Result};
use crate::cost::price::Price;
use crate::formula::Bound;
use crate::query::interval::Interval;
use crate::query::opening::piece::Piece;
use crate::query::route::scan::Which;
use crate::query::sources::source::BoundedPart;
use crate::query::sums::gauge::{Gauge, Way};
use crate::query::sums::reading::{Reader, Reading, printed};

#[derive(Clone)]
pub(super) struct SumClaim<'a> {
    pub bound: Bound,
    pub gauge: Arc<Gauge<'a>>,
}

/// An n, with bounds on the sum there.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Spot {
    n: u128,
    value: [f64; 2],
    /// An n of the same task at which the bound is proved to fail.
    failing: Option<u128>,
}

impl Spot {
    fn new(n: u128, Real { low, high }: Real) -> Self {
        Self { n, value: [low, high], failing: None }
    }

    fn printed(self) -> [f64; 2] {
        printed(Real { low: self.value[0], high: self.value[1] })
    }
}

/// The search of one task.
struct Search<'b> {
    bound: &'b Bound,
    which: Option<Which>,
    found: Found<Spot>,
    /// The first or else the last n at which the bound is proved to fail.
    failing: Option<u128>,
}

impl Search<'_> {
    fn keeps_the_first(&self) -> bool {
        matches!(self.which, Some(Which::All | Which::First))
    }

    fn is_full(&self) -> bool {
        self.found.first.len() >= KEPT || self.which == Some(Which::First) && self.failing.is_some()
    }

    /// Takes each n of a `reading` as a suspect.
    fn suspect(&mut self, Reading { part, value, .. }: Reading, is_decided: bool) {
        let (keeps, found) = (self.keeps_the_first(), &mut self.found);
        let at = |n: u128| Suspect { point: Spot::new(n, value), is_decided };
        let room = if keeps { KEPT - found.first.len() } else { 0 };
        found.first.extend(part.range().take(if is_decided { room } else { room.min(1) }).map(at));
        found.undecided = found.undecided.or((!is_decided).then(|| at(part.first)));
        (found.last, found.count) = (Some(at(part.last)), found.count + part.len());
        if is_decided {
            self.failing = if keeps { self.failing.or(Some(part.first)) } else { Some(part.last) };
        }
    }

    /// Whether each comparison that its answer rests on is decided.
    fn is_settled(&self) -> bool {
        match self.which {
            Some(Which::Last) => self.found.last.is_none_or(|it| it.is_decided),
            _ => self.found.undecided.is_none(),
        }
    }
}

impl Reader for Search<'_> {
    fn wants(&mut self, reading: Reading) -> bool {
        if self.is_full() {
            return false;
        }
        match self.bound.is_exceeded_over(reading.part.range(), reading.value) {
            Some(true) if !self.keeps_the_first() => self.suspect(reading, true),
            verdict => return verdict != Some(false),
        }
        false
    }

    fn see(&mut self, reading @ Reading { part, value, slope }: Reading) {
        let verdict = match part.len() {
            _ if self.is_full() => return,
            1 => self.bound.is_exceeded_at(part.first, value, slope),
            _ => self.bound.is_exceeded_over(part.range(), value),
        };
        if verdict != Some(false) {
            self.suspect(reading, verdict.is_some());
        }
    }
}

/// It takes the finest reading of one n.
impl Reader for Spot {
    fn wants(&mut self, _: Reading) -> bool {
        true
    }

    fn see(&mut self, reading: Reading) {
        *self = Self::new(self.n, reading.value);
    }
}

impl SumClaim<'_> {
    fn search_by(&self, way: Way, piece: &Piece, which: Option<Which>) -> Result<Search<'_>> {
        let mut search = Search { bound: &self.bound, which, found: Found::none(), failing: None };
        self.gauge.show(piece, piece.interval, way, &mut search)?;
        // The last may have been taken with many others, by rough bounds on them all.
        if let Some(Suspect { point, .. }) = &mut search.found.last
            && which == Some(Which::Last)
        {
            self.gauge.show(piece, Interval { first: point.n, last: point.n }, way, point)?;
        }
        Ok(search)
    }
}

impl Claim for SumClaim<'_> {
    type Point = Spot;

    fn could_break(&self, cell: &BoundedPart) -> bool {
        let value = self.gauge.of_cell(cell).value;
        self.bound.is_exceeded_over(cell.interval.range(), value) != Some(false)
    }

    fn search(&self, piece: &Piece, which: Option<Which>) -> Result<Found<Spot>> {
        let (last, ways) = (piece.interval.last, self.gauge.ways(piece.interval.last));
        let mut search = self.search_by(ways[0], piece, which)?;
        for &way in &ways[1..] {
            if !search.is_settled() && self.gauge.affords(way, last, search.failing.is_some())? {
                search = self.search_by(way, piece, which)?;
            }
        }
        let Search { mut found, failing, .. } = search;
        let all = found.first.iter_mut().chain(&mut found.last).chain(&mut found.undecided);
        all.for_each(|suspect| suspect.point.failing = failing);
        Ok(found)
    }

    fn beside(&self, route: Price) -> Result<Price> {
        self.gauge.beside(route, false)
    }

    fn place(spot: Spot) -> (u128, Option<i64>) {
        (spot.n, None)
    }

    fn breach(&self, Suspect { point, is_decided }: Suspect<Spot>) -> Result<Breach> {
        let (n, sum @ [low, high]) = (point.n, point.printed());
        if is_decided {
            let bound = self.bound.value(n, low.abs().max(high.abs()));
            return Ok(Breach { n, value: 0, bound, sum: Some(sum) });
        }
        let fails = point.failing.map(|n| format!("the bound fails {}, but ", self.bound.place(n)));
        Err(Error::refused(format_args!(
            "{}it is too close to decide whether {} holds {}, where {} is from {low:?} to {high:?}; change the bound a \
             little, or leave that n out of the range",
            fails.as_deref().unwrap_or_default(),
            if fails.is_some() { "it" } else { "the bound" },
            self.bound.place(n),
            self.gauge.of.at(n),
        )))
    }
}
