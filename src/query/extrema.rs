//! Lists of records and peaks: from a table's index where it has them, and else by an ordered scan.

use std::ops::RangeInclusive;

use mtable_format::events::{Kind, Point, Tracker};

use super::best::{Best, Measure, SIDES};
use super::context::{Context, Known};
use super::find::{self, Level};
use super::interval::Interval;
use super::list::List;
use super::minmax;
use super::ordered_scan::OrderedScan;
use super::sweep::Piece;
use crate::base::error::Result;
use crate::sieve::EventFinder;
use crate::table::ratio::{self, RATIOS_FROM};
use crate::table::{Extrema, Extremum, Table};

/// The extrema of the whole of `table` that lie in `range`.
pub(super) fn of_table<'a>(
    context: &Context<'a>,
    table: &'a Table,
    kind: Extrema,
    range: RangeInclusive<u64>,
) -> Result<List<'a, Extremum>> {
    let (first, last) = range.into_inner();
    match kind {
        Extrema::RatioRecords => ratio_records(
            context,
            context.searched((first <= last).then_some(Interval { first, last })),
            *table.range().start(),
        ),
        _ => {
            context.vouch(table, stream_of(kind), last).map(|()| indexed(table, kind, first, last))
        }
    }
}

/// The extrema that a table of just `interval` would have.
pub(super) fn of_range<'a>(
    context: &Context<'a>,
    kind: Extrema,
    interval: Option<Interval>,
) -> Result<List<'a, Extremum>> {
    if kind == Extrema::RatioRecords {
        return ratio_records(context, interval, interval.map_or(1, |interval| interval.first));
    }
    let mut scan = OrderedScan::new(context, interval)?.announced()?;
    if kind == Extrema::Peaks {
        return Ok(peaks(scan));
    }
    let start = Point { n: 0, value: scan.start_value()? };
    Ok(beating(Best { measure: Measure::Value, points: Some([start; 2]) }, scan, chooser(kind)))
}

/// The records of the ratio within `interval`, of a list that starts at `origin`.
fn ratio_records<'a>(
    context: &Context<'a>,
    interval: Option<Interval>,
    origin: u64,
) -> Result<List<'a, Extremum>> {
    let origin = origin.max(RATIOS_FROM);
    let interval = interval.and_then(|interval| interval.within(origin, u64::MAX));
    OrderedScan::new(context, interval.map(|interval| Interval { first: origin, ..interval }))?
        .announced()?;
    let mut best = Best::new(Measure::Ratio);
    if let Some(interval) = interval.filter(|interval| interval.first > origin) {
        let before = minmax::extremes(
            &context.stage(0.0, 1.0),
            Measure::Ratio,
            &[origin..=interval.first - 1],
        )?;
        best.points = Some(before[0]);
    }
    Ok(beating(best, OrderedScan::new(context, interval)?, |_| true))
}

/// Gives `sink`, in order, the zeros of the next round and at least the peak of each excursion there.
/// Returns whether any of the range is left.
pub(super) fn zeros_and_peaks(
    scan: &mut OrderedScan,
    mut sink: impl FnMut(Point) + Send,
) -> Result<bool> {
    let look = |piece: &Piece| {
        let mut points = Vec::new();
        let mut finder = EventFinder::new(without_records(), &mut points);
        piece.blocks(piece.interval, |block| block.show(&mut finder))?;
        finder.finish();
        Ok(points)
    };
    scan.round(|_| true, look, |points: Vec<Point>| points.into_iter().for_each(&mut sink))
}

/// A tracker whose extremes no value can beat.
fn without_records() -> Tracker {
    Tracker::new(i64::MIN, i64::MAX)
}

fn peaks(mut scan: OrderedScan) -> List<Extremum> {
    let mut tracker = without_records();
    List::new(move |ready| {
        let mut emit =
            |kind, Point { n, value }| ready.extend((kind == Kind::Peak).then_some((n, value)));
        zeros_and_peaks(&mut scan, |point| tracker.see(point, &mut emit))
    })
}

/// Each of `records` that has a zero of M after it, no later than the next record; and the last of them.
pub(super) fn summits<'a>(
    context: &Context<'a>,
    mut records: List<'a, Extremum>,
) -> List<'a, Extremum> {
    let (context, mut held) = (context.silent(), None);
    List::new(move |ready| {
        let next = records.next().transpose()?;
        if let Some(record) = std::mem::replace(&mut held, next)
            && next.map_or(Ok(true), |next| has_zero_between(&context, record, next))?
        {
            ready.push_back(record);
        }
        Ok(next.is_some())
    })
}

/// Whether M is 0 anywhere past the first point, up to and including the second.
fn has_zero_between(
    context: &Context,
    (after, before): Extremum,
    (last, value): Extremum,
) -> Result<bool> {
    // M moves by 1 at most, so it cannot change its sign without a zero, or reach one quickly from afar.
    if value == 0 || before.signum() == -value.signum() {
        return Ok(true);
    } else if last - after < before.unsigned_abs() + value.unsigned_abs() {
        return Ok(false);
    }
    context.remember(Known { n: after.into(), value: before });
    let mut zeros =
        find::matches(context, Level::Signed(0), Some(Interval { first: after + 1, last }))?;
    Ok(zeros.next().transpose()?.is_some())
}

/// The events among which those of `kind` are.
fn stream_of(kind: Extrema) -> Kind {
    if kind == Extrema::Peaks { Kind::Peak } else { Kind::Record }
}

fn indexed(table: &Table, kind: Extrema, first: u64, last: u64) -> List<'_, Extremum> {
    let stream = stream_of(kind);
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

/// Each point of the scan that beats all before it and `best`, and that is `chosen`.
fn beating<'a>(
    mut best: Best,
    mut scan: OrderedScan<'a>,
    mut chosen: impl FnMut(Point) -> bool + Send + Sync + 'a,
) -> List<'a, Extremum> {
    List::new(move |ready| {
        // A task knows only the best of earlier rounds, so its records include the true ones.
        let earlier = best;
        let look = |piece: &Piece| {
            let (mut best, mut points) = (earlier, Vec::new());
            best.scan(piece, piece.interval, |point| points.push(point)).map(|()| points)
        };
        let join = |points: Vec<Point>| {
            let records = points.into_iter().filter(|&point| best.see(point) && chosen(point));
            ready.extend(records.map(|point| (point.n, point.value)));
        };
        scan.round(|cell| SIDES.iter().any(|&side| earlier.is_open_to(cell, side)), look, join)
    })
}
