//! The split points of the folded form, as plain data.
//!
//! Every stage ranges over the argument t of M. The near stages, one for each group of k, cover
//! t up to `near`. The middle stage goes on to `middle`, and the far stage to u.

use std::ops::Range;

use crate::arith::wheel::Wheel;
use crate::engine::classical::s2::NEAR_LIMIT;

/// The smallest x that has a shape.
pub(in crate::engine) const SMALLEST: u128 = 12;

/// The range that u / x^(2/3) is held to.
pub(super) const U_FACTORS: (f64, f64) = (0.02, 1e6);

/// The range that ν / √y is held to, and the parts of 1 in which a file stores it.
pub(super) const NU_RATIOS: (f64, f64) = (0.05, 50.0);
pub(super) const RATIO_PARTS: f64 = 1000.0;

/// Every n that a near stage divides by is at most this.
pub(super) const DIVISOR_LIMIT: u128 = 1 << 51;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shape {
    pub(super) x: u128,
    /// The integers that k and n run over.
    pub(super) wheel: Wheel,
    /// K, the bound of the outer sum.
    pub(super) outer: u64,
    /// c, in ν ≈ c·√y and κ ≈ √y/c.
    pub(super) ratio: f64,
    /// The last t at which S2 shares the lookups of S1.
    pub(super) folded: u64,
    /// The last n whose μ is held in memory, which sharing needs too. It is at least K.
    pub(super) held: u64,
    /// The last t of the near stages. No ν is above it.
    pub(super) near: u64,
    /// The last t of the middle stage.
    pub(super) middle: u64,
    /// The wheel slots of k in each near stage.
    pub(super) group: u64,
    /// The last t that needs no sieving. It bears on costs alone.
    pub(super) stored: u64,
}

pub(super) enum Stage {
    /// With these slots of k.
    Near(Range<u64>),
    Middle,
    Far,
}

impl Shape {
    /// The five words that a file stores. Those of the wheel of 210 say so in the top of the last,
    /// which earlier versions take for a group too large to be sound.
    pub(super) fn to_words(self) -> [u64; 5] {
        let Self { outer, ratio, folded, held, near, middle, group, .. } = self;
        match self.wheel {
            Wheel::Of6 => [outer, ratio.to_bits(), near, middle, group],
            Wheel::Of210 => {
                let parts = (ratio * RATIO_PARTS).round() as u64;
                [outer | group << 32, folded | parts << 48, near, middle, held | 210 << 48]
            }
        }
    }

    /// Whether these words are from a version that worked on the wheel of 6.
    pub(in crate::engine::classical) fn is_earlier(words: [u64; 5]) -> bool {
        words[4] >> 48 == 0
    }

    /// The shape that a file stores, if it keeps every bound that the engine relies on.
    pub(in crate::engine::classical) fn from_words(
        x: u128,
        words: [u64; 5],
        stored: u64,
    ) -> Option<Self> {
        let [first, second, near, middle, last] = words;
        let (wheel, outer, group, ratio, folded, held) = if Self::is_earlier(words) {
            (Wheel::Of6, first, last, f64::from_bits(second), 0, first)
        } else {
            let (ratio, low) = ((second >> 48) as f64 / RATIO_PARTS, (1 << 48) - 1);
            (Wheel::Of210, first % (1 << 32), first >> 32, ratio, second & low, last & low)
        };
        let shape = Self { x, wheel, outer, ratio, folded, held, near, middle, group, stored };
        (shape.is_sound() && shape.to_words() == words).then_some(shape)
    }

    fn is_sound(&self) -> bool {
        let Some(u) = self.x.checked_div(self.outer.into()) else { return false };
        let most = 2.0 * libm::cbrt(self.x as f64) / U_FACTORS.0;
        let near_limit = if self.wheel == Wheel::Of6 { 1 << 40 } else { NEAR_LIMIT };
        self.outer <= u32::MAX.into()
            && self.outer <= self.held
            && self.held as f64 <= most
            && (6..1 << 62).contains(&u)
            && (NU_RATIOS.0..=NU_RATIOS.1).contains(&self.ratio)
            && (self.x / DIVISOR_LIMIT + 1..u.min(near_limit.into())).contains(&self.near.into())
            && self.folded <= self.near
            && (self.near.max(6)..=u as u64).contains(&self.middle)
            && (1 + (self.outer >> 20)..=1 << 22).contains(&self.group)
    }

    /// The sieve bound. Every lookup is at or below it.
    pub(super) fn u(&self) -> u64 {
        (self.x / u128::from(self.outer)) as u64
    }

    /// The slots of k.
    pub(super) fn slots(&self) -> u64 {
        self.wheel.count(self.outer)
    }

    /// The number of near stages.
    pub(super) fn groups(&self) -> u64 {
        self.slots().div_ceil(self.group)
    }

    pub(super) fn stage(&self, stage: u64) -> Stage {
        match stage.checked_sub(self.groups()) {
            None => Stage::Near(stage * self.group..self.slots().min((stage + 1) * self.group)),
            Some(0) => Stage::Middle,
            Some(_) => Stage::Far,
        }
    }

    /// How many totals recovery keeps, if this shape allows it: the far stage keeps none.
    pub(in crate::engine::classical) fn recovery_totals(&self) -> Option<u64> {
        (self.middle == self.u()).then(|| self.slots())
    }
}
