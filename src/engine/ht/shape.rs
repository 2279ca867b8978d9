//! The split points of the Helfgott–Thompson engine, and the cost of each stage.
//!
//! Stage 0 is the non-free part, over r. Each later stage is a band of m in the free part, over n.

use std::ops::Range;

use libm::{cbrt, pow};

use super::{divisors, tile};
use crate::cost::engines as costs;
use crate::engine::job;

/// The default v / x^(2/5), and the range that a given one is held to.
const V_FACTOR: f64 = 0.8;
const V_FACTORS: (f64, f64) = (0.02, 50.0);

/// A band of m is an eighth as long as its start, within these bounds. Its square on the diagonal
/// is summed whole, which wastes more the longer it is.
const BANDS: (u64, u64) = (512, 1 << 21);

/// μ is kept in memory up to here, at a byte for each odd integer, and fetched again beyond.
const CACHE_LIMIT: u64 = 1 << 31;

/// The density of the squarefree integers.
const SQUAREFREE: f64 = 0.608;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Shape {
    pub(super) x: u128,
    /// ⌊√x⌋.
    pub(super) u: u64,
    pub(super) v: u64,
    /// The bounds of a band's length.
    lengths: (u64, u64),
    /// The m before each band, and then v.
    edges: Vec<u64>,
}

impl Shape {
    /// Chooses the split points for an x from 1 to the engine's limit.
    pub(crate) fn choose(x: u128, v_factor: Option<f64>) -> Self {
        let factor = v_factor.map_or(V_FACTOR, |factor| factor.clamp(V_FACTORS.0, V_FACTORS.1));
        Self::new(x, ((factor * pow(x as f64, 0.4)) as u64).clamp(1, x.isqrt() as u64), BANDS)
    }

    pub(super) fn new(x: u128, v: u64, lengths: (u64, u64)) -> Self {
        let next = |&m: &u64| (m < v).then(|| v.min(m + (m / 8).clamp(lengths.0, lengths.1)));
        Self {
            x,
            u: x.isqrt() as u64,
            v,
            lengths,
            edges: std::iter::successors(Some(0), next).collect(),
        }
    }

    /// The shape that a checkpoint stores, if it keeps every bound that the engine relies on.
    pub(crate) fn from_words(x: u128, words: [u64; 5]) -> Option<Self> {
        let [v, shortest, longest, 0, 0] = words else { return None };
        let sound = (1 + (x >> 60)..=x.isqrt()).contains(&v.into())
            && 2.0 * (v + 1) as f64 >= V_FACTORS.0 * pow(x as f64, 0.4)
            && (1..=longest).contains(&shortest)
            && (1 + (v >> 20)..=BANDS.1).contains(&longest);
        sound.then(|| Self::new(x, v, (shortest, longest)))
    }

    /// The m of a stage of the free part, as `start + 1 ..= end`.
    pub(super) fn band(&self, stage: u64) -> Range<u64> {
        self.edges[stage as usize - 1]..self.edges[stage as usize]
    }

    pub(super) fn over(&self, n: u64) -> u64 {
        (self.x / u128::from(n)) as u64
    }

    pub(super) fn cached(&self) -> u64 {
        self.u.min(CACHE_LIMIT)
    }
}

impl job::Shape for Shape {
    fn words(&self) -> [u64; 5] {
        [self.v, self.lengths.0, self.lengths.1, 0, 0]
    }

    fn stages(&self) -> u64 {
        self.edges.len() as u64
    }

    /// Position p stands for r = p + 1, or n = p + 1.
    fn extent(&self, stage: u64) -> Range<u64> {
        match stage {
            0 => self.over(self.u + 1)..self.over(self.v + 1),
            _ => self.band(stage).start..self.v,
        }
    }

    fn cost(&self, stage: u64, end: u64) -> f64 {
        let (x, end) = (self.x as f64, end.max(1) as f64);
        if stage == 0 {
            return end * costs::HT_DIVISOR_SUM
                + (self.u as f64 - x / (end + 1.0)) * costs::HT_NON_FREE_ROW;
        }
        let band = self.band(stage);
        // A tile is `scale`·n^(2/3) wide, and beats the direct sum from n = `turn` on.
        let scale = 2.0 * cbrt(tile::BALANCE * (band.end as f64) * (band.end as f64) / x);
        let turn =
            pow(costs::HT_TILE_ROW / (SQUAREFREE * costs::HT_DIRECT_PAIR * scale), 1.5).min(end);
        let row = SQUAREFREE * costs::HT_DIRECT_PAIR * turn
            + costs::HT_TILE_ROW / scale * 3.0 * (cbrt(end) - cbrt(turn));
        SQUAREFREE * (band.end - band.start) as f64 * row
    }

    fn least(&self, stage: u64, start: u64) -> u64 {
        match stage {
            0 => divisors::window(start),
            _ => 16 * tile::half_width(self.x, self.band(stage).end, start).max(256),
        }
    }

    fn memory(&self) -> (u64, u64) {
        let last = self.over(self.v);
        let band = (self.v / 8).clamp(self.lengths.0, self.lengths.1);
        let free = 32 * band + 48 * tile::half_width(self.x, self.v, self.v);
        let sieving = crate::sieve::memory(self.u, divisors::window(last));
        (self.cached() / 2 + 8 * self.stages(), free.max(4 * divisors::window(last)) + sieving)
    }
}
