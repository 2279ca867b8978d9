//! The four ways to note that a prime divides a slot.

use bytemuck::{Pod, Zeroable};

/// An element of a stretch of slots.
pub(super) trait Cell: Pod {
    /// The bits that a slot takes.
    const BITS: usize;
    /// The places in a cell, and in a slot. A place is a bit, unless a slot fills the cell.
    const PLACES: (usize, usize) = (32, Self::BITS);

    /// The place of a slot below 2^30.
    #[inline(always)]
    fn place(slot: u64) -> u32 {
        slot as u32 * Self::PLACES.1 as u32
    }

    /// Notes a prime of this `weight` at `place`, modulo those of a cell, if `hit` is all ones. If it
    /// is 0, nothing changes.
    fn note(&mut self, place: usize, weight: u8, hit: usize);
}

/// A sum of weights.
impl Cell for u8 {
    const BITS: usize = 8;
    const PLACES: (usize, usize) = (1, 1);

    #[inline(always)]
    fn note(&mut self, _: usize, weight: u8, hit: usize) {
        *self = self.wrapping_add(weight & hit as u8);
    }
}

/// How many primes divide each of 8 slots, up to fifteen.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Crowds(u32);

impl Cell for Crowds {
    const BITS: usize = 4;

    #[inline(always)]
    fn note(&mut self, place: usize, _: u8, hit: usize) {
        self.0 = self.0.wrapping_add((hit as u32 & 1) << (place % 32));
    }
}

impl Crowds {
    /// Adds `weight` to each of `sums` for each prime that `cells` count there. No sum may overflow.
    #[inline(always)]
    pub(super) fn add(cells: &[u8], weight: u8, sums: &mut [u8]) {
        for (pair, &counts) in sums.as_chunks_mut().0.iter_mut().zip(cells) {
            let apart = (u16::from(counts) | u16::from(counts) << 4) & 0x0f0f;
            let sums = u16::from_le_bytes(*pair).wrapping_add(apart.wrapping_mul(weight.into()));
            *pair = sums.to_le_bytes();
        }
    }
}

/// How many primes divide each of 16 slots, up to three.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Counts(u32);

impl Cell for Counts {
    const BITS: usize = 2;

    #[inline(always)]
    fn note(&mut self, place: usize, _: u8, hit: usize) {
        self.0 = self.0.wrapping_add((hit as u32 & 1) << (place % 32));
    }
}

/// Whether any prime divides each of 32 slots.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Marks(u32);

impl Cell for Marks {
    const BITS: usize = 1;

    #[inline(always)]
    fn note(&mut self, place: usize, _: u8, hit: usize) {
        self.0 |= (hit as u32 & 1) << (place % 32);
    }
}
