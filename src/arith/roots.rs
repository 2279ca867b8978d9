//! Integer roots that the standard library lacks.

/// ⌊n^(1/3)⌋.
pub(crate) fn cube_root(n: u64) -> u64 {
    let nearest = libm::cbrt(n as f64).round() as u64;
    nearest - u64::from(u128::from(nearest).pow(3) > n.into())
}
