//! Where the sparse tier keeps M.

/// The default strides, each with the last n that it serves. A stride near √n balances a lookup's
/// sieving against its set-up.
const BANDS: [(u64, u64); 5] = [
    (10_000, 100_000_000),
    (100_000, 10_000_000_000),
    (1_000_000, 1_000_000_000_000),
    (10_000_000, 100_000_000_000_000),
    (100_000_000, u64::MAX),
];

/// The checkpoints: the positive multiples of this stride, or for 0 of the default stride at each n.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid(pub u64);

impl Grid {
    /// Each band as the n before it, its stride and its last n.
    fn bands(self) -> impl Iterator<Item = (u64, u64, u64)> {
        let count = if self.0 == 0 { BANDS.len() } else { 1 };
        (0..count).map(move |band| match self.0 {
            0 => (
                band.checked_sub(1).map_or(0, |below| BANDS[below].1),
                BANDS[band].0,
                BANDS[band].1,
            ),
            stride => (0, stride, u64::MAX),
        })
    }

    /// The stride at `n`.
    pub fn stride(self, n: u64) -> u64 {
        self.bands().find(|band| n <= band.2).map_or(1, |band| band.1)
    }

    /// How many checkpoints are at or below `n`.
    pub fn rank(self, n: u64) -> u64 {
        self.bands().map(|(after, stride, last)| (n.clamp(after, last) - after) / stride).sum()
    }

    /// The checkpoint of a rank from 1, or `u64::MAX` if it would be past that.
    pub fn position(self, mut rank: u64) -> u64 {
        for (after, stride, last) in self.bands() {
            let count = (last - after) / stride;
            if rank <= count {
                return after + rank * stride;
            }
            rank -= count;
        }
        u64::MAX
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_and_positions_agree() {
        let mut rng = fastrand::Rng::with_seed(1);
        for grid in [0, 1, 7, 1 << 40].map(Grid) {
            let edges = BANDS[..4].iter().flat_map(|band| [band.1 - 1, band.1, band.1 + 1]);
            for n in edges.chain((0..999).map(|_| rng.u64(..u64::MAX / 2) >> rng.u32(..64))) {
                let (below, above) = (grid.position(grid.rank(n)), grid.position(grid.rank(n) + 1));
                assert_eq!((below, above - below), (n - n % grid.stride(n), grid.stride(n + 1)));
            }
        }
        assert_eq!(Grid(0).rank(10u64.pow(16)), 10_000 + 99_000 + 990_000 + 9_900_000 + 99_000_000);
    }
}
