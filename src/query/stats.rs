//! How often M is positive, negative and zero.
//!
//! M keeps its sign between two zeros. So the zeros, and any one value of each excursion, settle all of it.
//! A table's index has both, and none of its cells is opened.

use mtable_format::events::{self, Kind};

use super::context::Context;
use super::extrema::zeros_and_peaks;
use super::far::Goal;
use super::interval::Interval;
use super::ordered_scan::OrderedScan;
use super::point::{Point, real};
use super::regions::BoundedPart;
use super::route;
use crate::base::error::{Error, ErrorKind, Result};
use crate::cost::costs;
use crate::cost::price::Price;
use crate::table::Table;

/// The zeros that are read between two reports of progress.
const REPORT_EVERY: u64 = 1 << 16;

/// How M behaves over a range below 2^64. See [`Query::stats`](crate::Query::stats).
pub type Stats = StatsOf<u64>;

/// How M behaves over a range.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct StatsOf<N> {
    /// How many n have M(n) > 0.
    pub positive: N,
    /// How many have M(n) < 0.
    pub negative: N,
    /// How many have M(n) = 0.
    pub zero: N,
    /// How often the sign of M differs from its last nonzero one in the range.
    pub sign_changes: N,
    /// The greatest difference of two consecutive zeros, or 0 if the range has fewer than two.
    pub longest_gap: N,
    /// The lower zero of the first such pair, or 0 if there is none.
    pub longest_gap_from: N,
}

impl<N> StatsOf<N> {
    /// Each figure with its name, in order.
    pub fn named(self) -> [(&'static str, N); 6] {
        [
            ("positive", self.positive),
            ("negative", self.negative),
            ("zero", self.zero),
            ("sign_changes", self.sign_changes),
            ("longest_gap", self.longest_gap),
            ("longest_gap_from", self.longest_gap_from),
        ]
    }

    pub(super) fn map<M>(self, convert: impl Fn(N) -> M) -> StatsOf<M> {
        let [positive, negative, zero, sign_changes, longest_gap, longest_gap_from] =
            self.named().map(|(_, figure)| convert(figure));
        StatsOf { positive, negative, zero, sign_changes, longest_gap, longest_gap_from }
    }
}

/// The figures so far.
#[derive(Default)]
struct Counter {
    stats: StatsOf<u128>,
    /// The last n that they cover: the last zero, or else the n before the range.
    counted: u128,
    /// The sign of the excursion after that, and of the one before it. Each is 0 until it is known.
    sign: i64,
    last_sign: i64,
}

impl Counter {
    fn see(&mut self, Point { n, value }: Point) {
        if value != 0 {
            self.sign = value.signum();
        } else if n > self.counted {
            let (stats, gap) = (&mut self.stats, n - self.counted);
            if stats.zero > 0 && gap > stats.longest_gap {
                (stats.longest_gap, stats.longest_gap_from) = (gap, self.counted);
            }
            stats.zero += 1;
            self.end_excursion(n - 1);
            self.counted = n;
        }
    }

    /// Counts the n up to `last`, which have no zero among them.
    fn end_excursion(&mut self, last: u128) {
        let (sign, len) = (std::mem::take(&mut self.sign), last - self.counted);
        if len > 0 && sign != 0 {
            *(if sign > 0 { &mut self.stats.positive } else { &mut self.stats.negative }) += len;
            self.stats.sign_changes +=
                u128::from(std::mem::replace(&mut self.last_sign, sign) == -sign);
        }
    }
}

pub(super) fn stats(context: &Context, interval: Option<Interval>) -> Result<StatsOf<u128>> {
    let Some(whole) = interval else { return Ok(StatsOf::default()) };
    let held = context.table.map_or(0..0, |table| table.header().after..table.header().last);
    let (mut parts, mut total) = (Vec::new(), Price::FREE);
    for part in whole.around(held).into_iter().flatten() {
        let (scan, price) = match context.holder(part.first) {
            Some((table, _)) => (None, index_price(context, table, part)?),
            None => {
                let mut scan = OrderedScan::new(context, Some(part), Goal::Every, &may_be_zero)?;
                let price = scan.walk.price(context, &may_be_zero, &|_| 0.0)?;
                (Some(scan), price)
            }
        };
        parts.push((part, scan, price));
        total = total.then(price);
    }
    context.announce(total)?;

    let (mut counter, mut done) = (Counter { counted: whole.first - 1, ..Counter::default() }, 0.0);
    for (part, scan, price) in parts {
        let share = price.seconds / total.seconds.max(f64::MIN_POSITIVE);
        let context = &context.stage(done, done + share);
        done += share;
        match (scan, context.table) {
            (Some(scan), _) => count_by(scan.within(context), context, part, &mut counter)?,
            (None, table) => {
                read_index(context, table.expect("it holds the part"), part, &mut counter)?
            }
        }
    }
    counter.end_excursion(whole.last);
    let StatsOf { positive, negative, zero, .. } = counter.stats;
    if positive + negative + zero != whole.len() {
        let cause = "its zeros and peaks do not fit each other";
        return Err(context
            .table
            .map_or(Error::new(ErrorKind::Damaged, cause), |table| table.damaged(cause)));
    }
    Ok(counter.stats)
}

fn may_be_zero(cell: &BoundedPart) -> bool {
    (cell.low..=cell.high).contains(&0)
}

/// Shows `counter` the zeros of `part`, and a value on each side of each. If there are none, it shows one value.
fn count_by(
    mut scan: OrderedScan,
    context: &Context,
    part: Interval,
    counter: &mut Counter,
) -> Result<()> {
    let mut has_seen = false;
    while zeros_and_peaks(&mut scan, &may_be_zero, |point| {
        has_seen = true;
        counter.see(point);
    })? {}
    if !has_seen {
        counter.see(Point { n: part.last, value: route::start_value(context, part.last)? });
    }
    Ok(())
}

/// What [`read_index`] takes. It fails if the table lists no zeros there.
fn index_price(context: &Context, table: &Table, part: Interval) -> Result<Price> {
    context.vouch(table, Kind::Zero, part.last as u64)?;
    let reading = table.count_listed_zeros(part.held())? as f64 * costs::INDEXED_ZERO;
    let ends =
        route::start_price(context, part.first)?.then(route::start_price(context, part.last)?);
    Ok(ends.then(Price::of(reading, context.limits()?).on_one_thread()))
}

/// Shows `counter` the zeros and peaks of `part`, and its two ends, whose excursions may peak outside it.
fn read_index(
    context: &Context,
    table: &Table,
    part: Interval,
    counter: &mut Counter,
) -> Result<()> {
    context.options.phase("reading the zeros");
    let end = |n: u128| route::start_value(context, n).map(|value| Point { n, value });
    let (first, last) = part.held().into_inner();
    let mut peaks = table.events(Kind::Peak, first, last).peekable();
    counter.see(end(part.first)?);
    for (zero, count) in table.events(Kind::Zero, first, last).zip(1u64..) {
        let zero: events::Point = zero?;
        while let Some(peak) =
            peaks.next_if(|peak| peak.as_ref().map_or(true, |peak| peak.n < zero.n))
        {
            counter.see(peak?.into());
        }
        counter.see(zero.into());
        if count.is_multiple_of(REPORT_EVERY) {
            context.options.check_cancelled()?;
            // The count of zeros grows about as √n.
            context.options.report(((zero.n - first) as f64 / real(part.len())).sqrt());
        }
    }
    counter.see(end(part.last)?);
    Ok(())
}
