//! μ or M along a range, from a table where one holds them and from the sieve elsewhere.

use std::ops::RangeInclusive;

use mtable_format::line::{Line, SPAN};

use crate::engine::Compute;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::sieve::{self, Lines, Sieve};
use crate::simd::dispatch;
use crate::table::Table;

/// The values that an iterator reads at a time, and the most that one read gives.
const BATCH: usize = 1 << 14;

/// From this step on, the sparse tier is asked for a batch, which it can sieve on many threads.
const SPARSE_STEP: u64 = 1 << 14;

/// The most integers that one read sieves, so that values keep coming and cancelling is quick.
const STRETCH: u64 = 1 << 28;

/// A stream of μ(n) or M(n), for any range below 2^64, in constant memory.
///
/// ```
/// use mtable::{Options, Stream};
///
/// let values: Vec<i64> = Stream::mertens(1..=5, &Options::new())?.collect::<Result<_, _>>()?;
/// assert_eq!(values, [1, 0, -1, -1, -2]);
/// # Ok::<(), mtable::Error>(())
/// ```
pub struct Stream<'a> {
    /// The next n, until the range ends.
    next: Option<u64>,
    range: RangeInclusive<u64>,
    step: u64,
    summing: bool,
    table: Option<&'a Table>,
    sieve: Sieve,
    options: Options,
    run: Option<Run>,
    /// What the iterator has read and not yet given.
    ready: std::vec::IntoIter<i64>,
}

/// A run of the sieve.
struct Run {
    stream: Lines,
    last: u64,
    /// The lines in hand, from line `first` on.
    lines: Vec<Line>,
    first: u64,
    /// M before each of those lines, and after the last.
    before: Vec<i64>,
}

impl<'a> Stream<'a> {
    /// M(n) for each n in `range`. Outside a table, the classical engine supplies the start.
    pub fn mertens(range: RangeInclusive<u64>, options: &Options) -> Result<Self> {
        Ok(Self { summing: true, ..Self::mobius(range, options)? })
    }

    /// μ(n) for each n in `range`, with μ(0) taken as 0.
    pub fn mobius(range: RangeInclusive<u64>, options: &Options) -> Result<Self> {
        Ok(Self {
            next: (!range.is_empty()).then_some(*range.start()),
            range,
            step: 1,
            summing: false,
            table: None,
            sieve: Sieve::new(options)?,
            options: options.clone(),
            run: None,
            ready: Default::default(),
        })
    }

    /// Gives only every `step`-th value, from the first. A step of 0 is refused.
    pub fn step(self, step: u64) -> Result<Self> {
        if step == 0 {
            Err(Error::refused("the step must be at least 1"))
        } else {
            Ok(Self { step, ..self })
        }
    }

    /// Reads from `table` whatever it holds.
    pub fn table(self, table: &'a Table) -> Self {
        Self { table: Some(table), ..self }
    }

    /// Writes the next values, and returns how many. That is 0 only at the end, after an error, or
    /// for an empty `out`. It is much faster than iterating.
    pub fn read(&mut self, out: &mut [i64]) -> Result<usize> {
        if self.ready.len() > 0 || out.is_empty() {
            return Ok(out
                .iter_mut()
                .zip(&mut self.ready)
                .map(|(out, value)| *out = value)
                .count());
        }
        let Some(n) = self.next.take() else { return Ok(0) };
        self.options.check_cancelled()?;
        let len = out.len().min(BATCH);
        let count = self.read_from(n, &mut out[..len])?;
        let (first, last) = (*self.range.start(), *self.range.end());
        let reached = n + (count as u64 - 1) * self.step;
        self.next = reached.checked_add(self.step).filter(|&next| next <= last);
        self.options.report(if self.next.is_some() {
            (reached - first) as f64 / (last - first) as f64
        } else {
            1.0
        });
        Ok(count)
    }

