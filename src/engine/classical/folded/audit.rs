//! The folded form's kernels against their plain definitions, on samples of a run too long to repeat.

use std::ops::Range;

use super::context::Context;
use super::shape::Shape;
use super::tuning::Tuning;
use super::{alone, shared, tail};
use crate::arith::wheel::DIVISORS;
use crate::arith::wheel::Wheel::Of210;
use crate::base::error::Result;
use crate::engine::classical::s1::{self, SignList};
use crate::engine::classical::s2;
use crate::engine::classical::sample::{
    self, Sample, Walk, compare, is_coprime, reaching, surrogate, surrogate_mobius,
};
use crate::engine::classical::tile::{TILE, Tile};
use crate::engine::phase::Clock;
use crate::engine::source::Source;
use crate::engine::supply::Supply;
use crate::sieve::Sieve;
use crate::simd::Backend;

/// Tiles from the start of a default run at `x` to its end.
fn sample_tiles(x: u128) -> (Shape, Vec<Tile>) {
    let shape = Shape::choose(x, Tuning::default());
    let tiles =
        sample::sample_tiles(shape.slots() as u32, None, |slots| shared::tiles(&shape, slots))
            .collect();
    (shape, tiles)
}

/// H(t), by its definition.
fn plain_h(t: u128, kappa: u64) -> i128 {
    let inside = DIVISORS.iter().map(|&(d, sign)| (t / u128::from(d), i128::from(sign)));
    let inside = inside.take_while(|&(part, _)| part > kappa.into());
    inside
        .map(|(part, sign)| sign * (Of210.count_wide(part) - Of210.count_wide(kappa.into())))
        .sum()
}

/// Samples S2 where a fault is likeliest.
///
/// The terms that share no lookup are compared around j = 1, the powers of 32, the ends of each
/// piece of H, and the j at which quotients stop needing 128-bit division. `plain_mobius` gives
/// their μ over an inclusive range, apart from the main sieve. The terms that do share a lookup are
/// compared around the start of each piece.
pub(crate) fn s2(x: u128, sieve: Sieve, plain_mobius: impl Fn(u64, u64) -> Vec<i8>) -> Vec<Sample> {
    const LEN: u64 = 1000;
    let ((shape, tiles), mut samples, mut list) = (sample_tiles(x), vec![], s2::List::default());
    let unfolded = Shape { folded: 0, ..shape };
    for tile in &tiles {
        let nu = tile.quotient(0, tile.kappa + 1) as u64;
        let others = (2..8).map(|power| 32u64.pow(power));
        let others = others.chain([0, tile.quotient(0, s2::QUOTIENT_LIMIT) as u64]);
        for centre in others.filter(|&j| j < nu).chain(DIVISORS.map(|(d, _)| nu / d)) {
            let after = centre.saturating_sub(LEN / 2);
            let last = nu.min(after + LEN);
            let mut mobius = vec![0; (last - after) as usize];
            sieve.fill(after + 1, &mut mobius);
            list.fill(after..last, |_, j| mobius[(j - after - 1) as usize]);
            let mut fast = [0; TILE];
            alone::sum(sieve.backend, &unfolded, &list, tile, |lane, sum| fast[lane] += sum);
            let all = (after + 1..=last).zip(plain_mobius(after + 1, after + LEN));
            let all: Vec<_> = all.filter(|&(j, mu)| is_coprime(j) && mu != 0).collect();
            samples.extend(compare(x, tile, &(after..last), fast, |_, y| {
                let term = move |&(j, mu): &(u64, i8)| {
                    i128::from(mu) * plain_h(y / u128::from(j), tile.kappa)
                };
                all.iter().map(term)
            }));
        }
        for start in DIVISORS.iter().map(|(d, _)| d * tile.kappa).filter(|&t| t < shape.folded) {
            let positions = start.saturating_sub(LEN)..shape.folded.min(start + 2 * LEN);
            samples.extend(lookups(x, tile, sieve.backend, positions, true));
        }
    }
    samples
}

