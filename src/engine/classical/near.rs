//! A near stage: for one group of k, all of S2, φ(κ)·M(ν), and the terms of S1 with small arguments.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::tile::{TILE, Tile};
use super::{Classical, Phase, s1, s2};
use crate::error::Result;

/// The shortest and longest block of values of M. Each block costs a visit to every tile, and they
/// grow with the argument because lookups thin out.
pub(super) const BLOCKS: (u64, u64) = (1 << 17, 1 << 20);

impl Classical<'_> {
    /// The part of Σ μ(k)·[φ(κ)·M(ν) − S1 − S2] at the arguments `range.start + 1 ..= range.end`.
    pub(super) fn near(&self, tiles: &[Tile], range: Range<u64>) -> Result<i128> {
        let backend = self.supply.sieve.backend;
        let (mut after, mut running) = (range.start, self.mertens(range.start)?);
        let (mut block, mut lists, mut total) = (s1::Block::default(), s2::Lists::default(), 0);
        let top = tiles.iter().map(|tile| tile.nu).max().unwrap_or(0);
        while after < range.end {
            let last = range.end.min(after + after.clamp(BLOCKS.0, BLOCKS.1) / self.shrink);
            let mobius = self.time(Phase::Sieve, || {
                let mobius = self.supply.mobius(after, last)?;
                block.fill(backend, (after, running), &mobius)?;
                Ok(mobius)
            })?;

            self.time(Phase::S2, || {
                let listed = &mobius[..(top.clamp(after, last) - after) as usize];
                for (mobius, after) in listed.chunks(s2::SPAN).zip((after..).step_by(s2::SPAN)) {
                    lists.fill(after, mobius);
                    for tile in tiles.iter().filter(|tile| tile.nu > after) {
                        total += self.tally(tile, lists.sum(backend, tile).map(|sum| -sum));
                    }
                }
                for tile in tiles.iter().filter(|tile| after < tile.nu && tile.nu <= last) {
                    let at_nu = i128::from(block.value(tile.nu));
                    let terms = std::array::from_fn(|lane| {
                        at_nu * i128::from(tile.reaching(lane, tile.nu))
                    });
                    total += self.tally(tile, terms);
                }
            });
            self.time(Phase::S1, || {
                // A block has under 2^36 terms for each k, each under 2^20, so a tile's sum fits.
                s1::sum(backend, tiles, &block, |tile, sums| {
                    self.credit_tile(tile, sums.map(i64::wrapping_neg));
                    let signed =
                        sums.iter().zip(tile.signs).map(|(sum, sign)| sum * i64::from(sign));
                    total -= i128::from(signed.sum::<i64>());
                });
            });
            (after, running) = (last, block.value(last));
        }
        Ok(total)
    }

    /// Credits each k with its term, and returns Σ μ(k)·term.
    fn tally(&self, tile: &Tile, terms: [i128; TILE]) -> i128 {
        self.credit_tile(tile, terms.map(|term| term as i64));
        terms.iter().zip(tile.signs).map(|(term, sign)| term * i128::from(sign)).sum()
    }

    /// Adds each term to the total of its k, if those are kept.
    #[inline(always)]
    fn credit_tile(&self, tile: &Tile, terms: [i64; TILE]) {
        if !self.totals.is_empty() {
            for lane in (0..TILE).filter(|&lane| tile.signs[lane] != 0) {
                self.totals[tile.slots[lane] as usize].fetch_add(terms[lane], Relaxed);
            }
        }
    }
}
