//! The split points of a file of mtable 0.1.0, and what its near stages cost.

use std::ops::Range;

use super::near;
use crate::arith::wheel::Wheel::Of6;
use crate::cost::costs;
use crate::engine::classical::folded::{self, Stage};
use crate::engine::shape::{self, Memory};

/// The arguments of the near stages are below this.
const NEAR_LIMIT: u64 = 1 << 40;

pub(crate) struct Shape(pub(super) folded::Shape);

/// Whether these are the words of such a file. Every other shape has a mark in the top 16 bits of
/// the last.
fn is_legacy(words: [u64; 5]) -> bool {
    words[4] >> 48 == 0
}

impl Shape {
    /// The shape that a file stores, if it keeps every bound that the engine relies on.
    pub(crate) fn from_words(x: u128, words: [u64; 5], stored: u64) -> Option<Self> {
        let [outer, ratio, near, middle, group] = words;
        let (wheel, ratio, folded, held) = (Of6, f64::from_bits(ratio), 0, outer);
        let shape =
            folded::Shape { x, wheel, outer, ratio, folded, held, near, middle, group, stored };
        (is_legacy(words) && shape.is_sound(NEAR_LIMIT)).then_some(Self(shape))
    }

    /// The core-seconds of one k's near terms, as far as the argument `t`.
    fn near_cost(&self, k: f64, t: f64) -> f64 {
        let y = self.0.x as f64 / k;
        let nu = (self.0.ratio * y.sqrt()).min(self.0.near as f64);
        let terms =
            Of6.density() * (y / nu - y / t).max(0.0) + Of6.squarefree_density() * nu.min(t);
        let wide = if y < u64::MAX as f64 { 1.0 } else { costs::LEGACY_WIDE_FACTOR };
        wide * costs::LEGACY_TERM * terms
    }
}

impl shape::Shape for Shape {
    fn words(&self) -> [u64; 5] {
        let folded::Shape { outer, ratio, near, middle, group, .. } = self.0;
        [outer, ratio.to_bits(), near, middle, group]
    }

    fn stages(&self) -> u64 {
        self.0.stages()
    }

    fn extent(&self, stage: u64) -> Range<u64> {
        self.0.extent(stage)
    }

    fn activity(&self, stage: u64) -> &'static str {
        self.0.activity(stage)
    }

    fn cost(&self, stage: u64, end: u64) -> f64 {
        let Stage::Near(slots) = self.0.stage(stage) else { return self.0.cost(stage, end) };
        let t = end.max(1) as f64;
        self.0.group_cost(slots, t, |k| self.near_cost(k, t))
    }

    fn shortest_unit(&self, stage: u64, start: u64) -> u64 {
        match self.0.stage(stage) {
            Stage::Near(_) => 256 + start / 1024,
            _ => self.0.shortest_unit(stage, start),
        }
    }

    fn memory(&self) -> Memory {
        let Memory { shared, per_thread } = self.0.memory();
        Memory { shared, per_thread: per_thread.max(near::footprint(&self.0)) }
    }

    fn recovery_totals(&self) -> Option<u64> {
        self.0.recovery_totals()
    }
}
