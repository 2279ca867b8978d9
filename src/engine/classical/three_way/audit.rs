//! The three-way form's kernels against their plain definitions, over stand-ins for μ and M′.

use std::ops::Range;

use super::dense::{self, Block};
use super::lanes::Lanes;
use super::shape::Shape;
use super::window::Window;
use super::{missing, sparse};
use crate::arith::roots::{cube_root, square_root};
use crate::arith::wheel::Wheel::Of210;
use crate::base::options::Options;
use crate::engine::classical::pieces::Piece;
use crate::engine::classical::s2::List;
use crate::engine::classical::sample::{
    self, Sample, Walk, compare, is_coprime, reaching, surrogate, surrogate_mobius,
};
use crate::engine::classical::tile::{self, Tile};
use crate::simd::Backend;

/// The shape of a whole run.
fn shape(x: u128) -> Option<Shape> {
    Shape::holding(x).or_else(|| Shape::streaming(x))
}

/// Tiles from the first a to the last that is at most `most`.
fn sample_tiles(x: u128, most: u64) -> impl Iterator<Item = Tile> {
    let end = Of210.count(most) as u32;
    sample::sample_tiles(end, Some(end / 8), move |slots| tile::tiles(x, slots))
}

/// Samples the dense stage where a fault is likeliest: where each piece begins, where b passes a,
/// and at T.
pub(crate) fn dense(x: u128, backend: Backend) -> Vec<Sample> {
    let (Some(shape), mut samples) = (shape(x), Vec::new()) else { return Vec::new() };
    for tile in sample_tiles(x, cube_root(shape.x)) {
        let (y, a) = (tile.quotient(0, 1), Of210.integer(tile.slots[0].into()));
        for piece in Piece::all() {
            let passing = (y / u128::from(a)).min(u128::from(shape.dense) - 1) as u64;
            for centre in [square_root(y * u128::from(piece.last())), passing] {
                if centre < shape.dense {
                    let positions = centre.saturating_sub(3000)..shape.dense.min(centre + 3000);
                    samples.push(pairs(x, &tile, piece, backend, positions));
                }
            }
        }
    }
    samples
}

/// Compares the pairs of a tile's a, which are consecutive, for one piece at some positions.
pub(super) fn pairs(
    x: u128,
    tile: &Tile,
    piece: Piece,
    backend: Backend,
    positions: Range<u64>,
) -> Sample {
    let (walk, mut block) =
        (Walk::new(&positions, 3 * positions.start.isqrt() as i64), Block::default());
    block.fill(piece, positions.start, walk.start, &walk.steps);
    let positions = block.extent.clone();
    let slots = u64::from(tile.slots[0])..u64::from(tile.slots[0]) + tile.len as u64;
    let mut lanes = Lanes::new(x, slots.clone(), surrogate_mobius);
    lanes.high[..tile.len].copy_from_slice(&tile.high[..tile.len]);
    lanes.low[..tile.len].copy_from_slice(&tile.low[..tile.len]);
    let sieve = |b: Range<u64>| Ok(Window::made_up(b.start..=b.end, surrogate_mobius));
    let fast = dense::sum_block(
        backend,
        &block,
        piece,
        &lanes,
        &Window::default(),
        &sieve,
        &Options::new(),
    );

    let (mut terms, mut plain) = (0, 0);
    for slot in slots {
        let (a, mu_a) = (Of210.integer(slot), i128::from(surrogate_mobius(slot)));
        let y = x / u128::from(a);
        let has = |d: u64, b: u64| u128::from(d) * u128::from(b).pow(2) <= y;
        let is_of_piece = |b: u64| has(piece.last(), b) && !piece.next().is_some_and(|d| has(d, b));
        for b in reaching(y, &positions, square_root(y)).filter(|&b| b > a && is_of_piece(b)) {
            let (t, mu_b) = (y / u128::from(b), i128::from(surrogate_mobius(Of210.count(b - 1))));
            plain += mu_a * mu_b * piece.value(t) + (mu_a + mu_b) * walk.at(t);
            terms += 1;
        }
    }
    Sample { k: None, positions, terms, fast: fast.expect("no window is sieved"), plain }
}

/// Compares both sums of the sparse stage, at the ends of their ranges.
pub(crate) fn sparse(
    x: u128,
    backend: Backend,
    plain_mobius: impl Fn(u64, u64) -> Vec<i8>,
) -> Vec<Sample> {
    let (Some(shape), mut samples) = (shape(x), Vec::new()) else { return Vec::new() };
    let around = |centre: u64| {
        let (after, mut list) = (centre.saturating_sub(500), List::default());
        let (positions, mobius) = (after..after + 1000, plain_mobius(after + 1, after + 1000));
        list.fill(positions.clone(), |_, j| mobius[(j - after - 1) as usize]);
        let all = (after + 1..).zip(mobius).filter(|&(j, _)| is_coprime(j));
        (positions, list, all.map(|(j, mu)| (j, i128::from(mu))).collect::<Vec<_>>())
    };
    let most = shape.sparse();
    for tile in sample_tiles(x, most.isqrt()) {
        let (y, a) = (tile.y(0), Of210.integer(tile.slots[0].into()));
        for centre in [a, most / a, square_root(y), square_root(y / 6), square_root(y / 210)] {
            let (positions, list, all) = around(centre);
            let fast =
                std::array::from_fn(|lane| sparse::floors(backend, &list, &tile, lane, most));
            samples.extend(compare(x, &tile, &positions, fast, |a, y| {
                all.iter().filter(move |&&(b, _)| a < b && b <= most / a).map(move |&(b, mu)| {
                    let (t, b) = (y / u128::from(b), u128::from(b));
                    let piece = Piece::all().filter(|piece| t / u128::from(piece.last()) >= b);
                    piece.last().map_or(0, |piece| mu * piece.value(t))
                })
            }));
        }
    }
    for missing in missing::all(&shape).iter().take(32) {
        let Range { start, end } = missing.positions;
        for (positions, list, all) in [start, end].map(around) {
            let all = all.iter().filter(|&&(c, _)| start < c && c <= end);
            samples.push(Sample {
                k: Some(Of210.integer(missing.slot)),
                positions,
                terms: all.clone().count() as u64,
                fast: missing
                    .weigh(backend, &list, |turn, residue| {
                        surrogate(210 * turn + u64::from(residue))
                    })
                    .into(),
                plain: all
                    .map(|&(c, mu)| mu * i128::from(surrogate((missing.y / u128::from(c)) as u64)))
                    .sum(),
            });
        }
    }
    samples
}
