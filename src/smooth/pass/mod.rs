//! One pass of the line, which gives the smooth M at the centres of many cells of a band.
//!
//! Only x^s depends on x, so in log x the line is a Fourier series. It is thinned in `thin`, folded onto a
//! `grid` and transformed once. The poles are smooth in log x, so a polynomial serves them all.

mod grid;
#[cfg(test)]
mod tests;
mod thin;

use std::ops::Range;

use grid::{Grid, STRIPE};
use libm::{exp, log1p, scalbn, sqrt};
use mtable_format::centres::{self, Band, CENTRE_BITS};
use mtable_format::smooth::SHARPNESS;
use thin::Thinner;

use super::cells::stored;
use super::constants::{Constants, FRACTION_BITS};
use super::line::{Blocks, CriticalLine, Series};
use super::poles::poles;
use crate::arith::f106::F106;
use crate::arith::fit::Fit;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::base::threads::{ThreadPool, lock};
use crate::cost::costs;
use crate::sieve::Sieve;

/// The root mean square error that rounding may add to a value: about what storing it does.
const ALLOWANCE: f64 = 3e-4;

/// The first step of thinning has at most this rate, so that its weights stay in the cache. Any later
/// steps have the other.
const MOST_RATE: f64 = 1024.0;
const LATER_RATE: usize = 32;

/// The nodes at which the poles are found, and the error that their polynomial may have.
const POLE_NODES: usize = 20;
const POLE_ERROR: f64 = 1e-6;

/// How some consecutive cells of one band are to be found. It depends on nothing but those cells.
#[derive(Clone, Debug)]
pub(crate) struct Pass {
    pub cells: Range<u64>,
    /// Those of the middle cell, with a u and an L that serve all the cells.
    constants: Constants,
    /// The rate of each step of thinning.
    rates: Vec<usize>,
    rows: usize,
    columns: usize,
}

impl Pass {
    pub(crate) fn new(cells: Range<u64>) -> Self {
        let (band, count) = (Band::of(cells.start), (cells.end - cells.start) as usize);
        let centre = band.centre(cells.start.midpoint(cells.end));
        let (x, fraction) = (centre >> CENTRE_BITS, centre % (1 << CENTRE_BITS));
        let mut constants = Constants {
            x,
            shift: log1p(scalbn(fraction as f64, -(CENTRE_BITS as i32)) / x as f64),
            height: 2.0 * SHARPNESS / band.delta(),
            sharpness: SHARPNESS,
            bound: 0,
            period: 0.0,
            allowance: ALLOWANCE,
        };
        let ends = [cells.start + 1, cells.end].map(|rank| centres::position(rank).into());
        constants.bound = Constants { x: ends[1], ..constants }.least_bound();
        let [low, high] = ends.map(|x| Constants { x, ..constants }.least_period());

        // The period is a whole number of transforms, so that the thinned line folds onto itself. A grid
        // that is a little larger may need less rounding up.
        let columns = count.isqrt().next_power_of_two().max(2 * STRIPE);
        let least_rows = count.div_ceil(columns).max(2);
        let shape = |rows: usize| {
            let transform = (2 * rows * columns) as f64 * band.delta();
            let (mut rate, mut rates) = ((low.max(high) + 1.0) / transform, vec![0]);
            while rate > MOST_RATE {
                rate /= LATER_RATE as f64;
                rates.push(LATER_RATE);
            }
            rates[0] = rate.ceil() as usize;
            (transform * rates.iter().product::<usize>() as f64, rates, rows)
        };
        let sizes = (least_rows..).filter(|&rows| is_quick_to_transform(rows)).take(4);
        let (period, rates, rows) =
            sizes.map(shape).min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are four sizes");
        Self { cells, constants: Constants { period, ..constants }, rates, rows, columns }
    }

    /// How many points its line has.
    pub(crate) fn points(&self) -> u64 {
        self.constants.points()
    }

    /// All that its grid depends on, by which a saved one is known.
    pub(crate) fn words(&self) -> [u64; 6] {
        let (Constants { bound, period, .. }, cells) = (self.constants, &self.cells);
        [cells.start, cells.end, bound, period.to_bits(), self.rows as u64, self.columns as u64]
    }

    /// The expected core-seconds for the points before `end`.
    pub(crate) fn line_seconds(&self, end: u64) -> f64 {
        Blocks::new(self.constants).cost(end) + end as f64 * costs::THINNING
    }

    /// The same for all of it.
    pub(crate) fn seconds(&self) -> f64 {
        let values = (self.cells.end - self.cells.start) as f64 * costs::SMOOTH_VALUE;
        self.line_seconds(self.points()) + POLE_NODES as f64 * costs::POLES + values
    }

    /// The bytes of its grid.
    pub(crate) fn grid_bytes(&self) -> u64 {
        (16 * self.rows * self.columns) as u64
    }

    /// About how many bytes it takes on so many threads.
    pub(crate) fn memory(&self, threads: usize) -> u64 {
        let blocks = Blocks::new(self.constants);
        // A thread's stripe is there as columns, as sums and as values, and two more may be waiting.
        let stripes = (5 * 16 * STRIPE * self.rows) as u64;
        // The allocator may add a page to each row.
        let grid = self.grid_bytes() + 4096 * self.rows as u64;
        grid + blocks.shared_bytes() + threads as u64 * (blocks.thread_bytes() + stripes)
    }

