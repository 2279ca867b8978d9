//! M(n)/√n, compared in integers.

use std::cmp::Ordering;

use mtable_format::events::Point;

/// Ratios count only from this n, below which |M(n)|/√n is large for no deep reason.
pub(crate) const RATIOS_FROM: u64 = 201;

/// Orders two points, at n ≥ 1, by M(n)/√n.
pub(crate) fn compare(one: Point, other: Point) -> Ordering {
    let sizes = cross(one, other).cmp(&cross(other, one));
    let signs = one.value.signum().cmp(&other.value.signum());
    signs.then(if one.value < 0 { sizes.reverse() } else { sizes })
}

/// `one.value`²·`other.n` exactly, as its high and low parts.
fn cross(one: Point, other: Point) -> (u128, u64) {
    let (square, n) = (u128::from(one.value.unsigned_abs()).pow(2), u128::from(other.n));
    let low = u128::from(square as u64) * n;
    ((square >> 64) * n + (low >> 64), low as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ratios_that_doubles_confuse_are_told_apart() {
        let order =
            |(n, value), (m, other)| compare(Point { n, value }, Point { n: m, value: other });
        assert_eq!(order((u64::MAX, 1 << 31), (u64::MAX - 1, 1 << 31)), Ordering::Less);
        assert_eq!(order((u64::MAX, i64::MIN), (u64::MAX - 1, i64::MIN)), Ordering::Greater);
        assert_eq!(order((7, -2), (63, -6)), Ordering::Equal);
        assert_eq!(order((7, 0), (63, 0)), Ordering::Equal);
        assert_eq!(order((7, -1), (63, 0)), Ordering::Less);
        assert_eq!(order((63, 1), (7, -5)), Ordering::Greater);
    }
}