    /// Writes at least one value, from `n` on, all from one source.
    fn read_from(&mut self, n: u64, out: &mut [i64]) -> Result<usize> {
        let (step, end) = (self.step, *self.range.end());
        let up_to =
            |last: u64, len: usize| ((last.min(end) - n) / step).min(len as u64 - 1) as usize + 1;
        let held = self.table.filter(|table| table.range().contains(&n));
        if let Some(table) = held {
            let dense_end = table.header().dense_end();
            if n <= dense_end && (step == 1 || !self.summing) {
                let count = up_to(
                    dense_end.min(n.saturating_add(if step < 64 { 1 << 20 } else { 0 })),
                    out.len(),
                );
                let mut mobius = vec![0; (count - 1) * step as usize + 1];
                table.mobius(n, &mut mobius)?;
                let start = self.summing.then(|| table.get(n)).transpose()?;
                write(&mobius, step as usize, start, &mut out[..count]);
                return Ok(count);
            }
            if self.summing && (n <= dense_end || step >= SPARSE_STEP) {
                let count = if n <= dense_end {
                    up_to(dense_end, out.len())
                } else {
                    up_to(table.header().last, out.len().min(1024))
                };
                let arguments: Vec<u64> = (0..count as u64).map(|index| n + index * step).collect();
                return table
                    .get_many_with(&arguments, &mut out[..count], &self.options.silent())
                    .map(|()| count);
            }
        }

        if self.run.as_ref().is_none_or(|run| n > run.last) {
            self.run = None;
            let restart = match self.summing {
                true => Compute::new(n.into()).core_seconds()? / self.options.core_count()? as f64,
                false => (n.isqrt() + 100_000) as f64 * sieve::seconds_each(n),
            };
            let leaps = held.filter(|_| self.summing).is_none()
                && step as f64 * sieve::seconds_each(n) > restart;
            let value = if self.summing { self.start_value(n, restart)? } else { 0 };
            // A run ends where a table begins, and where sieving to the next value costs more than starting again.
            let ahead = self.table.map(|table| table.header().after).filter(|&after| after >= n);
            let last = if leaps { n } else { ahead.unwrap_or(end).min(end) };
            if self.summing && last - n < step {
                out[0] = value;
                return Ok(1);
            }
            self.run = Some(Run::new(self.sieve, n..=last, value));
        }
        let run = self.run.as_mut().expect("a run has begun");
        let count = up_to(run.last.min(n.saturating_add(STRETCH)), out.len());
        run.read(self.sieve, (n, step), self.summing, &mut out[..count]);
        Ok(count)
    }

    /// M(n), where computing it would take `seconds`.
    fn start_value(&self, n: u64, seconds: f64) -> Result<i64> {
        let mut value = [0];
        match self.table.map(|table| (table, table.header())) {
            Some((table, _)) if table.contains(n) => {
                table.get_many_with(&[n], &mut value, &self.options.silent())?
            }
            Some((_, header))
                if n > header.last
                    && (n - header.last) as f64 * sieve::seconds_each(n) < seconds =>
            {
                self.sieve
                    .sums(header.last, &[n], &mut value, |_| self.options.check_cancelled())?;
                value[0] += header.end_value;
            }
            _ => {
                // The first value may be most of the wait, so it reports its own progress.
                let options = if n == *self.range.start() {
                    self.options.clone()
                } else {
                    self.options.silent()
                };
                value[0] = crate::engine::mertens(n.into(), &options)?;
            }
        }
        Ok(value[0])
    }
}

/// Writes every `step`-th of `mobius`, or with the value of M at the first, their running sums.
fn write(mobius: &[i8], step: usize, start: Option<i64>, out: &mut [i64]) {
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

impl Run {
    /// A run over `range`, where M is `value` at its start.
    fn new(sieve: Sieve, range: RangeInclusive<u64>, value: i64) -> Self {
        let (first, last) = range.into_inner();
        let stream = Lines::covering(sieve, first, last);
        let mut run =
            Self { stream, last, lines: Vec::new(), first: first / SPAN, before: vec![0] };
        run.advance(sieve);
        let offset = value.wrapping_sub(run.lines[0].sum_to((first % SPAN) as usize).into());
        run.before.iter_mut().for_each(|before| *before = before.wrapping_add(offset));
        run
    }

    fn advance(&mut self, sieve: Sieve) {
        let (first, lines) = self.stream.next_batch().expect("the run reaches every n asked of it");
        self.first = first;
        lines.clone_into(&mut self.lines);
        self.before.drain(..self.before.len() - 1);
        dispatch!(sieve.backend, |_| {
            let mut total = self.before[0];
            for line in &self.lines {
                total = total.wrapping_add(line.sum().into());
                self.before.push(total);
            }
        });
    }

    fn read(
        &mut self,
        sieve: Sieve,
        (mut n, step): (u64, u64),
        summing: bool,
        mut out: &mut [i64],
    ) {
        while !out.is_empty() {
            while n / SPAN >= self.first + self.lines.len() as u64 {
                self.advance(sieve);
            }
            let (index, offset) = ((n / SPAN - self.first) as usize, (n % SPAN) as usize);
            let (line, before) = (&self.lines[index], self.before[index]);
            let count = ((SPAN - 1 - offset as u64) / step + 1).min(out.len() as u64);
            let (now, later) = out.split_at_mut(count as usize);
            let value = |offset: usize| before.wrapping_add(line.sum_to(offset).into());
            if summing && step > 1 {
                now.iter_mut()
                    .zip((offset..SPAN as usize).step_by(step as usize))
                    .for_each(|(out, offset)| *out = value(offset));
            } else {
                write(&line.mobius()[offset..], step as usize, summing.then(|| value(offset)), now);
            }
            (n, out) = (n.wrapping_add(count.wrapping_mul(step)), later);
        }
    }
}

impl Iterator for Stream<'_> {
    type Item = Result<i64>;

    fn next(&mut self) -> Option<Result<i64>> {
        if self.ready.len() == 0 && self.next.is_some() {
            let mut values = vec![0; BATCH];
            match self.read(&mut values) {
                Ok(count) => values.truncate(count),
                Err(error) => return Some(Err(error)),
            }
            self.ready = values.into_iter();
        }
        self.ready.next().map(Ok)
    }
}
