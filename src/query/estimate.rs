//! M roughly, with a standard error, from one low pass of the line.

use std::borrow::Cow;
use std::f64::consts::PI;

use libm::sqrt;

use super::context::Context;
use super::interval::Ends;
use super::point::real;
use super::question::{Kind, Question, Work};
use super::sources::smooth::anchors;
use super::sources::smooth::line::{self, LONGEST_STEP};
use crate::base::error::{Error, Result};
use crate::base::{memory, units};
use crate::cost::costs;
use crate::cost::price::Price;
use crate::engine::{Engine, check_argument};
use crate::smooth::Sampler;

/// The variance of M less a rough value, for each integer that the value's window reaches on one side. The tests
/// measure it.
const VARIANCE: f64 = 0.161 * 6.0 / (PI * PI);

/// The error is this share of the one asked for, so that rounding it for print does not pass that.
const HEADROOM: f64 = 0.99;

/// A line of more than so many times √x is never priced. An exact value needs less than one.
const HIGHEST: f64 = 1e3;

/// The least and the most arguments that share a pass.
const BATCH: [u64; 2] = [1 << 12, 1 << 22];

/// M(n) roughly. See [`Question::estimates`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimate itself, which is not M(n).
    pub value: f64,
    /// One standard deviation of M(n) less that value.
    pub error: f64,
}

impl Estimate {
    /// A standard error, over √n, that takes a few seconds at most.
    pub const USUAL_ERROR: f64 = 0.002;
}

/// The reach in log n of the windows that leave a standard error of `error`·√n.
pub(super) fn step_for(error: f64) -> f64 {
    ((HEADROOM * error).powi(2) / VARIANCE).min(LONGEST_STEP)
}

/// The expected core-seconds of one estimate at `x`, with the usual error.
pub(crate) fn estimate_seconds(x: u128) -> f64 {
    Sampler::rough(x..=x, step_for(Estimate::USUAL_ERROR), 1).seconds()
}

/// The kind of [`Question::estimates`].
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Estimates<'s> {
    pub(super) arguments: Cow<'s, [u128]>,
    pub(super) error: f64,
}

impl<'s> Question<Estimates<'s>> {
    /// M roughly at each argument, from 1 to 10^26, with a standard error of at most `error`·√n. It uses no
    /// table. An error so small that the values themselves would be quicker is refused, unless both are quick.
    pub fn estimates(arguments: &'s [u128], error: f64) -> Self {
        Self::new(Estimates { arguments: arguments.into(), error }, ..)
    }
}

impl Kind for Estimates<'_> {
    type Answer<'a> = Vec<Estimate>;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        _: Ends,
    ) -> Result<Work<'q, 'a, Vec<Estimate>>> {
        work(context, &self.arguments, self.error)
    }
}

/// Refuses `arguments` or an `error` that no estimate can have.
pub(super) fn check(arguments: &[u128], error: f64) -> Result<()> {
    if !(error > 0.0 && error.is_finite()) {
        return Err(Error::refused(format_args!(
            "an estimate's error must be above 0, and {error} is not"
        )));
    }
    check_argument(arguments.iter().copied().max().unwrap_or(0))?;
    if arguments.contains(&0) {
        Err(Error::out_of_range("estimates start at n = 1"))
    } else {
        Ok(())
    }
}

pub(super) fn work<'q, 'a: 'q>(
    context: &Context,
    arguments: &'q [u128],
    error: f64,
) -> Result<Work<'q, 'a, Vec<Estimate>>> {
    check(arguments, error)?;
    let (Some(&low), Some(&top)) = (arguments.iter().min(), arguments.iter().max()) else {
        return Ok(Work::done(Vec::new()));
    };
    let step = step_for(error);
    check_worth(context, low..=top, arguments.len(), (step, error))?;
    let held = 32 * arguments.len() as u64;
    let each = line::room(context, &Sampler::rough(low..=top, step, 0), (held, 0), BATCH)? as usize;
    let (batches, sampler) =
        (arguments.chunks(each), Sampler::rough(low..=top, step, each.min(arguments.len())));
    let count = batches.len() as f64;
    let price = line::price(context, &sampler, held)?.times(count);
    Ok(Work::new(price, move |context| {
        context.options.phase("summing along the critical line");
        let mut estimates = memory::with_capacity(arguments.len());
        for (batch, at) in batches.zip(0u32..) {
            let context = context.stage(f64::from(at) / count, f64::from(at + 1) / count);
            let values = line::values(&context, &sampler, batch, held)?;
            estimates.extend(batch.iter().zip(values).map(|(&n, value)| Estimate {
                value: value.high,
                error: sqrt(VARIANCE * step * real(n)),
            }));
        }
        context.options.report(1.0);
        Ok(estimates)
    }))
}

/// Refuses a line that is long, and longer than finding so many exact values in `range` would be.
fn check_worth(
    context: &Context,
    range: std::ops::RangeInclusive<u128>,
    count: usize,
    (step, error): (f64, f64),
) -> Result<()> {
    let (top, highest) = (*range.end(), HIGHEST * sqrt(real(*range.end()) * count as f64).max(1e6));
    let seconds = match step * highest.min(1e16) > 1.0 {
        true => Sampler::rough(range.clone(), step, 0).seconds(),
        false => f64::INFINITY,
    };
    if seconds <= costs::BRIEF_ESTIMATE {
        return Ok(());
    }
    let mut exact = context.clone();
    (exact.engine, exact.may_be_classical) = (Engine::Analytic, true);
    let Price { core_seconds, seconds: time, .. } =
        anchors::price(&exact, (top / 2).max(*range.start())..=top, count)?;
    if seconds <= core_seconds {
        return Ok(());
    }
    Err(Error::refused(format_args!(
        "an error of {error:e}·√n needs more work than the exact value, which takes about {}; allow a greater error, or get that",
        units::duration(time)
    )))
}
