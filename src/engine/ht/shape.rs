//! The split points of the Helfgott–Thompson engine, and the cost of each stage.
//!
//! Stage 0 is the non-free part, over r. Each later stage is a band of m in the free part, over n.

use std::ops::Range;

use libm::{cbrt, pow};

use super::tile;
use crate::cost::costs;
use crate::engine::shape::{self, Memory};

/// The default v / x^(2/5), and the range that a given one is held to.
const V_FACTOR: f64 = 0.8;
const LEAST_V_FACTOR: f64 = 0.02;
const MOST_V_FACTOR: f64 = 50.0;

/// A band of m is an eighth as long as its start, within these bounds. Its square on the diagonal
/// is summed whole, which wastes more the longer it is.
const SHORTEST_BAND: u64 = 512;
const LONGEST_BAND: u64 = 1 << 21;

/// μ is kept in memory up to here, at a byte for each odd integer, and fetched again beyond.
const CACHE_LIMIT: u64 = 1 << 31;

/// The density of the squarefree integers.
const SQUAREFREE: f64 = 0.608;

/// The r whose sums are found at once near `r`. Each window costs about √r divisions,
/// which is why blocks that fit the L1 cache are slower.
pub(super) fn window(r: u64) -> u64 {
    (24 * r.isqrt()).clamp(1 << 18, 1 << 28)
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Shape {
    pub(super) x: u128,
    /// ⌊√x⌋.
    pub(super) u: u64,
    pub(super) v: u64,
    /// The bounds of a band's length.
    shortest: u64,
    longest: u64,
    /// The m before each band, and then v.
    edges: Vec<u64>,
}

impl Shape {
    /// Chooses the split points for an x from 1 to the engine's limit.
    pub(crate) fn choose(x: u128, v_factor: Option<f64>) -> Self {
        let factor =
            v_factor.map_or(V_FACTOR, |factor| factor.clamp(LEAST_V_FACTOR, MOST_V_FACTOR));
        let v = ((factor * pow(x as f64, 0.4)) as u64).clamp(1, x.isqrt() as u64);
        Self::new(x, v, SHORTEST_BAND, LONGEST_BAND)
    }

    pub(super) fn new(x: u128, v: u64, shortest: u64, longest: u64) -> Self {
        let next = |&m: &u64| (m < v).then(|| v.min(m + (m / 8).clamp(shortest, longest)));
        let edges = std::iter::successors(Some(0), next).collect();
        Self { x, u: x.isqrt() as u64, v, shortest, longest, edges }
    }

    /// The shape that a checkpoint stores, if it keeps every bound that the engine relies on.
    pub(crate) fn from_words(x: u128, words: [u64; 5]) -> Option<Self> {
        let [v, shortest, longest, 0, 0] = words else { return None };
        let sound = (1 + (x >> 60)..=x.isqrt()).contains(&v.into())
            && 2.0 * (v + 1) as f64 >= LEAST_V_FACTOR * pow(x as f64, 0.4)
            && (1..=longest).contains(&shortest)
            && (1 + (v >> 20)..=LONGEST_BAND).contains(&longest);
        sound.then(|| Self::new(x, v, shortest, longest))
    }

    /// The m of a stage of the free part, as `start + 1 ..= end`.
    pub(super) fn band(&self, stage: u64) -> Range<u64> {
        self.edges[stage as usize - 1]..self.edges[stage as usize]
    }

    /// ⌊x/n⌋.
    pub(super) fn over(&self, n: u64) -> u64 {
        (self.x / u128::from(n)) as u64
    }

    /// The last n whose μ is kept in memory.
    pub(super) fn cached(&self) -> u64 {
        self.u.min(CACHE_LIMIT)
    }
}

impl shape::Shape for Shape {
    fn words(&self) -> [u64; 5] {
        [self.v, self.shortest, self.longest, 0, 0]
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

    fn activity(&self, stage: u64) -> &'static str {
        if stage == 0 { "summing the non-free part" } else { "summing the free part" }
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

    fn shortest_unit(&self, stage: u64, start: u64) -> u64 {
        match stage {
            0 => window(start),
            _ => 16 * tile::half_width(self.x, self.band(stage).end, start).max(256),
        }
    }

    fn memory(&self) -> Memory {
        let last = self.over(self.v);
        let band = (self.v / 8).clamp(self.shortest, self.longest);
        let free = 32 * band + 48 * tile::half_width(self.x, self.v, self.v);
        let sieving = crate::sieve::memory(self.u, window(last));
        let per_thread = free.max(4 * window(last)) + sieving;
        Memory { shared: self.cached() / 2 + 8 * self.stages(), per_thread }
    }
}
