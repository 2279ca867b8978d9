//! Lists of records and peaks.
//!
//! Each list counts from an *origin*, which is 1 as a rule, and the range only chooses rows of it. So it has up to
//! three parts: what a table's index lists from the origin on, a gap from there to the range, and the rest of the
//! range, which is scanned. The gap gives no rows, but sets the levels that later records must pass.

use std::collections::VecDeque;
use std::ops::Bound::{Included, Unbounded};
use std::ops::RangeBounds;

use mtable_format::events::Kind::{Peak, Record};
use serde::{Deserialize, Serialize};

use super::best::{Best, SIDES, Side};
use super::columns;
use super::peaks::{self, Before};
use super::summits::summits;
use crate::base::advice::Remedy;
use crate::base::error::{Error, Result};
use crate::base::units;
use crate::cost::costs;
use crate::cost::price::Price;
use crate::query::context::Context;
use crate::query::interval::{Ends, Interval};
use crate::query::list::List;
use crate::query::measure::{Measure, RATIOS_FROM};
use crate::query::meter::Meter;
use crate::query::opening::piece::Piece;
use crate::query::point::Point;
use crate::query::question::{Kind, Question, Work};
use crate::query::route::scan::Scan;
use crate::query::sources::source::{BoundedPart, Goal};
use crate::query::values::one;
use crate::table::{Extrema, Table};

/// Each an n, and M(n).
type Rows<'a> = List<'a, (u128, i64)>;

/// The kind of [`Question::extrema`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ListExtrema {
    kind: Extrema,
    local: bool,
}

impl Question<ListExtrema> {
    /// The extrema in `range`, in order, each as n and M(n).
    ///
    /// They count from n = 1, with a table or without. It is refused if what came before the range would take over ten
    /// minutes to find. A range inside a table that starts later has that table's own extrema. Only the analytic
    /// engine and forced enclosures may leave a table.
    pub fn extrema(kind: Extrema, range: impl RangeBounds<u128>) -> Self {
        Self::new(ListExtrema { kind, local: false }, range)
    }

    /// If `local`, they count from the start of the range instead, as those of a table of just that range would.
    pub fn local(mut self, local: bool) -> Self {
        self.kind.local = local;
        self
    }
}

impl Kind for ListExtrema {
    type Answer<'a> = Rows<'a>;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        range: Ends,
    ) -> Result<Work<'q, 'a, Self::Answer<'a>>> {
        let Self { kind, local } = *self;
        let [from, to] = [range.from, range.to].map(|end| end.map_or(Unbounded, Included));
        let held = |table: &'a Table| table.bounds::<u128>((from, to)).map(|_| table);
        let holder = match context.table.filter(|_| !local).map(held) {
            Some(Err(_)) if context.finds_unlisted() => None,
            found => found.transpose()?,
        };
        // Summits are chosen from the records of the ratio, so the two share a checkpoint.
        let found = if kind == Extrema::RatioSummits { Extrema::RatioRecords } else { kind };
        let name = ("extrema", &Self { kind: found, local });
        let Some(whole) = context.begin(range, name, format_args!("the {found:?}"))? else {
            return Ok(Work::done(List::only(None)));
        };
        let first_of = |table: &Table| u128::from(*table.range().start());
        let origin = if local { whole.first } else { holder.map_or(1, first_of) };
        if found == Extrema::RatioRecords {
            return records(context, kind, Parts::after(origin.max(RATIOS_FROM) - 1, whole), None);
        }

        let index = context.table.filter(|table| !local && first_of(table) == origin);
        let listed = index.map_or(origin - 1, |table| table.header().listed().n.into());
        let head = index.map(|table| indexed(context, table, kind, whole)).transpose()?;
        let (head, parts) = (head.unwrap_or(List::only(None)), Parts::after(listed, whole));
        let tail = match kind {
            Extrema::Peaks => peaks(context, parts, index)?,
            _ => records(context, kind, parts, index)?,
        };
        Ok(tail.and_then(move |tail| {
            let all = head.followed_by(tail);
            let chosen =
                if kind == Extrema::Ratio { all.retain(has_greatest_ratio()) } else { all };
            Ok(chosen.retain(move |&(n, _)| n >= whole.first))
        }))
    }

    fn finish<'a>(list: Self::Answer<'a>, context: Context<'a>) -> Result<Self::Answer<'a>> {
        Ok(list.tidying(context))
    }
}

