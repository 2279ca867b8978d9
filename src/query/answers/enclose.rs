//! Proved bounds on M(n)/√n, row by row. Each band of the range has one line, or is sieved where that is quicker.

use std::ops::RangeBounds;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{columns, sum_extremes};
use crate::base::entry::enter;
use crate::base::error::{Error, Result};
use crate::base::options::Options;
use crate::base::range_engine::RangeEngine;
use crate::base::shard;
use crate::base::sum::Sum;
use crate::cost::price::Price;
use crate::engine::Engine;
use crate::proof::{Audit, LEAST_X, Line, Margin, Shape};
use crate::query::checkpoint::{self, Key};
use crate::query::context::Context;
use crate::query::interval::{Ends, Interval};
use crate::query::measure::Measure;
use crate::query::meter::Meter;
use crate::query::point::{Point, real};
use crate::query::question::{Kind, Question, Work};
use crate::query::sources::enclosure::pass::{self, BAND_RATIO, Pass, Proved};
use crate::query::sums::ledger::MOST_SUMMED;
use crate::query::sums::reading::check_error;
use crate::sieve;

const MOST_ROWS: usize = 1_000_000;

/// A line is planned for this share of the error. If its margin turns out too wide all the same, each next one has
/// the second share of the one before.
const AIM: [f64; 2] = [0.99, 0.8];

/// The shares of the error of m that go to the line of M and to that of the level. The two are added up over steps of
/// the third share in log n, across which the level moves by less.
const SHARES_OF_M: [f64; 3] = [0.9, 0.04, 0.1];

/// The bytes of a row, and of its parts while they are worked on.
const ROW_BYTES: u64 = 256;

/// Proved bounds on M(n)/√n, or on the ratio of another sum. See [`Question::enclose`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Enclosure {
    /// They rise, and cover the range.
    pub rows: Vec<EnclosedRow>,
    /// The lines that proved them. The rest of the range was sieved.
    pub lines: Vec<ProvedLine>,
}

/// `low` ≤ M(n)/√n ≤ `high` for each n from `from` to `to`, or likewise for the ratio of another sum.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct EnclosedRow {
    pub from: u128,
    pub to: u128,
    pub low: f64,
    pub high: f64,
}

/// One line of an [`Enclosure`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ProvedLine {
    /// What it bounds: M, or the level of another sum. m has one of each.
    pub of: Sum,
    /// The first n that it serves.
    pub from: u128,
    /// The last.
    pub to: u128,
    /// Its height T.
    pub height: f64,
    /// Its allowances, where they are greatest.
    pub margin: Margin,
}

/// The kind of [`Question::enclose`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Enclose {
    rows: usize,
    error: f64,
    of: Sum,
}

/// The kind of [`Question::shard`].
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct EncloseShard {
    whole: Enclose,
    shard: (u32, u32),
}

impl Enclosure {
    /// The rows of the command line, unless others are asked for.
    pub const USUAL_ROWS: usize = 1000;
    /// Its error likewise.
    pub const USUAL_ERROR: f64 = 0.05;
}

impl Question<Enclose> {
    /// Proves bounds on M(n)/√n in each of up to a million `rows`, which cover `range` evenly in log n. Each bound is
    /// within twice the `error` of M's own extreme in its row. It uses no table, no known value and no estimate.
    ///
    /// ```
    /// use mtable::{Options, Query, Question};
    ///
    /// let found = Question::enclose(1, 0.02, 7_000_000_000..=8_000_000_000).run(&Query::new(&Options::new()))?;
    /// assert!((0.570591..0.611).contains(&found.rows[0].high));
    /// # Ok::<(), mtable::Error>(())
    /// ```
    pub fn enclose(rows: usize, error: f64, range: impl RangeBounds<u128>) -> Self {
        Self::new(Enclose { rows, error, of: Sum::Mertens }, range)
    }

    /// The same for the ratio of any `sum`.
    pub fn of(self, sum: Sum) -> Self {
        self.map(|kind| Enclose { of: sum, ..kind })
    }

