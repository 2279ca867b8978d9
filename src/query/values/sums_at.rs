//! m and m̌ at given arguments: summed directly up to some n, and past there from a level and M.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::{batch, one};
use crate::arith::interval::Interval as Real;
use crate::base::error::{Error, Result};
use crate::base::sum::Sum;
use crate::cost::price::Price;
use crate::engine::check_argument;
use crate::proof::{LEAST_X, Shape};
use crate::query::context::{Context, Function};
use crate::query::estimate::{self, Estimate, Estimates};
use crate::query::interval::{Ends, Interval};
use crate::query::meter::Meter;
use crate::query::point::real;
use crate::query::question::{Kind, Question, Work};
use crate::query::sources::enclosure::pass::BAND_RATIO;
use crate::query::sources::smooth::spans::by_height;
use crate::query::sums::curves::{self, Band};
use crate::query::sums::gauge::{SHARE_OF_WIDTH, reading};
use crate::query::sums::ledger::{Ledger, MOST_SUMMED};
use crate::query::sums::reading::{Reader, Reading, check_error, outward};

/// In an estimate, the level's allowances should take at most this share of the error.
const LEVELS_SHARE: f64 = 0.05;

/// The kind of [`Question::sums`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sums<'s> {
    of: Sum,
    arguments: Cow<'s, [u128]>,
    error: f64,
}

/// The kind of an estimate [`of`](Question::<Estimates>::of) a sum.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SumEstimates<'s>(Sum, Estimates<'s>);

impl<'s> Question<Sums<'s>> {
    /// A proved interval that holds a sum at each argument, as its two ends. It is no wider than `error`/√n, and its ends
    /// are short decimals. M itself is exact.
    ///
    /// ```
    /// use mtable::{Options, Query, Question, Sum};
    ///
    /// let found = Question::sums(Sum::Reciprocal, &[10], Sum::USUAL_ERROR).run(&Query::new(&Options::new()))?;
    /// assert_eq!(found, [[0.09047619, 0.0904762]]);
    /// # Ok::<(), mtable::Error>(())
    /// ```
    pub fn sums(of: Sum, arguments: &'s [u128], error: f64) -> Self {
        Self::new(Sums { of, arguments: arguments.into(), error }, ..)
    }
}

impl<'s> Question<Estimates<'s>> {
    /// The same for another sum, whose error is then over √n.
    pub fn of(self, sum: Sum) -> Question<SumEstimates<'s>> {
        self.map(|estimates| SumEstimates(sum, estimates))
    }
}

/// How each of some arguments is reached.
struct Ways {
    of: Sum,
    margin: f64,
    is_proved: bool,
    /// They rise, with none repeated, from 1. The first are summed, and the others have a line for each band.
    summed: Vec<u128>,
    far: Vec<u128>,
    bands: Vec<(Interval, Price)>,
    summing: Price,
}

/// Bounds on the sum at each summed argument, and on the level over √n at each other.
struct Reached {
    ways: Ways,
    sums: Vec<Real>,
    levels: Vec<Real>,
}

impl Ways {
    /// The quickest whose lines have a `margin`. Unless it `is_proved`, that leaves out their blur.
    fn new(
        context: &Context,
        of: Sum,
        arguments: &[u128],
        margin: f64,
        is_proved: bool,
    ) -> Result<Self> {
        let mut summed: Vec<u128> = arguments.iter().copied().filter(|&n| n > 0).collect();
        summed.sort_unstable();
        summed.dedup();
        check_argument(summed.last().copied().unwrap_or(0))?;
        let (mut cut, mut bands) = (summed.len(), Vec::new());
        let groups: Vec<_> =
            by_height(&summed[summed.partition_point(|&n| n < LEAST_X)..], BAND_RATIO, |&n| n)
                .collect();
        for group in groups.into_iter().rev() {
            let (first, last) = (group[0], group[group.len() - 1]);
            let (interval, needs_m) =
                (Interval { first, last }, is_proved && of == Sum::Reciprocal);
            let band = Band::new(of, interval, margin);
            let line = match is_proved {
                true => band.price(context)?,
                false => Some(curves::price(context, &Shape::lowest(of, first..=last, margin))?),
            };
            let each = if needs_m { one::start_price(context, last)?.core_seconds } else { 0.0 };
            let summing =
                (last <= MOST_SUMMED).then(|| Ledger::price(context, last)).transpose()?;
            let is_quicker = |line: &Price| {
                let seconds = line.core_seconds + each * group.len() as f64;
                summing.is_none_or(|it| seconds < context.tuning.dearness * it.core_seconds)
            };
            match line.filter(is_quicker) {
                Some(price) => bands.insert(0, (interval, price)),
                None if summing.is_some() => break,
                None => return Err(band.refusal()),
            }
            cut -= group.len();
        }
        let far = summed.split_off(cut);
        let summing = summed.last().map_or(Ok(Price::FREE), |&n| Ledger::price(context, n))?;
        Ok(Self { of, margin, is_proved, summed, far, bands, summing })
    }

    fn price(&self) -> Price {
        self.bands.iter().map(|it| it.1).fold(self.summing, Price::then)
    }

