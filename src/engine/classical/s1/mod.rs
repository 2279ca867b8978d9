//! The near part of S1 = Σ′ M(y/n), for the terms whose argument lies in one block. Where μ(n) is
//! given, the same lookup adds the term μ(n)·H(y/n) of S2.

mod across;
mod along;
mod block;
mod rows;

use std::array::from_fn;
use std::ops::Range;

use across::{Batch, Visit, WIDEST};
use block::MOST_TERMS;
pub(super) use block::{Block, LONGEST as LONGEST_BLOCK};
pub(super) use rows::Signs;
use rows::{QUICK_LIMIT, Rows};

use super::pieces::Piece;
use super::tile::{TILE, Tile};
use super::wheel::Wheel::Of210;
use crate::simd::{Backend, Simd, dispatch};

/// The tiles that go through a block together, a stretch at a time.
const COMPANY: usize = 64;

/// The arguments whose two busy tables fit the L1 cache beside everything else.
const STRETCH: u64 = 2048;

/// What a term along costs, and a lane's start, in terms across.
const ALONG_TERM: f64 = 1.3;
const ALONG_LANE: f64 = 40.0;

/// Hands `take` each lane of each tile with its terms in `block`, in any number of parts.
pub(super) fn sum(
    backend: Backend,
    tiles: &[Tile],
    block: &mut Block,
    signs: Option<Signs>,
    take: &mut impl FnMut(&Tile, usize, i128),
) {
    let extent = block.extent.clone();
    // Up to κ, H is 0.
    let plain = |tile: &Tile| 0..if signs.is_some() { tile.kappa } else { u64::MAX };
    let passes = [None].into_iter().chain(Piece::all().map(Some).filter(|_| signs.is_some()));
    for piece in passes {
        let positions = |tile: &Tile| {
            let whole = piece.map_or_else(|| plain(tile), |piece| piece.extent(tile.kappa));
            whole.start.max(extent.start)..whole.end.min(extent.end)
        };
        // κ falls from tile to tile.
        let first = tiles.partition_point(|tile| positions(tile).start >= extent.end);
        let end = tiles.partition_point(|tile| positions(tile).end > extent.start);
        if first >= end {
            continue;
        }
        let tiles = &tiles[first..end];
        let needed = positions(&tiles[tiles.len() - 1]).start..positions(&tiles[0]).end;
        let constant = piece.map_or(0, |piece| dispatch!(backend, |_| block.fold(piece, needed)));
        let mut finish = |tile: &Tile, sums: [(i64, i64); TILE]| {
            let constant = i128::from(constant - piece.map_or(0, |piece| piece.excess(tile.kappa)));
            for (lane, &(values, signs)) in sums[..tile.len].iter().enumerate() {
                take(tile, lane, i128::from(values) + constant * i128::from(signs));
            }
        };
        let signs = piece.and(signs).unwrap_or_default();
        dispatch!(backend, |simd| pass(simd, block, (tiles, &positions), signs, &mut finish));
    }
}

/// Hands `finish` each tile with its sums of values and of signs, over its own `positions`.
#[inline(always)]
fn pass<S: Simd>(
    simd: S,
    block: &mut Block,
    (tiles, positions): (&[Tile], &dyn Fn(&Tile) -> Range<u64>),
    signs: Signs,
    finish: &mut dyn FnMut(&Tile, [(i64, i64); TILE]),
) {
    let (mut rows, mut batch) = (Rows::new(), Batch([[0; TILE / 2]; MOST_TERMS]));
    let mut visits = Vec::with_capacity(COMPANY.min(tiles.len()));
    for tiles in tiles.chunks(COMPANY) {
        for tile in tiles {
            let positions = positions(tile);
            let slots = |lane: usize| {
                let [first, end] = [positions.end, positions.start];
                tile.reaching(lane, first, tile.kappa)..tile.reaching(lane, end, tile.kappa)
            };
            let (top, bottom) = (slots(0), slots(TILE - 1));
            if bottom.start >= top.end {
                continue;
            }
            if goes_across(tile, &top, &bottom) {
                visits.push(Visit::new(tile, positions, bottom.start..top.end));
            } else {
                let mut slots: [_; TILE] =
                    from_fn(|lane| if lane < tile.len { slots(lane) } else { 0..0 });
                let lanes = (tile, &mut slots[..tile.len]);
                finish(tile, along::sum(simd, block, lanes, signs, &mut rows));
            }
        }
        let mut reached = block.extent.start;
        while let Some(middle) = visits.get(visits.len() / 2) {
            // Sparser lookups take longer stretches, so that each has a batch for every tile.
            let spacing = 4.4 * (reached as f64).powi(2) / middle.tile.high[0];
            reached += STRETCH.max((MOST_TERMS as f64 * spacing).min(1e9) as u64);
            let share = 48.0 / 210.0 / reached as f64;
            for visit in &mut visits {
                let cut = (visit.tile.high[TILE / 2] * share) as u64;
                let cut = if reached < block.extent.end { cut.max(visit.slots.start) } else { 0 };
                while visit.slots.end > cut.max(visit.slots.start) {
                    visit.advance(simd, block, signs, (&mut rows, &mut batch));
                }
            }
            if reached >= block.extent.end {
                for visit in visits.drain(..) {
                    finish(visit.tile, from_fn(|lane| visit.sums::<S>(lane)));
                }
            }
        }
    }
}

/// Whether a tile can and should go across, given the slots of n for its first and last lanes.
#[inline(always)]
fn goes_across(tile: &Tile, top: &Range<u64>, bottom: &Range<u64>) -> bool {
    let spread = (tile.high[0] - tile.high[TILE - 1]) / Of210.integer(bottom.start) as f64;
    let terms = ((top.end - top.start) + (bottom.end - bottom.start)) as f64 / 2.0;
    let along = tile.len as f64 * (ALONG_LANE + ALONG_TERM * terms);
    Of210.integer(top.end) <= QUICK_LIMIT
        && spread < WIDEST
        && (TILE as f64 * (top.end - bottom.start) as f64) < along
}
