//! μ of every integer, as packed lines, from four wheel runs: those of n, n/2, n/3 and n/6.

use std::ops::Range;

use mtable_format::line::{self, Line, SPAN};

use super::Sieve;
use super::slots::DIVISORS;
use super::wheel::{Scratch, Wheel, bits_at};
use crate::simd::dispatch;

/// The slots that each run gives to a line.
const SLOTS: [usize; 4] = [120, 60, 40, 20];

/// The most lines in a batch, which should fit the L1 cache.
pub(super) const BATCH: usize = 256;

/// A stream of lines. Their coarse values are 0.
pub(crate) struct Lines {
    sieve: Sieve,
    /// The lines still to come.
    lines: Range<u64>,
    /// The line at which the wheels end, and must start afresh.
    run_end: u64,
    wheels: Vec<Wheel>,
    scratch: Scratch,
    batch: Vec<Line>,
}

impl Lines {
    pub(crate) fn new(sieve: Sieve, lines: Range<u64>) -> Self {
        let (run_end, scratch) = (lines.start, Scratch::default());
        Self { sieve, lines, run_end, wheels: Vec::new(), scratch, batch: Vec::new() }
    }

    /// The lines that hold `first..=last`.
    pub(crate) fn covering(sieve: Sieve, first: u64, last: u64) -> Self {
        Self::new(sieve, first / SPAN..last / SPAN + 1)
    }

    /// The next few lines, with the index of the first.
    pub(crate) fn next_batch(&mut self) -> Option<(u64, &mut [Line])> {
        let (first, mut batch) = (self.lines.start, std::mem::take(&mut self.batch));
        batch.resize((self.lines.end - first).min(BATCH as u64) as usize, Line::default());
        self.fill(&mut batch);
        self.batch = batch;
        (!self.batch.is_empty()).then_some((first, &mut self.batch))
    }

    /// Writes the next `out.len()` lines.
    pub(crate) fn fill(&mut self, mut out: &mut [Line]) {
        assert!(out.len() as u64 <= self.lines.end - self.lines.start);
        while !out.is_empty() {
            if self.lines.start == self.run_end {
                self.start_run();
            }
            let mut count = out.len().min((self.run_end - self.lines.start) as usize);
            for (wheel, slots) in self.wheels.iter_mut().zip(SLOTS) {
                count = count.min(wheel.fill(slots, &mut self.scratch) / slots);
            }
            let mut wheels = self.wheels.iter_mut();
            let runs = SLOTS.map(|slots| wheels.next().expect("four wheels").take(count * slots));
            let (now, later) = out.split_at_mut(count);
            dispatch!(self.sieve.backend, |_| pack(runs, now));
            self.lines.start += count as u64;
            out = later;
        }
    }

    fn start_run(&mut self) {
        let first = self.lines.start;
        self.run_end = self.lines.end.min(first + super::longest_run(first * SPAN) / SPAN);
        self.wheels.clear();
        for (divisor, _) in DIVISORS {
            let slots = SLOTS[0] as u64 / divisor;
            self.wheels.push(Wheel::new(self.sieve, first * slots..self.run_end * slots));
        }
    }
}

/// A stream of lines that sieves only the run of n, and copies the rest from lines already known.
/// That is half the work.
pub(crate) struct UpperLines {
    sieve: Sieve,
    next: u64,
    wheel: Wheel,
    scratch: Scratch,
}

impl UpperLines {
    /// `lines` must be no longer than one run.
    pub(crate) fn new(sieve: Sieve, lines: Range<u64>) -> Self {
        let wheel = Wheel::new(sieve, lines.start * SLOTS[0] as u64..lines.end * SLOTS[0] as u64);
        Self { sieve, next: lines.start, wheel, scratch: Scratch::default() }
    }

    /// Writes the next `out.len()` lines. If the first is line i, `halves` starts at line i/2 and
    /// `thirds` at line i/3.
    pub(crate) fn fill(&mut self, mut out: &mut [Line], halves: &[Line], thirds: &[Line]) {
        let (half, third) = (self.next / 2, self.next / 3);
        while !out.is_empty() {
            let count = out.len().min(self.wheel.fill(SLOTS[0], &mut self.scratch) / SLOTS[0]);
            let ([plus, minus], bit) = self.wheel.take(count * SLOTS[0]);
            let (now, later) = out.split_at_mut(count);
            dispatch!(self.sieve.backend, |_| {
                for (offset, line) in now.iter_mut().enumerate() {
                    let (index, at) = (self.next + offset as u64, 8 * (bit / 8 + 15 * offset));
                    let ones = [
                        [bits_at(plus, at), bits_at(plus, at + 64)],
                        [bits_at(minus, at), bits_at(minus, at + 64)],
                    ];
                    let lower = (
                        &halves[(index / 2 - half) as usize],
                        &thirds[(index / 3 - third) as usize],
                    );
                    *line = Line::from_lower(ones, index, lower.0, lower.1);
                }
            });
            (self.next, out) = (self.next + count as u64, later);
        }
    }
}

#[inline(always)]
fn pack(runs: [([&[u8]; 2], usize); 4], out: &mut [Line]) {
    let [(ones, a), (twos, b), (threes, c), (sixes, d)] = runs;
    // The runs of n and n/3 give whole bytes to each line.
    let (a, c) = (a / 8, c / 8);
    for (index, line) in out.iter_mut().enumerate() {
        let first = 8 * (a + 15 * index);
        let mut planes = [[0; 4]; 2];
        for (sign, plane) in planes.iter_mut().enumerate() {
            // μ(2) = μ(3) = −1, so those runs give their other plane.
            *plane = line::plane(
                [bits_at(ones[sign], first), bits_at(ones[sign], first + 64)],
                bits_at(twos[1 - sign], b + 60 * index),
                bits_at(threes[1 - sign], 8 * (c + 5 * index)),
                bits_at(sixes[sign], d + 20 * index),
            );
        }
        *line = Line::new(planes[0], planes[1]);
    }
}
