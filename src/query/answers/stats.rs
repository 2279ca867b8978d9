//! How often M is positive, negative and zero.
//!
//! M keeps its sign between two zeros. So the zeros, and any one value of each excursion, settle all of it.
//! A table's index has both, and none of its cells is opened.

use std::ops::RangeBounds;

use mtable_format::events;
use mtable_format::events::Kind::{Peak, Zero};
use serde::{Deserialize, Serialize};

use super::peaks::zeros_and_peaks;
use super::weight::{Weight, shares};
use crate::base::error::{Error, ErrorKind, Result};
use crate::cost::costs;
use crate::cost::price::Price;
use crate::query::context::Context;
use crate::query::interval::{Ends, Interval};
use crate::query::meter::Meter;
use crate::query::point::{Point, real};
use crate::query::question::{Kind, Question, Work};
use crate::query::route::scan::Scan;
use crate::query::sources::source::{BoundedPart, Goal};
use crate::query::values::one;
use crate::table::Table;

/// The zeros that are read between two reports of progress.
const REPORT_EVERY: u64 = 1 << 16;

/// How M behaves over a range. See [`Question::stats`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Stats {
    /// How many n have M(n) > 0.
    pub positive: u128,
    /// How many have M(n) < 0.
    pub negative: u128,
    /// How many have M(n) = 0.
    pub zero: u128,
    /// How often the sign of M differs from its last nonzero one in the range.
    pub sign_changes: u128,
    /// The greatest difference of two consecutive zeros, or 0 if the range has fewer than two.
    pub longest_gap: u128,
    /// The lower zero of the first such pair, or 0 if there is none.
    pub longest_gap_from: u128,
}

impl Stats {
    /// Each figure with its name, in order.
    pub fn named(self) -> [(&'static str, u128); 6] {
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

/// The shares of a range in which M is positive, negative and zero, where n weighs log(1 + 1/n).
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Shares {
    pub positive: f64,
    pub negative: f64,
    pub zero: f64,
}

impl Shares {
    /// Each with its name, in order.
    pub fn named(self) -> [(&'static str, f64); 3] {
        [("positive", self.positive), ("negative", self.negative), ("zero", self.zero)]
    }
}

/// The figures so far.
#[derive(Default)]
struct Counter {
    stats: Stats,
    /// What the n weigh at which M is positive, negative and zero.
    weight: Weight,
    weights: [u128; 3],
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
            self.weights[2] += self.weight.of(n, 1);
            self.end_excursion(n - 1);
            self.counted = n;
        }
    }

    /// Counts the n up to `last`, which have no zero among them.
    fn end_excursion(&mut self, last: u128) {
        let (sign, len) = (std::mem::take(&mut self.sign), last - self.counted);
        if len > 0 && sign != 0 {
            *(if sign > 0 { &mut self.stats.positive } else { &mut self.stats.negative }) += len;
            self.weights[usize::from(sign < 0)] += self.weight.of(self.counted + 1, len);
            self.stats.sign_changes +=
                u128::from(std::mem::replace(&mut self.last_sign, sign) == -sign);
        }
    }
}

/// The kind of [`Question::stats`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Signs;

/// The kind of those [`stats`](Question::stats) in the logarithmic measure.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LogSigns;

impl Question<Signs> {
    /// How often M is positive, negative and zero in `range`, and its longest gap between zeros. Inside a table it
    /// needs only the index.
    ///
    /// ```
    /// let stats = mtable::Query::new(&mtable::Options::new()).stats(1..=1000)?;
    /// assert_eq!([stats.positive, stats.negative, stats.zero], [254, 654, 92]);
    /// # Ok::<(), mtable::Error>(())
    /// ```
    pub fn stats(range: impl RangeBounds<u128>) -> Self {
        Self::new(Signs, range)
    }

    /// The same as shares in the logarithmic measure, in which M(x)/√x is thought to have a limiting distribution.
    pub fn logarithmic(self) -> Question<LogSigns> {
        self.map(|_| LogSigns)
    }
}

impl Kind for Signs {
    type Answer<'a> = Stats;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        range: Ends,
    ) -> Result<Work<'q, 'a, Self::Answer<'a>>> {
        Ok(self.count(context, range, Weight::Even)?.and_then(|counter| Ok(counter.stats)))
    }
}

