//! The kernels of S1 and S2 against their plain definitions, on stretches of a run too long to repeat.

use super::shape::Shape;
use super::tile::{self, TILE, Tile};
use super::{Classical, PHASES, s1, s2};
use crate::engine::job::Clock;
use crate::engine::source::{Source, Supply};
use crate::error::Result;
use crate::sieve::{Sieve, slots};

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

/// The tiles that a default run at `x` begins and ends with, and some between.
fn sample_tiles(x: u128, sieve: Sieve) -> (Shape, Vec<Tile>) {
    let shape = Shape::choose(x, [None; 2], 0, false);
    let end = slots::count(shape.outer);
    let starts = (0..).map(|power| 16u64.pow(power) - 1).take_while(|&start| start < end);
    let tile = |start: u64| {
        let (range, first) = (start..end.min(start + 2 * TILE as u64), slots::integer(start));
        let mut mobius = vec![0; 8 * TILE];
        sieve.fill(first, &mut mobius);
        let members =
            range.map(|slot| (slot as u32, mobius[(slots::integer(slot) - first) as usize]));
        let members: Vec<_> = members.filter(|member| member.1 != 0).take(TILE).collect();
        let tile = (!members.is_empty()).then(|| Tile::new(&shape, &members));
        #[cfg(test)]
        let tile = tile.map(|tile| {
            if DAMAGE_TILES.get() {
                Tile { low: tile.high.map(|y| (y / 1e13).floor() + 0.5), ..tile }
            } else {
                tile
            }
        });
        tile
    };
    (shape, starts.chain([end.saturating_sub(TILE as u64)]).filter_map(tile).collect())
}

/// Each real lane of a tile, with its k.
fn members(tile: &Tile) -> impl Iterator<Item = (usize, u64)> {
    (0..tile::TILE)
        .filter(|&lane| tile.signs[lane] != 0)
        .map(|lane| (lane, slots::integer(tile.slots[lane].into())))
}

/// Compares S2 around 1, around each split of F, where one kernel hands over to the next, and at
/// powers of 32 up to ν. `plain_mobius` gives μ over an inclusive range, apart from the main sieve.
pub(crate) fn s2(x: u128, sieve: Sieve, plain_mobius: impl Fn(u64, u64) -> Vec<i8>) -> Vec<Sample> {
    const LEN: u64 = 3000;
    let phi = |t: u128| (t - t / 2 + t / 6 - t / 3) as i128;
    let (mut samples, mut lists) = (Vec::new(), s2::Lists::default());
    for tile in sample_tiles(x, sieve).1 {
        let nu = tile.nu;
        let powers = (2..).map(|power| 32u64.pow(power)).take_while(|&centre| centre < nu);
        let handovers = s2::handovers(&tile).map(|j| j as u64).into_iter().filter(|&j| j < nu);
        for centre in powers.chain([0, nu / 6, nu / 3, nu / 2, nu]).chain(handovers) {
            let after = centre.min(nu).saturating_sub(LEN / 2);
            let mut mobius = vec![0; LEN as usize];
            sieve.fill(after + 1, &mut mobius);
            lists.fill(after, &mobius);
            let fast = lists.sum(sieve.backend, &tile);
            let plain: Vec<(u64, i8)> =
                (after + 1..=nu).zip(plain_mobius(after + 1, after + LEN)).collect();
            let plain: Vec<_> =
                plain.iter().filter(|(j, mu)| j % 2 != 0 && j % 3 != 0 && *mu != 0).collect();
            for (lane, k) in members(&tile) {
                let term = |&&(j, mu): &&(u64, i8)| -> i128 {
                    let inside =
                        [(1, 1), (2, -1), (3, -1), (6, 1)].into_iter().filter(|(d, _)| d * j <= nu);
                    inside
                        .map(|(d, sign)| {
                            sign * i128::from(mu) * phi(x / u128::from(k) / u128::from(d * j))
                        })
                        .sum()
                };
                let (stretch, terms) = ((after + 1, after + LEN), plain.len() as u64);
                samples.push(Sample {
                    k: Some(k),
                    stretch,
                    terms,
                    fast: fast[lane],
                    plain: plain.iter().map(term).sum(),
                });
            }
        }
    }
    samples
}

