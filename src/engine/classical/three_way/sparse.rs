//! The terms in F of the pairs whose x/ab is past T, which are summed one by one.

use std::ops::Range;

use super::shape::Shape;
use crate::arith::roots::square_root;
use crate::arith::wheel::Wheel::Of210;
use crate::engine::classical::pieces::Piece;
use crate::engine::classical::s2::List;
use crate::engine::classical::tile::Tile;
use crate::simd::Backend;

/// Σ′ μ(a)μ(b)·F(x/ab) over the pairs whose b is in `list`, which has some `positions`. `tiles` come with μ(a).
pub(super) fn sum<'a>(
    backend: Backend,
    shape: &Shape,
    list: &List,
    positions: &Range<u64>,
    tiles: impl Iterator<Item = (&'a [Tile], i8)>,
) -> i128 {
    let (least, most, mut total) = (positions.start + 1, shape.sparse(), 0);
    let last = (shape.x / u128::from(least).pow(2)).min(positions.end.min(most / least).into());
    let end = Of210.count(last as u64) as u32;
    for (tiles, sign) in tiles {
        for tile in tiles.iter().take_while(|tile| tile.slots[0] < end) {
            let floors = |lane| floors(backend, list, tile, lane, most);
            total += i128::from(sign) * (0..tile.len).map(floors).sum::<i128>();
        }
    }
    total
}

/// Σ′ μ(b)·F(x/ab) for the a of one lane, over the b in `list` whose a·b is at most `most`.
pub(super) fn floors(backend: Backend, list: &List, tile: &Tile, lane: usize, most: u64) -> i128 {
    let (slot, y) = (u64::from(tile.slots[lane]), tile.y(lane));
    let end = list.slots.end.min(Of210.count(most / Of210.integer(slot)));
    let (mut first, mut total) = (list.slots.start.max(slot + 1), 0);
    while first < end
        && let square = u128::from(Of210.integer(first)).pow(2)
        && let Some(piece) = Piece::of(|d| u128::from(d) * square <= y)
    {
        let slots = first..end.min(Of210.count(square_root(tile.quotient(lane, piece.last()))));
        total += list.sum(backend, piece, tile, lane, &slots);
        first = slots.end;
    }
    total
}