impl Kind for LogSigns {
    type Answer<'a> = Shares;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        range: Ends,
    ) -> Result<Work<'q, 'a, Self::Answer<'a>>> {
        Ok(Signs.count(context, range, Weight::Logarithmic)?.and_then(|counter| {
            let shares = shares(&counter.weights);
            Ok(Shares { positive: shares[0], negative: shares[1], zero: shares[2] })
        }))
    }
}

impl Signs {
    fn count<'q, 'a: 'q>(
        &self,
        context: &mut Context<'a>,
        range: Ends,
        weight: Weight,
    ) -> Result<Work<'q, 'a, Counter>> {
        let Some(whole) = context.begin(range, ("stats", self), "the signs")? else {
            return Ok(Work::done(Counter::default()));
        };
        let listed = context.table.map(Table::header).map_or(0..0, |header| {
            header.after..if context.finds_unlisted() { header.listed().n } else { header.last }
        });
        let (mut parts, mut total) = (Vec::new(), Price::FREE);
        for (part, is_listed) in whole.around(listed).into_iter().zip([false, true, false]) {
            let Some(part) = part else { continue };
            let (way, price) = match context.table.filter(|_| is_listed) {
                Some(table) => (Way::Index(table), index_price(context, table, part)?),
                None => {
                    let mut scan = Scan::new(context, Some(part), Goal::Every, &may_be_zero)?;
                    let price = scan.walk.price(context, &may_be_zero, &|_| 0.0)?;
                    (Way::Scan(scan), price)
                }
            };
            parts.push((part, way, price));
            total = total.then(price);
        }
        Ok(Work::new(total, move |context| {
            let mut counter = Counter { counted: whole.first - 1, weight, ..Counter::default() };
            let mut meter = Meter::of(total);
            for (part, way, price) in parts {
                let context = &meter.stage(context, price.core_seconds);
                match way {
                    Way::Index(table) => read_index(context, table, part, &mut counter)?,
                    Way::Scan(scan) => count_by(scan, context, part, &mut counter)?,
                }
            }
            context.options.report(1.0);
            finish(context, counter, whole)
        }))
    }
}

/// How the zeros of a part are found.
enum Way<'a> {
    Index(&'a Table),
    Scan(Scan),
}

/// The figures of `whole`, which must account for each n of it.
fn finish(context: &Context, mut counter: Counter, whole: Interval) -> Result<Counter> {
    counter.end_excursion(whole.last);
    let Stats { positive, negative, zero, .. } = counter.stats;
    if positive + negative + zero != whole.len() {
        let cause = "its zeros and peaks do not fit each other";
        return Err(context
            .table
            .map_or(Error::new(ErrorKind::Damaged, cause), |table| table.damaged(cause)));
    }
    Ok(counter)
}

fn may_be_zero(cell: &BoundedPart) -> bool {
    (cell.low..=cell.high).contains(&0)
}

/// Shows `counter` the zeros of `part`, and a value on each side of each. If there are none, it shows one value.
fn count_by(
    mut scan: Scan,
    context: &Context,
    part: Interval,
    counter: &mut Counter,
) -> Result<()> {
    let mut has_seen = false;
    while zeros_and_peaks(context, &mut scan, &may_be_zero, |point| {
        has_seen = true;
        counter.see(point);
    })? {}
    if !has_seen {
        counter.see(Point { n: part.last, value: one::start_value(context, part.last)? });
    }
    Ok(())
}

/// What [`read_index`] takes. It fails if the table lists no zeros there.
fn index_price(context: &Context, table: &Table, part: Interval) -> Result<Price> {
    context.vouch(table, Zero, part.last as u64)?;
    let reading = table.count_listed_zeros(part.held())? as f64 * costs::INDEXED_ZERO;
    let ends = one::start_price(context, part.first)?.then(one::start_price(context, part.last)?);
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
    let end = |n: u128| one::start_value(context, n).map(|value| Point { n, value });
    let (first, last) = part.held().into_inner();
    let mut peaks = table.events(Peak, first, last).peekable();
    counter.see(end(part.first)?);
    for (zero, count) in table.events(Zero, first, last).zip(1u64..) {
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
