//! The sieve's sizes. None of them changes a result.

/// The slots that one pass of the vector kernel finishes. Every length is a multiple of this.
pub(super) const BLOCK: usize = 8192;

/// Primes up to this are added as periodic patterns. One more pattern costs a vector load and an
/// adder for 512 slots; striding costs 512/p stores. It fills six groups, and may not pass 509.
pub(super) const PATTERN_LIMIT: u64 = 271;

/// Primes up to this are sieved however small the integers, so that one threshold serves the first.
pub(super) const LEAST_ROOT: u64 = 509;

/// Squares of primes up to this are struck in each segment. Larger ones come from a sorted list,
/// which grows as this shrinks.
pub(super) const SQUARE_LIMIT: u64 = 4096;

/// Lengths in slots, which are bytes. Each is a power of two.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// What small primes stride over. It should fit the L1 cache.
    pub(super) tile: usize,
    /// What medium primes stride over. It should fit half the L2 cache.
    pub(super) piece: usize,
    /// The most that big primes and buckets write to. It should fit a core's share of the L3 cache.
    segment: usize,
    /// Primes up to this are small: they hit a tile often enough to repay a visit to each.
    pub(super) small_limit: u64,
    /// The same for medium primes and a piece.
    pub(super) medium_limit: u64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            tile: 1 << 15,
            piece: 1 << 19,
            segment: 1 << 21,
            small_limit: 1 << 13,
            medium_limit: 1 << 17,
        }
    }
}

impl Tuning {
    /// The length of a segment for primes up to `root`. Leaving the L2 cache pays only when it
    /// keeps many primes out of the buckets.
    pub(super) fn segment_for(&self, root: u64) -> u64 {
        root.next_power_of_two().clamp(self.piece as u64, self.segment as u64)
    }
}

#[cfg(test)]
impl Tuning {
    /// Tiny sizes, with which a short range crosses every boundary that a long one does.
    pub(crate) fn random(rng: &mut fastrand::Rng) -> Self {
        let tile = BLOCK << rng.usize(..2);
        let small_limit = rng.u64(LEAST_ROOT..2000);
        let medium_limit = rng.u64(small_limit..20_000);
        let piece = tile << rng.usize(..2);
        Self { tile, piece, segment: piece << rng.usize(..3), small_limit, medium_limit }
    }
}
