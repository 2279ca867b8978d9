//! M(n) or M(n)/√n, compared in integers.

use std::cmp::Ordering;

use super::point::{Point, real};

/// Ratios count only from this n, below which |M(n)|/√n is large for no deep reason.
pub const RATIOS_FROM: u128 = 201;

/// What is least or greatest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Measure {
    /// M(n).
    #[default]
    Value,
    /// M(n)/√n, compared exactly.
    Ratio,
}

impl Measure {
    pub(super) fn compare(self, one: Point, other: Point) -> Ordering {
        match self {
            Self::Value => one.value.cmp(&other.value),
            Self::Ratio => compare(one, other),
        }
    }

    /// Its value at a point, rounded.
    pub(super) fn height(self, Point { n, value }: Point) -> f64 {
        value as f64 / self.scale(n)
    }

    /// What M is divided by at `n`.
    pub(super) fn scale(self, n: u128) -> f64 {
        if self == Self::Ratio { real(n).sqrt() } else { 1.0 }
    }
}

/// Orders two points, at n ≥ 1, by M(n)/√n.
fn compare(one: Point, other: Point) -> Ordering {
    let sizes = cross(one, other).cmp(&cross(other, one));
    let signs = one.value.signum().cmp(&other.value.signum());
    signs.then(if one.value < 0 { sizes.reverse() } else { sizes })
}

/// `one.value`²·`other.n` exactly, as its high and low halves.
fn cross(one: Point, other: Point) -> (u128, u128) {
    let halves = |whole: u128| (whole >> 64, u128::from(whole as u64));
    let ((a, b), (c, d)) = (halves(u128::from(one.value.unsigned_abs()).pow(2)), halves(other.n));
    // A square is at most 2^126 and an n below 2^127, so this cannot overflow.
    let middle = a * d + b * c;
    let (low, carry) = (b * d).overflowing_add(middle << 64);
    (a * c + (middle >> 64) + u128::from(carry), low)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ratios_that_doubles_confuse_are_told_apart() {
        let order =
            |(n, value), (m, other)| compare(Point { n, value }, Point { n: m, value: other });
        for n in [u64::MAX.into(), crate::MAX_ARGUMENT] {
            assert_eq!(order((n, 1 << 31), (n - 1, 1 << 31)), Ordering::Less);
            assert_eq!(order((n, i64::MIN), (n - 1, i64::MIN)), Ordering::Greater);
            assert_eq!(order((n / 9 * 9, 3 << 41), (n / 9, 1 << 41)), Ordering::Equal);
        }
        assert_eq!(order((7, -2), (63, -6)), Ordering::Equal);
        assert_eq!(order((7, 0), (63, 0)), Ordering::Equal);
        assert_eq!(order((7, -1), (63, 0)), Ordering::Less);
        assert_eq!(order((63, 1), (7, -5)), Ordering::Greater);
    }
}