    /// Part `index` of `count` of that work, from 1. It is written to the query's checkpoint, and
    /// [`Enclosure::merge`] joins the parts.
    pub fn shard(self, index: u32, count: u32) -> Question<EncloseShard> {
        self.map(|whole| EncloseShard { whole, shard: (index, count) })
    }

    /// The constants of the highest line of its sum, and its terms at some `points`, which are taken modulo its length.
    pub fn audit(&self, points: &[u64], options: &Options) -> Result<Audit> {
        enter(|| {
            let context = &mut Context::new(options);
            let Route { bands, .. } =
                self.kind.route(context, self.range, ("enclose", &self.kind))?;
            let top = bands.iter().rev().find(|band| band.shape.is_some());
            let shape = top.and_then(|band| self.kind.level_shape(band.interval).or(band.shape));
            let shape = shape.ok_or_else(|| {
                Error::refused("that range is sieved, so it has no line to audit")
            })?;
            Line::new(shape, None, options)?.audit(points, options)
        })
    }
}

/// The bands of a range, in order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Route {
    kind: Enclose,
    whole: Interval,
    bands: Vec<Band>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Band {
    interval: Interval,
    /// Absent if it is sieved.
    shape: Option<Shape>,
}

/// What some shards have found of a band: the allowances of high tasks, or else the extremes of rows.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Share {
    margins: Vec<Margin>,
    extremes: Vec<[f64; 2]>,
}

/// All that a finished shard has.
#[derive(Serialize, Deserialize)]
struct Finished {
    shard: (u32, u32),
    route: Route,
    shares: Vec<Share>,
}

impl Enclose {
    /// Begins the question. Its route does not depend on the machine.
    fn route(
        self,
        context: &mut Context,
        range: Ends,
        name: (&str, &impl Serialize),
    ) -> Result<Route> {
        let Self { rows, error, of } = self;
        if !(1..=MOST_ROWS).contains(&rows) {
            return Err(Error::refused(format_args!(
                "an enclosure has from 1 to {MOST_ROWS} rows, not {rows}"
            )));
        }
        check_error(error)?;
        let whole = context
            .interval(range, 1)?
            .ok_or_else(|| Error::out_of_range("the range has no n from 1 on"))?;
        alone(context);
        context.begin(Ends::of(whole.range()), name, "an enclosure")?;
        let [near, far] = whole.split(LEAST_X);
        let band = |interval: Interval| {
            let Interval { first, last } = interval;
            let (main, share) =
                if of == Sum::Reciprocal { (Sum::Mertens, SHARES_OF_M[0]) } else { (of, 1.0) };
            let shape = Shape::of_sum(main, first..=last, AIM[0] * share * error, u64::MAX);
            let sieving = real(interval.len()) * sieve::seconds_each(last, interval.len());
            // The classical engine's value at the start is taken to cost what sieving x^(2/3) integers does.
            let sieving = sieving + 3e-10 * libm::cbrt(real(first)).powi(2);
            let sieving = match of {
                Sum::Smoothed if last > MOST_SUMMED => f64::INFINITY,
                Sum::Smoothed => real(last) * sieve::seconds_each(last, last),
                _ => sieving,
            };
            Band {
                interval,
                shape: shape.filter(|it| it.seconds() < context.tuning.dearness * sieving),
            }
        };
        let far = far.map_or(Vec::new(), |far| far.bands(BAND_RATIO)).into_iter().map(band);
        let bands =
            near.map(|interval| Band { interval, shape: None }).into_iter().chain(far).collect();
        Ok(Route { kind: self, whole, bands })
    }

    /// The line of the level of m, which goes with that of M over a `band`.
    fn level_shape(self, band: Interval) -> Option<Shape> {
        let margin = AIM[0] * SHARES_OF_M[1] * self.error;
        (self.of == Sum::Reciprocal)
            .then(|| Shape::of_sum(self.of, band.range(), margin, u64::MAX))?
    }

