//! The stages of the analytic engine, and what each costs.

use std::ops::Range;

use libm::{exp2, sqrt};
use mtable_format::line::SPAN;
use mtable_format::sum::Cursor;

use crate::cost::engines as costs;
use crate::engine::job::{self, Shape as _};
use crate::plain::parity;
use crate::sieve::{Budget, factoring_seconds};
use crate::smooth::{Blocks, Constants, Panels};

/// Below this, μ is simply added up.
pub(crate) const SMALLEST: u128 = 1_000_000;

/// The range that T/√x is held to, and the least T, at which the window is a quarter of x.
const HEIGHT_FACTORS: (f64, f64) = (0.02, 50.0);
const LEAST_HEIGHT: f64 = 200.0;

/// Shards are cut by cost, so that assumes the same threads and most memory on every machine.
const NOMINAL_THREADS: usize = 2;
const NOMINAL_BYTES: u64 = 60 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    /// One position: the poles, and the count of squarefree integers.
    Poles,
    /// A position for each j.
    Line,
    /// A position for each line of 360 integers.
    Window,
}

impl Stage {
    const ALL: [Self; 3] = [Self::Poles, Self::Line, Self::Window];

    pub(super) fn of(stage: u64) -> Self {
        Self::ALL[stage as usize]
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub(super) constants: Constants,
    blocks: Blocks,
    /// The nominal core-seconds for a line of the window.
    line_seconds: f64,
    /// How the window is sieved in this run. It bears on time and memory alone.
    pub(super) budget: Budget,
    threads: usize,
    /// Whether this run has work before the window, and in it.
    halves: [bool; 2],
}

impl Shape {
    /// Chooses the constants for an x from [`SMALLEST`] to the engine's limit.
    pub(crate) fn choose(x: u128, height_factor: Option<f64>) -> Self {
        let at = |factor: f64| {
            let height = factor.clamp(HEIGHT_FACTORS.0, HEIGHT_FACTORS.1) * sqrt(x as f64);
            Self::new(Constants::at_height(x, height.max(LEAST_HEIGHT)))
        };
        let cost = |shape @ Self { constants, .. }: &Self| {
            shape.blocks.cost(constants.points()) + shape.window_seconds(constants.lines())
        };
        height_factor.map(at).unwrap_or_else(|| {
            let all = (-16..8).map(|step| at(exp2(f64::from(step) / 4.0)));
            all.min_by(|a, b| cost(a).total_cmp(&cost(b))).expect("some heights are tried")
        })
    }

    pub(super) fn new(constants: Constants) -> Self {
        let usual = Budget::usual(constants.x, NOMINAL_THREADS).min(NOMINAL_BYTES);
        let budget = budget(&constants, constants.lines(), NOMINAL_THREADS, usual);
        let line_seconds = SPAN as f64 * budget.seconds_each + Panels::of(&constants).seconds();
        Self {
            constants,
            blocks: Blocks::new(constants),
            line_seconds,
            budget,
            threads: NOMINAL_THREADS,
            halves: [true; 2],
        }
    }

    /// The shape that a checkpoint stores, if the identity holds for it, and accurately enough.
    pub(crate) fn from_words(x: u128, words: [u64; 5]) -> Option<Self> {
        let [height, sharpness, period] = [words[0], words[1], words[3]].map(f64::from_bits);
        let constants = Constants { x, height, sharpness, bound: words[2], period };
        let heights =
            HEIGHT_FACTORS.0 * sqrt(x as f64) / 2.0..=2.0 * HEIGHT_FACTORS.1 * sqrt(x as f64);
        let sound = words[4] == 0
            && height >= LEAST_HEIGHT
            && heights.contains(&height)
            && (Constants::at_height(x, height).sharpness - 1.0..40.0).contains(&sharpness)
            && (constants.least_bound()..2 * constants.least_bound()).contains(&constants.bound)
            && (constants.least_period()..128.0).contains(&period);
        sound.then(|| Self::new(constants))
    }

    /// Readies it for the work between two cursors on so many threads, and gives the window's sieve
    /// what it would like of `bytes`.
    pub(crate) fn allow(
        &mut self,
        [start, end]: [Cursor; 2],
        threads: usize,
        bytes: Option<u64>,
        most: u64,
    ) {
        let (window, before): (Vec<_>, _) =
            self.stretches(start, end).partition(|part| Stage::of(part.stage) == Stage::Window);
        // However little of the window a shard has, it generates every prime up to √x.
        let lines = window.first().map_or(1, |part| part.range.end - part.range.start);
        let wanted = bytes.unwrap_or_else(|| Budget::usual(self.constants.x, threads));
        self.budget = budget(&self.constants, lines, threads, wanted.min(most));
        (self.threads, self.halves) = (threads, [!before.is_empty(), !window.is_empty()]);
    }

    /// How much longer the window takes with this budget than its costs say.
    pub(crate) fn extra_seconds(&self, stretch: &job::Unit) -> f64 {
        let nominal = Self::new(self.constants).budget.seconds_each;
        let integers = (stretch.range.end - stretch.range.start) as f64 * SPAN as f64;
        let each = self.budget.seconds_each.min(factoring_seconds(self.constants.x));
        match Stage::of(stretch.stage) {
            Stage::Window => integers * (each - nominal),
            _ => 0.0,
        }
    }

    fn window_seconds(&self, lines: u64) -> f64 {
        lines as f64 * self.line_seconds
    }
}

/// For so many `lines` of the window.
fn budget(constants: &Constants, lines: u64, threads: usize, bytes: u64) -> Budget {
    let span = u128::from(SPAN);
    Budget::new(constants.window().end * span, u128::from(lines) * span, threads, bytes)
}

impl job::Shape for Shape {
    fn words(&self) -> [u64; 5] {
        let Constants { height, sharpness, bound, period, .. } = self.constants;
        [height.to_bits(), sharpness.to_bits(), bound, period.to_bits(), 0]
    }

    fn stages(&self) -> u64 {
        Stage::ALL.len() as u64
    }

    fn extent(&self, stage: u64) -> Range<u64> {
        0..match Stage::of(stage) {
            Stage::Poles => 1,
            Stage::Line => self.constants.points(),
            Stage::Window => self.constants.lines(),
        }
    }

    fn cost(&self, stage: u64, end: u64) -> f64 {
        match Stage::of(stage) {
            Stage::Poles => end as f64 * (costs::POLES + parity::core_seconds(self.constants.x)),
            Stage::Line => self.blocks.cost(end),
            Stage::Window => self.window_seconds(end),
        }
    }

    fn least(&self, stage: u64, _: u64) -> u64 {
        if Stage::of(stage) == Stage::Window { self.budget.part_lines } else { 1 }
    }

    fn boundary(&self, stage: u64, position: u64) -> u64 {
        match Stage::of(stage) {
            Stage::Poles => position,
            Stage::Line => self.blocks.end_from(position),
            Stage::Window => position.next_multiple_of(Panels::of(&self.constants).len),
        }
    }

    /// The line's buffers are freed before the window's are made.
    fn memory(&self) -> (u64, u64) {
        let both = [self.blocks.memory(), (self.budget.shared_bytes, self.budget.thread_bytes)];
        let needed =
            both.into_iter().zip(self.halves).filter_map(|(bytes, has)| has.then_some(bytes));
        needed.max_by_key(|(shared, each)| shared + self.threads as u64 * each).unwrap_or_default()
    }
}
