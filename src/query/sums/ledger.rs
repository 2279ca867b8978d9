//! The direct sums from n = 1, kept at marks so that any stretch can be looked through again.

use std::ops::Range;
use std::sync::{RwLock, RwLockReadGuard};

use mtable_format::line::{Line, SPAN};

use super::reading::Reader;
use super::totals::{Totals, following};
use crate::arith::interval::Interval as Real;
use crate::base::error::Result;
use crate::base::limits::BASE_MEMORY;
use crate::base::sum::Sum;
use crate::base::threads::ThreadPool;
use crate::cost::costs;
use crate::cost::price::Price;
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::sieve::{self, Scanner, Sieve, with_moments};

/// The greatest n that is ever summed to. That takes some core-minutes.
pub(crate) const MOST_SUMMED: u128 = 1 << 40;

/// The fewest lines of a stretch, and of a task of stretches.
const LEAST_LINES: u64 = 256;
const TASK_LINES: u64 = 1 << 16;

/// The totals at the first n of some lines, and bounds on m from there to the first n past them.
#[derive(Clone)]
struct Stretch {
    lines: Range<u64>,
    start: Totals,
    reach: Real,
}

struct Summed {
    stretches: Vec<Stretch>,
    end: Totals,
}

/// It is summed as far as it is asked about.
pub(crate) struct Ledger {
    of: Sum,
    summed: RwLock<Summed>,
}

/// The lines of the stretch that starts at a line. They have about n^(3/4)/64 integers.
fn stretch_from(line: u64) -> Range<u64> {
    let root = (line * SPAN).isqrt();
    line..line + LEAST_LINES.max(root * root.isqrt() / 64 / SPAN)
}

fn sieved(context: &Context, lines: Range<u64>) -> Result<(Vec<Line>, Sieve)> {
    let sieve = Sieve::new(&context.options)?;
    let mut all = vec![Line::default(); (lines.end - lines.start) as usize];
    let range = lines.start * SPAN..=lines.end * SPAN - 1;
    Scanner::for_tasks(sieve, &context.options).start(range, 0).fill(&mut all)?;
    Ok((all, sieve))
}

/// The n after the first of some lines, up to the first past them.
fn integers(lines: Range<u64>) -> Interval {
    Interval::between(u128::from(lines.start * SPAN)..u128::from(lines.end * SPAN))
}

impl Ledger {
    pub(crate) fn new(of: Sum) -> Self {
        Self { of, summed: RwLock::new(Summed { stretches: Vec::new(), end: Totals::new(of) }) }
    }

    /// What it takes to sum up to `n`.
    pub(crate) fn price(context: &Context, n: u128) -> Result<Price> {
        let (n, limits) = (n as u64, context.limits()?);
        let lines = TASK_LINES + stretch_from(n / SPAN).count() as u64;
        let each = lines * (size_of::<Line>() + size_of::<Totals>()) as u64
            + sieve::memory(n, lines * SPAN);
        // A vector may have twice the room that it uses.
        let held = BASE_MEMORY + 2 * 256 * n.isqrt().isqrt() * size_of::<Stretch>() as u64;
        let seconds = n as f64 * (costs::sieving(n) + costs::MOMENTS);
        Ok(Price::fitted(seconds, limits, |threads| held + threads.min(limits.cores) as u64 * each))
    }

