//! μ of every integer, as packed lines, from four wheel runs: those of n, n/2, n/3 and n/6.

use std::ops::Range;
use std::sync::Arc;

use mtable_format::line::{self, Line, SPAN};

use super::Sieve;
use super::huge::{Huge, Share};
use super::tuning::Tuning;
use super::wheel::{Wheel, bits_at};
use crate::base::error::Result;
use crate::base::threads::ThreadPool;
use crate::simd::dispatch;

/// A line of 360 integers has this many slots from each of the runs near n, n/2, n/3 and n/6.
pub(super) const SLOTS: [usize; 4] = [120, 60, 40, 20];

/// A stream of lines. They hold only μ: their coarse values, which are sums of μ, are left 0.
pub(crate) struct Lines {
    sieve: Sieve,
    /// The lines still to come.
    lines: Range<u128>,
    /// The line at which the wheels end, and must start afresh.
    run_end: u128,
    /// What the huge primes have marked, in a slab that has any.
    huge: Option<Arc<Huge>>,
    wheels: Vec<Wheel>,
}

impl Lines {
    /// Lines at any height. Past 2^64 they are factored, unless `huge` covers them.
    pub(super) fn new(sieve: Sieve, lines: Range<u128>, huge: Option<Arc<Huge>>) -> Self {
        Self { sieve, run_end: lines.start, lines, huge, wheels: Vec::new() }
    }

    /// Lines below 2^64 that are all sieved at once, with each wheel on a thread of its own. They must be no
    /// longer than one run, and take two bits for each slot.
    pub(super) fn at_once(sieve: Sieve, lines: Range<u128>, threads: usize) -> Result<Self> {
        let whole = |slots: usize| {
            let slots = lines.start * slots as u128..lines.end * slots as u128;
            let mut wheel = Wheel::wide(sieve, slots.clone(), None);
            wheel.fill((slots.end - slots.start) as usize);
            Ok(wheel)
        };
        let wheels = ThreadPool::new(threads.min(SLOTS.len())).collect(SLOTS.into_iter(), whole)?;
        Ok(Self { sieve, run_end: lines.end, lines, huge: None, wheels })
    }

    /// How many lines are still to come.
    pub(super) fn left(&self) -> u128 {
        self.lines.end - self.lines.start
    }

    /// Writes the next `out.len()` lines.
    pub(crate) fn fill(&mut self, mut out: &mut [Line]) {
        assert!(out.len() as u128 <= self.lines.end - self.lines.start);
        while !out.is_empty() {
            if self.lines.start == self.run_end {
                self.start(self.sieve);
            }
            let mut count = out.len().min((self.run_end - self.lines.start) as usize);
            for (wheel, slots) in self.wheels.iter_mut().zip(SLOTS) {
                count = count.min(wheel.fill(slots) / slots);
            }
            let mut wheels = self.wheels.iter_mut();
            let runs = SLOTS.map(|slots| wheels.next().expect("four wheels").take(count * slots));
            let (now, later) = out.split_at_mut(count);
            dispatch!(self.sieve.backend, |_| pack(runs, now));
            self.lines.start += count as u128;
            out = later;
        }
    }

    /// Starts a run at the next line by finding each prime's first multiple, even if the run is so
    /// short that [`fill`](Self::fill) would factor it.
    pub(super) fn start_run(&mut self) {
        self.start(Sieve {
            tuning: Tuning { may_factor: false, ..self.sieve.tuning },
            ..self.sieve
        });
    }

    fn start(&mut self, sieve: Sieve) {
        let first = self.lines.start;
        let n = u64::try_from(first * u128::from(SPAN)).unwrap_or(u64::MAX);
        let longest = super::cost::longest_run(if self.huge.is_some() { 0 } else { n });
        self.run_end = self.lines.end.min(first + u128::from(longest / SPAN));
        self.wheels.clear();
        for (wheel, slots) in SLOTS.map(|slots| slots as u128).into_iter().enumerate() {
            let marks = self.huge.as_ref().map(|huge| Share { huge: huge.clone(), wheel });
            self.wheels.push(Wheel::wide(sieve, first * slots..self.run_end * slots, marks));
        }
    }
}

/// A stream of lines that sieves only the run of n, and copies the rest from lines already known.
/// That is half the work.
pub(crate) struct UpperLines {
    sieve: Sieve,
    next: u64,
    wheel: Wheel,
}

impl UpperLines {
    /// `lines` must be no longer than one run.
    pub(crate) fn new(sieve: Sieve, lines: Range<u64>) -> Self {
        let wheel = Wheel::new(sieve, lines.start * SLOTS[0] as u64..lines.end * SLOTS[0] as u64);
        Self { sieve, next: lines.start, wheel }
    }

    /// Writes the next `out.len()` lines. If the first is line i, `halves` starts at line i/2 and
    /// `thirds` at line i/3.
    pub(crate) fn fill(&mut self, mut out: &mut [Line], halves: &[Line], thirds: &[Line]) {
        let (half, third) = (self.next / 2, self.next / 3);
        while !out.is_empty() {
            let count = out.len().min(self.wheel.fill(SLOTS[0]) / SLOTS[0]);
            let ([plus, minus], bit) = self.wheel.take(count * SLOTS[0]);
            let (now, later) = out.split_at_mut(count);
            let planes = [&plus[bit / 8..], &minus[bit / 8..]];
            let lower = [
                &halves[(self.next / 2 - half) as usize..],
                &thirds[(self.next / 3 - third) as usize..],
            ];
            dispatch!(self.sieve.backend, |_| complete(planes, self.next as usize % 6, lower, now));
            (self.next, out) = (self.next + count as u64, later);
        }
    }
}

/// Writes lines from the two planes of the run near n, and from the finished lines near n/2 and
/// n/3. `index` is the first line's number modulo 6.
#[inline(always)]
fn complete(
    [plus, minus]: [&[u8]; 2],
    index: usize,
    [halves, thirds]: [&[Line]; 2],
    out: &mut [Line],
) {
    let (mut done, len) = (0, out.len());
    while done < len {
        let (at, phase) = (15 * done, (index + done) % 6);
        let (half, third) = ((index + done) / 2 - index / 2, (index + done) / 3 - index / 3);
        // Six lines at a time have every shift and bound known to the compiler.
        if phase == 0 && len - done >= 6 {
            let planes = [&plus[at..][..91], &minus[at..][..91]];
            let (halves, thirds, out) =
                (&halves[half..][..3], &thirds[third..][..2], &mut out[done..][..6]);
            out[0] = line_from(planes, 0, 0, [&halves[0], &thirds[0]]);
            out[1] = line_from(planes, 15, 1, [&halves[0], &thirds[0]]);
            out[2] = line_from(planes, 30, 2, [&halves[1], &thirds[0]]);
            out[3] = line_from(planes, 45, 3, [&halves[1], &thirds[1]]);
            out[4] = line_from(planes, 60, 4, [&halves[2], &thirds[1]]);
            out[5] = line_from(planes, 75, 5, [&halves[2], &thirds[1]]);
            done += 6;
        } else {
            out[done] = line_from([plus, minus], at, phase as u64, [&halves[half], &thirds[third]]);
            done += 1;
        }
    }
}

#[inline(always)]
fn line_from(
    [plus, minus]: [&[u8]; 2],
    byte: usize,
    index: u64,
    [half, third]: [&Line; 2],
) -> Line {
    let (low, high) = (8 * byte, 8 * byte + 64);
    let ones =
        [[bits_at(plus, low), bits_at(plus, high)], [bits_at(minus, low), bits_at(minus, high)]];
    Line::from_lower(ones, index, half, third)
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