/// What the index of `table` has for a list of `kind` within `whole`.
fn indexed<'a>(
    context: &Context,
    table: &'a Table,
    kind: Extrema,
    whole: Interval,
) -> Result<Rows<'a>> {
    let stream = if kind == Extrema::Peaks { Peak } else { Record };
    let listed = whole.last.min(table.header().listed().n.into()) as u64;
    match context.finds_unlisted()
        && !table.lists(stream, whole.last.try_into().unwrap_or(u64::MAX))
    {
        true => context.vouch(table, Record, listed)?,
        false => context.vouch(table, stream, whole.last.min(table.header().last.into()) as u64)?,
    }
    let first = if kind == Extrema::Ratio { RATIOS_FROM } else { whole.first };
    let events = table.events(stream, first.try_into().unwrap_or(u64::MAX), listed);
    Ok(List::of(events.map(|event| Ok(Point::from(event?).pair()))))
}

/// Says of each record of M, in order, whether its |M(n)|/√n beats that of every earlier one of its sign.
fn has_greatest_ratio() -> impl FnMut(&(u128, i64)) -> bool + Send + Sync {
    let mut best = Best { measure: Measure::Ratio, points: Some([Point { n: 1, value: 0 }; 2]) };
    move |&(n, value)| n >= RATIOS_FROM && best.see(Point { n, value })
}

/// What is left of a list whose rows are known up to some n.
#[derive(Clone, Copy)]
struct Parts {
    known_to: u128,
    /// From there to the range, and the rest of the range.
    gap: Option<Interval>,
    rest: Option<Interval>,
}

impl Parts {
    fn after(known_to: u128, whole: Interval) -> Self {
        let unknown = Interval { first: 1, last: whole.last }.split(known_to)[1];
        let [gap, rest] = unknown.map_or([None; 2], |unknown| unknown.split(whole.first - 1));
        Self { known_to, gap, rest }
    }
}

/// A scan whose parts depend on what it finds, and its price. That leaves out the cells of a table.
fn priced_scan(context: &Context, interval: Interval, goal: Goal) -> Result<(Scan, Price)> {
    let mut scan = Scan::new(context, Some(interval), goal, &|_| true)?;
    let price = scan.walk.price(context, &|cell| !cell.is_stored(), &|_| 0.0)?;
    Ok((scan, price))
}

/// The peaks past those that an `index` lists.
fn peaks<'q, 'a: 'q>(
    context: &Context<'a>,
    Parts { gap, rest, .. }: Parts,
    index: Option<&Table>,
) -> Result<Work<'q, 'a, Rows<'a>>> {
    let Some(rest) = rest else { return Ok(Work::done(List::only(None))) };
    let open = index.map_or(Point::default(), |table| table.header().tracker.peak.into());
    let before = gap.map_or(Before::Peak(open), |gap| Before::Unknown(gap.last));
    // A table's envelope closes no cell to this question, and bounds from the line close nearly all.
    let context =
        Context { table: context.table.filter(|_| !context.finds_unlisted()), ..context.clone() };
    let (scan, price) = priced_scan(&context, rest, Goal::Peaks)?;
    Ok(Work::new(price, move |_| Ok(peaks::list(context, scan, before))))
}