    /// The work of finding the least and the greatest ratio of each of `parts`, with no line of M.
    fn sieved<'q, 'a: 'q>(
        self,
        context: &Context<'a>,
        parts: &[Interval],
    ) -> Result<Work<'q, 'a, Vec<[f64; 2]>>> {
        if self.of == Sum::Mertens || parts.is_empty() {
            let ratios = |both: [Point; 2]| both.map(|it| it.value as f64 / real(it.n).sqrt());
            let work = columns::extremes(context, Measure::Ratio, parts)?;
            return Ok(work.and_then(move |all| Ok(all.into_iter().map(ratios).collect())));
        }
        let work = sum_extremes::extremes(context, (self.of, self.error), Measure::Ratio, parts)?;
        Ok(work.and_then(|all| {
            Ok(all.into_iter().map(|[least, greatest]| [least.low, greatest.high]).collect())
        }))
    }
}

/// Leaves `context` with nothing to take on trust, and no way to bound M but those that it is given.
fn alone(context: &mut Context) {
    (context.table, context.known) = (None, Default::default());
    (context.engine, context.range_engine) = (Engine::Classical, RangeEngine::Sieve);
}

/// The items of shard `index` of `count`.
fn share_of<T>(all: &[T], (index, count): (u32, u32)) -> &[T] {
    let [start, end] = [index - 1, index].map(|it| all.len() * it as usize / count as usize);
    &all[start..end]
}

impl Route {
    /// The rows, whose ends are rounded to twelve digits, so that a power of ten comes out as itself.
    fn rows(&self) -> Vec<Interval> {
        let Interval { first, last } = self.whole;
        let (count, mut after) = ((self.kind.rows as u128).min(self.whole.len()), first - 1);
        let width = libm::log1p(real(last - first) / real(first));
        let row = |index: u128| {
            let offset =
                (real(first) * libm::expm1(width * real(index) / real(count))).round() as u128;
            let unit = 10u128.pow(offset.max(1).ilog10().saturating_sub(12));
            let end = if index == count { last } else { (first + offset + unit / 2) / unit * unit };
            let end = end.clamp(after + 1, last - (count - index));
            Interval::between(std::mem::replace(&mut after, end)..end)
        };
        (1..=count).map(row).collect()
    }

    /// The price of each band, or of a `shard` of it.
    fn prices(&self, context: &Context, shard: (u32, u32)) -> Result<Vec<Price>> {
        let (rows, held) = (self.rows(), ROW_BYTES * self.kind.rows as u64);
        let price = |band: &Band| match band.shape {
            Some(shape) => {
                let price = pass::price(context, &shape, 0, held)?.times(1.0 / f64::from(shard.1));
                let level = self.kind.level_shape(band.interval).filter(|_| shard.1 == 1);
                level.map_or(Ok(price), |it| Ok(price.then(pass::price(context, &it, 0, held)?)))
            }
            None => {
                let parts = band.parts(&rows);
                let planning = &Context { is_planning: true, ..context.clone() };
                let price = self.kind.sieved(planning, share_of(&parts, shard))?.price;
                let price = price.unwrap_or(Price::FREE);
                Ok(Price {
                    memory: price.memory + held,
                    least_memory: price.least_memory + held,
                    ..price
                })
            }
        };
        let prices = self.bands.iter().map(price).collect::<Result<Vec<_>>>()?;
        context.limits()?.require_of_machine(total(&prices).least_memory, "so small an error")?;
        Ok(prices)
    }

    /// The work of one `shard`.
    fn shares(&self, context: &Context, shard: (u32, u32), prices: &[Price]) -> Result<Vec<Share>> {
        let (rows, mut meter) = (self.rows(), Meter::of(total(prices)));
        let share = |(band, &price): (&Band, &Price)| {
            let context = &meter.stage(context, price.core_seconds);
            let Some(shape) = band.shape else {
                let work = self.kind.sieved(context, share_of(&band.parts(&rows), shard))?;
                let extremes = (work.run)(context)?;
                return Ok(Share { extremes, ..Share::default() });
            };
            let margins =
                Pass::new(context, shape, price)?.high(share_of(&shape.tasks()[1..], shard))?;
            Ok(Share { margins, ..Share::default() })
        };
        self.bands.iter().zip(prices).map(share).collect()
    }

