//! The one place where bounds on M, or its values, become readings of m or of m̌.

use std::sync::Arc;

use super::curves::{Band, Curves};
use super::ledger::{Ledger, MOST_SUMMED};
use super::reading::{Reader, Reading, check_error, reals};
use crate::arith::interval::Interval as Real;
use crate::base::error::Result;
use crate::base::limits::BASE_MEMORY;
use crate::base::range_engine::RangeEngine;
use crate::base::sum::Sum;
use crate::cost::price::Price;
use crate::proof::{Curve, LEAST_X};
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::query::opening::piece::{Piece, View, Watcher};
use crate::query::point::{Point, real};
use crate::query::sources::source::BoundedPart;

/// Each n up to the first of these is summed directly. So is all of a range that ends by the second and is at least
/// half of the way there, since lines would be no quicker.
const SUMMED: [u128; 2] = [1 << 27, 1 << 31];

/// Up to here, a value of m that matters is summed directly too. That takes seconds, and gives some more digits.
const SUMMED_IF_NEEDED: u128 = 1 << 34;

/// The margin of the lines that close parts. Far out, where those of M are wide, that of m grows to the second.
const COARSE: [f64; 2] = [2e-4, 0.01];

/// A curve's margin is this share of the width that a reading may have. Its own variation has the rest.
pub(crate) const SHARE_OF_WIDTH: f64 = 0.39;

/// The margin that is tried for a comparison that is too close, if it takes no more than so many core-seconds.
const FINEST: (f64, f64) = (2e-8, 100.0);

/// The step in log n of the glimpses of a curve. It misses a summit by about 10^−6.
const GLIMPSE_STEP: f64 = 0.002;

/// So few values of M are read one by one.
const FEW: usize = 32;

/// How the finest readings are made: from the curves of a tier, or by summing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Way {
    Curves(usize),
    Summing,
}

pub(crate) struct Gauge<'a> {
    pub of: Sum,
    /// For its own work, which is done as it is needed, and by any thread.
    context: Context<'a>,
    whole: Interval,
    ledger: Ledger,
    /// Coarse, fine and finest, for the n that are not always summed.
    tiers: [Curves; 3],
    error: f64,
}

impl<'a> Gauge<'a> {
    /// That of a question about the `whole` of a range, whose readings may be as wide as `error`/√n. It tells `context`
    /// where no M is needed.
    pub(crate) fn new(
        context: &mut Context<'a>,
        of: Sum,
        whole: Interval,
        error: f64,
    ) -> Result<Arc<Self>> {
        check_error(error)?;
        let most = if context.range_engine == RangeEngine::Sieve { MOST_SUMMED } else { SUMMED[1] };
        context.summed_to = match context.range_engine {
            RangeEngine::Enclosure => LEAST_X,
            _ if whole.last <= most && whole.first <= whole.last / 2 => whole.last,
            _ => SUMMED[0],
        };
        context.unread_to = if of == Sum::Smoothed { whole.last } else { context.summed_to };
        let coarse = |n: u128| match of {
            Sum::Smoothed => COARSE[0],
            _ => (1e-13 * real(n).sqrt()).clamp(COARSE[0], COARSE[1]),
        };
        let far = whole.split(context.summed_to)[1];
        let tiers = [
            Curves::new(of, far, coarse),
            Curves::new(of, far, |_| SHARE_OF_WIDTH * error),
            Curves::new(of, far, |_| FINEST.0),
        ];
        let gauge =
            Self { of, context: context.silent(), whole, ledger: Ledger::new(of), tiers, error };
        context.require(gauge.price(true)?)?;
        // The sources ask about their bounds at once, and have no way to be told of a failure.
        if gauge.has_level_for_cells() {
            gauge.tiers[0]
                .bands()
                .iter()
                .try_for_each(|band| band.curve(&gauge.context).map(drop))?;
        }
        Ok(gauge.into())
    }

    /// A plan makes no line, and takes the level to be 0.
    fn has_level_for_cells(&self) -> bool {
        self.of == Sum::Reciprocal && !self.context.is_planning
    }

    /// The price of its own work, with that of fine readings at the top if it `is_read`. Otherwise only their memory counts.
    fn price(&self, is_read: bool) -> Result<Price> {
        let (context, last) = (&self.context, self.whole.last);
        let line = |band: &Band| band.price(context)?.ok_or_else(|| band.refusal());
        let mut total = match self.whole.split(context.summed_to)[0] {
            Some(near) => Ledger::price(context, near.last)?,
            None => Price::FREE,
        };
        for band in self.tiers[0].bands() {
            total = total.then(line(band)?);
        }
        let fine = match (self.tiers[1].bands().last(), self.ways(last)[0]) {
            (None, _) => Price::FREE,
            (Some(band), Way::Curves(_)) => line(band)?,
            (_, Way::Summing) => Ledger::price(context, last)?,
        };
        Ok(total.then(fine.times(u8::from(is_read).into())))
    }

