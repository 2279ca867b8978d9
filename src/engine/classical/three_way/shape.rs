//! The one split point of the three-way form, and what its stages cost.

use std::ops::Range;

use libm::{cbrt, log, sqrt};

use crate::arith::roots::cube_root;
use crate::arith::wheel::DIVISORS;
use crate::arith::wheel::Wheel::Of210;
use crate::cost::costs;
use crate::engine::shape::{self, Memory};

/// T / √x. The dense stage pays for the tables of 16 pieces at each t ≤ T, and the sparse stage for
/// each m ≤ x/T.
const DENSE_FACTOR: f64 = 0.35;

/// μ must be held up to x/T. T is raised if that would be past both this and √x.
const HELD_FREELY: u64 = 1 << 30;

/// μ is never held past this, so that every argument fits 32 bits.
const HELD_LIMIT: u64 = u32::MAX as u64;

/// What the last of a file's five words holds. No shape of the folded form has it there.
const MARK: u64 = 3 << 56 | 210 << 48;

/// The share of the pairs of integers that have both on the wheel.
const PAIRS: f64 = 48.0 * 48.0 / (210.0 * 210.0);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shape {
    pub(super) x: u64,
    /// T, the last t of the dense stage.
    pub(super) dense: u64,
}

#[derive(Clone, Copy)]
pub(super) enum Stage {
    Dense,
    Sparse,
    Edges,
}

pub(super) const STAGES: [Stage; 3] = [Stage::Dense, Stage::Sparse, Stage::Edges];

impl Shape {
    /// The default shape, if this form can compute M(x).
    pub(crate) fn choose(x: u128) -> Option<Self> {
        let root = u64::try_from(x).ok()?.isqrt();
        let dense = (DENSE_FACTOR * root as f64) as u64;
        let held = HELD_FREELY.max(root);
        let dense = dense.max(x as u64 / held).max(36 * (cube_root(x as u64) + 1));
        Self::from_words(x, [0, 0, dense.min(HELD_LIMIT), 0, MARK])
    }

    /// The shape that a file stores, if it keeps every bound that the engine relies on.
    pub(crate) fn from_words(x: u128, words: [u64; 5]) -> Option<Self> {
        let [0, 0, dense @ 1..=HELD_LIMIT, 0, MARK] = words else { return None };
        let shape = Self { x: x.try_into().ok()?, dense };
        // Every a whose square is a sparse m has a³ ≤ x/210.
        let sound = (1..=HELD_LIMIT).contains(&shape.sparse())
            && u128::from(shape.sparse()).pow(3) <= (x / 210).pow(2)
            && shape.held() <= HELD_FREELY.max(4 * shape.x.isqrt());
        sound.then_some(shape)
    }

    /// The last m = a·b whose x/m is past the dense stage.
    pub(super) fn sparse(&self) -> u64 {
        self.x / (self.dense + 1)
    }

    /// The last n whose μ is held.
    pub(super) fn held(&self) -> u64 {
        self.dense.max(self.sparse()).max(self.x.isqrt())
    }

    /// How many pairs a < b ≤ √(x/a) have x/ab above `t`.
    fn pairs_beyond(&self, t: f64) -> f64 {
        let (x, root) = (self.x as f64, cbrt(self.x as f64));
        let t = t.max(root);
        1.5 * PAIRS * x / t * (1.0 + log(t / root))
    }
}

impl shape::Shape for Shape {
    fn words(&self) -> [u64; 5] {
        [0, 0, self.dense, 0, MARK]
    }

    fn stages(&self) -> u64 {
        STAGES.len() as u64
    }

    /// Position p stands for t = p + 1, for b = p + 1, and for the a in slot p.
    fn extent(&self, stage: u64) -> Range<u64> {
        match STAGES[stage as usize] {
            Stage::Dense => 0..self.dense,
            Stage::Sparse => 0..self.x.isqrt(),
            Stage::Edges => 0..Of210.count(cube_root(self.x)),
        }
    }

    fn activity(&self, stage: u64) -> &'static str {
        match STAGES[stage as usize] {
            Stage::Dense => "summing the dense pairs",
            Stage::Sparse => "summing the sparse pairs",
            Stage::Edges => "adding the closed forms",
        }
    }

    fn cost(&self, stage: u64, end: u64) -> f64 {
        let (x, end, most) = (self.x as f64, end as f64, self.sparse() as f64);
        match STAGES[stage as usize] {
            Stage::Dense => {
                let after = |t: f64| (self.pairs_beyond(t) - self.pairs_beyond(end)).max(0.0);
                let scattered = (costs::THREE_WAY_SCATTERED_LOOKUP - costs::THREE_WAY_LOOKUP)
                    * after(20.0 * cbrt(x));
                costs::THREE_WAY_LOOKUP * after(0.0) + scattered + costs::THREE_WAY_TABLES * end
            }
            Stage::Sparse => {
                // Each b has the a up to the least of b, m/b and x/b².
                let (corner, bend) = (sqrt(most).min(end).max(1.0), end.min(self.dense as f64));
                let beyond = x * (1.0 / bend.max(1.0) - 1.0 / end.max(1.0));
                let pairs = corner * corner / 2.0 + most * log((bend / corner).max(1.0)) + beyond;
                // Each d has, for each a, the c from T/d up to √(x/da).
                let terms = |&(d, _): &(u64, i64)| {
                    let (z, first) = (x / d as f64, (self.dense / d).max(1) as f64);
                    z * (1.0 / first - 1.0 / end.min(sqrt(z)).max(first))
                };
                let terms: f64 = DIVISORS.iter().map(terms).sum();
                let held = costs::THREE_WAY_HELD_VALUE * self.held() as f64 * end / sqrt(x);
                PAIRS
                    * (costs::THREE_WAY_SPARSE_PAIR * pairs + costs::THREE_WAY_SPARSE_TERM * terms)
                    + held
            }
            Stage::Edges => costs::THREE_WAY_EDGE * end,
        }
    }

    fn shortest_unit(&self, stage: u64, start: u64) -> u64 {
        match STAGES[stage as usize] {
            Stage::Dense => 256 + (start / 32).min(1 << 17),
            Stage::Sparse => 4096,
            Stage::Edges => 256,
        }
    }

    fn memory(&self) -> Memory {
        let tiles = 24 * Of210.count(cube_root(self.x));
        let shared = self.held() * 16 / 210 + tiles + (3 << 20);
        Memory { shared, per_thread: 13 * self.dense.min(1 << 18) + (3 << 20) }
    }
}
