//! How often M is positive, negative and zero.
//!
//! M keeps its sign between two zeros. So the zeros, and any one value of each excursion, settle all of it.
//! A table's index has both, and none of its cells is opened.

use mtable_format::events::{Kind, Point};

use super::context::Context;
use super::extrema::zeros_and_peaks;
use super::interval::Interval;
use super::ordered_scan::OrderedScan;
use super::{route, tasks};
use crate::base::error::{Error, ErrorKind, Result};
use crate::cost::costs;
use crate::cost::price::Price;
use crate::table::Table;

/// The zeros that are read between two reports of progress.
const REPORT_EVERY: u64 = 1 << 16;

/// How M behaves over a range. See [`Query::stats`](crate::Query::stats).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Stats {
    /// How many n have M(n) > 0.
    pub positive: u64,
    /// How many have M(n) < 0.
    pub negative: u64,
    /// How many have M(n) = 0.
    pub zero: u64,
    /// How often the sign of M differs from its last nonzero one in the range.
    pub sign_changes: u64,
    /// The greatest difference of two consecutive zeros, or 0 if the range has fewer than two.
    pub longest_gap: u64,
    /// The lower zero of the first such pair, or 0 if there is none.
    pub longest_gap_from: u64,
}

impl Stats {
    /// Each figure with its name, in order.
    pub fn named(self) -> [(&'static str, u64); 6] {
        [
            ("positive", self.positive),
            ("negative", self.negative),
            ("zero", self.zero),
            ("sign_changes", self.sign_changes),
            ("longest_gap", self.longest_gap),
            ("longest_gap_from", self.longest_gap_from),
        ]
    }
}

/// The figures so far.
#[derive(Default)]
struct Counter {
    stats: Stats,
    /// The last n that they cover: the last zero, or else the n before the range.
    counted: u64,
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
    fn end_excursion(&mut self, last: u64) {
        let (sign, len) = (std::mem::take(&mut self.sign), last - self.counted);
        if len > 0 && sign != 0 {
            *(if sign > 0 { &mut self.stats.positive } else { &mut self.stats.negative }) += len;
            self.stats.sign_changes +=
                u64::from(std::mem::replace(&mut self.last_sign, sign) == -sign);
        }
    }
}

pub(super) fn stats(context: &Context, interval: Option<Interval>) -> Result<Stats> {
    let Some(whole) = interval else { return Ok(Stats::default()) };
    let (after, last) =
        context.table.map_or((0, 0), |table| (table.header().after, table.header().last));
    let [before, rest] = whole.split(after);
    let [held, beyond] = rest.map_or([None; 2], |rest| rest.split(last));
    let price = |part: Interval| match context.holder(part.first.into()) {
        Some((table, _)) => {
            context.vouch(table, Kind::Zero, part.last)?;
            let reading = table.count_listed_zeros(part.range())? as f64 * costs::INDEXED_ZERO;
            let ends = route::start_price(context, part.first.into())?
                .then(route::start_price(context, part.last.into())?);
            Ok(ends.then(Price::of(reading, context.limits()?).on_one_thread()))
        }
        None => tasks::price(context, &[part]),
    };
    let parts = [before, held, beyond].into_iter().flatten();
    let prices = parts.clone().map(price).collect::<Result<Vec<_>>>()?;
    let total = prices.iter().copied().fold(Price::FREE, Price::then);
    context.announce(total)?;

    let (mut counter, mut done) = (Counter { counted: whole.first - 1, ..Counter::default() }, 0.0);
    for (part, price) in parts.zip(prices) {
        let share = price.seconds / total.seconds.max(f64::MIN_POSITIVE);
        let context = &context.stage(done, done + share);
        done += share;
        match context.holder(part.first.into()) {
            Some((table, _)) => read_index(context, table, part, &mut counter)?,
            None => {
                let mut scan = OrderedScan::new(context, Some(part))?;
                while zeros_and_peaks(&mut scan, |point| counter.see(point))? {}
            }
        }
    }
    counter.end_excursion(whole.last);
    let Stats { positive, negative, zero, .. } = counter.stats;
    if positive + negative + zero != whole.len() {
        let cause = "its zeros and peaks do not fit each other";
        return Err(context
            .table
            .map_or(Error::new(ErrorKind::Damaged, cause), |table| table.damaged(cause)));
    }
    Ok(counter.stats)
}

/// Shows `counter` the zeros and peaks of `part`, and its two ends, whose excursions may peak outside it.
fn read_index(
    context: &Context,
    table: &Table,
    part: Interval,
    counter: &mut Counter,
) -> Result<()> {
    context.options.phase("reading the zeros");
    let end = |n: u64| route::start_value(context, n.into()).map(|value| Point { n, value });
    let mut peaks = table.events(Kind::Peak, part.first, part.last).peekable();
    counter.see(end(part.first)?);
    for (zero, count) in table.events(Kind::Zero, part.first, part.last).zip(1u64..) {
        let zero = zero?;
        while let Some(peak) =
            peaks.next_if(|peak| peak.as_ref().map_or(true, |peak| peak.n < zero.n))
        {
            counter.see(peak?);
        }
        counter.see(zero);
        if count.is_multiple_of(REPORT_EVERY) {
            context.options.check_cancelled()?;
            // The count of zeros grows about as √n.
            context.options.report(((zero.n - part.first) as f64 / part.len() as f64).sqrt());
        }
    }
    counter.see(end(part.last)?);
    Ok(())
}
