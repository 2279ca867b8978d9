//! How M moves between two centres: like a Brownian bridge. This is a model, and nothing proves it.
//!
//! If its ends are a and b short of a level, it gets there with the chance exp(−2ab/s²). Over h integers
//! s² would be (6/π²)·h for exact ends. A smooth value is a mean over half of the span too, which leaves
//! the middle of the bridge 0.86 of that variance.

use std::f64::consts::PI;

/// s² for each integer of a span.
const VARIANCE: f64 = 0.875 * 6.0 / (PI * PI);

/// M across one span.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bridge {
    /// The smooth values at its ends.
    pub ends: [f64; 2],
    /// 2/s².
    pub stiffness: f64,
}

/// The stiffness of a span of `len` integers, whose variance is taken `caution` times over.
pub(super) fn stiffness(len: u64, caution: f64) -> f64 {
    2.0 / (caution * VARIANCE * len as f64)
}

impl Bridge {
    /// Minus the logarithm of the chance that M rises to `level`.
    #[inline(always)]
    pub(super) fn rarity_above(self, level: f64) -> f64 {
        let [a, b] = self.ends.map(|end| (level - end).max(0.0));
        self.stiffness * a * b
    }

    /// The same, that it falls to `level`.
    #[inline(always)]
    pub(super) fn rarity_below(self, level: f64) -> f64 {
        self.mirrored().rarity_above(-level)
    }

    /// The bridge of −M.
    #[inline(always)]
    pub(super) fn mirrored(self) -> Self {
        Self { ends: self.ends.map(|end| -end), ..self }
    }
}
