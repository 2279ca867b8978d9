//! The Helfgott–Thompson engine, in about x^(3/5) time.
//!
//! With u = ⌊√x⌋, M(x) = 2·M(u) − Σ μ(m)·μ(n)·⌊x/mn⌋ over m, n ≤ u. The double sum splits at v into
//! the non-free part (`divisors`) and the free part, which is cut into bands of m and strips of n,
//! each summed by `tile` or by `direct`. No summation code is shared with the classical engine.

mod direct;
mod divisors;
mod rows;
mod shape;
#[cfg(test)]
mod tests;
mod tile;

use std::ops::Range;

use mtable_format::sum::Partial;

use rows::Rows;
pub(super) use shape::Shape;

use super::job::{Clock, Job};
use super::source::Supply;
use crate::base::error::Result;
use crate::simd::{Simd, dispatch};

/// The names of the [`Phase`]s.
pub(super) const PHASES: &[&str] =
    &["sieve or table", "non-free, divisor sums", "non-free, rows", "free, direct", "free, tiles"];

#[derive(Clone, Copy)]
enum Phase {
    Mobius,
    Divisors,
    Rows,
    Direct,
    Tiles,
}

pub(super) struct HelfgottThompson<'a> {
    shape: &'a Shape,
    supply: &'a Supply<'a>,
    clock: &'a Clock,
    /// μ(1), μ(3), μ(5), ...
    odd: Vec<i8>,
    /// The least b at which tiles beat the direct sum, for a y below 2^51 and for one above.
    least_tile: [u64; 2],
    /// Divides the length of windows. It is 1 except in tests.
    shrink: u64,
}

/// μ of the odd integers in `after + 1 ..= last`.
fn odd_values(supply: &Supply, after: u64, last: u64) -> Result<Vec<i8>> {
    Ok(supply.mobius(after, last)?.into_iter().skip(after as usize % 2).step_by(2).collect())
}

/// The least b for tiles: where they come within reach of the direct sum, which is faster on wider
/// vectors.
fn least_tile<S: Simd>(_: S) -> [u64; 2] {
    match S::LANES {
        8 => [300, 160],
        4 => [200, 100],
        _ => [48, 24],
    }
}

impl<'a> HelfgottThompson<'a> {
    pub(super) fn new(
        shape: &'a Shape,
        supply: &'a Supply<'a>,
        clock: &'a Clock,
        pool: crate::base::threads::ThreadPool,
    ) -> Result<Self> {
        const STRETCH: u64 = 1 << 20;
        let mut odd = crate::base::memory::with_capacity(shape.cached().div_ceil(2) as usize);
        let fetch = |after: u64| {
            clock.time(Phase::Mobius as usize, || {
                odd_values(supply, after, shape.cached().min(after + STRETCH))
            })
        };
        let threads = pool.threads.min(shape.cached().div_ceil(STRETCH) as usize);
        let pool = crate::base::threads::ThreadPool { threads, window: 2 * threads };
        pool.map_in_order((0..shape.cached()).step_by(STRETCH as usize), fetch, |values| {
            odd.extend(values);
            Ok(())
        })?;
        let least_tile = dispatch!(supply.sieve.backend, |simd| least_tile(simd));
        Ok(Self { shape, supply, clock, odd, least_tile, shrink: 1 })
    }

    fn time<R>(&self, phase: Phase, work: impl FnOnce() -> R) -> R {
        self.clock.time(phase as usize, work)
    }

    /// Minus the free terms with m in `band` and n in `columns`, and their mirror images.
    fn free(&self, band: Range<u64>, columns: Range<u64>) -> Result<i128> {
        let rows = self.time(Phase::Mobius, || {
            Ok(Rows::new(self.shape.x, band.start, &self.supply.mobius(band.start, band.end)?))
        })?;
        let mut total = 0;
        if columns.start == band.start {
            // The band's share of 2·M(v).
            total = 2 * i128::from(self.supply.differences(band.start, &[band.end])?[0]);
        }
        let mut after = columns.start;
        while after < columns.end && rows.len() > 0 {
            let (copies, end) = if after < band.end { (1, band.end) } else { (2, columns.end) };
            let stretch = (16 * tile::half_width(self.shape.x, band.start, after)).max(1 << 20);
            let last = end.min(columns.end).min(after + stretch);
            let mobius = self.time(Phase::Mobius, || self.supply.mobius(after, last))?;
            total -= copies * self.rectangle(&rows, band.start + 1, after, &mobius);
            after = last;
        }
        Ok(total)
    }

    /// The sum over `rows`, which start at `m`, and n = after + 1, after + 2, ....
    fn rectangle(&self, rows: &Rows, m: u64, mut after: u64, mut mobius: &[i8]) -> i128 {
        let least = self.least_tile[usize::from(rows.y(0) >= 1 << 51)];
        let mut total = 0;
        while !mobius.is_empty() {
            let widest = tile::half_width(self.shape.x, m, after).max(1);
            // Strips of equal width leave no sliver at the end.
            let half = mobius.len() as u64 / 2;
            let b = half.div_ceil(half.div_ceil(widest).max(1));
            let tiled = b >= least && tile::fits(rows.y(0), after, b);
            let (now, later) = mobius.split_at(if tiled {
                2 * b as usize
            } else {
                mobius.len().min(direct::SPAN)
            });
            total += match tiled {
                true => self.time(Phase::Tiles, || {
                    tile::Strip::new(self.supply.sieve.backend, after, now).sum(rows)
                }),
                false => self.time(Phase::Direct, || {
                    direct::sum(self.supply.sieve.backend, rows, after, now)
                }),
            };
            (after, mobius) = (after + now.len() as u64, later);
        }
        total
    }
}

impl Job for HelfgottThompson<'_> {
    fn run(&self, stage: u64, range: Range<u64>) -> Result<Partial> {
        match stage {
            0 => self.non_free(range),
            _ => self.free(self.shape.band(stage), range).map(Partial::of),
        }
    }
}
