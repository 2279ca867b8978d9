//! How a quotient becomes an index, and an index a lookup.
//!
//! A double from [`ORIGIN`] to twice that has its integer part in its upper half and 32 bits of
//! fraction in its lower. So one multiply-add gives an index, with no step that rounds down.

use crate::simd::Simd;

pub(super) const ORIGIN: f64 = (1 << 20) as f64;

/// Up to this n, a quotient needs no check. (y + ½)/n is at least 1/(2n) from any integer, so its floor is
/// right while the error is below 1/(2n), which is at least 2^-31.
///
/// - Where the y of one lane serves its neighbours, the error is that of the roundings near [`ORIGIN`], less
///   than 2^-31 in all.
/// - Where y + ½ is one double, the rounding of 1/n gives less than 1/(4n), and the one rounding near [`ORIGIN`] at
///   most 2^-33 ≤ 1/(8n).
pub(super) const QUICK_LIMIT: u64 = 1 << 30;

/// For a larger n, this bounds the error of a computed index: two roundings near [`ORIGIN`], and
/// six of values below 2^19. The index is raised by as much, so that it is never too low. Its floor
/// is then right unless its fraction is below twice this.
pub(super) const ERROR: f64 = 4.0 / (1u64 << 32) as f64;
/// Twice [`ERROR`], in the units of 2^-32 that a fraction's bits count.
const DOUBTFUL_BELOW: u32 = 8;

/// The doubles in two of the widest vectors. A kernel reads that many at a time, so its arrays have
/// that many to spare.
pub(super) const PAIR: usize = 16;

/// ⌊q − [`ORIGIN`]⌋ for each q in `a` and `b`, as 32-bit halves of words, in the order of
/// [`Simd::place`]. Every half of `last` is the last index, which is below 2^20. A result that is
/// negative or above it is replaced by it.
#[inline(always)]
pub(super) fn indices<S: Simd>(simd: S, a: S::Floats, b: S::Floats, last: S::Words) -> S::Words {
    let origin = halves(simd, (ORIGIN.to_bits() >> 32) as u32);
    simd.min_halves(simd.xor_words(simd.high_halves(a, b), origin), last)
}

/// `value` in every half.
#[inline(always)]
pub(super) fn halves<S: Simd>(simd: S, value: u32) -> S::Words {
    simd.splat_word(u64::from(value) << 32 | u64::from(value))
}

/// The least fractions of some quotients, each of which was raised by [`ERROR`].
pub(super) struct Fractions<S: Simd>(S, S::Words);

impl<S: Simd> Fractions<S> {
    #[inline(always)]
    pub(super) fn new(simd: S) -> Self {
        Self(simd, halves(simd, u32::MAX))
    }

    #[inline(always)]
    pub(super) fn note(&mut self, a: S::Floats, b: S::Floats) {
        let simd = self.0;
        self.1 = simd.min_halves(self.1, simd.min_halves(simd.bits(a), simd.bits(b)));
    }

    /// Whether any was too near an integer for its floor to be sure. About one in 5·10^8 is.
    #[inline(always)]
    pub(super) fn is_doubtful(&self) -> bool {
        let mut words = [u64::MAX; PAIR / 2];
        self.0.store_words(self.1, &mut words);
        words.into_iter().fold(false, |any, word| any | ((word as u32) < DOUBTFUL_BELOW))
    }
}

/// Adds to two sums the entries whose indices are the two halves of `pair`. Plain loads are no
/// slower than a gather, and on many CPUs faster.
///
/// # Safety
/// Each half of `pair` is an index of `entries`.
#[inline(always)]
pub(super) unsafe fn fetch(entries: &[i32], pair: u64, sums: &mut [i32]) {
    for (sum, index) in sums.iter_mut().zip([pair as u32 as usize, (pair >> 32) as usize]) {
        debug_assert!(index < entries.len());
        // SAFETY: the caller promises it.
        *sum = crate::simd::scalar(sum.wrapping_add(unsafe { *entries.as_ptr().add(index) }));
    }
}
