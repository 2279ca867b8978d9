//! The outer indices k, in tiles of neighbours that go through the kernels together.

use std::array::from_fn;

use crate::arith::wheel::Wheel::Of210;
use crate::simd::{MAGIC, Simd};

/// The most indices in a tile.
pub(super) const TILE: usize = 32;

/// A tile that starts at k ends by k + k/`GROWTH`, since all its lanes use the κ that suits k.
const GROWTH: u64 = 16;

/// For y below this, ⌊y/n⌋ = ⌊(y + ½)·fl(1/n)⌋ in doubles: y + ½ is exact, the product is off by less
/// than 2^-52·y/n < 1/(4n), and (y + ½)/n is at least 1/(2n) from any integer.
pub(super) const NARROW: u128 = 1 << 50;

#[derive(Clone, Debug)]
pub(super) struct Tile {
    /// y + ½ is `high + low` exactly, for y = x/k. It falls from lane to lane.
    pub high: [f64; TILE],
    pub low: [f64; TILE],
    /// The wheel slot of each k, or the place of each y in the list that it came from.
    pub slots: [u32; TILE],
    /// How many k there are. The other lanes repeat the last.
    pub len: usize,
    /// The κ that they share, in the folded form.
    pub kappa: u64,
    /// Whether any y is [`NARROW`] or more. If not, every `low` is 0.
    pub wide: bool,
}

impl Tile {
    /// A tile of 1 to [`TILE`] rising slots of k.
    pub(super) fn new(x: u128, members: &[u32]) -> Self {
        let slots = from_fn(|lane| members[lane.min(members.len() - 1)]);
        Self::of(slots, members.len(), |slot| x / u128::from(Of210.integer(slot.into())))
    }

    fn of(slots: [u32; TILE], len: usize, y: impl Fn(u32) -> u128) -> Self {
        let y = slots.map(y);
        let wide = y[0] >= NARROW;
        let parts = y.map(|y| split(y, wide));
        Self {
            high: parts.map(|part| part.0),
            low: parts.map(|part| part.1),
            slots,
            len,
            kappa: 0,
            wide,
        }
    }

    /// Each y less the least. That is exact below 2^52.
    #[inline(always)]
    pub(super) fn gaps(&self) -> [f64; TILE] {
        let (high, low) = (self.high[TILE - 1], self.low[TILE - 1]);
        from_fn(|lane| (self.high[lane] - high) + (self.low[lane] - low))
    }

    /// A lane's y.
    #[inline(always)]
    pub(super) fn y(&self, lane: usize) -> u128 {
        if self.wide {
            unsplit(self.high[lane], self.low[lane])
        } else {
            (self.high[lane] as i64 as u64).into()
        }
    }

    /// ⌊y/n⌋ for a lane.
    #[inline(always)]
    pub(super) fn quotient(&self, lane: usize, n: u64) -> u128 {
        if self.wide { self.y(lane) / u128::from(n) } else { (self.y(lane) as u64 / n).into() }
    }

    /// How many n on the wheel, up to `most`, have ⌊y/n⌋ > t.
    #[inline(always)]
    pub(super) fn reaching(&self, lane: usize, t: u64, most: u64) -> u64 {
        Of210.count(self.quotient(lane, t + 1).min(most.into()) as u64)
    }
}

/// y + ½ as the exact sum of two doubles. Unless y may be `wide`, the second is 0.
pub(super) fn split(y: u128, wide: bool) -> (f64, f64) {
    match wide {
        true => (y as f64, y.wrapping_sub(y as f64 as u128) as i64 as f64 + 0.5),
        false => (y as i64 as f64 + 0.5, 0.0),
    }
}

/// The y that was [`split`] into these.
#[inline(always)]
pub(super) fn unsplit(high: f64, low: f64) -> u128 {
    (high as u128).wrapping_add_signed(((low - 0.5) as i64).into())
}

/// y + ½ − q·n, where y + ½ is `high + low`. It is exact if it is below 2^51 in size.
#[inline(always)]
pub(super) fn rest<S: Simd>(
    simd: S,
    (high, low): (S::Floats, S::Floats),
    q: S::Floats,
    n: S::Floats,
) -> S::Floats {
    simd.add(simd.remainder(high, q, n), low)
}

/// [`MAGIC`] + ⌊(y + ½)/n⌋, given the rounded `inverse` of n, for |n| < 2^49 and a quotient below 1.5·2^50.
///
/// The first estimate q of the quotient is within 1.1, so r = y + ½ − q·n is exact, and the result
/// is q + ⌊r/n⌋. Two roundings move r/n by less than 1/(2n), and it is at least that far from any
/// integer.
#[inline(always)]
pub(super) fn floor<S: Simd>(
    simd: S,
    y: (S::Floats, S::Floats),
    n: S::Floats,
    inverse: S::Floats,
) -> S::Floats {
    let magic = simd.splat(MAGIC);
    let nearest = simd.round_product(y.0, inverse, magic);
    simd.floor_product(rest(simd, y, simd.sub(nearest, magic), n), inverse, nearest)
}

/// The tiles of some rising slots of k.
pub(super) fn tiles(x: u128, members: impl Iterator<Item = u32>) -> Vec<Tile> {
    let members: Vec<u32> = members.collect();
    let (mut left, mut tiles) = (&members[..], Vec::with_capacity(members.len() / TILE + 1));
    while let Some(&first) = left.first() {
        let k = Of210.integer(first.into());
        let end = Of210.count(k + k / GROWTH);
        let now;
        (now, left) = left.split_at(left.partition_point(|&slot| u64::from(slot) < end).min(TILE));
        tiles.push(Tile::new(x, now));
    }
    tiles
}

/// The tiles of a list of y, which do not rise.
pub(super) fn tiles_of(ys: &[u64]) -> Vec<Tile> {
    let (mut first, mut tiles) = (0, Vec::with_capacity(ys.len() / TILE + 1));
    while let Some(&top) = ys.get(first) {
        let len =
            ys[first..].iter().take(TILE).take_while(|&&y| y >= top - top / (GROWTH + 1)).count();
        let places = from_fn(|lane| (first + lane.min(len - 1)) as u32);
        tiles.push(Tile::of(places, len, |place| ys[place as usize].into()));
        first += len;
    }
    tiles
}
