//! Lists of records and peaks: from a table's index where it has them, and else by an ordered scan.

use std::ops::RangeInclusive;

use mtable_format::events::{Kind, Tracker};

use super::best::{Best, Measure, SIDES};
use super::context::Context;
use super::far::Goal;
use super::find::{self, Level};
use super::interval::Interval;
use super::list::List;
use super::minmax;
use super::ordered_scan::OrderedScan;
use super::piece::Piece;
use super::point::Point;
use super::ratio::{self, RATIOS_FROM};
use super::regions::Wants;
use crate::base::error::Result;
use crate::sieve::EventFinder;
use crate::table::{Extrema, Table};

/// An n, and M(n).
type Row = (u128, i64);

/// The extrema of the whole of `table` that lie in `range`.
pub(super) fn of_table<'a>(
    context: &Context<'a>,
    table: &'a Table,
    kind: Extrema,
    range: RangeInclusive<u64>,
) -> Result<List<'a, Row>> {
    let (first, last) = range.into_inner();
    match kind {
        Extrema::RatioRecords => ratio_records(
            context,
            context.searched(
                (first <= last).then_some(Interval { first: first.into(), last: last.into() }),
            ),
            (*table.range().start()).into(),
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
) -> Result<List<'a, Row>> {
    if kind == Extrema::RatioRecords {
        return ratio_records(context, interval, interval.map_or(1, |interval| interval.first));
    }
    if kind == Extrema::Peaks {
        // A table's envelope closes no cell to this question, and the smooth M closes nearly all.
        let mut context = context.clone();
        context.table = None;
        return Ok(peaks(scan_of(&context, interval, Goal::Peaks)?));
    }
    let mut scan = scan_of(context, interval, Goal::Records(Measure::Value))?;
    let start = Point { n: 0, value: scan.start_value()? };
    Ok(beating(Best { measure: Measure::Value, points: Some([start; 2]) }, scan, chooser(kind)))
}

/// The scan of a question whose cells depend on what it finds, with its price given.
fn scan_of<'a>(
    context: &Context<'a>,
    interval: Option<Interval>,
    goal: Goal,
) -> Result<OrderedScan<'a>> {
    let mut scan = OrderedScan::new(context, interval, goal, &|_| true)?;
    let price = scan.walk.price(context, &|cell| !cell.is_stored(), &|_| 0.0)?;
    context.announce(price).map(|()| scan)
}

/// The records of the ratio within `interval`, of a list that starts at `origin`.
fn ratio_records<'a>(
    context: &Context<'a>,
    interval: Option<Interval>,
    origin: u128,
) -> Result<List<'a, Row>> {
    let origin = origin.max(RATIOS_FROM);
    let interval = interval.and_then(|interval| interval.within(origin, u128::MAX));
    let (mut best, goal) = (Best::new(Measure::Ratio), Goal::Records(Measure::Ratio));
    let mut scan = scan_of(context, interval.map(|it| Interval { first: origin, ..it }), goal)?;
    if let Some(interval) = interval.filter(|interval| interval.first > origin) {
        let before = minmax::extremes(
            &context.stage(0.0, 1.0),
            Measure::Ratio,
            &[origin..=interval.first - 1],
        )?;
        best.points = Some(before[0]);
        scan = OrderedScan::new(context, Some(interval), goal, &|_| true)?;
    }
    Ok(beating(best, scan, |_| true))
}

/// Gives `sink`, in order, the zeros of the next round and at least the peak of each excursion there.
/// It opens the cells that it `wants`, and returns whether any of the range is left.
pub(super) fn zeros_and_peaks(
    scan: &mut OrderedScan,
    wants: Wants,
    mut sink: impl FnMut(Point) + Send,
) -> Result<bool> {
    let look = |piece: &Piece| {
        let mut points = Vec::new();
        let mut finder = EventFinder::new(without_records(), &mut points);
        piece.blocks(piece.interval, |view| view.block.show(&mut finder))?;
        finder.finish();
        let origin = piece.origin();
        Ok(points.into_iter().map(|point| Point::past(origin, point)).collect())
    };
    scan.round(wants, look, |points: Vec<Point>| points.into_iter().for_each(&mut sink))
}

/// A tracker whose extremes no value can beat.
fn without_records() -> Tracker {
    Tracker::new(i64::MIN, i64::MAX)
}

fn peaks(mut scan: OrderedScan) -> List<Row> {
    let mut peak = Point::default();
    List::new(move |ready| {
        zeros_and_peaks(&mut scan, &|_| true, |point| {
            if point.value == 0 {
                ready.extend(Some(std::mem::take(&mut peak).pair()).filter(|peak| peak.1 != 0));
            } else if point.value.abs() > peak.value.abs() {
                peak = point;
            }
        })
    })
}

/// Each of `records` that has a zero of M after it, no later than the next record; and the last of them.
pub(super) fn summits<'a>(context: &Context<'a>, mut records: List<'a, Row>) -> List<'a, Row> {
    let (mut context, mut held) = (context.silent(), None);
    // The checkpoint keeps what the tasks of the records have found, which is not what these look for.
    context.checkpoint = None;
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
fn has_zero_between(context: &Context, (after, before): Row, (last, value): Row) -> Result<bool> {
    // M moves by 1 at most, so it cannot change its sign without a zero, or reach one quickly from afar.
    if value == 0 || before.signum() == -value.signum() {
        return Ok(true);
    } else if last - after < (before.unsigned_abs() + value.unsigned_abs()).into() {
        return Ok(false);
    }
    let context = &Context { known: context.known.afresh(), ..context.clone() };
    context.known.anchor(Point { n: after, value: before });
    let mut zeros = find::matches(
        context,
        Level::Signed(0),
        Some(Interval::between(after..last)),
        Goal::First,
    )?;
    Ok(zeros.next().transpose()?.is_some())
}

/// The events among which those of `kind` are.
fn stream_of(kind: Extrema) -> Kind {
    if kind == Extrema::Peaks { Kind::Peak } else { Kind::Record }
}

fn indexed(table: &Table, kind: Extrema, first: u64, last: u64) -> List<'_, Row> {
    let stream = stream_of(kind);
    let events =
        table.events(stream, if kind == Extrema::Ratio { RATIOS_FROM as u64 } else { first }, last);
    let mut chosen = chooser(kind);
    let wanted = events.filter(move |event| {
        event.as_ref().map_or(true, |&point| chosen(point.into()) && point.n >= first)
    });
    List::of(wanted.map(|event| event.map(|point| Point::from(point).pair())))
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
) -> List<'a, Row> {
    List::new(move |ready| {
        // A task knows only the best of earlier rounds, so its records include the true ones.
        let earlier = best;
        let look = |piece: &Piece| {
            let (mut best, mut points) = (earlier, Vec::new());
            best.scan(piece, piece.interval, |point| points.push(point)).map(|()| points)
        };
        let join = |points: Vec<Point>| {
            let records = points.into_iter().filter(|&point| best.see(point) && chosen(point));
            ready.extend(records.map(Point::pair));
        };
        scan.round(|cell| SIDES.iter().any(|&side| earlier.is_open_to(cell, side)), look, join)
    })
}
