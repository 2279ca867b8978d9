//! m and m̌ − 1 in fixed point, with their errors, from one n to the next or a line of the sieve at a time.

use mtable_format::line::{Line, SPAN};

use super::reading::Reading;
use crate::arith::interval::Interval as Real;
use crate::base::sum::Sum;
use crate::query::interval::Interval;
use crate::sieve::{MIDDLE, Moments};

const ONE: i128 = 1 << 100;
const UNIT: f64 = 1.0 / ONE as f64;

/// The unit roundoff of a double.
const U: f64 = f64::EPSILON / 2.0;

/// From this n on, the moments of a line serve in place of its terms. What they leave out then adds up to 5·10^−17.
const BY_MOMENTS: u64 = 1 << 20;

/// More than Σ j⁴ over the offsets j from a line's middle.
const FOURTH_POWERS: f64 = 8e10;

/// The sums up to some n. m̌ is kept up only if it is asked for.
#[derive(Clone, Copy)]
pub(super) struct Totals {
    of: Sum,
    pub n: u64,
    sums: [i128; 2],
    errors: [f64; 2],
}

impl Totals {
    /// Those of no terms, at n = 0.
    pub(super) fn new(of: Sum) -> Self {
        Self { sums: [0, -ONE], ..Self::after(of, 0) }
    }

    /// Those of the terms past `n` alone.
    pub(super) fn after(of: Sum, n: u64) -> Self {
        Self { of, n, sums: [0; 2], errors: [0.0; 2] }
    }

    /// These, with the terms that come [`after`](Self::after) them.
    pub(super) fn then(mut self, next: Self) -> Self {
        self.pass(next.n - self.n);
        for which in 0..2 {
            self.sums[which] += next.sums[which];
            self.errors[which] += next.errors[which];
        }
        self
    }

    /// Adds a `term` that is off by at most `error`.
    #[inline(always)]
    fn add(&mut self, which: usize, term: f64, error: f64) {
        self.sums[which] += (term * ONE as f64) as i128;
        self.errors[which] += error + UNIT;
    }

    /// Moves on by `len` integers, and adds none of their terms. m̌ grows by m for each unit of log n.
    #[inline(always)]
    fn pass(&mut self, len: u64) {
        if self.of == Sum::Smoothed && self.n > 0 {
            let log = libm::log1p(len as f64 / self.n as f64);
            let gain = self.sums[0] as f64 * UNIT * log;
            self.add(1, gain, self.errors[0] * log + 8.0 * U * gain.abs());
        }
        self.n += len;
    }

    /// Moves on to the next n, which has this `mu`.
    #[inline(always)]
    pub(super) fn step(&mut self, mu: i8) {
        self.pass(1);
        if mu != 0 {
            self.sums[0] += i128::from(mu) * (ONE as u128 / u128::from(self.n)) as i128;
            self.errors[0] += if self.n.is_power_of_two() { 0.0 } else { UNIT };
        }
    }

    /// Lemma 20. Moves from the first n of a `line` to that of the next.
    #[inline(always)]
    pub(super) fn cross(&mut self, line: &Line, moments: Moments) {
        if self.n < BY_MOMENTS {
            return following(line).for_each(|mu| self.step(mu));
        }
        self.pass(MIDDLE);
        let ([a, b, c, d], r) = (moments.powers.map(f64::from), 1.0 / self.n as f64);
        let size = r * (a.abs() + r * (b.abs() + r * (c.abs() + r * d.abs())));
        let error = 12.0 * U * size + FOURTH_POWERS * (r * r) * (r * r) * r;
        self.add(0, r * (a - r * (b - r * (c - r * d))), error);
        if self.of == Sum::Smoothed {
            self.add(1, -r * r * (b - r * (1.5 * c - r * (11.0 / 6.0) * d)), 2.2 * error);
        }
        self.pass(SPAN - MIDDLE);
    }

    fn bounds(&self, which: usize) -> Real {
        let (sum, error) = (self.sums[which], self.errors[which]);
        match sum as f64 {
            exact if error == 0.0 && exact as i128 == sum => (exact * UNIT).into(),
            // The factor covers the rounding of the errors themselves.
            rounded => Real::near(rounded * UNIT).widened(1.001 * error),
        }
    }

    /// Bounds on m.
    pub(super) fn reciprocal(&self) -> Real {
        self.bounds(0)
    }

    /// Bounds on m from here to the end of a `line`. They are in plain doubles, each moved outward by more than its rounding.
    #[inline(always)]
    pub(super) fn reach(&self, line: &Line) -> [f64; 2] {
        let ((plus, minus), m) = (line.counts(), self.sums[0] as f64 * UNIT);
        let each = 1.0 / self.n.max(1) as f64;
        let slack = each + 1.001 * self.errors[0] + 8.0 * U * m.abs();
        [m - f64::from(minus) * each - slack, m + f64::from(plus) * each + slack]
    }

    /// The reading at its n.
    pub(super) fn reading(&self) -> Reading {
        let part = Interval { first: self.n.into(), last: self.n.into() };
        match self.of {
            Sum::Smoothed => Reading { part, value: self.bounds(1), slope: self.reciprocal() },
            _ => Reading::flat(part, self.reciprocal()),
        }
    }

    /// The reading of a `part` that comes after its n, if m keeps within some bounds as far as that.
    pub(super) fn ahead(&self, part: Interval, m: Real) -> Reading {
        if self.of != Sum::Smoothed {
            return Reading::flat(part, m);
        }
        let log = Real::of(part.last + 1 - u128::from(self.n)) / Real::of(self.n);
        Reading::flat(part, self.bounds(1) + m * Real { low: 0.0, high: log.high })
    }
}

/// μ from the second n of a line to the first of the next, which has a square factor.
pub(super) fn following(line: &Line) -> impl Iterator<Item = i8> {
    line.mobius().into_iter().skip(1).chain([0])
}
