//! Lists of records and peaks: from a table's index where it has them, and else by a tour.

use std::ops::RangeBounds;

use mtable_format::events::{Kind, Point, Tracker};

use super::best::{Best, Measure, SIDES};
use super::list::List;
use super::piece::Piece;
use super::request::Query;
use super::span::Span;
use super::tour::Tour;
use crate::base::entry::enter;
use crate::base::error::Result;
use crate::build::scan::Observer;
use crate::table::ratio::{self, RATIOS_FROM};
use crate::table::{Extrema, Extremum, Table};

impl Table {
    /// The extrema in `range`, in order of n. They are those of the whole table, whatever the range.
    pub fn extrema<R: RangeBounds<u64>>(
        &self,
        kind: Extrema,
        range: R,
    ) -> Result<impl Iterator<Item = Result<Extremum>> + Send + use<'_, R>> {
        Query::new(self.options()).table(self).extrema(kind, range)
    }
}

impl<'a> Query<'a> {
    /// The extrema in `range`, as [`Table::extrema`] gives them. With no table, they are those that
    /// a table of just that range would have.
    pub fn extrema<R: RangeBounds<u64>>(
        &self,
        kind: Extrema,
        range: R,
    ) -> Result<impl Iterator<Item = Result<Extremum>> + Send + use<'a, R>> {
        enter(|| match self.table {
            Some(table) => {
                let (first, last) = table.bounds(range)?;
                let span = (first <= last).then_some(Span { first, last });
                Ok(match kind {
                    Extrema::RatioRecords => self.ratio_records(span, *table.range().start())?,
                    _ => indexed(table, kind, first, last),
                })
            }
            None => {
                let span = self.span(range, 1)?;
                match kind {
                    Extrema::RatioRecords => self.ratio_records(span, span.map_or(1, |s| s.first)),
                    Extrema::Peaks => self.peaks(span),
                    Extrema::Records | Extrema::Ratio => self.records(span, kind),
                }
            }
        })
    }

    fn announced_tour(&self, span: Option<Span>) -> Result<Tour<'a>> {
        let tour = Tour::new(self, span)?;
        self.announce(tour.seconds()?);
        Ok(tour)
    }

    /// The records of the ratio within `span`, of a list that starts at `origin`.
    fn ratio_records(&self, span: Option<Span>, origin: u64) -> Result<List<'a, Extremum>> {
        let origin = origin.max(RATIOS_FROM);
        let span = span.and_then(|span| span.within(origin, u64::MAX));
        self.announced_tour(span.map(|span| Span { first: origin, ..span }))?;
        let mut best = Best::new(Measure::Ratio);
        if let Some(span) = span.filter(|span| span.first > origin) {
            let before = self.stage(0.0, 1.0).minmax(Measure::Ratio, origin..span.first)?;
            best.points = Some(before.map(|(n, value)| Point { n, value }));
        }
        Ok(beating(best, Tour::new(self, span)?, |_| true))
    }

    fn records(&self, span: Option<Span>, kind: Extrema) -> Result<List<'a, Extremum>> {
        let mut tour = self.announced_tour(span)?;
        let start = Point { n: 0, value: tour.start_value()? };
        Ok(beating(Best { measure: Measure::Value, points: Some([start; 2]) }, tour, chooser(kind)))
    }

    fn peaks(&self, span: Option<Span>) -> Result<List<'a, Extremum>> {
        let (mut tour, mut tracker) = (self.announced_tour(span)?, Peaks::new().tracker);
        let look = |piece: &Piece| {
            let mut peaks = Peaks::new();
            piece.blocks(piece.span, |block| block.scan(&mut peaks))?;
            peaks.points.extend(Some(peaks.tracker.peak).filter(|peak| peak.value != 0));
            Ok(peaks.points)
        };
        Ok(List::new(move |ready| {
            let mut emit = |kind, Point { n, value }| {
                ready.extend((kind == Kind::Peak).then_some((n, value)));
            };
            let join = |points: Vec<Point>| {
                points.into_iter().for_each(|point| tracker.see(point, &mut emit));
            };
            tour.round(|_| true, look, join)
        }))
    }
}

fn indexed(table: &Table, kind: Extrema, first: u64, last: u64) -> List<'_, Extremum> {
    let stream = if kind == Extrema::Peaks { Kind::Peak } else { Kind::Record };
    let events =
        table.events(stream, if kind == Extrema::Ratio { RATIOS_FROM } else { first }, last);
    let mut chosen = chooser(kind);
    let wanted = events.filter(move |event| {
        event.as_ref().map_or(true, |&point| chosen(point) && point.n >= first)
    });
    List::of(wanted.map(|event| event.map(|point| (point.n, point.value))))
}

/// Says of each record or peak, in order, whether it is of `kind`.
fn chooser(kind: Extrema) -> impl FnMut(Point) -> bool + Send + Sync {
    let mut best = [Point { n: 1, value: 0 }; 2];
    move |point| {
        if kind != Extrema::Ratio {
            return true;
        }
        let best = &mut best[usize::from(point.value < 0)];
        let order = ratio::compare(point, *best);
        let wins = point.n >= RATIOS_FROM && order.is_ne() && order == point.value.cmp(&0);
        *best = if wins { point } else { *best };
        wins
    }
}

/// Each point of the tour that beats all before it and `best`, and that is `chosen`.
fn beating<'a>(
    mut best: Best,
    mut tour: Tour<'a>,
    mut chosen: impl FnMut(Point) -> bool + Send + Sync + 'a,
) -> List<'a, Extremum> {
    List::new(move |ready| {
        // A task knows only the best of earlier rounds, so its records include the true ones.
        let earlier = best;
        let look = |piece: &Piece| {
            let (mut best, mut points) = (earlier, Vec::new());
            best.scan(piece, piece.span, |point| points.push(point)).map(|()| points)
        };
        let join = |points: Vec<Point>| {
            let records = points.into_iter().filter(|&point| best.see(point) && chosen(point));
            ready.extend(records.map(|point| (point.n, point.value)));
        };
        tour.round(|cell| SIDES.iter().any(|&side| earlier.is_open_to(cell, side)), look, join)
    })
}

/// The zeros of one task, and its peaks as if M were 0 before it.
struct Peaks {
    tracker: Tracker,
    points: Vec<Point>,
}

impl Peaks {
    fn new() -> Self {
        Self { tracker: Tracker::new(i64::MIN, i64::MAX), points: Vec::new() }
    }
}

impl Observer for Peaks {
    #[inline(always)]
    fn wants(&self, low: i64, high: i64) -> bool {
        self.tracker.could_emit(low, high) || high.max(-low) > self.tracker.peak.value.abs()
    }

    #[inline(always)]
    fn see(&mut self, point: Point) {
        self.tracker.see(point, |_, event| self.points.push(event));
    }
}
