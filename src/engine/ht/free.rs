//! The free part, m, n ≤ v, a band of m at a time.

use std::ops::Range;

use super::context::Context;
use super::rows::Rows;
use super::{direct, tile};
use crate::base::error::Result;
use crate::engine::phase::Phase;

/// −Σ μ(m)·μ(n)·⌊x/mn⌋ for m − 1 in `band` and n − 1 in `columns`. An n past the band counts twice,
/// for the term (n, m) too.
pub(super) fn sum(context: &Context, band: Range<u64>, columns: Range<u64>) -> Result<i128> {
    let rows = context.clock.time(Phase::Sieve, || {
        Ok(Rows::new(context.shape.x, band.start, &context.supply.mobius(band.start, band.end)?))
    })?;
    let mut total = 0;
    if columns.start == band.start {
        // The band's share of 2·M(v).
        total = 2 * i128::from(context.supply.differences(band.start, &[band.end])?[0]);
    }
    let mut after = columns.start;
    while after < columns.end && rows.len() > 0 {
        let (copies, end) = if after < band.end { (1, band.end) } else { (2, columns.end) };
        let len = (16 * tile::half_width(context.shape.x, band.start, after)).max(1 << 20);
        let last = end.min(columns.end).min(after + len);
        let mobius = context.clock.time(Phase::Sieve, || context.supply.mobius(after, last))?;
        total -= copies * rectangle(context, &rows, band.start + 1, after, &mobius);
        after = last;
    }
    Ok(total)
}

/// The sum over `rows`, which start at `m`, and n = after + 1, after + 2, ....
fn rectangle(context: &Context, rows: &Rows, m: u64, mut after: u64, mut mobius: &[i8]) -> i128 {
    let least = if rows.y(0) < 1 << 51 { context.least_tile } else { context.least_wide_tile };
    let mut total = 0;
    while !mobius.is_empty() {
        let widest = tile::half_width(context.shape.x, m, after).max(1);
        // Strips of equal width leave no sliver at the end.
        let half = mobius.len() as u64 / 2;
        let b = half.div_ceil(half.div_ceil(widest).max(1));
        let tiled = b >= least && tile::fits(rows.y(0), after, b);
        let (now, later) = mobius.split_at(if tiled {
            2 * b as usize
        } else {
            mobius.len().min(direct::MOST_COLUMNS)
        });
        total += match tiled {
            true => context.clock.time(Phase::Tiles, || {
                tile::Strip::new(context.supply.sieve.backend, after, now).sum(rows)
            }),
            false => context.clock.time(Phase::Direct, || {
                direct::sum(context.supply.sieve.backend, rows, after, now)
            }),
        };
        (after, mobius) = (after + now.len() as u64, later);
    }
    total
}
