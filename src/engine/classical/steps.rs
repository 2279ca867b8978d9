//! The running sums of steps of −1, 0 and 1, of which both forms make their tables of M.

use crate::base::error::{Error, ErrorKind};

/// The steps that are taken together.
pub(super) const STEPS: usize = 64;

/// Sets `entries[i]` to `entry(i, steps[0] + … + steps[i])`. Returns the sum of all the steps.
#[inline(always)]
pub(super) fn accumulate(
    steps: &[i8; STEPS],
    entries: &mut [i32; STEPS],
    entry: impl Fn(usize, i32) -> i32,
) -> i32 {
    const ONES: u64 = u64::MAX / 255;
    let (mut sums, mut carried) = ([0u64; STEPS / 8], 0u64);
    // One multiplication gives eight running sums of μ + 1, and 64 of them stay within a byte.
    for (sums, steps) in sums.iter_mut().zip(steps.as_chunks::<8>().0) {
        let steps = bytemuck::cast::<_, u64>(*steps) & (3 * ONES);
        *sums = (steps.wrapping_add(ONES) & (3 * ONES)).wrapping_add(carried).wrapping_mul(ONES);
        carried = *sums >> 56;
    }
    // Through memory, the bytes widen a vector at a time.
    let bytes: &[u8; STEPS] = bytemuck::cast_ref(std::hint::black_box(&sums));
    *entries =
        std::array::from_fn(|at| entry(at, i32::from(bytes[at]).wrapping_sub(at as i32 + 1)));
    carried as i32 - STEPS as i32
}

/// The error for a running sum that the true μ never reaches.
pub(super) fn too_large() -> Error {
    Error::new(ErrorKind::Damaged, "the source gave a value of M that is far too large")
}
