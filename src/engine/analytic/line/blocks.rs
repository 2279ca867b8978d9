//! Where the line is cut, how accurate each block must be, and what it all costs.
//!
//! A relative error δ in each point above the height t moves the sum by δ·rms(F)·√(x/πLt).

use std::f64::consts::{PI, TAU};

use libm::{exp, log2, pow, sqrt};

use super::super::constants::Constants;
use super::super::math::siegel::SHORTEST;
use super::terms::{Series, Term};

/// The best that doubles can do, and the worst that is asked of them.
pub(super) const ACCURACIES: (f64, f64) = (2e-15, 1e-7);

/// Wide arithmetic is some 300 times slower, so it stops at this times √x even if more would help.
const PRECISE_HEIGHT: f64 = 7e-5;

/// The points of a block for each of its terms, and the least and the most that it is allowed, in
/// doubles and in wide arithmetic. Fewer spread the terms more often, and more push the transforms
/// into a slower cache.
const FAST_LENS: (u64, u64, u64) = (20, 1 << 17, 1 << 24);
const PRECISE_LENS: (u64, u64, u64) = (10, 1 << 12, 1 << 19);

/// Core-seconds for a point and for a term of a block, in doubles and in wide arithmetic; for the
/// frame of a block; and for a point below the Riemann–Siegel formula's range.
const FAST_SECONDS: (f64, f64) = (14e-9, 35e-9);
const PRECISE_SECONDS: (f64, f64) = (3e-6, 2e-6);
const FRAME_SECONDS: f64 = 3e-4;
const LOW_SECONDS: f64 = 7e-6;

#[derive(Clone, Copy, Debug)]
pub(super) enum Method {
    /// Wide arithmetic, with ζ by Euler–Maclaurin.
    Low,
    /// Wide arithmetic, with ζ by Riemann–Siegel.
    Precise,
    /// Doubles, with about this relative error in a point.
    Fast { accuracy: f64 },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Blocks {
    pub(super) constants: Constants,
    /// The shortest main sum of ζ that goes with doubles.
    first_fast: u64,
}

/// The root mean square of F near the height t, fitted to sampled blocks.
pub(super) fn size_of_f(t: f64) -> f64 {
    18.0 * pow(t, 0.25)
}

impl Blocks {
    pub(crate) fn new(constants: Constants) -> Self {
        // The t from which the best of doubles stays within half the allowance.
        let x = constants.x as f64;
        let spread = ACCURACIES.0 * size_of_f(1.0) * sqrt(2.0 * x / (PI * constants.period));
        let height = pow(2.0 * spread / constants.allowance(), 4.0).min(PRECISE_HEIGHT * sqrt(x));
        Self { constants, first_fast: (sqrt(height / TAU) as u64).max(SHORTEST) }
    }

    /// The end of the block that has a point, and its method. No block straddles a change in the
    /// length of ζ's main sum.
    pub(super) fn around(&self, point: u64) -> (u64, Method) {
        let constants = &self.constants;
        let length = constants.length_at(point);
        let start = length.map_or(0, |length| constants.first_with(length));
        let end = constants.first_with(length.map_or(SHORTEST, |length| length + 1));
        let len = end.min(constants.points()).saturating_sub(start).max(1);
        let each = len.div_ceil(len.div_ceil(self.longest(length.unwrap_or(0))));
        let first = point - (point - start) % each;
        let method = match length {
            None => Method::Low,
            Some(length) if length < self.first_fast => Method::Precise,
            Some(_) => Method::Fast { accuracy: self.accuracy(constants.height_at(first)) },
        };
        ((first + each).min(end), method)
    }

    /// The first end of a block from `point` on.
    pub(crate) fn end_from(&self, point: u64) -> u64 {
        point.checked_sub(1).map_or(0, |before| self.around(before).0)
    }

    fn terms(&self, length: u64) -> u64 {
        self.constants.bound * 5 / 8 + length
    }

    fn longest(&self, length: u64) -> u64 {
        let (each, least, most) = if length < self.first_fast { PRECISE_LENS } else { FAST_LENS };
        (each * self.terms(length)).clamp(least, most)
    }

    /// The δ at the height t that gives every point an equal share of half the allowance.
    fn accuracy(&self, t: f64) -> f64 {
        let Constants { x, sharpness: c, period, .. } = self.constants;
        let root = sqrt((c * c - pow(self.constants.width() * t, 2.0)).max(1.0));
        let size = size_of_f(t) * exp(root - c) * c / root * sqrt(2.0 * x as f64) / (period * t);
        let share = self.constants.allowance() / 2.0 / sqrt(self.constants.points() as f64);
        (share / size).clamp(ACCURACIES.0, ACCURACIES.1)
    }

    /// The expected core-seconds for the points before `end`.
    pub(crate) fn cost(&self, end: u64) -> f64 {
        let period = self.constants.period;
        let [low, precise] = [SHORTEST, self.first_fast].map(|n| (n * n) as f64 * period);
        let between = |from: f64, to: f64, length: u64, (point, term): (f64, f64)| {
            let (to, longest) = ((end as f64).clamp(from, to), self.longest(length) as f64);
            let blocks = (to - from) / longest + 0.7 * (sqrt(to / period) - sqrt(from / period));
            // Longer transforms have more passes, in slower caches.
            let slower = (log2(longest) / 20.0).max(1.0).powi(3);
            (to - from) * point * slower
                + blocks * (self.terms(length) as f64 * term + FRAME_SECONDS)
        };
        let usual = (0.7 * sqrt(self.constants.points() as f64 / period)) as u64;
        between(0.0, low, 0, (LOW_SECONDS, PRECISE_SECONDS.1))
            + between(low, precise, 0, PRECISE_SECONDS)
            + between(precise, f64::MAX, usual.max(self.first_fast), FAST_SECONDS)
    }

    /// About how many bytes the line takes: in all, and for each thread.
    pub(crate) fn memory(&self) -> (u64, u64) {
        let lengths = Series::lengths(&self.constants);
        let widest = |length: u64| {
            self.longest(length).min(self.constants.point_at(2.0 * TAU * length as f64))
        };
        // A transform has up to a cell for each point, or in wide arithmetic four.
        let fast = 16 * widest((lengths[1] as u64).max(self.first_fast));
        let precise = 32 * widest(self.first_fast - 1).max(PRECISE_LENS.1).next_power_of_two();
        let terms = (size_of::<Term>() * (lengths[0] + lengths[1])) as u64;
        (terms + self.constants.bound, 3 * fast + 5 * precise)
    }
}
