//! The three-way form's kernels against their plain definitions, over stand-ins for μ and M′.

use std::ops::Range;

use super::dense::{self, CLASSES};
use super::shape::Shape;
use super::sparse;
use crate::arith::roots::cube_root;
use crate::arith::wheel::Wheel::Of210;
use crate::base::error::Result;
use crate::engine::classical::pieces::Piece;
use crate::engine::classical::s1::{Block, Listed};
use crate::engine::classical::s2::List;
use crate::engine::classical::sample::{
    Sample, compare, is_coprime, mixed, planted, surrogate, walk,
};
use crate::engine::classical::tile::{self, TILE, Tile};
use crate::simd::Backend;

/// Tiles from the first a to the last that is at most `most`.
fn sample_tiles(x: u128, most: u64) -> impl Iterator<Item = Tile> {
    let end = Of210.count(most) as u32;
    let starts = (0..8).map(|power| 16u32.pow(power) - 1).filter(move |&start| start < end);
    let starts = starts.chain([end / 8, end.saturating_sub(TILE as u32)]);
    starts.map(move |start| planted(tile::tiles(x, (start..end).take(TILE)).swap_remove(0)))
}

/// Compares the dense stage where each piece begins, and where b passes a.
pub(in crate::engine::classical) fn dense(x: u128, backend: Backend) -> Result<Vec<Sample>> {
    let (Some(shape), mut samples) = (Shape::choose(x), Vec::new()) else { return Ok(Vec::new()) };
    for tile in sample_tiles(x, cube_root(shape.x)) {
        let (y, a) = (tile.quotient(0, 1), Of210.integer(tile.slots[0].into()));
        for (piece, class) in Piece::all().zip(CLASSES.into_iter().cycle()) {
            for centre in [(y * u128::from(piece.last().0)).isqrt() as u64, y as u64 / a] {
                if centre < shape.dense {
                    let positions = centre.saturating_sub(3000)..shape.dense.min(centre + 3000);
                    samples.extend(pairs((x, &tile, class), piece, backend, positions)?);
                }
            }
        }
    }
    Ok(samples)
}

/// Compares the pairs of one tile and piece at some positions, as if each μ(a) were `class`.
fn pairs(
    (x, tile, class): (u128, &Tile, i8),
    piece: Piece,
    backend: Backend,
    positions: Range<u64>,
) -> Result<Vec<Sample>> {
    let Range { start: after, end: last } = positions;
    let ((steps, values), mut block) = (walk(&positions), Block::doubling());
    block.fill(after, surrogate(after), &steps)?;
    let most = (tile.quotient(0, 1) as u64).isqrt();
    let slots = tile.reaching(TILE - 1, last, most)..tile.reaching(0, after, most);
    let sign = |slot: u64| (mixed(slot) % 2) as i8;
    let signs: Vec<i8> = slots.clone().map(sign).collect();
    let (mut fast, signs) = ([0; TILE], Listed { first: slots.start, values: &signs });
    let tiles = dense::busy(std::slice::from_ref(tile), piece, &positions);
    dense::sum(backend, (tiles, class), (piece, &mut block), &signs, |lane, sum| fast[lane] += sum);

    let (values, mu_a) = (&values, i128::from(class));
    Ok(compare((x, tile), positions, fast, |a, y| {
        let has = move |d: u64, b: u64| u128::from(d) * u128::from(b).pow(2) <= y;
        let over = |t: u64| (y / u128::from(t + 1)).min(most.into()) as u64;
        let all = (over(last).max(a) + 1..=over(after)).filter(move |&b| {
            is_coprime(b) && has(piece.last().0, b) && !piece.next().is_some_and(|d| has(d, b))
        });
        all.map(move |b| {
            let (t, mu_b) = (y / u128::from(b), i128::from(sign(Of210.count(b - 1))));
            let mertens = i128::from(values[(t as u64 - after - 1) as usize]);
            mu_a * mu_b * piece.value(t) + (mu_a + mu_b) * mertens
        })
    }))
}

/// Compares both sums of the sparse stage, at the ends of their ranges.
pub(in crate::engine::classical) fn sparse(
    x: u128,
    backend: Backend,
    plain_mobius: impl Fn(u64, u64) -> Vec<i8>,
) -> Vec<Sample> {
    let (Some(shape), mut samples) = (Shape::choose(x), Vec::new()) else { return Vec::new() };
    let around = |centre: u64| {
        let (after, mut list) = (centre.saturating_sub(500), List::default());
        let (positions, mobius) = (after..after + 1000, plain_mobius(after + 1, after + 1000));
        list.fill(positions.clone(), |_, j| mobius[(j - after - 1) as usize]);
        let all = (after + 1..).zip(mobius).filter(|&(j, _)| is_coprime(j));
        (positions, list, all.map(|(j, mu)| (j, i128::from(mu))).collect::<Vec<_>>())
    };
    let most = shape.sparse();
    for tile in sample_tiles(x, most.isqrt()) {
        let (y, a) = (tile.quotient(0, 1) as u64, Of210.integer(tile.slots[0].into()));
        for centre in [a, most / a, y.isqrt(), (y / 6).isqrt(), (y / 210).isqrt()] {
            let (positions, list, all) = around(centre);
            let fast =
                std::array::from_fn(|lane| sparse::floors(backend, &list, (&tile, lane), most));
            samples.extend(compare((x, &tile), positions, fast, |a, y| {
                all.iter().filter(move |&&(b, _)| a < b && a * b <= most).map(move |&(b, mu)| {
                    let (t, b) = (y / u128::from(b), u128::from(b));
                    let piece = Piece::all().filter(|piece| t / u128::from(piece.last().0) >= b);
                    piece.last().map_or(0, |piece| mu * piece.value(t))
                })
            }));
        }
    }
    for missing in sparse::missing(&shape).iter().take(32) {
        let Range { start, end } = missing.positions;
        for (positions, list, all) in [start, end].map(around) {
            let all = all.iter().filter(|&&(c, _)| start < c && c <= end);
            samples.push(Sample {
                k: Some(Of210.integer(missing.slot)),
                stretch: (positions.start + 1, positions.end),
                terms: all.clone().count() as u64,
                fast: missing.sum(backend, &list, |b| surrogate(b.into())).into(),
                plain: all.map(|&(c, mu)| mu * i128::from(surrogate(missing.y / c))).sum(),
            });
        }
    }
    samples
}
