//! Blocks in doubles, with the buffers and tables that they share.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use num_complex::Complex64;
use rustfft::{Fft, FftPlanner, FftPlannerScalar};

use super::band::{Chunk, Interpolator};
use super::frame::Frame;
use super::grid::{GROUP, Grid, Stripe};
use super::points::{self, ChunkTables, LocalSeries, Points};
use super::recipe::{Bump, COLUMNS, MOST_RATE, Recipe, Width};
use super::spread::DirichletSum;
use super::terms::Series;
use crate::arith::fit::Fit;
use crate::arith::turns::Circle;
use crate::base::memory;
use crate::base::threads::lock;
use crate::simd::{Backend, dispatch, huge_pages};
use crate::smooth::constants::FRACTION_BITS;

/// Enough for the polynomials of any bump.
const NODES: usize = 36;

/// Gives the transform of a size, and keeps it.
type Planner = Box<dyn FnMut(usize) -> Arc<dyn Fft<f64>> + Send>;

/// A planner whose transforms keep to the instructions of `backend`.
pub(crate) fn planner(backend: Backend) -> Planner {
    if matches!(backend, Backend::Portable(_)) {
        let mut planner = FftPlannerScalar::new();
        Box::new(move |size| planner.plan_fft_forward(size))
    } else {
        let mut planner = FftPlanner::new();
        Box::new(move |size| planner.plan_fft_forward(size))
    }
}

/// Takes the real and the imaginary parts of some consecutive terms.
pub(crate) type TakeTerms<'a> = dyn FnMut([&[f64]; 2]) + 'a;

pub(super) struct FastBlocks {
    backend: Backend,
    circle: Circle,
    fit: Fit,
    planner: Mutex<Planner>,
    bumps: Mutex<HashMap<Width, Arc<Bump>>>,
    /// Buffers that are used again, since fresh memory costs a fault for each page.
    spare: Mutex<Vec<Vec<f64>>>,
}

impl FastBlocks {
    pub(super) fn new(backend: Backend) -> Self {
        Self {
            backend,
            circle: Circle::new(),
            fit: Fit::new(NODES),
            planner: Mutex::new(planner(backend)),
            bumps: Mutex::default(),
            spare: Mutex::default(),
        }
    }

    fn bump(&self, width: Width) -> Arc<Bump> {
        let mut bumps = lock(&self.bumps);
        bumps.entry(width).or_insert_with(|| Arc::new(Bump::new(width, &self.fit))).clone()
    }

    /// Room for `cells` from the start of a cache line.
    fn buffer(&self, cells: usize) -> Vec<f64> {
        let found = lock(&self.spare).pop().filter(|buffer| buffer.len() >= 2 * cells + 8);
        found.unwrap_or_else(|| {
            let mut buffer = memory::zeroed((2 * cells + 8).next_power_of_two());
            huge_pages(&mut buffer);
            buffer
        })
    }

    /// The sum over the points of a frame, with a relative error of about `accuracy` in each.
    pub(super) fn sum(&self, frame: &Frame, series: &Series, accuracy: f64) -> i128 {
        let (scale, mut total) = (libm::scalbn(frame.scale, FRACTION_BITS), 0i128);
        self.chunks(frame, series, accuracy, &mut |points| {
            let sum = dispatch!(self.backend, |simd| points::sum(simd, points));
            total = total.wrapping_add((sum * scale) as i128);
        });
        total
    }

    /// Gives `take` the terms of that sum, some hundreds at a time, as real and imaginary parts.
    pub(super) fn terms(
        &self,
        frame: &Frame,
        series: &Series,
        accuracy: f64,
        take: &mut TakeTerms,
    ) {
        let mut chunk = Box::new([Chunk::ZERO; 2]);
        let mut parts = Box::new([[0.0; MOST_RATE * COLUMNS]; 2]);
        self.chunks(frame, series, accuracy, &mut |points| {
            dispatch!(self.backend, |simd| {
                points::terms(simd, points, &mut chunk);
                for (chunk, part) in chunk.iter().zip(&mut *parts) {
                    match points.rate {
                        2 => chunk.in_order::<2>(frame.scale, part),
                        3 => chunk.in_order::<3>(frame.scale, part),
                        4 => chunk.in_order::<4>(frame.scale, part),
                        _ => chunk.in_order::<MOST_RATE>(frame.scale, part),
                    }
                }
            });
            take(parts.each_ref().map(|part| &part[..points.tables.len]));
        });
    }

    /// Gives `take` each chunk of a frame's points, in order.
    fn chunks(&self, frame: &Frame, series: &Series, accuracy: f64, take: &mut dyn FnMut(&Points)) {
        let sums = [
            DirichletSum { terms: &series.mobius, factor: 1.0, phase: frame.theta.reversed() },
            DirichletSum { terms: &series.zeta[..frame.length], factor: 2.0, phase: frame.theta },
        ];
        let bands = sums.map(|DirichletSum { terms, .. }| terms[terms.len() - 1].frequency.share());
        let (len, terms) =
            ((frame.points.end - frame.points.start) as usize, series.mobius.len() + frame.length);
        let recipe = Recipe::choose(len, terms, bands[0].max(bands[1]), accuracy);
        let [spread, fill] = [recipe.spread, recipe.fill].map(|width| self.bump(width));
        let grid = Grid::new(&recipe, &mut *lock(&self.planner));
        let interpolator = Interpolator::new(recipe, grid, &self.circle, &spread, &fill);
        let period = interpolator.period();
        // The transforms are best at their middle, which is put at the start of a chunk.
        let (before, turning) = (len.div_ceil(period) / 2, frame.theta.plus(frame.x));
        let middle = frame.points.start + (before * period) as u64;

        let (stripes, room) =
            (interpolator.grid.len(), interpolator.room(series.mobius.len().max(frame.length)));
        let cells = 2 * GROUP * stripes + room;
        let mut buffer = self.buffer(cells);
        let skip = buffer.as_ptr().addr().wrapping_neg() % 64 / size_of::<f64>();
        let all: &mut [Complex64] = bytemuck::cast_slice_mut(&mut buffer[skip..][..2 * cells]);
        let (grids, room) = all.split_at_mut(2 * GROUP * stripes);
        let grids: &mut [Stripe] = grids.as_chunks_mut().0;
        for (stripes, sum) in grids.chunks_mut(stripes).zip(sums) {
            dispatch!(self.backend, |simd| interpolator
                .transform(simd, sum, middle, stripes, room));
        }

        let [w, s] = sums.map(|sum| interpolator.carrier(sum.terms, sum.phase));
        let tables_for = |len| ChunkTables::new(&interpolator, frame, [w, s, turning.slope], len);
        let (mut tables, mut local_series) =
            (tables_for(period.min(len)), LocalSeries::new(frame, period, accuracy / 4.0));
        let mut values = Box::new([[Chunk::ZERO; 2]; 2]);
        for (start, chunk) in frame.points.clone().step_by(period).zip(-(before as isize)..) {
            let len = period.min((frame.points.end - start) as usize);
            if len < tables.len {
                tables = tables_for(len);
            }
            let place = frame.place(start as f64 + (len - 1) as f64 / 2.0).high;
            dispatch!(self.backend, |simd| {
                local_series.move_to(place, self.circle.unit(turning.at(start)));
                interpolator.fill(
                    simd,
                    [grids, &grids[stripes..]],
                    chunk * COLUMNS as isize,
                    &mut values,
                );
            });
            let (rate, local_series) = (recipe.rate, &local_series);
            take(&Points { rate, sums: &values, tables: &tables, local_series });
        }
        lock(&self.spare).push(buffer);
    }
}
