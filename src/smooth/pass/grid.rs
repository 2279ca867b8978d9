//! The grid that a thinned line is folded onto, and its one Fourier transform, in place.
//!
//! With n entries and P = 2n, what is wanted is y(k) = Re Σ a(m)·e^(2πi(m + ½)k/P). The term at m is the
//! same as its conjugate would be at P − 1 − m, so n entries hold all P. A transform of length n then
//! gives y(2q) and y(2q + 1) as the two parts of its value at q.
//!
//! The grid is a matrix, transformed by columns and then by rows. Each row has its own lock, so that any
//! number of threads can take a stripe of columns each.

use std::ops::Range;
use std::sync::Mutex;

use num_complex::Complex64;

use super::thin::Row;
use crate::arith::turns::{Circle, Turns};
use crate::base::error::Result;
use crate::base::memory;
use crate::base::options::Options;
use crate::base::threads::{ThreadPool, lock};
use crate::simd::Backend;
use crate::smooth::line::planner;

/// The columns that are taken together, so that each visit to a row reads whole lines of the cache.
pub(super) const STRIPE: usize = 16;

pub(super) struct Grid {
    /// Entry m is in row m / `columns`. Once it is transformed, q is in column q / `rows`.
    pub rows: Vec<Mutex<Vec<Complex64>>>,
    columns: usize,
    circle: Circle,
}

impl Grid {
    /// Zeros, in an even number of rows and whole stripes.
    pub(super) fn new(rows: usize, columns: usize, threads: usize) -> Result<Self> {
        assert!(rows.is_multiple_of(2) && columns.is_multiple_of(STRIPE));
        // A fresh page that is read before it is written costs two faults, and interrupts every thread.
        let row = |_| {
            let mut row = memory::with_capacity(columns);
            row.resize(columns, std::hint::black_box(Complex64::ZERO));
            Ok(Mutex::new(row))
        };
        let rows = ThreadPool::new(threads).collect(0..rows, row)?;
        Ok(Self { rows, columns, circle: Circle::new() })
    }

    fn len(&self) -> usize {
        self.rows.len() * self.columns
    }

    /// Folds in some terms a(m).
    pub(super) fn add(&self, Row { first, parts: [re, im] }: &Row) {
        let (len, mut done) = (self.len(), 0);
        while done < re.len() {
            let place = (first + done as i64).rem_euclid(2 * len as i64) as usize;
            let (skip, mirror) = (place % self.columns, 2 * len - 1 - place);
            let mut row = lock(&self.rows[place.min(mirror) / self.columns]);
            let terms = re[done..].iter().zip(&im[done..]).map(|(&re, &im)| Complex64::new(re, im));
            if place < mirror {
                row[skip..].iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            } else {
                let sums = row[..self.columns - skip].iter_mut().rev();
                sums.zip(terms).for_each(|(sum, term)| *sum += term.conj());
            }
            done += self.columns - skip;
        }
    }

    /// Transforms it. It then holds the conjugates, since the planned transforms turn the other way.
    pub(super) fn transform(
        &self,
        backend: Backend,
        threads: usize,
        options: &Options,
    ) -> Result<()> {
        let (rows, columns) = (self.rows.len(), self.columns);
        let [down, along] = [rows, columns].map(&mut *planner(backend));
        let in_parallel = |count: usize, work: &(dyn Fn(usize) + Sync)| {
            let work = |index| options.check_cancelled().map(|()| work(index));
            ThreadPool::new(threads).map_in_order(0..count, work, Ok)
        };
        in_parallel(rows / 2, &|row| self.pack(row))?;
        in_parallel(columns / STRIPE, &|stripe| {
            let (first, step) = (stripe * STRIPE, -Turns::steps(1, self.len()));
            let mut stripe = self.gather(first..first + STRIPE);
            down.process(&mut stripe);
            for (row, entries) in self.rows.iter().enumerate() {
                for (at, entry) in lock(entries)[first..][..STRIPE].iter_mut().enumerate() {
                    let twiddle = self.circle.unit(step * (row * (first + at)) as i64);
                    *entry = stripe[at * rows + row] * twiddle;
                }
            }
        })?;
        in_parallel(rows, &|row| along.process(&mut lock(&self.rows[row])))
    }

    /// Mixes a row with its mirror image, so that the even and the odd y become one complex series.
    fn pack(&self, row: usize) {
        let mut near = lock(&self.rows[row]);
        let mut far = lock(&self.rows[self.rows.len() - 1 - row]);
        let step = Turns::steps(1, 4 * self.len());
        for ((near, far), place) in
            near.iter_mut().zip(far.iter_mut().rev()).zip(row * self.columns..)
        {
            let turn = self.circle.unit(step * (2 * place + 1) as i64) * Complex64::I;
            let (even, odd) = ((*near + far.conj()) * 0.5, turn * (*near - far.conj()) * 0.5);
            (*near, *far) = ((even + odd).conj(), even - odd);
        }
    }

    /// Some columns, one after another.
    fn gather(&self, columns: Range<usize>) -> Vec<Complex64> {
        let mut gathered = vec![Complex64::ZERO; columns.len() * self.rows.len()];
        for (row, entries) in self.rows.iter().enumerate() {
            let places = gathered[row..].iter_mut().step_by(self.rows.len());
            places.zip(&lock(entries)[columns.clone()]).for_each(|(place, &entry)| *place = entry);
        }
        gathered
    }

    /// y at some k, once it has been transformed.
    pub(super) fn values(&self, ks: Range<i64>) -> Vec<f64> {
        let (rows, step) = (self.rows.len() as i64, Turns::steps(1, 2 * self.len()));
        let (mut values, mut q, end) = (Vec::new(), ks.start >> 1, (ks.end + 1) >> 1);
        while q < end {
            let first = q.div_euclid(rows).rem_euclid(self.columns as i64) as usize;
            let (skip, left) = (q.rem_euclid(rows) as usize, (end - q) as usize);
            let count = (skip + left).div_ceil(rows as usize);
            let gathered = self.gather(first..self.columns.min(first + count));
            for entry in gathered.iter().skip(skip).take(left) {
                let pair = entry.conj() * self.circle.unit(step * q);
                values.extend([pair.re, pair.im]);
                q += 1;
            }
        }
        values.drain(..(ks.start & 1) as usize);
        values.truncate((ks.end - ks.start) as usize);
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_transform_gives_the_plain_sums() {
        let mut rng = fastrand::Rng::with_seed(71);
        for (backend, rows) in Backend::all().into_iter().zip([2, 6, 10]) {
            let (grid, len) = (Grid::new(rows, 32, 1).unwrap(), 32 * rows as i64);
            let parts = [0; 2].map(|_| (0..7 * len).map(|_| rng.f64() - 0.5).collect());
            let row = Row { first: rng.i64(-99..99), parts };
            grid.add(&row);
            grid.transform(backend, 2, &Options::new()).unwrap();
            let ks = rng.i64(-len / 2..0)..rng.i64(1..len / 2);
            let found = grid.values(ks.clone());
            assert_eq!(found.len(), ks.clone().count());
            for (k, found) in ks.zip(found) {
                let terms = row.parts[0].iter().zip(&row.parts[1]).zip(row.first..);
                let plain = terms.map(|((&re, &im), m)| {
                    let turns = ((2 * m + 1) * k % (4 * len)) as f64 / (4 * len) as f64;
                    (Complex64::new(re, im) * Complex64::cis(std::f64::consts::TAU * turns)).re
                });
                assert!((plain.sum::<f64>() - found).abs() < 1e-11, "{k}");
            }
        }
    }
}
