//! The outer indices k, in tiles of neighbours that share one ν and go through the kernels together.

use super::shape::Shape;
use crate::sieve::slots;
use crate::simd::Simd;

/// The indices in a tile: four AVX-512 vectors.
pub(super) const TILE: usize = 32;

/// Below this, y + ½ is a double, and so is y + ½ + 2j. Its product with a rounded 1/n is off by
/// less than 2^-52 of itself, so by less than 1/2n, and has the floor of y/n.
pub(super) const NARROW: u128 = 1 << 50;

#[derive(Clone, Debug)]
pub(super) struct Tile {
    /// y + ½ is `high + low` exactly, for y = x/k. It falls from lane to lane.
    pub high: [f64; TILE],
    pub low: [f64; TILE],
    /// μ(k). Lanes past the last k repeat it, with a sign of 0.
    pub signs: [i8; TILE],
    /// The wheel slot of each k.
    pub slots: [u32; TILE],
    pub nu: u64,
    /// Whether any `low` is needed.
    pub wide: bool,
}

impl Tile {
    /// A tile of 1 to [`TILE`] rising slots of k, each with μ(k).
    pub(super) fn new(shape: &Shape, members: &[(u32, i8)]) -> Self {
        let slots = std::array::from_fn(|lane| members[lane.min(members.len() - 1)].0);
        let y = slots.map(|slot| shape.x / u128::from(slots::integer(slot.into())));
        let wide = y[0] >= NARROW;
        let split = |y: u128| match wide {
            true => (y as f64, y.wrapping_sub(y as f64 as u128) as i64 as f64 + 0.5),
            false => (y as i64 as f64 + 0.5, 0.0),
        };
        let parts = y.map(split);
        let mean = parts.iter().map(|part| part.0).sum::<f64>() / TILE as f64;
        Self {
            high: parts.map(|part| part.0),
            low: parts.map(|part| part.1),
            signs: std::array::from_fn(|lane| members.get(lane).map_or(0, |member| member.1)),
            slots,
            nu: ((shape.ratio * mean.sqrt()) as u64).clamp(1, shape.near),
            wide,
        }
    }

    /// The greatest y less the least, nearly.
    #[inline(always)]
    pub(super) fn gap(&self) -> f64 {
        self.high[0] - self.high[TILE - 1]
    }

    /// Whether the [`gaps`](Self::gaps) are exact, and narrow with as much again added. Then one wide
    /// remainder serves all the lanes.
    #[inline(always)]
    pub(super) fn is_close(&self) -> bool {
        self.gap() < (NARROW / 2) as f64
    }

    /// Each y less the least.
    #[inline(always)]
    pub(super) fn gaps(&self) -> [f64; TILE] {
        let (high, low) = (self.high[TILE - 1], self.low[TILE - 1]);
        std::array::from_fn(|lane| (self.high[lane] - high) + (self.low[lane] - low))
    }

    /// ⌊y/n⌋ for a lane.
    #[inline(always)]
    pub(super) fn quotient(&self, lane: usize, n: u64) -> u128 {
        if self.wide {
            let y = (self.high[lane] as u128)
                .wrapping_add_signed(((self.low[lane] - 0.5) as i64).into());
            y / u128::from(n)
        } else {
            (self.high[lane] as i64 as u64 / n).into()
        }
    }

    /// How many n coprime to 6 have ⌊y/n⌋ > t, for a lane and a t that is ν or more.
    #[inline(always)]
    pub(super) fn reaching(&self, lane: usize, t: u64) -> u64 {
        slots::count(self.quotient(lane, t + 1) as u64)
    }
}

/// `origin` + ⌊y/n⌋, for lanes of a tile's `high` and `low`, and of n with 1/n. `origin` and the
/// result are integers near [`MAGIC`](crate::simd::MAGIC).
///
/// A wide y must have a quotient below 2^41, which the first estimate finds to within 1. The exact
/// remainder then says which.
#[inline(always)]
pub(super) fn floor_quotient<S: Simd, const WIDE: bool>(
    simd: S,
    (high, low): (S::Floats, S::Floats),
    (n, inverse): (S::Floats, S::Floats),
    origin: S::Floats,
) -> S::Floats {
    if WIDE {
        let nearest = simd.round_product(high, inverse, origin);
        let rest = simd.add(simd.remainder(high, simd.sub(nearest, origin), n), low);
        simd.floor_product(rest, inverse, nearest)
    } else {
        simd.floor_product(high, inverse, origin)
    }
}

/// The tiles of the squarefree k in `range`, given μ by slot.
pub(super) fn tiles(shape: &Shape, mobius: &[i8], range: std::ops::Range<u64>) -> Vec<Tile> {
    let members =
        range.map(|slot| (slot as u32, mobius[slot as usize])).filter(|member| member.1 != 0);
    members.collect::<Vec<_>>().chunks(TILE).map(|members| Tile::new(shape, members)).collect()
}