    fn take(mut self, context: &Context, meter: &mut Meter) -> Result<Reached> {
        let mut picker = Picker { arguments: &self.summed, found: Vec::new() };
        if let (Some(&first), Some(&last)) = (self.summed.first(), self.summed.last()) {
            let context = &meter.stage(context, self.summing.core_seconds);
            Ledger::new(self.of).show(context, Interval { first, last }, &mut picker)?;
        }
        let (sums, mut levels) = (picker.found, Vec::new());
        for (band, price) in std::mem::take(&mut self.bands) {
            let context = &meter.stage(context, price.core_seconds);
            let curve = match self.is_proved {
                true => Band::new(self.of, band, self.margin).curve(context)?,
                false => curves::curve(context, Shape::lowest(self.of, band.range(), self.margin))?
                    .into(),
            };
            let own = self.far[levels.len()..].iter().take_while(|&&n| n <= band.last);
            levels.extend(own.map(|&n| {
                if self.is_proved { curve.over(&(n..=n)) } else { curve.smoothed(&(n..=n)) }
            }));
        }
        Ok(Reached { ways: self, sums, levels })
    }
}

impl Reached {
    /// Bounds on the sum at `n`, if M at each far argument is what `m` gives for its place.
    fn at(&self, n: u128, m: impl Fn(usize) -> i64) -> Real {
        match (self.ways.far.binary_search(&n), self.ways.summed.binary_search(&n)) {
            (Ok(at), _) => {
                reading(Interval { first: n, last: n }, [m(at); 2], self.levels[at]).value
            }
            (_, Ok(at)) => self.sums[at],
            _ => if self.ways.of == Sum::Smoothed { -1.0 } else { 0.0 }.into(),
        }
    }
}

/// It keeps the reading at each of some rising `arguments`.
struct Picker<'a> {
    arguments: &'a [u128],
    found: Vec<Real>,
}

impl Reader for Picker<'_> {
    fn wants(&mut self, reading: Reading) -> bool {
        self.arguments.get(self.found.len()).is_some_and(|&n| n <= reading.part.last)
    }

    fn see(&mut self, reading: Reading) {
        if self.wants(reading) {
            self.found.push(reading.value);
        }
    }
}

impl Kind for Sums<'_> {
    type Answer<'a> = Vec<[f64; 2]>;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        _: Ends,
    ) -> Result<Work<'q, 'a, Vec<[f64; 2]>>> {
        let Self { of, ref arguments, error } = *self;
        check_error(error)?;
        let exact = |arguments: &[u128]| {
            let work = batch::work(context, Function::Mertens, arguments)?;
            Ok::<_, Error>(
                work.and_then(|batches| Ok(batches.collect::<Result<Vec<_>>>()?.concat())),
            )
        };
        if of == Sum::Mertens {
            return Ok(exact(arguments)?
                .and_then(|all| Ok(all.into_iter().map(|it| [it as f64; 2]).collect())));
        }
        let ways = Ways::new(context, of, arguments, SHARE_OF_WIDTH * error, true)?;
        let values = exact(if of == Sum::Reciprocal { &ways.far } else { &[] })?;
        let computing = values.price.unwrap_or(Price::FREE);
        let total = ways.price().then(computing);
        Ok(Work::new(total, move |context| {
            let mut meter = Meter::of(total);
            let reached = ways.take(context, &mut meter)?;
            let values = (values.run)(&meter.stage(context, computing.core_seconds))?;
            context.options.report(1.0);
            let bounds = |&n: &u128| {
                let width = error / real(n.max(1)).sqrt();
                let value = reached.at(n, |at| values.get(at).copied().unwrap_or(0));
                let found @ [low, high] = outward(value, width / 20.0);
                let refusal = || Band::new(of, Interval { first: n, last: n }, 0.0).refusal();
                (high - low <= width).then_some(found).ok_or_else(refusal)
            };
            arguments.iter().map(bounds).collect()
        }))
    }
}

impl Kind for SumEstimates<'_> {
    type Answer<'a> = Vec<Estimate>;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        range: Ends,
    ) -> Result<Work<'q, 'a, Vec<Estimate>>> {
        let Self(of, ref estimates @ Estimates { ref arguments, error }) = *self;
        if of == Sum::Mertens {
            return estimates.prepare(context, range);
        }
        estimate::check(arguments, error)?;
        let ways = Ways::new(context, of, arguments, LEVELS_SHARE * error, false)?;
        let rough = if of == Sum::Reciprocal { ways.far.clone() } else { Vec::new() };
        let rest = (1.0 - 2.0 * LEVELS_SHARE) * error;
        let estimating = estimate::work(context, &rough, rest)?.price.unwrap_or(Price::FREE);
        let total = ways.price().then(estimating);
        Ok(Work::new(total, move |context| {
            let mut meter = Meter::of(total);
            let reached = ways.take(context, &mut meter)?;
            let context = &meter.stage(context, estimating.core_seconds);
            let values = (estimate::work(context, &rough, rest)?.run)(context)?;
            let estimate = |&n: &u128| {
                let Real { low, high } = reached.at(n, |_| 0);
                let own = rough.binary_search(&n).map(|at| (values[at].value, values[at].error));
                let ((value, doubt), least) =
                    (own.unwrap_or((0.0, 0.0)), 1e-4 * error / real(n).sqrt());
                let error = ((high - low) / 2.0 + doubt / real(n)).max(least);
                Estimate { value: low.midpoint(high) + value / real(n), error }
            };
            Ok(arguments.iter().map(estimate).collect())
        }))
    }
}
