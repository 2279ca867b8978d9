//! The pending sums of a skimming build: for each cell of the sparse tier and each divisor d of 210,
//! how the sum of μ over the integers coprime to 210 moves across that cell divided by d.
//!
//! They are facts about a grid and not about one table, and any that are lost can be made again.

use crate::checkpoints::Grid;

/// The cells in a page.
pub const CELLS: usize = 127;

/// The bytes in a page: a word for each cell, and a checksum.
pub const PAGE: usize = 4 * (CELLS + 1);

/// The bits of a word that hold how far the sum strays below its ends, and then those for above.
const STRAY_BITS: u32 = 6;
const STRAY_MASK: i32 = (1 << STRAY_BITS) - 1;

/// How a running sum moves over a range, from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Move {
    /// Where it ends.
    pub sum: i64,
    /// It is never below this.
    pub low: i64,
    /// It is never above this.
    pub high: i64,
}

impl Move {
    /// This range followed by `next`.
    #[inline(always)]
    pub fn then(self, next: Self) -> Self {
        Self {
            sum: self.sum + next.sum,
            low: self.low.min(self.sum + next.low),
            high: self.high.max(self.sum + next.high),
        }
    }

    /// This sum plus `sign` times another over the same range.
    #[inline(always)]
    pub fn plus(self, sign: i64, other: Self) -> Self {
        let (low, high) =
            if sign > 0 { (other.low, other.high) } else { (-other.high, -other.low) };
        Self { sum: self.sum + sign * other.sum, low: self.low + low, high: self.high + high }
    }
}

/// The n before the first cell of a page.
pub fn page_start(grid: Grid, page: u64) -> u64 {
    grid.position(page.saturating_mul(CELLS as u64))
}

/// Which page this is.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// The checkpoints that end the cells.
    pub grid: Grid,
    /// The divisor d.
    pub divisor: u64,
    /// Its number, from 0.
    pub page: u64,
}

impl Place {
    /// The unit in which the sum's straying is rounded up.
    fn unit(self) -> i64 {
        let stride = self.grid.stride(page_start(self.grid, self.page + 1));
        (stride / self.divisor).isqrt() as i64 / 32 + 1
    }

    fn checksum(self, words: &[u8]) -> [u8; 4] {
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(b"MTSKIM01");
        hasher.update([self.grid.0, self.divisor, self.page].map(u64::to_le_bytes).as_flattened());
        hasher.update(words);
        hasher.finalize().to_le_bytes()
    }

    /// The page. If a move is too wild for its word, which none is known to be, the checksum fails.
    pub fn encode(self, moves: &[Move; CELLS]) -> [u8; PAGE] {
        let (mut bytes, unit, mut fits) = ([0; PAGE], self.unit(), true);
        for (word, &Move { sum, low, high }) in bytes.as_chunks_mut().0.iter_mut().zip(moves) {
            let [below, above] =
                [sum.min(0) - low, high - sum.max(0)].map(|stray| (stray + unit - 1) / unit);
            let packed = (sum << STRAY_BITS | above) << STRAY_BITS | below;
            fits &= (below | above) >> STRAY_BITS == 0 && i32::try_from(packed).is_ok();
            *word = (packed as i32).to_le_bytes();
        }
        let checksum = self.checksum(&bytes[..PAGE - 4]);
        bytes[PAGE - 4..].copy_from_slice(&checksum);
        bytes[PAGE - 1] ^= u8::from(!fits);
        bytes
    }

    /// The moves of a page, with their bounds rounded outward, unless its checksum fails.
    pub fn decode(self, bytes: &[u8; PAGE]) -> Option<[Move; CELLS]> {
        let ((words, checksum), unit) = (bytes.split_at(PAGE - 4), self.unit());
        let decode = |cell: usize| {
            let word = i32::from_le_bytes(words.as_chunks().0[cell]);
            let [below, above] =
                [word, word >> STRAY_BITS].map(|bits| i64::from(bits & STRAY_MASK));
            let sum = i64::from(word >> (2 * STRAY_BITS));
            Move { sum, low: sum.min(0) - below * unit, high: sum.max(0) + above * unit }
        };
        (checksum == self.checksum(words)).then(|| std::array::from_fn(decode))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_page_is_rounded_outward_and_bound_to_its_place() {
        let (mut rng, place) =
            (fastrand::Rng::with_seed(4), Place { grid: Grid(0), divisor: 1, page: 9000 });
        let (unit, most) = (place.unit(), (1 << 19) - 1);
        let moves = std::array::from_fn(|_| {
            let (sum, [below, above]) =
                (rng.i64(-most..=most), [0; 2].map(|_| rng.i64(0..=63 * unit)));
            Move { sum, low: sum.min(0) - below, high: sum.max(0) + above }
        });
        let bytes = place.encode(&moves);
        for (found, exact) in place.decode(&bytes).unwrap().into_iter().zip(moves) {
            let slack = [exact.low - found.low, found.high - exact.high];
            assert!(found.sum == exact.sum && slack.iter().all(|slack| (0..unit).contains(slack)));
        }
        for other in [
            Place { divisor: 2, ..place },
            Place { page: 1, ..place },
            Place { grid: Grid(7), ..place },
        ] {
            assert_eq!(other.decode(&bytes), None);
        }
        for (sum, low, high) in [(most + 1, 0, most + 1), (0, -63 * unit - 1, 0), (0, 0, 64 * unit)]
        {
            assert_eq!(place.decode(&place.encode(&[Move { sum, low, high }; CELLS])), None);
        }
    }
}
