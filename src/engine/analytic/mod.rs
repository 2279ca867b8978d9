//! The analytic engine, in about √x steps: the [`smooth`](crate::smooth) value at x, less the
//! weighted sum of μ over the window. Its error is estimated and not proved.

mod shape;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::{PoisonError, RwLock};

use mtable_format::sum::{Cursor, Partial};
use shape::Stage;
pub(super) use shape::{SMALLEST, Shape};

use super::job::{Clock, Job, Shape as _};
use super::source::Supply;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::options::Options;
use crate::plain::{meter, parity};
use crate::sieve::WideSpan;
use crate::smooth::{self, CriticalLine, FRACTION_BITS, Series, Weights, tolerance};

/// The names of the [`Phase`]s.
pub(super) const PHASES: &[&str] =
    &["set-up", "poles and parity", "line", "window, largest primes", "window, the rest"];

#[derive(Clone, Copy)]
enum Phase {
    Setup,
    Poles,
    Line,
    Marks,
    Window,
}

/// What the units of the present stage share.
enum Ready {
    Nothing,
    Poles(Partial),
    Line(Box<CriticalLine>),
    Window(Box<Weights>, WideSpan),
}

pub(super) struct Analytic<'a> {
    shape: &'a Shape,
    supply: &'a Supply<'a>,
    clock: &'a Clock,
    options: &'a Options,
    ready: RwLock<Ready>,
}

impl<'a> Analytic<'a> {
    pub(super) fn new(
        shape: &'a Shape,
        supply: &'a Supply<'a>,
        clock: &'a Clock,
        options: &'a Options,
    ) -> Self {
        Self { shape, supply, clock, options, ready: RwLock::new(Ready::Nothing) }
    }

    fn series(&self, threads: usize) -> Result<Series> {
        self.clock.time_all(Phase::Setup as usize, threads, || {
            let constants = &self.shape.constants;
            Series::new(constants, &self.supply.mobius(0, constants.bound)?, threads, self.options)
        })
    }

    /// The poles as the value. No unit has a carry, so the weight is free to hold Q(x).
    fn poles(&self, threads: usize) -> Result<Partial> {
        let (constants, series) = (&self.shape.constants, self.series(threads)?);
        self.clock.time_all(Phase::Poles as usize, threads, || {
            let options = self.options.silent().threads(threads);
            let count =
                meter::metered(&options, |go_on| parity::count_squarefree(constants.x, go_on))?;
            let value = smooth::poles(constants, &series);
            Ok(Partial { value, weight: count as i128, carry: 0 })
        })
    }

    /// The lines of the window at some positions.
    fn lines(&self, range: Range<u64>) -> Range<u128> {
        let first = self.shape.constants.window().start;
        first + u128::from(range.start)..first + u128::from(range.end)
    }
}

impl Job for Analytic<'_> {
    fn prepare(&self, start: Cursor, end: Cursor, threads: usize) -> Result<Cursor> {
        let Some(next) = self.shape.stretches(start, end).next() else { return Ok(end) };
        let (constants, sieve, mut range) = (self.shape.constants, self.supply.sieve, next.range);
        let mut ready = self.ready.write().unwrap_or_else(PoisonError::into_inner);
        *ready = Ready::Nothing;
        *ready = match Stage::of(next.stage) {
            Stage::Poles => Ready::Poles(self.poles(threads)?),
            Stage::Line => Ready::Line(Box::new(CriticalLine::new(
                constants,
                self.series(threads)?,
                sieve.backend,
            ))),
            Stage::Window => {
                // Equal stretches, since a short last one would cost as much to mark.
                let len = range.end - range.start;
                let cut = range.start + len.div_ceil(len.div_ceil(self.shape.budget.span_lines));
                range.end = self.shape.boundary(next.stage, cut).min(range.end);
                let go_on = |_| self.options.check_cancelled();
                let mark = || WideSpan::new(sieve, self.lines(range.clone()), threads, &go_on);
                let stretch = self.clock.time_all(Phase::Marks as usize, threads, mark)?;
                Ready::Window(Box::new(Weights::new(constants, sieve.backend)), stretch)
            }
        };
        Ok(Cursor { stage: next.stage, position: range.end })
    }

    fn run(&self, _: u64, range: Range<u64>) -> Result<Partial> {
        match &*self.ready.read().unwrap_or_else(PoisonError::into_inner) {
            Ready::Nothing => unreachable!("a unit runs only once it has been prepared"),
            Ready::Poles(partial) => Ok(*partial),
            Ready::Line(line) => self
                .clock
                .time(Phase::Line as usize, || line.sum(range, self.options).map(Partial::of)),
            Ready::Window(window, stretch) => self.clock.time(Phase::Window as usize, || {
                let mut part = stretch.lines(self.lines(range.clone()));
                let sum = window.sum(self.lines(range), |out| {
                    part.fill(out);
                    self.options.check_cancelled()
                })?;
                Ok(Partial::of(sum.wrapping_neg()))
            }),
        }
    }
}

/// M(x) from the sum of all units, and that sum's distance from it. A doubtful sum is an error.
pub(super) fn accept(x: u128, total: Partial) -> Result<(i64, f64)> {
    let nearest = total.value.wrapping_add(1 << (FRACTION_BITS - 1)) >> FRACTION_BITS;
    let rest = total.value.wrapping_sub(nearest << FRACTION_BITS);
    let (distance, tolerance) = (libm::scalbn(rest.abs() as f64, -FRACTION_BITS), tolerance(x));
    let count = total.weight as u128;
    let doubt =
        match i64::try_from(nearest).ok().filter(|value| u128::from(value.unsigned_abs()) <= count)
        {
            _ if distance > tolerance => {
                format!("is {distance:.1e} from an integer, where {tolerance} is allowed")
            }
            Some(value) if parity::agrees(count, value) => return Ok((value, distance)),
            Some(_) => "has not the parity of the count of squarefree integers".into(),
            None => "is larger than the count of squarefree integers".into(),
        };
    let advice = "Any checkpoint or shard is kept. Run again with another --height-factor and new \
        names for those files, on other hardware if you can, or use --engine classical";
    let message =
        format_args!("the analytic sum for M({x}) {doubt}, so it gives no value. {advice}");
    Err(Error::new(ErrorKind::Damaged, message))
}