    /// The price of a question whose route has this one. The two may hold their memory at once.
    pub(crate) fn beside(&self, route: Price, is_read: bool) -> Result<Price> {
        let own = self.price(is_read)?;
        let memory = route.memory + own.memory - BASE_MEMORY;
        let least_memory = route.least_memory + own.least_memory - BASE_MEMORY;
        Ok(Price { memory, least_memory, ..route.then(own) })
    }

    /// The ways to read up to `n`. The first is fine enough for its error, and each next is finer and dearer.
    pub(crate) fn ways(&self, n: u128) -> &'static [Way] {
        let is_near = n <= SUMMED_IF_NEEDED && self.context.range_engine != RangeEngine::Enclosure;
        let is_fine = self.of == Sum::Reciprocal && self.error <= Sum::USUAL_ERROR;
        let is_past_lines = SHARE_OF_WIDTH * self.error < FINEST.0 && n <= MOST_SUMMED;
        if n <= self.context.summed_to || is_near && is_fine || is_past_lines {
            return &[Way::Summing];
        }
        &[Way::Curves(1), Way::Curves(2), Way::Summing]
    }

    /// Whether a `way` that is not the first is worth taking up to `n`. If it `must_part` one n from the next, it must
    /// be finer than their step.
    pub(crate) fn affords(&self, way: Way, n: u128, must_part: bool) -> Result<bool> {
        let Way::Curves(tier) = way else { return Ok(n <= MOST_SUMMED) };
        if must_part && (self.of == Sum::Smoothed || FINEST.0 * real(n).sqrt() > 1.0) {
            return Ok(false);
        }
        let (band, _) =
            self.tiers[tier].meeting(Interval { first: n, last: n }).next().expect("it is far");
        let price = band.price(&self.context)?;
        Ok(price.is_some_and(|it| it.core_seconds < FINEST.1 && self.context.require(it).is_ok()))
    }

    /// Bounds on m in a `cell`. Each end follows from the same end of the cell's, even if a source has swapped them.
    pub(crate) fn of_cell(&self, cell: &BoundedPart) -> Reading {
        let level = match self.has_level_for_cells() {
            true => self.tiers[0].over(&self.context, cell.interval).expect("those lines are made"),
            false => 0.0.into(),
        };
        reading(cell.interval, [cell.low, cell.high], level)
    }

    /// Lets `reader` glimpse values all along what `part` has of the n that need no M.
    pub(crate) fn glimpse(&self, part: Interval, reader: &mut dyn Reader) -> Result<()> {
        let [near, far] = part.split(self.context.summed_to);
        near.into_iter().try_for_each(|near| self.ledger.glimpse(&self.context, near, reader))?;
        let Some(far) = far.filter(|_| self.of == Sum::Smoothed) else { return Ok(()) };
        for (band, own) in self.tiers[0].meeting(far) {
            let curve = band.curve(&self.context)?;
            for n in own.steps(GLIMPSE_STEP).map(|step| step.first).chain([own.last]) {
                reader.glimpse(smoothed(&curve, Interval { first: n, last: n }).0);
            }
        }
        Ok(())
    }

    /// Shows `reader` what it wants of a `part` of a `piece`.
    pub(crate) fn show(
        &self,
        piece: &Piece,
        part: Interval,
        way: Way,
        reader: &mut dyn Reader,
    ) -> Result<()> {
        let (context, [near, far]) = (&self.context, part.split(self.context.summed_to));
        near.into_iter().try_for_each(|near| self.ledger.show(context, near, reader))?;
        let Some(far) = far else { return Ok(()) };
        if self.of == Sum::Smoothed {
            return self.show_smoothed(0, far, way, reader);
        }
        if reader.takes_glimpses() {
            each_block(piece, far, |view| {
                self.of_block(view).map(|reading| reader.glimpse(reading))
            })?;
        }
        each_block(piece, far, |view| self.show_block(view, way, reader))
    }

    fn of_block(&self, view: &View) -> Result<Reading> {
        let (first, last) = view.range().into_inner();
        let part = Interval { first, last };
        Ok(reading(part, view.block.bounds(), self.tiers[0].over(&self.context, part)?))
    }

    /// The same for m̌, by halving `part` until it is no wider than the curves of a `tier` can tell.
    fn show_smoothed(
        &self,
        tier: usize,
        part: Interval,
        way: Way,
        reader: &mut dyn Reader,
    ) -> Result<()> {
        for (band, own) in self.tiers[tier].meeting(part) {
            let (curve, mut left) = (band.curve(&self.context)?, vec![own]);
            while let Some(part) = left.pop() {
                self.context.options.check_cancelled()?;
                let (reading, is_finest) = smoothed(&curve, part);
                if !reader.wants(reading) {
                    continue;
                } else if !is_finest {
                    let middle = part.first.midpoint(part.last);
                    reader.glimpse(smoothed(&curve, Interval { first: middle, last: middle }).0);
                    left.extend(part.split(middle).into_iter().flatten().rev());
                    continue;
                }
                match way {
                    Way::Summing => self.ledger.show(&self.context, part, reader)?,
                    Way::Curves(last) if last == tier => reader.see(reading),
                    Way::Curves(last) => self.show_smoothed(last, part, way, reader)?,
                }
            }
        }
        Ok(())
    }

    /// The same for m, over one block of M.
    fn show_block(&self, view: &View, way: Way, reader: &mut dyn Reader) -> Result<()> {
        let (context, whole) = (&self.context, self.of_block(view)?);
        let part @ Interval { first, .. } = whole.part;
        if !reader.wants(whole) {
            return Ok(());
        }
        let Way::Curves(tier) = way else { return self.ledger.show(context, part, reader) };
        let mut values = Values(Vec::with_capacity(part.len() as usize));
        view.show(&mut values);
        if reader.takes_glimpses() {
            let all = || values.0.iter().copied().zip(0u32..);
            for (value, at) in all().min().into_iter().chain(all().max()) {
                let part = Interval { first: first + u128::from(at), last: first + u128::from(at) };
                reader.glimpse(reading(part, [value; 2], self.tiers[tier].over(context, part)?));
            }
        }
        let (mut left, mut before) = (vec![part], None::<(Point, Real)>);
        while let Some(part) = left.pop() {
            let values = &values.0[(part.first - first) as usize..=(part.last - first) as usize];
            let bounds = values
                .iter()
                .fold([i64::MAX, i64::MIN], |[low, high], &it| [low.min(it), high.max(it)]);
            if !reader.wants(reading(part, bounds, self.tiers[tier].over(context, part)?)) {
                continue;
            } else if values.len() > FEW {
                left.extend(part.split(part.first.midpoint(part.last)).into_iter().flatten().rev());
                continue;
            }
            for (n, &value) in part.range().zip(values) {
                let part = Interval { first: n, last: n };
                // Where μ is 0, m is exactly as it was, and no error should tell the two apart.
                let bounds = match before.filter(|it| it.0 == Point { n: n - 1, value }) {
                    Some((_, same)) => same,
                    None => reading(part, [value; 2], self.tiers[tier].over(context, part)?).value,
                };
                before = Some((Point { n, value }, bounds));
                reader.see(Reading::flat(part, bounds));
            }
        }
        Ok(())
    }
}

