//! The rule for which spans matter, in a table's build and in a far question alike.
//!
//! A span matters if M may fall to one level in it, or rise to another. For a record or an extreme, those are
//! the furthest that M is known to get elsewhere. For the events of an excursion, they are 0 and its summit. The
//! span is judged by bounds on M, or by the chance that a bridge gets there.

use super::bridge::Bridge;

/// M matters where it is at most `low`, or at least `high`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Levels {
    pub low: f64,
    pub high: f64,
}

impl Levels {
    /// M is not known to get anywhere, so every value matters.
    pub(crate) const ANY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    /// No value matters.
    pub(crate) const NONE: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    /// How far M gets in a window over which its mean is within `slack` of `value`.
    #[inline(always)]
    pub(crate) fn of_mean(value: f64, slack: f64) -> Self {
        Self { low: value + slack, high: value - slack }
    }

    /// How far M gets, if it gets to both.
    #[inline(always)]
    pub(crate) fn and(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// The levels of a zero and of the peak, in an excursion of some `sign` that gets this far. Where the sign is
    /// not known, it is 0, and every value matters.
    #[inline(always)]
    pub(crate) fn in_excursion(self, sign: i8) -> Self {
        Self {
            low: if sign < 0 { self.low } else { 0.0 },
            high: if sign > 0 { self.high } else { 0.0 },
        }
    }

    /// Whether a value from `low` to `high` could matter.
    pub(crate) fn are_met_by(self, low: f64, high: f64) -> bool {
        low <= self.low || high >= self.high
    }

    /// The rarities with which `bridge` falls to the lower level, and rises to the higher.
    #[inline(always)]
    pub(super) fn rarities(self, bridge: Bridge) -> [f64; 2] {
        [bridge.rarity_below(self.low), bridge.rarity_above(self.high)]
    }
}
