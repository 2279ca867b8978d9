//! What each stage costs in time and memory, for plans, shards and units.

use std::ops::Range;

use libm::{pow, sqrt};

use super::shape::{Shape, Stage};
use super::{near, tail};
use crate::cost::costs;
use crate::engine::classical::tile::NARROW;
use crate::engine::shape::{self, Memory};
use crate::sieve::{self, slots};

/// The cost of a near stage is an integral over k, which is taken in this many steps of equal
/// ratio.
const BANDS: u8 = 24;

impl Shape {
    /// The core-seconds of the near stage for the k in `slots`, up to the argument `t`, if each
    /// squarefree k costs `each(k)`.
    pub(crate) fn group_cost(&self, slots: Range<u64>, t: f64, each: impl Fn(f64) -> f64) -> f64 {
        let coprime = self.wheel.density();
        let (first, last) = (slots.start as f64 / coprime + 0.5, slots.end as f64 / coprime);
        let growth = pow(last / first, 1.0 / f64::from(BANDS));
        let starts = std::iter::successors(Some(first), |k| Some(k * growth));
        let band = |k: f64| k * (growth - 1.0) * each(k * sqrt(growth));
        // The k of a later group are so close together that a block needs few pieces' tables.
        let tables = t.min(self.folded as f64) * if slots.start == 0 { 1.0 } else { 0.2 };
        let terms =
            self.wheel.squarefree_density() * starts.take(BANDS as usize).map(band).sum::<f64>();
        terms + t * costs::FOLDED_NEAR_VALUE + tables * costs::FOLDED_TABLES
    }

    /// The core-seconds of one k's near terms, as far as the argument `t`.
    fn near_cost(&self, k: f64, t: f64) -> f64 {
        let (coprime, squarefree) = (self.wheel.density(), self.wheel.squarefree_density());
        let y = self.x as f64 / k;
        let nu = (self.ratio * sqrt(y)).min(self.near as f64);
        let s1_beyond = |start: f64| coprime * (y / start - y / t).max(0.0);

        // From about here, few lookups share a line of the cache.
        let scattered = nu.max((100.0 * k).min(30.0 * sqrt(y)));
        let s1 = costs::FOLDED_LOOKUP * s1_beyond(nu)
            + (costs::FOLDED_SCATTERED_LOOKUP - costs::FOLDED_LOOKUP) * s1_beyond(scattered);
        let last = nu.min(t);
        let shared = (y / nu).min(self.held as f64).min(last) - y / (self.folded + 1) as f64;
        let wide = if y < NARROW as f64 { 1.0 } else { costs::FOLDED_WIDE_FACTOR };
        wide * s1 + costs::FOLDED_S2_TERM * squarefree * (last - shared.max(0.0))
    }
}

impl shape::Shape for Shape {
    fn words(&self) -> [u64; 5] {
        self.to_words()
    }

    fn stages(&self) -> u64 {
        self.groups() + 1 + u64::from(self.middle < self.u())
    }

    /// Position p stands for t = p + 1.
    fn extent(&self, stage: u64) -> Range<u64> {
        match self.stage(stage) {
            Stage::Near(_) => 0..self.near,
            Stage::Middle => self.near..self.middle,
            Stage::Far => (self.middle + 1) / 6 - 1..self.u(),
        }
    }

    fn activity(&self, stage: u64) -> &'static str {
        match self.stage(stage) {
            Stage::Near(_) => "summing the terms with small arguments",
            Stage::Middle | Stage::Far => "sieving for the terms with large arguments",
        }
    }

    fn cost(&self, stage: u64, end: u64) -> f64 {
        let (x, t, coprime) = (self.x as f64, end.max(1) as f64, self.wheel.density());
        match self.stage(stage) {
            Stage::Near(slots) => self.group_cost(slots, t, |k| self.near_cost(k, t)),
            Stage::Middle => {
                let sieved = end.saturating_sub(self.stored) as f64 * costs::sieving(end);
                sieved + coprime * (x / self.near as f64 - x / t) * costs::FOLDED_TAIL_TERM
            }
            Stage::Far => {
                let most = x / self.middle as f64;
                let passed = |&(d, _): &(u64, i64)| {
                    most - (x / (d as f64 * t)).clamp(self.outer as f64, most)
                };
                let lookups = coprime * slots::DIVISORS.iter().map(passed).sum::<f64>();
                0.5 * t * costs::sieving(end) + 2.0 * lookups * costs::FOLDED_TAIL_TERM
            }
        }
    }

    fn shortest_unit(&self, stage: u64, start: u64) -> u64 {
        match self.stage(stage) {
            Stage::Near(_) => 256 + (start / 32).min(1 << 17),
            Stage::Middle => 4096,
            Stage::Far => (64 * start.isqrt()).max(1 << 21),
        }
    }

    fn memory(&self) -> Memory {
        let windows = tail::footprint(self.x / u128::from(self.near));
        let sieving =
            sieve::memory(self.u(), self.u()) / if self.middle < self.u() { 2 } else { 1 };
        let shared = self.wheel.count(self.held) + 32 * self.slots().min(self.group) + (3 << 20);
        Memory { shared, per_thread: near::footprint(self.near).max(windows + sieving) }
    }

    /// A run can recover values only if it has no far stage, which does not keep each B(k) apart.
    fn recovery_totals(&self) -> Option<u64> {
        (self.middle == self.u()).then(|| self.slots())
    }
}
