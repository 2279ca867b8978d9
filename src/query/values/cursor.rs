//! One pass of the sieve, from which μ or M is read at rising n.

use std::ops::RangeInclusive;

use mtable_format::line::{self, Line};

use crate::base::error::Result;
use crate::query::context::Context;
use crate::query::known::Known;
use crate::sieve::{SHORT_SEGMENT, Scan};

const SPAN: u128 = line::SPAN as u128;

/// So many μ of a line are found sooner one by one than all of them are.
const FEW: u64 = 8;

pub(crate) struct Cursor {
    scan: Scan,
    summing: bool,
    /// What the values of the scan lack of M.
    shift: i64,
    /// The segment in hand: its lines, the index of the first, and its offset.
    lines: Vec<Line>,
    first_line: u128,
    offset: i64,
    /// The values that M must pass through, and its range.
    known: Known,
    range: RangeInclusive<u128>,
}

impl Cursor {
    /// One that reads M over `range` if `start` gives its first value, and else μ.
    pub(crate) fn new(
        context: &Context,
        range: RangeInclusive<u128>,
        start: Option<i64>,
    ) -> Result<Self> {
        let (first, scan) = (*range.start(), context.scanner()?.start(range.clone(), 0));
        let lines = vec![Line::default(); SHORT_SEGMENT];
        let (summing, known) = (start.is_some(), context.known.clone());
        let mut cursor =
            Self { scan, summing, shift: 0, lines, first_line: 0, offset: 0, known, range };
        cursor.advance()?;
        cursor.shift = start.unwrap_or(0).wrapping_sub(cursor.value(first));
        cursor.confirm().map(|()| cursor)
    }

    /// The value at an n of the segment in hand.
    fn value(&self, n: u128) -> i64 {
        let line = &self.lines[(n / SPAN - self.first_line) as usize];
        self.shift.wrapping_add(self.offset + line.value(0, (n % SPAN) as usize))
    }

    /// Fails if M in that segment is not a value that was given.
    fn confirm(&self) -> Result<()> {
        let first = (self.first_line * SPAN).max(*self.range.start());
        let last = (self.scan.lines_left().start * SPAN - 1).min(*self.range.end());
        if self.summing { self.known.confirm(first..=last, |n| self.value(n)) } else { Ok(()) }
    }

    fn advance(&mut self) -> Result<()> {
        let segment =
            self.scan.next(&mut self.lines)?.expect("each n that is read is in the range");
        (self.first_line, self.offset) =
            (segment.origin / SPAN + u128::from(segment.first_line), segment.offset);
        Ok(())
    }

    /// The values at rising points.
    pub(crate) fn at(mut self, points: &[u128]) -> Result<Vec<i64>> {
        let mut values = vec![0; points.len()];
        for (&n, out) in points.iter().zip(values.chunks_mut(1)) {
            self.read(n, line::SPAN, out)?;
        }
        Ok(values)
    }

    /// Writes the values at n, n + step, ..., which must be in the range and not behind it.
    pub(crate) fn read(&mut self, n: u128, step: u64, mut out: &mut [i64]) -> Result<()> {
        let (mut index, mut offset) = (n / SPAN, (n % SPAN) as u64);
        while !out.is_empty() {
            while index >= self.scan.lines_left().start {
                self.advance()?;
                self.confirm()?;
            }
            let (line, skip) = (&self.lines[(index - self.first_line) as usize], offset as usize);
            let before = self.shift.wrapping_add(self.offset + i64::from(line.coarse()));
            let count = ((line::SPAN - 1 - offset) / step + 1).min(out.len() as u64);
            let (now, later) = out.split_at_mut(count as usize);
            let value = |offset: usize| before.wrapping_add(line.sum_to(offset).into());
            let places = now.iter_mut().zip((skip..SPAN as usize).step_by(step as usize));
            if self.summing && step > 1 {
                places.for_each(|(out, offset)| *out = value(offset));
            } else if !self.summing && count <= FEW {
                // A line's first integer has μ = 0.
                places.for_each(|(out, offset)| {
                    *out = value(offset).wrapping_sub(value(offset.saturating_sub(1)))
                });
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
pub(crate) fn write(mobius: &[i8], step: usize, start: Option<i64>, out: &mut [i64]) {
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
