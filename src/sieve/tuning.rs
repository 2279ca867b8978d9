//! The sieve's sizes. None of them changes a result.

/// Every integer that is sieved or factored is below this, give or take a line.
pub(super) const WIDE_LIMIT: u128 = 1 << 87;

/// Outside a slab of the wide sieve every prime up to the root is listed, so the root may not pass this.
pub(super) const LISTED_ROOT: u64 = (1 << 32) + 1;

/// The slots that one pass of the vector kernel finishes. Every length is a multiple of this.
pub(super) const BLOCK: usize = 8192;

/// Primes up to this are added as periodic patterns. For 512 slots, a pattern costs a vector load
/// and an adder, where striding costs 512/p stores. The 48 primes from 31 to here fill six groups
/// of patterns. It may not pass 509, since a larger prime needs a weight above 9.
pub(super) const PATTERN_LIMIT: u64 = 271;

/// Primes up to this are always sieved, even if they are above √n. That lets one threshold serve
/// each of the first steps of 512 slots, though their integers differ in length.
pub(super) const LEAST_ROOT: u64 = 509;

/// Squares of primes up to this are struck in each piece. Larger ones come from a sorted list,
/// which grows as this shrinks.
pub(super) const SQUARE_LIMIT: u64 = 4096;

/// Limits, and lengths that are each a power of two.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// The bytes that small primes stride over. They should fit the L1 cache.
    pub(super) tile: usize,
    /// A prime is small if it is at most this times the slots in a byte. It then hits a tile often
    /// enough to repay a visit to every tile.
    pub(super) small_limit: u64,
    /// The slots that are finished at a time. Each piece costs a visit to every small square.
    pub(super) piece: usize,
    /// The bytes that medium primes stride over. They should fit half the L2 cache.
    pub(super) l2_tile: usize,
    /// The most bytes that larger primes stride over. They should fit a core's share of the L3 cache.
    pub(super) segment: usize,
    /// In a slab of the wide sieve, a marked prime above this is *huge*: all threads mark it
    /// together, and none keeps it. A smaller one hits each segment often enough for every thread
    /// to keep its next multiple.
    pub(super) huge_after: u64,
    /// The least slots in a region of a slab's marks. It should fit the L2 cache.
    pub(super) region: usize,
    /// Whether a run is factored, if that is quicker.
    pub(super) may_factor: bool,
    /// Whether a slab's largest factors are walked wherever that is sound, and not only where it is quicker.
    pub(super) always_walks: bool,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            tile: 1 << 15,
            small_limit: 1 << 12,
            piece: 1 << 18,
            l2_tile: 1 << 19,
            segment: 1 << 21,
            huge_after: 3 << 23,
            region: 1 << 22,
            may_factor: true,
            always_walks: false,
        }
    }
}

impl Tuning {
    /// The slots in a segment of a run of `len`, for primes up to `last` and so many slots in a
    /// byte. A longer segment lies in a slower cache, and pays only if primes would seldom hit.
    pub(super) fn segment(&self, last: u64, per_byte: usize, len: u64) -> usize {
        let wanted = (16 * last).min((self.segment * per_byte) as u64).max(self.piece as u64);
        wanted.min(len).next_power_of_two() as usize
    }
}

#[cfg(test)]
impl Tuning {
    /// Tiny sizes, with which a short range crosses every boundary that a long one does.
    pub(crate) fn random(rng: &mut fastrand::Rng) -> Self {
        let [tile, piece] = [BLOCK << rng.usize(..2), BLOCK << rng.usize(..3)];
        Self {
            tile,
            small_limit: rng.u64(50..500),
            piece,
            l2_tile: 1024 << rng.usize(..5),
            segment: 1024 << rng.usize(..6),
            huge_after: 1 << rng.u32(..16),
            region: 1024 << rng.usize(..8),
            may_factor: false,
            always_walks: rng.bool(),
        }
    }
}
