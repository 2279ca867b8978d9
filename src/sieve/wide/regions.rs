//! Marks that many threads make at random in an array far larger than any cache.
//!
//! Made one by one, each would cost a line from memory and back. So a thread sorts its marks into a
//! small bin for each region, and empties a full bin onto the region's pile. A full pile holds several
//! marks for each line of its region, and they are all made while the region is in the cache.

use std::sync::Mutex;

use crate::memory;
use crate::parallel::lock;
use crate::simd::prefetch;

/// The marks in a bin.
const BIN: usize = 256;

/// The distance between bins, which spreads them over the sets of a cache.
const PITCH: usize = BIN + 16;

/// The most regions, unless each has 2^32 places. A line of every bin should fit the L2 cache.
pub(super) const MOST_REGIONS: u64 = 2048;

/// The bytes of a thread's bins.
pub(super) const BIN_BYTES: u64 = MOST_REGIONS * 4 * PITCH as u64;

/// The bytes of a region for each byte of its pile.
pub(super) const PILE_RATIO: usize = 4;

struct Region<'a> {
    bits: &'a mut [u8],
    pile: &'a mut [u32],
    piled: usize,
}

impl Region<'_> {
    fn add(&mut self, places: &[u32]) {
        if self.piled + places.len() > self.pile.len() {
            self.settle();
        }
        self.pile[self.piled..][..places.len()].copy_from_slice(places);
        self.piled += places.len();
    }

    /// Makes the marks of the pile.
    fn settle(&mut self) {
        const AHEAD: usize = 32;
        let (pile, bits) = (&self.pile[..std::mem::take(&mut self.piled)], &mut *self.bits);
        let later = pile.get(AHEAD..).unwrap_or_default();
        for (&place, &later) in pile.iter().zip(later) {
            prefetch(bits.as_ptr().wrapping_add(later as usize / 8));
            bits[place as usize / 8] |= 1 << (place % 8);
        }
        for &place in &pile[later.len()..] {
            bits[place as usize / 8] |= 1 << (place % 8);
        }
    }
}

pub(super) struct Regions<'a> {
    regions: Vec<Mutex<Region<'a>>>,
    /// A region has 2^shift places.
    shift: u32,
}

impl<'a> Regions<'a> {
    /// Cuts `bits` into regions of at least `least` places, with their piles in `room`.
    pub(super) fn new(bits: &'a mut [u8], least: usize, room: &'a mut Vec<u32>) -> Self {
        let places = (8 * bits.len()).div_ceil(MOST_REGIONS as usize).clamp(least, 1 << 32);
        let (bytes, shift) = (places.next_power_of_two() / 8, places.next_power_of_two().ilog2());
        let pile = (bytes / PILE_RATIO / 4).max(BIN);
        *room = memory::zeroed(bits.len().div_ceil(bytes) * pile);
        crate::simd::huge_pages(room);
        let region = |(bits, pile)| Mutex::new(Region { bits, pile, piled: 0 });
        Self {
            regions: bits.chunks_mut(bytes).zip(room.chunks_mut(pile)).map(region).collect(),
            shift,
        }
    }

    pub(super) fn count(&self) -> usize {
        self.regions.len()
    }

    /// Makes the marks that wait on a region's pile.
    pub(super) fn settle(&self, region: usize) {
        lock(&self.regions[region]).settle();
    }
}

/// One thread's marks, on their way to the regions.
pub(super) struct Bins<'a, 'b> {
    regions: &'b Regions<'a>,
    places: Vec<u32>,
    /// The marks in each bin, fewer than [`BIN`].
    counts: Vec<u32>,
}

impl<'a, 'b> Bins<'a, 'b> {
    pub(super) fn new(regions: &'b Regions<'a>) -> Self {
        let count = regions.count();
        Self { regions, places: memory::zeroed(count * PITCH), counts: vec![0; count] }
    }

    /// Marks each of `places`, sooner or later.
    #[inline(always)]
    pub(super) fn mark(&mut self, places: &[u64]) {
        let (regions, shift) = (self.regions, self.regions.shift);
        let (counts, bins) = (&mut self.counts[..], self.places.as_chunks_mut::<PITCH>().0);
        let (bins, mask) = (&mut bins[..counts.len()], ((1u64 << shift) - 1) as u32);
        for &place in places {
            let region = (place >> (shift % 64)) as usize;
            let (count, bin) = (counts[region] as usize % BIN, &mut bins[region]);
            bin[count] = place as u32 & mask;
            counts[region] = (count as u32 + 1) % BIN as u32;
            if count == BIN - 1 {
                empty(&regions.regions[region], &bin[..BIN]);
            }
        }
    }

    /// Empties every bin.
    pub(super) fn finish(self) {
        let bins = self.places.chunks(PITCH).zip(self.counts);
        for (region, (bin, count)) in self.regions.regions.iter().zip(bins) {
            empty(region, &bin[..count as usize]);
        }
    }
}

#[cold]
#[inline(never)]
fn empty(region: &Mutex<Region>, bin: &[u32]) {
    lock(region).add(bin);
}
