//! The split points of the folded form, as plain data.
//!
//! Every stage ranges over the argument t of M. The near stages, one for each group of k, cover
//! t up to `near`. The middle stage goes on to `middle`, and the far stage to u.

use std::ops::Range;

use crate::arith::wheel::Wheel;
use crate::engine::classical::s2::NEAR_LIMIT;

/// The smallest x that has a shape.
pub(crate) const SMALLEST: u128 = 12;

/// The least u / x^(2/3).
pub(super) const LEAST_U_FACTOR: f64 = 0.02;

/// The range that ν / √y is held to.
pub(super) const LEAST_RATIO: f64 = 0.05;
pub(super) const MOST_RATIO: f64 = 50.0;
/// A file stores that ratio times this, as an integer.
pub(super) const RATIO_PARTS: f64 = 1000.0;

/// Every n that a near stage divides by is at most this.
pub(super) const DIVISOR_LIMIT: u128 = 1 << 51;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shape {
    pub x: u128,
    /// The integers that k and n run over.
    pub wheel: Wheel,
    /// K, the bound of the outer sum.
    pub outer: u64,
    /// c, in ν ≈ c·√y and κ ≈ √y/c.
    pub ratio: f64,
    /// The last t at which S2 shares the lookups of S1.
    pub folded: u64,
    /// The last n whose μ is held in memory. A term of S2 can share a lookup only if its n is at
    /// most this. It is at least K.
    pub held: u64,
    /// The last t of the near stages. No ν is above it.
    pub near: u64,
    /// The last t of the middle stage.
    pub middle: u64,
    /// How many slots of k each near stage has.
    pub group: u64,
    /// The last t whose M a table holds. It changes costs, but no sum.
    pub stored: u64,
}

pub(crate) enum Stage {
    /// The near stage for the k in these slots.
    Near(Range<u64>),
    Middle,
    Far,
}

impl Shape {
    /// The five words that a file stores. The top 16 bits of the last are 210, which tells them
    /// from the words of a shape on the wheel of 6, where those bits are 0.
    pub(super) fn to_words(self) -> [u64; 5] {
        let Self { outer, ratio, folded, held, near, middle, group, .. } = self;
        let parts = (ratio * RATIO_PARTS).round() as u64;
        [outer | group << 32, folded | parts << 48, near, middle, held | 210 << 48]
    }

    /// The shape that a file stores, if it keeps every bound that the engine relies on.
    pub(crate) fn from_words(x: u128, words: [u64; 5], stored: u64) -> Option<Self> {
        let [first, second, near, middle, last] = words;
        let (outer, group) = (first % (1 << 32), first >> 32);
        let (folded, ratio) = (second % (1 << 48), (second >> 48) as f64 / RATIO_PARTS);
        let (held, wheel) = (last % (1 << 48), Wheel::Of210);
        let shape = Self { x, wheel, outer, ratio, folded, held, near, middle, group, stored };
        (shape.is_sound(NEAR_LIMIT) && shape.to_words() == words).then_some(shape)
    }

    /// Whether it keeps every bound, for near stages that can take arguments below `near_limit`.
    pub(crate) fn is_sound(&self, near_limit: u64) -> bool {
        let Some(u) = self.x.checked_div(self.outer.into()) else { return false };
        let most = 2.0 * libm::cbrt(self.x as f64) / LEAST_U_FACTOR;

        self.outer <= u32::MAX.into()
            && self.outer <= self.held
            && self.held as f64 <= most
            && (6..1 << 62).contains(&u)
            && (LEAST_RATIO..=MOST_RATIO).contains(&self.ratio)
            && (self.x / DIVISOR_LIMIT + 1..u.min(near_limit.into())).contains(&self.near.into())
            && self.folded <= self.near
            && (self.near.max(6)..=u as u64).contains(&self.middle)
            && (1 + (self.outer >> 20)..=1 << 22).contains(&self.group)
    }

    /// The sieve bound. Every lookup is at or below it.
    pub(super) fn u(&self) -> u64 {
        (self.x / u128::from(self.outer)) as u64
    }

    /// How many k ≤ K are on the wheel.
    pub(crate) fn slots(&self) -> u64 {
        self.wheel.count(self.outer)
    }

    /// The number of near stages.
    pub(super) fn groups(&self) -> u64 {
        self.slots().div_ceil(self.group)
    }

    pub(crate) fn stage(&self, stage: u64) -> Stage {
        match stage.checked_sub(self.groups()) {
            None => Stage::Near(stage * self.group..self.slots().min((stage + 1) * self.group)),
            Some(0) => Stage::Middle,
            Some(_) => Stage::Far,
        }
    }
}
