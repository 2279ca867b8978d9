//! Moduli that hit an L2 tile many times, and stride over it one at a time.
//!
//! A progression hits ⌊len/stride⌋ times or once more. The first count changes seldom from one
//! modulus to the next and the last hit is made without a branch, so little is mispredicted.

use super::starts::Starts;
use crate::sieve::classes::weight;

/// Notes a hit in a byte of `N` slots. With one slot the byte is a sum of weights, with four it
/// holds counts, and with eight marks.
#[inline(always)]
fn note<const N: usize>(byte: &mut u8, value: u8) {
    *byte = if N == 8 { *byte | value } else { byte.wrapping_add(value) };
}

/// Moduli in rising order, over bytes of `N` slots. A modulus m hits each of the `N` places of a
/// byte in every m-th byte. So each place is stepped apart, with a fixed value, and a hit is one
/// instruction.
pub(super) struct Strides<const N: usize> {
    starts: Starts,
    /// For each place, the next byte that is hit there. It is below the modulus.
    next: Vec<[u32; N]>,
}

impl<const N: usize> Strides<N> {
    pub(super) fn new(moduli: impl ExactSizeIterator<Item = u64>, row: u64) -> Self {
        Self { next: vec![[0; N]; moduli.len()], starts: Starts::new(moduli, row) }
    }

    /// Goes to the start of a class.
    #[inline(always)]
    pub(super) fn begin(&mut self, residue: u32) {
        let mut first = vec![0; self.next.len()];
        self.starts.first_hits(0..first.len(), residue, &mut first);
        for ((next, first), &modulus) in self.next.iter_mut().zip(first).zip(&self.starts.moduli) {
            for slot in (0..N as u32).map(|hit| first + hit * modulus) {
                next[slot as usize % N] = slot / N as u32;
            }
        }
    }

    /// Notes each modulus in the next `bytes`, at least 256 of them.
    #[inline(always)]
    pub(super) fn sieve(&mut self, bytes: &mut [u8]) {
        assert!(bytes.len() >= 256);
        let (len, mut rounds) = (bytes.len(), bytes.len());
        for (next, &modulus) in self.next.iter_mut().zip(&self.starts.moduli) {
            let stride = modulus as usize;
            let value = |place: usize| match N {
                1 => weight(u64::from(modulus | 1)),
                _ => 1 << (8 / N * place),
            };
            if rounds.wrapping_mul(stride) > len {
                rounds = len / stride;
            }
            let (offsets, mut base) = (next.map(|offset| offset as usize), 0usize);
            for _ in 0..rounds {
                for (place, &offset) in offsets.iter().enumerate() {
                    // SAFETY: an offset is below `stride`, so the sum is below `rounds * stride <= len`.
                    let byte = unsafe { bytes.get_unchecked_mut(base.wrapping_add(offset)) };
                    note::<N>(byte, value(place));
                }
                base = base.wrapping_add(stride);
            }
            // The moduli rise, so `base + stride > len`, and each offset ends below the stride. A miss
            // notes nothing, in a byte that is in the cache.
            for (place, next) in next.iter_mut().enumerate() {
                let at = base.wrapping_add(*next as usize);
                let hit = usize::from(at < len).wrapping_neg();
                // SAFETY: the byte is that of `at < len`, or else one of the first 256.
                note::<N>(
                    unsafe { bytes.get_unchecked_mut(at & (hit | 255)) },
                    value(place) & hit as u8,
                );
                *next = at.wrapping_add(stride & hit).wrapping_sub(len) as u32;
            }
        }
    }
}