/// Compares a tile's lookups at some positions, over stand-ins for M and, if `folded`, for μ(n).
pub(super) fn lookups(
    x: u128,
    tile: &Tile,
    backend: Backend,
    positions: Range<u64>,
    folded: bool,
) -> Vec<Sample> {
    let Range { start: after, end: last } = positions;
    let mut block = s1::Block::default();
    let walk = Walk::new(&positions, 0);
    block.fill(after, walk.start, &walk.steps).expect("the walk stays far below 2^17");

    let first = tile.reaching(TILE - 1, last, tile.kappa);
    let end = if folded { tile.reaching(0, after, tile.kappa).min(first + (1 << 20)) } else { 0 };
    let signs: Vec<i8> = (first..end).map(surrogate_mobius).collect();
    let (mut fast, given) = ([0; TILE], folded.then_some(SignList { first, values: &signs }));
    let tiles = std::slice::from_ref(tile);
    shared::sum(backend, tiles, &mut block, given, &mut |_, lane, sum| fast[lane] += sum);

    let term = |y: u128, n: u64| {
        let (t, sign) =
            (y / u128::from(n), signs.get(Of210.count(n - 1).wrapping_sub(first) as usize));
        walk.at(t) + sign.map_or(0, |&sign| i128::from(sign) * plain_h(t, tile.kappa))
    };
    compare(x, tile, &positions, fast, |_, y| {
        reaching(y, &positions, tile.kappa).map(move |n| term(y, n))
    })
}

/// Compares the near part of S1, with the terms of S2 that share its lookups, around ν and at
/// multiples of it.
pub(crate) fn s1(x: u128, backend: Backend) -> Vec<Sample> {
    let ((shape, tiles), mut samples) = (sample_tiles(x), Vec::new());
    for tile in &tiles {
        let nu = (tile.quotient(0, tile.kappa + 1) as u64).max(1);
        let centres = (0..).map(|power| nu << (2 * power)).take_while(|&t| t <= shape.near);
        for (centre, len) in centres.flat_map(|centre| [(centre, 100), (centre, 1 << 16)]) {
            // Where κ is far above √y, each argument has very many terms.
            let len = (len / (1 + tile.kappa / centre / 2)).max(2);
            let after = centre.saturating_sub(len / 2);
            let positions = after..shape.near.min(after + len);
            samples.extend(lookups(x, tile, backend, positions, after < shape.folded));
        }
    }
    samples
}

/// The true μ beside the surrogate M.
struct Surrogate(Sieve);

impl Source for Surrogate {
    fn range(&self) -> std::ops::RangeInclusive<u64> {
        self.0.range()
    }

    fn mobius(&self, first: u64, out: &mut [i8]) -> Result<()> {
        self.0.mobius(first, out)
    }

    fn differences(&self, after: u64, points: &[u64], out: &mut [i64]) -> Result<()> {
        out.iter_mut().zip(points).for_each(|(out, &t)| *out = surrogate(t) - surrogate(after));
        Ok(())
    }
}

/// Compares the grouped tail of S1 over the surrogate M, at its start and its end.
pub(crate) fn tail(x: u128, sieve: Sieve) -> Result<Vec<Sample>> {
    const TERMS: u128 = 30_000;
    let shape = Shape::choose(x, Tuning::default());
    let (shape, source, clock) =
        (Shape { held: shape.outer, ..shape }, Surrogate(sieve), Clock::default());
    let supply = Supply::new(Some(&source), sieve);
    let context = Context::new(shape, &supply, &clock, Vec::new())?;
    let over = |n: u128| (x / n.max(1)).clamp((shape.near + 1).into(), shape.u().into()) as u64;
    let start = shape.near + 1;
    let ranges = [
        start..over((x / u128::from(start)).saturating_sub(TERMS)),
        over(u128::from(shape.outer) + TERMS)..shape.u(),
    ];
    let sample = |range: Range<u64>| {
        let fast = tail::middle(&context, range.clone(), surrogate(range.start))?.value;
        let [least, most] =
            [range.end, range.start].map(|t| ((x / u128::from(t + 1)) as u64).max(shape.outer));
        let (mut terms, mut plain) = (0, 0);
        for (slot, &mu) in (0..).zip(&context.mobius).filter(|(_, mu)| **mu != 0) {
            let k = Of210.integer(slot);
            for n in (least / k + 1..=most / k).filter(|&n| is_coprime(n)) {
                plain -= i128::from(mu) * i128::from(surrogate((x / u128::from(k * n)) as u64));
                terms += 1;
            }
        }
        Ok(Sample { k: None, positions: range, terms, fast, plain })
    };
    ranges.into_iter().map(sample).collect()
}
