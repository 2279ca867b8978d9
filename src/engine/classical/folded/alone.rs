//! The terms of S2 that share no lookup with S1: μ(j)·H(y/j) where y/j is past the tables, or j past
//! the μ that are held.

use std::ops::Range;

use super::shape::Shape;
use crate::arith::wheel::Wheel::Of210;
use crate::engine::classical::pieces::Piece;
use crate::engine::classical::s2::{List, NEAR_LIMIT};
use crate::engine::classical::tile::Tile;
use crate::simd::Backend;

/// The two ranges of j in which a tile has such terms: the small j, whose y/j is past the tables,
/// and the large j, whose μ is not held. Each is given as positions j − 1.
pub(super) fn extents(shape: &Shape, tile: &Tile) -> [Range<u64>; 2] {
    let nu = tile.quotient(0, tile.kappa + 1) as u64;
    let unfolded = tile.quotient(0, shape.folded + 1).min(nu.into()) as u64;
    [0..unfolded, shape.held.min(tile.kappa)..nu]
}

/// Calls `take(lane, sum)` with the sum of a lane's terms for the j in `list`. It may call several
/// times for one lane, and the sums then add up.
pub(super) fn sum(
    backend: Backend,
    shape: &Shape,
    list: &List,
    tile: &Tile,
    mut take: impl FnMut(usize, i128),
) {
    let Range { start, end } = list.slots;
    let reaching = |lane: usize, t: u64| tile.reaching(lane, t, NEAR_LIMIT).clamp(start, end);
    // The arguments lie between these, with room for rounding.
    let [least, most] = [(tile.len - 1, end), (0, start)]
        .map(|(lane, slot)| tile.high[lane] / Of210.integer(slot) as f64);
    let (least, most) = ((least * 0.999 - 1.0) as u64, (most * 1.001) as u64);
    let unheld = Of210.count(shape.held.min(tile.kappa)).clamp(start, end);
    for piece in Piece::all() {
        let extent = piece.extent(tile.kappa);
        if extent.start > most || extent.end < least {
            continue;
        }
        let excess = i128::from(piece.excess(tile.kappa));
        for lane in 0..tile.len {
            let first = if extent.end >= most { start } else { reaching(lane, extent.end) };
            let last = if extent.start < least { end } else { reaching(lane, extent.start) };
            let unfolded = reaching(lane, shape.folded).min(unheld);
            for slots in [first..last.min(unfolded), first.max(unheld)..last] {
                if !slots.is_empty() {
                    let sum = list.sum(backend, piece, tile, lane, &slots);
                    take(lane, sum - excess * i128::from(list.signs(&slots)));
                }
            }
        }
    }
}