/// The records of a `kind` past those that an `index` lists. For [`Extrema::Ratio`] they are all those of M, with
/// those of the gap, since each row depends on which n were records before it.
fn records<'q, 'a: 'q>(
    context: &Context<'a>,
    kind: Extrema,
    Parts { known_to, gap, rest }: Parts,
    index: Option<&'a Table>,
) -> Result<Work<'q, 'a, Rows<'a>>> {
    let Some(rest) = rest else { return Ok(Work::done(List::only(None))) };
    let is_of_m = matches!(kind, Extrema::Records | Extrema::Ratio);
    let measure = if is_of_m { Measure::Value } else { Measure::Ratio };
    let (mut scans, mut levels, mut before) = (VecDeque::new(), None, Price::FREE);
    if let Some(gap) = gap {
        if kind == Extrema::Ratio {
            scans.push_back(priced_scan(context, gap, Goal::Records(measure))?);
            before = scans[0].1;
        } else {
            let work = columns::extremes(context, measure, &[gap])?;
            (before, levels) = (work.price.unwrap_or(Price::FREE), Some(work.run));
        }
        refuse_if_long(before, rest.first)?;
    }
    scans.push_back(priced_scan(context, rest, Goal::Records(measure))?);
    let total = before.then(scans[scans.len() - 1].1);

    Ok(Work::new(total, move |context| {
        let (mut best, mut meter) = (Best::new(measure), Meter::of(total));
        if let Some(tracker) = index.map(|table| table.header().tracker) {
            best.points =
                Some([tracker.lowest, tracker.highest].map(|value| Point { n: 0, value }));
        } else if is_of_m {
            let start = Point { n: known_to, value: one::start_value(context, known_to)? };
            context.known.anchor(start);
            best.see(start);
        }
        if let Some(find) = levels {
            let found = find(&meter.stage(context, before.core_seconds))?;
            found[0].into_iter().for_each(|point| _ = best.see(point));
        }
        let staged =
            |(scan, price): (Scan, Price)| (meter.stage(context, price.core_seconds), scan);
        let scans = scans.into_iter().map(staged).collect();
        Ok(match kind {
            Extrema::RatioSummits => summits(context, beating(best, scans, is_outward)),
            _ => beating(best, scans, |_, _| true),
        })
    }))
}

/// Refuses to take long over what came before `first`, which the caller may not have meant to ask for.
fn refuse_if_long(price: Price, first: u128) -> Result<()> {
    if price.seconds <= costs::LONG_SIEVING {
        return Ok(());
    }
    let time = units::duration(price.seconds);
    let refusal = Error::refused(format_args!(
        "records count from n = 1, and finding those before {first} would take about {time}"
    ));
    let advice = "list them from 1, or have them count from the start of the range with {}";
    Err(refusal.advising(advice, [Remedy::Local]))
}

/// Whether a record of the ratio, now among the `best`, is the furthest from 0 of its sign. Until M has had both signs,
/// the others are records too.
fn is_outward(best: &Best, point: Point) -> bool {
    let side = if point.value < 0 { Side::Low } else { Side::High };
    point.value != 0 && best.points.is_some_and(|points| points[side as usize] == point)
}

/// Each point of some `scans` that beats all before it and `best`, and that is then `chosen`.
fn beating<'a>(
    mut best: Best,
    mut scans: VecDeque<(Context<'a>, Scan)>,
    chosen: fn(&Best, Point) -> bool,
) -> Rows<'a> {
    List::new(move |ready| {
        // A task knows only the best of earlier rounds, so its records include the true ones.
        let (earlier, (context, scan)) = (best, &mut scans[0]);
        let wants = |cell: &BoundedPart| SIDES.iter().any(|&side| earlier.is_open_to(cell, side));
        let look = |piece: &Piece| {
            let (mut best, mut points) = (earlier, Vec::new());
            best.scan(piece, piece.interval, |point| points.push(point)).map(|()| points)
        };
        let join = |points: Vec<Point>| {
            let records =
                points.into_iter().filter(|&point| best.see(point) && chosen(&best, point));
            ready.extend(records.map(Point::pair));
        };
        if !scan.round(context, &wants, look, join)? {
            scans.pop_front();
        }
        Ok(!scans.is_empty())
    })
}
