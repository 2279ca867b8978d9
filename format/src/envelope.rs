//! Bounds on M for each chunk of the dense tier, and for each cell of the sparse one.
//!
//! Both are defined by M alone, so that they are the same however a build came by them.

use crate::events::Point;

/// How far M can stray beyond its values at both ends of a line: half of the line's 240 places.
pub const LINE_SLACK: u64 = 120;

/// A least and a greatest value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Bounds {
    /// No value is below this.
    pub low: i64,
    /// No value is above this.
    pub high: i64,
}

impl Bounds {
    /// The bytes of one in a pyramid.
    pub const LEN: u64 = 16;

    /// The bounds of one value.
    #[inline(always)]
    pub fn at(value: i64) -> Self {
        Self { low: value, high: value }
    }

    /// The least bounds that hold both.
    #[inline(always)]
    pub fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Whether `other` lies within these.
    #[inline(always)]
    pub fn holds(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    /// These, with `offset` added.
    #[inline(always)]
    pub fn shifted(self, offset: i64) -> Self {
        Self { low: self.low.saturating_add(offset), high: self.high.saturating_add(offset) }
    }

    /// These, moved outward by a margin below and a margin above.
    #[inline(always)]
    pub fn widened(self, [below, above]: [u64; 2]) -> Self {
        Self {
            low: self.low.saturating_sub_unsigned(below),
            high: self.high.saturating_add_unsigned(above),
        }
    }

    pub(crate) fn encode(self) -> [u8; 16] {
        bytemuck::cast([self.low, self.high])
    }

    pub(crate) fn decode(bytes: &[u8]) -> Self {
        let [low, high] = bytemuck::pod_read_unaligned(bytes);
        Self { low, high }
    }
}

/// The least margin of a cell of `len` integers: ⌈2.75·√len⌉ + 320.
///
/// M all but never strays that far beyond a cell's ends, so a build that has shown as much need not
/// find how far it does stray.
pub fn floor(len: u64) -> u64 {
    let square = (121 * u128::from(len)).div_ceil(16);
    square.checked_sub(1).map_or(0, |less| less.isqrt() as u64 + 1) + 320
}

/// The integers from one stored value of the sparse tier to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    /// The point just before it.
    pub after: Point,
    /// Its last point.
    pub end: Point,
}

impl Cell {
    /// The bounds of its two ends.
    #[inline(always)]
    pub fn hull(self) -> Bounds {
        Bounds::at(self.after.value).join(Bounds::at(self.end.value))
    }

    /// Its bounds, if the floor is doubled so many times below, and so many above.
    pub fn bounds(self, doublings: [u8; 2]) -> Bounds {
        let floor = floor(self.end.n - self.after.n);
        let margin = |times: u8| floor.saturating_mul(2u64.saturating_pow(times.into()));
        self.hull().widened(doublings.map(margin))
    }

    /// The fewest doublings whose bounds hold `reached`.
    pub fn doublings(self, reached: Bounds) -> [u8; 2] {
        let hull = self.hull();
        if hull.holds(reached) {
            return [0; 2];
        }
        let (reached, floor) = (reached.join(hull), floor(self.end.n - self.after.n));
        [hull.low.abs_diff(reached.low), hull.high.abs_diff(reached.high)]
            .map(|stray| (u64::BITS - (stray.saturating_sub(1) / floor).leading_zeros()) as u8)
    }
}

/// What a header keeps of the sparse tier's ends, so that a cut cell can be joined to its other part.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Edges {
    /// M at the end of the dense tier, or else just before the file.
    pub turn_value: i64,
    /// The least and greatest M of the first cell, if the start of a shard cuts it. Zeros otherwise.
    pub head: Bounds,
    /// The least and greatest M from the last checkpoint, or the end of the dense tier, on.
    pub tail: Bounds,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_margin_is_the_least_doubling_of_the_floor_that_serves() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..9999 {
            let len = 1 + (rng.u64(..u64::MAX) >> rng.u32(..64));
            let [exact, less] = [0, 1].map(|less| u128::from(floor(len) - 320 - less).pow(2));
            assert!(16 * less < 121 * u128::from(len) && 121 * u128::from(len) <= 16 * exact);

            let cell = Cell { after: Point::default(), end: Point { n: len, value: 0 } };
            let stray = (floor(len) << rng.u32(..20)) + rng.u64(..3) - 1;
            let reached = cell.hull().widened([stray, 0]);
            let [below, above] = cell.doublings(reached);
            assert!(cell.bounds([below, 0]).holds(reached) && above == 0);
            assert!(below == 0 || !cell.bounds([below - 1, 0]).holds(reached));
        }
    }
}
