//! What the audits of both forms share: samples, and stand-ins for μ and M.

use std::ops::Range;

use super::tile::{TILE, Tile};
use crate::arith::wheel::Wheel::Of210;

/// What the kernel and the definition gave for one k, over one range.
#[derive(Debug)]
pub(crate) struct Sample {
    /// `None` for a kernel that takes many k together.
    pub k: Option<u64>,
    /// The range, as positions j − 1 for the j of S2, or t − 1 for the arguments t of M in S1.
    pub positions: Range<u64>,
    pub terms: u64,
    pub fast: i128,
    pub plain: i128,
}

#[cfg(test)]
thread_local! {
    /// Plants a fault: each y is wrong from its thirteenth digit on.
    pub(crate) static DAMAGE_TILES: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// Tiles among the first `end` slots of k: at the powers of 16, at any `other` slot, and at the end.
/// `tiles` makes them of some slots.
pub(super) fn sample_tiles(
    end: u32,
    other: Option<u32>,
    tiles: impl Fn(Range<u32>) -> Vec<Tile>,
) -> impl Iterator<Item = Tile> {
    let starts = (0..8).map(|power| 16u32.pow(power) - 1).filter(move |&start| start < end);
    let starts = starts.chain(other).chain([end.saturating_sub(TILE as u32)]);
    starts.map(move |start| planted(tiles(start..end.min(start + TILE as u32)).swap_remove(0)))
}

/// The tile itself, unless a test has planted a fault.
fn planted(tile: Tile) -> Tile {
    #[cfg(test)]
    if DAMAGE_TILES.get() {
        return Tile { low: tile.high.map(|y| (y / 1e13).floor() + 0.5), ..tile };
    }
    tile
}

pub(super) fn is_coprime(n: u64) -> bool {
    [2, 3, 5, 7].iter().all(|&prime| !n.is_multiple_of(prime))
}

/// The n ≤ `most` that are coprime to 210, and have ⌊y/n⌋ − 1 in `positions`.
pub(super) fn reaching(
    y: u128,
    positions: &Range<u64>,
    most: u64,
) -> impl Iterator<Item = u64> + use<> {
    let over = |t: u64| (y / u128::from(t + 1)).min(most.into()) as u64;
    (over(positions.end) + 1..=over(positions.start)).filter(|&n| is_coprime(n))
}

/// A sample for each k of a tile. `plain` gives the terms for one k and its y.
pub(super) fn compare<Terms: Iterator<Item = i128>>(
    x: u128,
    tile: &Tile,
    positions: &Range<u64>,
    fast: [i128; TILE],
    plain: impl Fn(u64, u128) -> Terms,
) -> Vec<Sample> {
    let sample = |(&slot, fast): (&u32, i128)| {
        let k = Of210.integer(slot.into());
        let (terms, plain) =
            plain(k, x / u128::from(k)).fold((0, 0), |(count, sum), term| (count + 1, sum + term));
        Sample { k: Some(k), positions: positions.clone(), terms, fast, plain }
    };
    tile.slots[..tile.len].iter().zip(fast).map(sample).collect()
}

/// A number whose bits look random.
fn mixed(t: u64) -> i64 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    t.wrapping_mul(ODD).rotate_left(32).wrapping_mul(ODD) as i64
}

/// A stand-in for M(t) that changes at every t, so that a quotient wrong by one shows.
pub(super) fn surrogate(t: u64) -> i64 {
    mixed(t) >> 48
}

/// A stand-in for μ of the integer in a slot.
pub(super) fn surrogate_mobius(slot: u64) -> i8 {
    (mixed(slot) % 2) as i8
}

/// A stand-in for M at some positions, which moves by ±1 at every step.
pub(super) struct Walk {
    after: u64,
    /// Its value before the first step.
    pub start: i64,
    pub steps: Vec<i8>,
    values: Vec<i64>,
}

impl Walk {
    /// One that starts near `base`.
    pub(super) fn new(positions: &Range<u64>, base: i64) -> Self {
        let steps: Vec<i8> = positions.clone().map(|t| mixed(t).signum() as i8).collect();
        let start = base + surrogate(positions.start);
        let step = |running: &mut i64, &step: &i8| {
            *running += i64::from(step);
            Some(*running)
        };
        Self {
            after: positions.start,
            start,
            values: steps.iter().scan(start, step).collect(),
            steps,
        }
    }

    pub(super) fn at(&self, t: u128) -> i128 {
        self.values[(t as u64 - self.after - 1) as usize].into()
    }
}