    /// Begins it, with none of the line summed.
    pub(crate) fn start(&self, sieve: Sieve, threads: usize, options: &Options) -> Result<Summing> {
        let mut mobius = vec![0; self.constants.bound as usize];
        sieve.fill(1, &mut mobius);
        let series = Series::new(&self.constants, &mobius, threads, options)?;
        let thinner =
            |(step, &rate)| Thinner::new(rate, step + 1 == self.rates.len(), sieve.backend);
        Ok(Summing {
            line: CriticalLine::new(self.constants, series, sieve.backend),
            thinners: self.rates.iter().enumerate().map(thinner).collect(),
            grid: Grid::new(self.rows, self.columns, threads)?,
            pass: self.clone(),
            sieve,
            threads,
        })
    }
}

/// Whether `rows` is even, and has no prime factor above 7.
fn is_quick_to_transform(rows: usize) -> bool {
    let without = |rest: usize, prime: usize| {
        std::iter::successors(Some(rest), |rest| rest.is_multiple_of(prime).then(|| rest / prime))
            .last()
    };
    rows.is_multiple_of(2) && [2, 3, 5, 7].into_iter().try_fold(rows, without) == Some(1)
}

/// A pass whose line is being summed.
pub(crate) struct Summing {
    pass: Pass,
    line: CriticalLine,
    thinners: Vec<Thinner>,
    grid: Grid,
    sieve: Sieve,
    threads: usize,
}

impl Summing {
    /// Adds the blocks that tile `points` to the grid, in order, so that no bit depends on the threads.
    /// After each, `done` is told where it ended, and the grid has just the points before that.
    pub(crate) fn add(
        &self,
        points: Range<u64>,
        mut done: impl FnMut(u64) -> Result<()> + Send,
    ) -> Result<()> {
        let (first, later) = self.thinners.split_first().expect("the line is thinned");
        let thin = |block: Range<u64>| {
            let mut next = block.start as i64;
            let mut row = first.room(next, (block.end - block.start) as usize);
            self.line.terms(block.clone(), &mut |terms| {
                first.add(next, terms, &mut row);
                next += terms[0].len() as i64;
            });
            Ok((later.iter().fold(row, |row, thinner| thinner.thin(&row)), block.end))
        };
        let pool = ThreadPool { threads: self.threads, window: 3 * self.threads };
        pool.map_in_order(Blocks::new(self.pass.constants).within(points), thin, |(row, end)| {
            self.grid.add(&row);
            done(end)
        })
    }

    /// Shows `visit` the bytes of each row of the grid in turn, to save them or to put saved ones back.
    pub(crate) fn rows(&self, mut visit: impl FnMut(&mut [u8]) -> Result<()>) -> Result<()> {
        self.grid.rows.iter().try_for_each(|row| visit(bytemuck::cast_slice_mut(&mut lock(row))))
    }

    /// Transforms the grid, which must have the whole line.
    pub(crate) fn finish(self, options: &Options) -> Result<Transformed> {
        let Self { pass, line, grid, sieve, threads, .. } = self;
        grid.transform(sieve.backend, threads, options)?;
        let (constants, count) = (pass.constants, pass.cells.end - pass.cells.start);
        let reach = count as f64 * constants.width();
        let [poles] = Fit::new(POLE_NODES).of(POLE_ERROR, |z| {
            let node = Constants { shift: constants.shift + z.high * reach, ..constants };
            [F106::of(poles(&node, line.series())) * scalbn(1.0, -FRACTION_BITS)]
        });
        Ok(Transformed { poles: poles.to_f64(), pass, grid })
    }
}

/// A pass whose values can be read.
pub(crate) struct Transformed {
    pass: Pass,
    grid: Grid,
    /// A polynomial in the distance from the middle cell, as a share of half the cells.
    poles: Vec<f64>,
}

impl Transformed {
    /// So many cells are read at the least cost for each.
    pub(crate) fn batch(&self) -> u64 {
        (2 * STRIPE * self.pass.rows) as u64
    }

    /// The values of some of its cells, as a table stores them.
    pub(crate) fn values(&self, cells: Range<u64>) -> Vec<i64> {
        let Pass { cells: all, rates, rows, columns, .. } = &self.pass;
        let [first, end] =
            [cells.start, cells.end].map(|cell| cell as i64 - all.start.midpoint(all.end) as i64);
        let (delta, half) = (Band::of(all.start).delta(), (all.end - all.start) as f64 / 2.0);
        let value = |(sum, k): (f64, i64)| {
            let (k, mut response) = (k as f64, 1.0);
            let mut frequency = k / (2 * rows * columns) as f64;
            for &rate in rates.iter().rev() {
                response *= Thinner::response(frequency);
                frequency /= rate as f64;
            }
            let z = k / half;
            let poles = self.poles.iter().rev().fold(0.0, |value, term| value * z + term);
            stored(sum * sqrt(exp(k * delta)) / response + poles)
        };
        self.grid.values(first..end).into_iter().zip(first..).map(value).collect()
    }
}
