//! The terms M(y/n) + μ(n)·H(y/n) of one block, at one lookup each.

use std::ops::Range;

use super::shape::Shape;
use crate::engine::classical::pieces::Piece;
use crate::engine::classical::s1::{self, Block, LaneSum, SignList};
use crate::engine::classical::tile::{self, Tile};
use crate::simd::{Backend, dispatch};

/// The tiles of some rising slots of k, each with its κ.
pub(super) fn tiles(shape: &Shape, members: impl Iterator<Item = u32>) -> Vec<Tile> {
    with_kappa(shape, tile::tiles(shape.x, members))
}

/// Gives each of some `tiles` its κ.
pub(super) fn with_kappa(shape: &Shape, mut tiles: Vec<Tile>) -> Vec<Tile> {
    for tile in &mut tiles {
        // κ is √y/c, but at least so large that ν = y/(κ + 1) lies in the near stages.
        let least = tile.quotient(0, shape.near + 1) as u64;
        tile.kappa = least.max((tile.quotient(0, 1).isqrt() as f64 / shape.ratio) as u64);
    }
    tiles
}

/// The terms of a block that read the same tables.
struct Pass {
    extent: Range<u64>,
    /// The piece of H that the terms have, or `None` where H is 0 or not folded in, so that they
    /// are M alone.
    piece: Option<Piece>,
    is_folded: bool,
}

impl Pass {
    fn positions(&self, tile: &Tile) -> Range<u64> {
        // Up to κ, H is 0.
        let plain = 0..if self.is_folded { tile.kappa } else { u64::MAX };
        let whole = self.piece.map_or(plain, |piece| piece.extent(tile.kappa));
        whole.start.max(self.extent.start)..whole.end.min(self.extent.end)
    }
}

/// Calls `take(tile, lane, sum)` with the sum of a lane's terms whose argument is in `block`. It
/// may call several times for one lane, and the sums then add up. They include the terms of S2 for
/// each n whose μ is in `signs`.
pub(super) fn sum(
    backend: Backend,
    tiles: &[Tile],
    block: &mut Block,
    signs: Option<SignList>,
    take: &mut impl FnMut(&Tile, usize, i128),
) {
    let (is_folded, none) = (signs.is_some(), SignList::default());
    for piece in [None].into_iter().chain(Piece::all().map(Some).filter(|_| is_folded)) {
        let pass = Pass { extent: block.extent.clone(), piece, is_folded };
        // κ falls from tile to tile.
        let first = tiles.partition_point(|tile| pass.positions(tile).start >= pass.extent.end);
        let end = tiles.partition_point(|tile| pass.positions(tile).end > pass.extent.start);
        if first >= end {
            continue;
        }
        let needed = pass.positions(&tiles[end - 1]).start..pass.positions(&tiles[first]).end;
        let constant = piece.map_or(0, |piece| dispatch!(backend, |_| block.fold(piece, needed)));
        let mut finish = |tile: &Tile, sums: &[LaneSum]| {
            let constant = i128::from(constant - piece.map_or(0, |piece| piece.excess(tile.kappa)));
            for (lane, &LaneSum { values, signs }) in sums.iter().enumerate() {
                take(tile, lane, i128::from(values) + constant * i128::from(signs));
            }
        };
        let signs = piece.and(signs.as_ref()).unwrap_or(&none);
        s1::sum(
            backend,
            block,
            &tiles[first..end],
            &|tile| pass.positions(tile),
            signs,
            &mut finish,
        );
    }
}