/// Visits the blocks that tile a `part` of a `piece`, until one fails.
fn each_block(
    piece: &Piece,
    part: Interval,
    mut visit: impl FnMut(&View) -> Result<()>,
) -> Result<()> {
    let mut visited = Ok(());
    piece.blocks(part, |view| {
        if visited.is_ok() {
            visited = visit(&view);
        }
    })?;
    visited
}

/// That of M/n + `level`/√n, where M is within some bounds. For m̌ those are 0.
pub(crate) fn reading(part: Interval, [low, high]: [i64; 2], level: Real) -> Reading {
    let (n, root) = (reals(part), reals(part).sqrt());
    let end = |m: i64, level: f64| Real::from(m as f64) / n + Real::from(level) / root;
    Reading::flat(part, Real { low: end(low, level.low).low, high: end(high, level.high).high })
}

/// The reading of m̌ over `part` by a `curve`, and whether shorter parts would be no better known.
fn smoothed(curve: &Curve, part: Interval) -> (Reading, bool) {
    let reach = Interval { last: part.last + 1, ..part };
    let value = reading(reach, [0; 2], curve.over(&reach.range())).value;
    let width = (value.high - value.low) * real(part.last).sqrt();
    (Reading::flat(part, value), part.len() == 1 || width <= 2.25 * curve.margin(&reach.range()))
}

/// Every value of a block.
struct Values(Vec<i64>);

impl Watcher for Values {
    #[inline(always)]
    fn wants(&self, _: i64, _: i64) -> bool {
        true
    }

    #[inline(always)]
    fn see(&mut self, point: Point) {
        self.0.push(point.value);
    }
}