    /// The rows, from the `shares` of all shards or else from nothing.
    fn enclose(
        &self,
        context: &Context,
        shares: Option<&[Share]>,
        prices: &[Price],
    ) -> Result<Enclosure> {
        let (intervals, mut meter, mut lines) = (self.rows(), Meter::of(total(prices)), Vec::new());
        let mut bounds = vec![[f64::INFINITY, f64::NEG_INFINITY]; intervals.len()];
        for (at, (band, &price)) in self.bands.iter().zip(prices).enumerate() {
            let (context, parts) =
                (&meter.stage(context, price.core_seconds), band.parts(&intervals));
            let share = shares.map(|shares| &shares[at]);
            let given = share.filter(|_| band.shape.is_none()).map(|share| share.extremes.clone());
            let found =
                match given.or(self.proved(context, band, (&parts, price), share, &mut lines)?) {
                    Some(found) => found,
                    None => (self.kind.sieved(context, &parts)?.run)(context)?,
                };
            if found.len() != parts.len() {
                return Err(Error::refused("the shards do not cover the range"));
            }
            let first = intervals.partition_point(|row| row.last < band.interval.first);
            for (row, [low, high]) in bounds[first..].iter_mut().zip(found) {
                *row = [row[0].min(low), row[1].max(high)];
            }
        }
        context.options.report(1.0);
        let row = |(Interval { first, last }, [low, high]): (Interval, [f64; 2])| {
            let [low, high] = [-self.rounded_up(-low), self.rounded_up(high)].map(|it| it + 0.0);
            EnclosedRow { from: first, to: last, low, high }
        };
        Ok(Enclosure { rows: intervals.into_iter().zip(bounds).map(row).collect(), lines })
    }

    /// The bounds on some `parts` of a band by its `lines`, unless none has so small an error.
    fn proved(
        &self,
        context: &Context,
        band: &Band,
        (parts, price): (&[Interval], Price),
        share: Option<&Share>,
        lines: &mut Vec<ProvedLine>,
    ) -> Result<Option<Vec<[f64; 2]>>> {
        let (Enclose { error, of, .. }, high) = (self.kind, share.map(|it| &it.margins[..]));
        let Some(shape) = band.shape else { return Ok(None) };
        if of != Sum::Reciprocal {
            return line(context, (shape, price), parts, error, high, lines);
        }
        let [own, level, step] = SHARES_OF_M.map(|share| share * error);
        let steps: Vec<Interval> = parts.iter().flat_map(|part| part.steps(step)).collect();
        let Some(second) = self.kind.level_shape(band.interval) else { return Ok(None) };
        let second = (second, pass::price(context, &second, steps.len(), 0)?);
        let m = line(context, (shape, price), &steps, own, high, lines)?;
        let Some((m, levels)) = m.zip(line(&context.silent(), second, &steps, level, None, lines)?)
        else {
            return Ok(None);
        };
        let mut bounds = vec![[f64::INFINITY, f64::NEG_INFINITY]; parts.len()];
        for ((step, m), level) in steps.iter().zip(m).zip(levels) {
            let [low, high] = &mut bounds[step.place_in(parts)];
            (*low, *high) =
                (low.min((m[0] + level[0]).next_down()), high.max((m[1] + level[1]).next_up()));
        }
        Ok(Some(bounds))
    }

    /// A decimal above `ratio`, and above any number that rounds to it. It has six places, or two more than the error.
    fn rounded_up(&self, ratio: f64) -> f64 {
        let scale = libm::exp10((2.0 - libm::log10(self.kind.error)).ceil().max(6.0)).round();
        ((ratio + 1e-15 * ratio.abs()) * scale).ceil() / scale
    }
}

impl Band {
    /// What it has of each of `rows`.
    fn parts(&self, rows: &[Interval]) -> Vec<Interval> {
        rows.iter().filter_map(|row| row.within(self.interval.first, self.interval.last)).collect()
    }
}

fn total(prices: &[Price]) -> Price {
    prices.iter().copied().fold(Price::FREE, Price::then)
}

