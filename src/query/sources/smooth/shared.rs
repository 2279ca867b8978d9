//! Many exact values from one line. For K of them it is √K times as high as for one, and each window is as many
//! times shorter.

use std::ops::RangeInclusive;

use libm::{exp2, sqrt};
use mtable_format::line::SPAN;

use super::line;
use crate::arith::f106::F106;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Limits;
use crate::base::threads::ThreadPool;
use crate::cost::costs;
use crate::cost::price::Price;
use crate::engine::{self, nearest_integer};
use crate::plain::parity;
use crate::query::checkpoint::Key;
use crate::query::context::Context;
use crate::query::point::real;
use crate::sieve::{self, Scanner, Sieve};
use crate::smooth::{Constants, FRACTION_BITS, Panels, Sampler, Weights};

/// So many of the values are checked by their parity, whatever that costs. So are all the rest, if it takes no
/// longer than their windows do.
const ALWAYS_CHECKED: usize = 8;

pub(super) struct Shared {
    sampler: Sampler,
    count: usize,
    /// The window of a value in the middle of the range.
    typical: Constants,
}

impl Shared {
    /// The quickest for so many values in `range`, unless that is too low for the analytic engine.
    pub(super) fn new(range: RangeInclusive<u128>, count: usize) -> Option<Self> {
        let (middle, root) = (range.start().midpoint(*range.end()), sqrt(real(*range.end())));
        let at = |step: i32| {
            let height = root * sqrt(count as f64) * exp2(f64::from(step) / 3.0);
            let sampler = Sampler::exact(range.clone(), height, count);
            let shared = Self { typical: sampler.window(middle), sampler, count };
            (shared.seconds(), shared)
        };
        let steps = (-12..3).filter(|_| *range.start() >= engine::SMALLEST_ANALYTIC);
        steps.map(at).min_by(|one, other| one.0.total_cmp(&other.0)).map(|best| best.1)
    }

    fn window_seconds(&self) -> f64 {
        let (x, lines) = (self.typical.x, self.typical.lines());
        let sieving = SPAN as f64 * sieve::seconds_each(x, u128::from(lines * SPAN));
        lines as f64 * (sieving + Panels::of(&self.typical).seconds()) + costs::POLES
    }

    /// One value in so many is checked by its parity.
    fn checked_every(&self) -> usize {
        let dearer = parity::core_seconds(self.typical.x) / self.window_seconds();
        (dearer.ceil() as usize).min(self.count / ALWAYS_CHECKED).max(1)
    }

    /// The core-seconds of its windows and its checks.
    fn finishing_seconds(&self) -> f64 {
        let checking = parity::core_seconds(self.typical.x) / self.checked_every() as f64;
        self.count as f64 * (self.window_seconds() + checking)
    }

    pub(super) fn seconds(&self) -> f64 {
        self.sampler.seconds() + self.finishing_seconds()
    }

    pub(super) fn price(&self, context: &Context) -> Result<Price> {
        let (limits, side_by_side) = self.window_limits(context)?;
        let [first, last] = [self.typical.window().start, self.typical.window().end]
            .map(|line| line * u128::from(SPAN));
        let one = Scanner::new(&context.options, limits)?.price(first, last);
        let threads = side_by_side * one.threads.min(limits.threads);
        let windows = Price::of(self.finishing_seconds(), Limits { cores: threads, ..limits });
        let windows = Price {
            threads,
            memory: side_by_side as u64 * one.memory,
            least_memory: one.least_memory,
            ..windows
        };
        Ok(line::price(context, &self.sampler, 0)?.then(windows))
    }

    /// What each window may use, and how many are sieved side by side. Short ones take a thread each.
    fn window_limits(&self, context: &Context) -> Result<(Limits, usize)> {
        let (all, x) = (context.limits()?, self.typical.x);
        let all = Limits { threads: all.cores, ..all };
        let need = |threads: usize| {
            2 * threads as u64 * sieve::memory(x as u64, self.typical.lines() * SPAN)
        };
        if sieve::is_wide(x) || self.count < 4 * all.cores || need(all.cores) > all.bytes {
            return Ok((all, 1));
        }
        Ok((Limits { threads: 1, cores: 1, bytes: all.bytes / all.cores as u64, ..all }, all.cores))
    }

    /// M at each of `points`.
    pub(super) fn values(&self, context: &Context, points: &[u128]) -> Result<Vec<i64>> {
        let share = self.sampler.seconds() / self.seconds();
        context.options.phase("summing along the critical line");
        let smooth = line::values(&context.stage(0.0, share), &self.sampler, points, 0)?;

        context.options.phase("sieving the windows");
        let ((limits, side_by_side), every) = (self.window_limits(context)?, self.checked_every());
        let value = |(at, (&x, smooth)): (usize, (&u128, F106))| {
            let [from, to] =
                [at, at + 1].map(|done| share + (1.0 - share) * done as f64 / points.len() as f64);
            let context = &context.stage(from, to);
            context.kept(&Key::Value(x), || {
                let sum =
                    smooth.fixed(FRACTION_BITS) - window(context, limits, self.sampler.window(x))?;
                let options = context.options.silent().threads(limits.threads);
                let count = (at % every == 0).then(|| parity::count_squarefree(x, &options));
                accept(x, sum, count.transpose()?)
            })
        };
        ThreadPool::new(side_by_side).collect(points.iter().zip(smooth).enumerate(), value)
    }
}

/// Σ μ(n)·(w(n) − [n ≤ x]) over the window of some `constants`, in fixed point.
fn window(context: &Context, limits: Limits, constants: Constants) -> Result<i128> {
    let (options, all) = (&context.options, constants.window());
    let (scanner, weights) =
        (Scanner::new(options, limits)?, Weights::new(constants, Sieve::new(options)?.backend));
    let (shape, mut next, mut total) =
        ([constants.height, constants.sharpness].map(f64::to_bits), all.start, 0);
    while next < all.end {
        let (end, sum): (u128, i128) =
            context.kept(&Key::Window(constants.x, shape, next), || {
                let marked = scanner.mark_some(next..all.end)?;
                let weigh = |part: std::ops::Range<u128>| {
                    let mut lines = marked.lines(part.clone());
                    weights.sum(part, |out| {
                        lines.fill(out);
                        options.check_cancelled()
                    })
                };
                let sums = ThreadPool::new(marked.threads).collect(marked.parts(), weigh)?;
                Ok((marked.end(), sums.into_iter().sum()))
            })?;
        (next, total) = (end, total + sum);
        options.report(real(next - all.start) / real(all.end - all.start));
    }
    Ok(total)
}

fn accept(x: u128, sum: i128, squarefree: Option<u128>) -> Result<i64> {
    nearest_integer(x, sum, squarefree).map(|(value, _)| value).map_err(|doubt| {
        let advice = "run again with a new name for any checkpoint, on other hardware if you can";
        let message =
            format_args!("the analytic sum for M({x}) {doubt}, so it gives no value; {advice}");
        Error::new(ErrorKind::Damaged, message)
    })
}
