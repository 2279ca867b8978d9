//! The checks on a stretch of smooth values, before any of them is stored.

use std::hash::{BuildHasher, RandomState};
use std::ops::Range;

use libm::log;
use mtable_format::centres;
use mtable_format::envelope::Bounds;
use mtable_format::events::Point;
use mtable_format::smooth::{bounds, margin};

use super::bridge::{self, Bridge};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::threads::ThreadPool;
use crate::sieve::Scanner;
use crate::smooth::cells;

/// The most spans of a stretch that are opened at random, and the cells that it has for each.
const SAMPLES: u64 = 64;
const CELLS_EACH: u64 = 32;

/// The mean rarity of how far M strays in a span, as measured. The model would make it 1, but it is
/// meant for far levels, and makes too little of near ones.
const USUAL_RARITY: f64 = 1.1;

/// Margins are too small if right ones would give such samples with a chance below e to minus this.
const ALARM: f64 = 25.0;

/// The stored values of any cells of a stretch.
pub(super) type Values<'a> = dyn Fn(Range<u64>) -> Vec<i64> + Sync + 'a;

/// How many spans are opened among so many `cells`.
pub(super) fn samples(cells: &Range<u64>) -> u64 {
    SAMPLES.min((cells.end - cells.start) / CELLS_EACH)
}

/// So many of `cells` at random, but never the first.
pub(super) fn draw(cells: &Range<u64>, count: u64) -> impl Iterator<Item = u64> + use<> {
    let (random, Range { start, end }) = (RandomState::new(), cells.clone());
    (0..count).map(move |index| start + 1 + random.hash_one(index) % (end - start - 1))
}

/// Opens the span that ends at the centre of `cell`, and checks that M keeps within its bounds. Returns the
/// rarities of its least and its greatest M.
pub(super) fn strays(
    scanner: &Scanner,
    cell: u64,
    values: &Values,
    caution: f64,
) -> Result<[f64; 2]> {
    let (both, range) = (cell - 1..cell + 1, centres::position(cell)..centres::position(cell + 1));
    let (stored, mut reached) = (values(both.clone()), None::<Bounds>);
    cells::open(scanner, (both, &stored), range.clone(), |segment| {
        let [low, high] = segment.extremes().map(|point| Bounds::at(point.value));
        reached = Some(reached.unwrap_or(low).join(low).join(high));
        Ok(())
    })?;
    let reached = reached.expect("a span is not empty");
    let (_, len) = centres::lengths(cell..cell + 1).next().expect("each cell has a length");
    if !bounds([stored[0], stored[1]], margin(len)).holds(reached) {
        let Range { start, end } = range;
        return Err(fault(format_args!(
            "between {start} and {end}, M leaves its estimated bounds"
        )));
    }
    let ends = [stored[0], stored[1]].map(cells::real);
    let bridge = Bridge { ends, stiffness: bridge::stiffness(len, caution) };
    Ok([bridge.rarity_below(reached.low as f64), bridge.rarity_above(reached.high as f64)])
}

/// Opens spans at random among `cells`, and fails if M strays further in them than the margins assume.
pub(super) fn test_margins(
    scanner: &Scanner,
    pool: ThreadPool,
    cells: Range<u64>,
    values: &Values,
    caution: f64,
) -> Result<()> {
    let drawn = draw(&cells, samples(&cells));
    let found = pool.collect(drawn, |cell| strays(scanner, cell, values, caution))?;
    // Each rarity is an exponential variable, so Chernoff's bound gives the chance of their mean.
    let count = 2.0 * found.len() as f64;
    let excess = found.iter().flatten().sum::<f64>() / count / USUAL_RARITY;
    if excess > 1.0 && count * (excess - 1.0 - log(excess)) > ALARM {
        let near = centres::position(cells.end);
        return Err(fault(format_args!(
            "the margins are too small: near {near}, M has {excess:.1} times the variance that they assume"
        )));
    }
    Ok(())
}

/// Opens the two of `cells` that are nearest to an `exact` point, and fails unless they give its value.
pub(super) fn test_value(
    scanner: &Scanner,
    cells: &Range<u64>,
    values: &Values,
    exact: Point,
) -> Result<()> {
    let end = centres::rank(exact.n).clamp(cells.start + 2, cells.end);
    cells::open(scanner, (end - 2..end, &values(end - 2..end)), exact.n - 1..exact.n, |segment| {
        confirm(Point { value: segment.value(exact.n), ..exact }, exact.value)
    })
}

/// Fails unless a value of the smooth tier is what another route has `computed`.
pub(super) fn confirm(Point { n, value }: Point, computed: i64) -> Result<()> {
    if value == computed {
        return Ok(());
    }
    Err(fault(format_args!(
        "the smooth tier gives M({n}) = {value}, but its check gives {computed}"
    )))
}

fn fault(cause: std::fmt::Arguments) -> Error {
    Error::new(ErrorKind::Damaged, cause)
}
