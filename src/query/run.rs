//! One pass of the sieve, from which μ or M is read at rising n.

use std::ops::{Range, RangeInclusive};

use mtable_format::line::{self, Line};

use super::request::Query;
use crate::base::error::Result;
use crate::sieve::{Budget, Lines, Sieve, WideSpan};
use crate::simd::dispatch;

const SPAN: u128 = line::SPAN as u128;

/// The lines in hand at a time, which should fit the L1 cache.
const BATCH: u128 = 256;

/// A range that runs far ahead is planned up to twice the height reached, or this many lines on.
const HORIZON: u128 = 1 << 24;

pub(super) struct Run<'a> {
    query: Query<'a>,
    sieve: Sieve,
    summing: bool,
    /// The lines that are not yet in hand.
    left: Range<u128>,
    /// What gives the next of those, and the line at which it ends.
    stream: Option<(Lines, u128)>,
    stretch: Option<Marked>,
    /// The lines in hand, which end where `left` starts.
    lines: Vec<Line>,
    /// M before each of those lines, and after the last.
    before: Vec<i64>,
}

/// Lines whose largest primes are marked. They are finished a part at a time.
struct Marked {
    stretch: WideSpan,
    end: u128,
    part_lines: u128,
}

impl<'a> Run<'a> {
    /// A run of M over `range` if `start` gives its first value, and else of μ.
    pub(super) fn new(
        query: &Query<'a>,
        range: RangeInclusive<u128>,
        start: Option<i64>,
    ) -> Result<Self> {
        let (first, last) = range.into_inner();
        let mut run = Self {
            query: query.clone(),
            sieve: Sieve::new(&query.options)?,
            summing: start.is_some(),
            left: first / SPAN..last / SPAN + 1,
            stream: None,
            stretch: None,
            lines: Vec::new(),
            before: vec![0],
        };
        run.advance()?;
        let sum = run.lines[0].sum_to((first % SPAN) as usize);
        let offset = start.unwrap_or(0).wrapping_sub(sum.into());
        run.before.iter_mut().for_each(|before| *before = before.wrapping_add(offset));
        Ok(run)
    }

    /// A stream of the next lines, and the line at which it ends.
    fn next_stream(&mut self) -> Result<(Lines, u128)> {
        let Range { start, end } = self.left;
        self.stretch.take_if(|marked| marked.end == start);
        let marked = match &mut self.stretch {
            Some(marked) => marked,
            None => {
                let (end, options) = (end.min(start + start.max(HORIZON)), &self.query.options);
                let (threads, bytes) = (self.query.threads()?, self.query.sieve_bytes(end * SPAN)?);
                let budget = Budget::new(end * SPAN, (end - start) * SPAN, threads, bytes);
                let end = end.min(start + u128::from(budget.span_lines));
                let stretch =
                    WideSpan::new(self.sieve, start..end, threads, &|_| options.check_cancelled())?;
                self.stretch.insert(Marked { stretch, end, part_lines: budget.part_lines.into() })
            }
        };
        let end = marked.end.min(start + marked.part_lines);
        Ok((marked.stretch.lines(start..end), end))
    }

    fn advance(&mut self) -> Result<()> {
        self.query.options.check_cancelled()?;
        let carried = self.stream.take().filter(|(_, end)| *end > self.left.start);
        let (mut stream, end) = carried.map_or_else(|| self.next_stream(), Ok)?;
        self.lines.resize((end - self.left.start).min(BATCH) as usize, Line::default());
        stream.fill(&mut self.lines);
        self.stream = Some((stream, end));
        self.left.start += self.lines.len() as u128;
        self.before.drain(..self.before.len() - 1);
        dispatch!(self.sieve.backend, |_| {
            let mut total = self.before[0];
            for line in &self.lines {
                total = total.wrapping_add(line.sum().into());
                self.before.push(total);
            }
        });
        Ok(())
    }

    /// The values at rising points.
    pub(super) fn at(mut self, points: &[u128]) -> Result<Vec<i64>> {
        let mut values = vec![0; points.len()];
        for (&n, out) in points.iter().zip(values.chunks_mut(1)) {
            self.read(n, line::SPAN, out)?;
        }
        Ok(values)
    }

    /// Writes the values at n, n + step, ..., which must be in the run and not behind it.
    pub(super) fn read(&mut self, n: u128, step: u64, mut out: &mut [i64]) -> Result<()> {
        let (mut index, mut offset) = (n / SPAN, (n % SPAN) as u64);
        while !out.is_empty() {
            while index >= self.left.start {
                self.advance()?;
            }
            let at = self.lines.len() - (self.left.start - index) as usize;
            let (line, before, skip) = (&self.lines[at], self.before[at], offset as usize);
            let count = ((line::SPAN - 1 - offset) / step + 1).min(out.len() as u64);
            let (now, later) = out.split_at_mut(count as usize);
            let value = |offset: usize| before.wrapping_add(line.sum_to(offset).into());
            if self.summing && step > 1 {
                let offsets = (skip..SPAN as usize).step_by(step as usize);
                now.iter_mut().zip(offsets).for_each(|(out, offset)| *out = value(offset));
            } else {
                write(
                    &line.mobius()[skip..],
                    step as usize,
                    self.summing.then(|| value(skip)),
                    now,
                );
            }
            offset += count * step;
            (index, offset, out) =
                (index + u128::from(offset / line::SPAN), offset % line::SPAN, later);
        }
        Ok(())
    }
}

/// Writes every `step`-th of `mobius`, or with the value of M at the first, their running sums.
pub(super) fn write(mobius: &[i8], step: usize, start: Option<i64>, out: &mut [i64]) {
    let Some(start) = start else {
        return out
            .iter_mut()
            .zip(mobius.iter().step_by(step))
            .for_each(|(out, &mu)| *out = mu.into());
    };
    let mut total = start.wrapping_sub(mobius[0].into());
    for (out, &mu) in out.iter_mut().zip(mobius) {
        total = total.wrapping_add(mu.into());
        *out = total;
    }
}
