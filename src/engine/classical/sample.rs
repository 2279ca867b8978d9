//! What the audits of both forms share: samples, and stand-ins for μ and M.

use std::ops::Range;

use super::tile::{TILE, Tile};
use crate::arith::wheel::Wheel::Of210;

/// What the kernel and the definition gave for one k, over one stretch.
#[derive(Debug)]
pub(crate) struct Sample {
    /// `None` for the tail, which takes every k together.
    pub k: Option<u64>,
    /// The stretch of j for S2, or of the argument of M for S1.
    pub stretch: (u64, u64),
    pub terms: u64,
    pub fast: i128,
    pub plain: i128,
}

#[cfg(test)]
thread_local! {
    /// Plants a fault: each y is wrong from its thirteenth digit on.
    pub(crate) static DAMAGE_TILES: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// The tile itself, unless a test has planted a fault.
pub(super) fn planted(tile: Tile) -> Tile {
    #[cfg(test)]
    if DAMAGE_TILES.get() {
        return Tile { low: tile.high.map(|y| (y / 1e13).floor() + 0.5), ..tile };
    }
    tile
}

pub(super) fn is_coprime(n: u64) -> bool {
    [2, 3, 5, 7].iter().all(|&prime| !n.is_multiple_of(prime))
}

/// A sample for each k of a tile. `plain` gives the terms for one k and its y.
pub(super) fn compare<Terms: Iterator<Item = i128>>(
    (x, tile): (u128, &Tile),
    positions: Range<u64>,
    fast: [i128; TILE],
    plain: impl Fn(u64, u128) -> Terms,
) -> Vec<Sample> {
    let sample = |(&slot, fast): (&u32, i128)| {
        let k = Of210.integer(slot.into());
        let (terms, plain) =
            plain(k, x / u128::from(k)).fold((0, 0), |(count, sum), term| (count + 1, sum + term));
        Sample { k: Some(k), stretch: (positions.start + 1, positions.end), terms, fast, plain }
    };
    tile.slots[..tile.len].iter().zip(fast).map(sample).collect()
}

/// A number whose bits look random.
pub(super) fn mixed(t: u64) -> i64 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    t.wrapping_mul(ODD).rotate_left(32).wrapping_mul(ODD) as i64
}

/// A stand-in for M(t) that changes at every t, so that a quotient wrong by one shows.
pub(super) fn surrogate(t: u64) -> i64 {
    mixed(t) >> 48
}

/// Steps from [`surrogate`] at the start of some positions, none of them 0, and their running sums.
pub(super) fn walk(positions: &Range<u64>) -> (Vec<i8>, Vec<i64>) {
    let steps: Vec<i8> = positions.clone().map(|t| mixed(t).signum() as i8).collect();
    let step = |running: &mut i64, &step: &i8| {
        *running += i64::from(step);
        Some(*running)
    };
    let values = steps.iter().scan(surrogate(positions.start), step).collect();
    (steps, values)
}
