//! Integer roots that the standard library lacks, or is slow at.

/// ⌊n^(1/3)⌋, for n below 2^100.
pub(crate) fn cube_root(n: impl Into<u128>) -> u64 {
    let n = n.into();
    let nearest = libm::cbrt(n as f64).round() as u64;
    nearest - u64::from(u128::from(nearest).pow(3) > n)
}

/// ⌊√n⌋, for n below 2^100.
#[inline(always)]
pub(crate) fn square_root(n: u128) -> u64 {
    // This is within 2^-51 of n, and needs no call to convert it.
    let rough = (n >> 50) as i64 as f64 * (1u64 << 50) as f64 + (n as i64 & ((1 << 50) - 1)) as f64;
    let nearest = (rough.sqrt() + 0.5) as i64 as u64;
    nearest - u64::from(u128::from(nearest).pow(2) > n)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roots_step_at_each_power() {
        let mut rng = fastrand::Rng::with_seed(54);
        for _ in 0..10_000 {
            let root = 1 + (rng.u64(..(1 << 50) - 1) >> rng.u32(..50));
            let (square, third) = (u128::from(root).pow(2), 1 + (root >> 17));
            assert_eq!([square - 1, square].map(square_root), [root - 1, root]);
            let cube = u128::from(third).pow(3);
            assert_eq!([cube - 1, cube].map(cube_root), [third - 1, third]);
        }
    }
}