    /// Sums up to `n`, unless it has.
    fn reaching(&self, context: &Context, n: u128) -> Result<RwLockReadGuard<'_, Summed>> {
        let read = || self.summed.read().expect("no sum panics");
        if let Some(summed) = Some(read()).filter(|it| u128::from(it.end.n) >= n) {
            return Ok(summed);
        }
        let mut guard = self.summed.write().expect("no sum panics");
        let Summed { stretches, end } = &mut *guard;
        let all = std::iter::successors(Some(stretch_from(end.n / SPAN)), |it| {
            Some(stretch_from(it.end))
        });
        let all: Vec<_> = all.take_while(|lines| u128::from(lines.start * SPAN) < n).collect();
        let tasks = all.chunk_by(|one, next| one.start / TASK_LINES == next.start / TASK_LINES);
        let threads = Self::price(context, n)?.threads.min(context.limits()?.cores);
        context.options.phase("summing");
        let pool = ThreadPool::new(threads.min(tasks.clone().count()).max(1));
        pool.map_in_order(
            tasks,
            |task| self.sum_apart(context, task),
            |found| {
                for (lines, totals, reach) in found {
                    stretches.push(Stretch { lines, start: *end, reach: end.reciprocal() + reach });
                    *end = end.then(totals);
                }
                context.options.report((end.n as f64 / n as f64).min(1.0));
                Ok(())
            },
        )?;
        drop(guard);
        Ok(read())
    }

    /// For each of some consecutive `stretches`, the totals of its own terms, and how far they move m.
    fn sum_apart(
        &self,
        context: &Context,
        stretches: &[Range<u64>],
    ) -> Result<Vec<(Range<u64>, Totals, Real)>> {
        let first = stretches[0].start;
        let (all, sieve) = sieved(context, first..stretches[stretches.len() - 1].end)?;
        let sum = |lines: &Range<u64>| {
            let (mut totals, mut reach) =
                (Totals::after(self.of, lines.start * SPAN), Real::from(0.0));
            let own = &all[(lines.start - first) as usize..(lines.end - first) as usize];
            with_moments(sieve.backend, own, |line, moments| {
                let [low, high] = totals.reach(line);
                reach = Real { low: reach.low.min(low), high: reach.high.max(high) };
                totals.cross(line, moments);
            });
            (lines.clone(), totals, reach)
        };
        Ok(stretches.iter().map(sum).collect())
    }

    /// Calls `visit` on each stretch that meets `part`, with what it has of that.
    fn along(
        &self,
        context: &Context,
        part: Interval,
        mut visit: impl FnMut(&Stretch, Interval) -> Result<()>,
    ) -> Result<()> {
        let Summed { stretches, .. } = &*self.reaching(context, part.last)?;
        let first = stretches.partition_point(|it| integers(it.lines.clone()).last < part.first);
        let met = stretches[first..].iter().map_while(|stretch| {
            Some((stretch, integers(stretch.lines.clone()).within(part.first, part.last)?))
        });
        met.into_iter().try_for_each(|(stretch, own)| visit(stretch, own))
    }

    /// Lets `reader` glimpse the marks within `part`.
    pub(super) fn glimpse(
        &self,
        context: &Context,
        part: Interval,
        reader: &mut dyn Reader,
    ) -> Result<()> {
        self.along(context, part, |Stretch { start, .. }, _| {
            if u128::from(start.n) >= part.first {
                reader.glimpse(start.reading());
            }
            Ok(())
        })
    }

    /// Shows `reader` each n of `part` that it wants.
    pub(crate) fn show(
        &self,
        context: &Context,
        part: Interval,
        reader: &mut dyn Reader,
    ) -> Result<()> {
        self.along(context, part, |stretch, own| {
            if !reader.wants(stretch.start.ahead(own, stretch.reach)) {
                return Ok(());
            }
            let lines = stretch.lines.start..own.last.div_ceil(SPAN.into()) as u64;
            let (lines, sieve) = sieved(context, lines)?;
            let (mut starts, mut totals) = (Vec::with_capacity(lines.len()), stretch.start);
            with_moments(sieve.backend, &lines, |line, moments| {
                starts.push(totals);
                totals.cross(line, moments);
            });
            let inside = starts.iter().filter(|start| u128::from(start.n) >= own.first);
            inside.for_each(|start| reader.glimpse(start.reading()));
            for (line, start) in lines.iter().zip(starts) {
                show_line(line, start, own, reader);
            }
            Ok(())
        })
    }
}

/// Shows `reader` what it wants of `part` in a `line`, at whose first n the sums have these `totals`.
fn show_line(line: &Line, mut totals: Totals, part: Interval, reader: &mut dyn Reader) {
    let Some(own) = part.within((totals.n + 1).into(), (totals.n + SPAN).into()) else { return };
    let [low, high] = totals.reach(line);
    if reader.wants(totals.ahead(own, Real { low, high })) {
        for mu in following(line).take((own.last as u64 - totals.n) as usize) {
            totals.step(mu);
            if u128::from(totals.n) >= own.first {
                reader.see(totals.reading());
            }
        }
    }
}