/// The bounds on some `parts` by a line that keeps within an `error`, if there is one. That is added to `lines`. The first
/// that is tried has this `shape`, and shards may have made its `high` tasks.
fn line(
    context: &Context,
    (shape, mut price): (Shape, Price),
    parts: &[Interval],
    error: f64,
    mut high: Option<&[Margin]>,
    lines: &mut Vec<ProvedLine>,
) -> Result<Option<Vec<[f64; 2]>>> {
    let (Shape { of, first, last, .. }, mut next, mut aim) = (shape, Some(shape), AIM[0] * error);
    while let Some(shape) = next {
        let ranges = parts.iter().map(|part| part.range()).collect();
        let Proved { bounds, margin } =
            Pass::new(context, shape, price)?.prove(ranges, high.take())?;
        // The rest of the error is for the rounding of the rows.
        if margin.total() <= 0.994 * error {
            lines.push(ProvedLine { of, from: first, to: last, height: shape.height(), margin });
            return Ok(Some(bounds));
        }
        aim *= AIM[1];
        next = Shape::of_sum(of, first..=last, aim, u64::MAX);
        price = next.map_or(Ok(price), |it| pass::price(context, &it, parts.len(), 0))?;
    }
    Ok(None)
}

impl Kind for Enclose {
    type Answer<'a> = Enclosure;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        range: Ends,
    ) -> Result<Work<'q, 'a, Enclosure>> {
        let route = self.route(context, range, ("enclose", self))?;
        let prices = route.prices(context, (1, 1))?;
        Ok(Work::new(total(&prices), move |context| route.enclose(context, None, &prices)))
    }
}

impl Kind for EncloseShard {
    type Answer<'a> = ();

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        range: Ends,
    ) -> Result<Work<'q, 'a, ()>> {
        let Self { whole, shard } = *self;
        shard::check(shard)?;
        if context.saved_as.is_none() && !context.is_planning {
            return Err(Error::refused("a shard needs a file to be written to"));
        }
        let route = whole.route(context, range, ("enclose", self))?;
        let prices = route.prices(context, shard)?;
        Ok(Work::new(total(&prices), move |context| {
            let finish =
                || Ok(Finished { shard, shares: route.shares(context, shard, &prices)?, route });
            context.kept(&Key::Shard, finish)?;
            context.checkpoint.iter().try_for_each(|it| it.sync())
        }))
    }
}

impl Enclosure {
    /// Whether `path` begins as a shard of an enclosure does, or as the checkpoint of any question.
    pub fn is_shard(path: impl AsRef<Path>) -> bool {
        checkpoint::is_checkpoint(path.as_ref())
    }

    /// The enclosure of all the `shards` of one question, in any order. A part that is missing, repeated, unfinished or
    /// foreign is named. It takes seconds, for the lowest block of each line, and a few values of M as a check.
    pub fn merge(shards: &[impl AsRef<Path>], options: &Options) -> Result<Self> {
        let paths: Vec<PathBuf> = shards.iter().map(|path| path.as_ref().into()).collect();
        let open = |path: &PathBuf| {
            let found: Finished = checkpoint::read(path, &Key::Shard)?.ok_or_else(|| {
                let path = path.display();
                Error::refused(format_args!(
                    "{path} is no finished shard of an enclosure; run its shard again"
                ))
            })?;
            Ok((found.shard, found))
        };
        let family = |Finished { route: Route { kind, whole, .. }, .. }: &Finished| {
            format!(
                "an enclosure of {} over {}..{} in {} rows, with the error {}",
                kind.of, whole.first, whole.last, kind.rows, kind.error
            )
        };
        enter(|| {
            let parts = shard::in_order(&paths, open, family)?;
            let route = parts[0].1.route.clone();
            let mut shares = vec![Share::default(); route.bands.len()];
            for (path, part) in parts {
                if part.route != route || part.shares.len() != shares.len() {
                    let (path, first) = (path.display(), paths[0].display());
                    return Err(Error::refused(format_args!(
                        "{path} has other lines than {first}; make every shard with one release"
                    )));
                }
                for (all, more) in shares.iter_mut().zip(part.shares) {
                    all.margins.extend(more.margins);
                    all.extremes.extend(more.extremes);
                }
            }
            let context = &mut Context::new(options);
            alone(context);
            let prices = route.prices(context, (1, 1))?;
            context.admit(total(&prices))?;
            route.enclose(context, Some(&shares), &prices)
        })
    }
}