/// A number whose bits look random.
fn mixed(t: u64) -> i64 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    t.wrapping_mul(ODD).rotate_left(32).wrapping_mul(ODD) as i64
}

/// A stand-in for M(t) that changes at every t, so that a quotient wrong by one shows.
fn surrogate(t: u64) -> i32 {
    (mixed(t) >> 45) as i32
}

/// Compares the near part of S1 over a surrogate M, around ν and at multiples of it.
pub(crate) fn s1(x: u128, sieve: Sieve) -> Result<Vec<Sample>> {
    let (shape, tiles) = sample_tiles(x, sieve);
    let (mut samples, mut block) = (Vec::new(), s1::Block::default());
    for tile in tiles {
        let centres =
            (0..).map(|power| tile.nu << (2 * power)).take_while(|&centre| centre < shape.near);
        for (centre, len) in centres.flat_map(|centre| [(centre, 100), (centre, 1 << 16)]) {
            let after = centre.saturating_sub(len / 8);
            let last = shape.near.min(after + len);
            // A walk that moves at every t, so that a quotient wrong by one shows.
            let steps: Vec<i8> = (after + 1..=last).map(|t| mixed(t).signum() as i8).collect();
            block.fill(sieve.backend, (after, surrogate(after).into()), &steps)?;
            let mut fast = [0; TILE];
            s1::sum(sieve.backend, std::slice::from_ref(&tile), &block, |_, sums| {
                fast.iter_mut().zip(sums).for_each(|(total, &sum)| *total += i128::from(sum));
            });
            for (lane, k) in members(&tile) {
                let y = x / u128::from(k);
                let all = y / u128::from(last + 1) + 1..=y / u128::from(after.max(tile.nu) + 1);
                let terms =
                    all.filter(|n| n % 2 != 0 && n % 3 != 0).map(|n| block.value((y / n) as u64));
                let (terms, plain) =
                    terms.fold((0, 0), |(count, sum), term| (count + 1, sum + i128::from(term)));
                samples.push(Sample {
                    k: Some(k),
                    stretch: (after + 1, last),
                    terms,
                    fast: fast[lane],
                    plain,
                });
            }
        }
    }
    Ok(samples)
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
        out.iter_mut()
            .zip(points)
            .for_each(|(out, &t)| *out = (surrogate(t) - surrogate(after)).into());
        Ok(())
    }
}

/// Compares the grouped tail of S1 over the surrogate M, at its start and its end.
pub(crate) fn tail(x: u128, sieve: Sieve) -> Result<Vec<Sample>> {
    const TERMS: u128 = 30_000;
    let (shape, source, clock) =
        (Shape::choose(x, [None; 2], 0, true), Surrogate(sieve), Clock::new(PHASES));
    let supply = Supply::new(Some(&source), sieve);
    let job = Classical::new(shape, &supply, &clock, Vec::new())?;
    let over = |n: u128| (x / n.max(1)).clamp((shape.near + 1).into(), shape.u().into()) as u64;
    let start = shape.near + 1;
    let stretches = [
        start..over((x / u128::from(start)).saturating_sub(TERMS)),
        over(u128::from(shape.outer) + TERMS)..shape.u(),
    ];
    let sample = |range: std::ops::Range<u64>| {
        let sum = job.middle(range.clone())?;
        let [least, most] =
            [range.end, range.start].map(|t| ((x / u128::from(t + 1)) as u64).max(shape.outer));
        let (mut terms, mut plain) = (0, 0);
        for (k, &mu) in (0..).map(slots::integer).zip(&job.mobius).filter(|(_, mu)| **mu != 0) {
            for n in (least / k + 1..=most / k).filter(|n| n % 2 != 0 && n % 3 != 0) {
                plain -= i128::from(mu)
                    * i128::from(surrogate((x / u128::from(k) / u128::from(n)) as u64));
                terms += 1;
            }
        }
        let fast = sum.value + sum.weight * i128::from(surrogate(range.start));
        Ok(Sample { k: None, stretch: (range.start + 1, range.end), terms, fast, plain })
    };
    stretches.into_iter().map(sample).collect()
}
