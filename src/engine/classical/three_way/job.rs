//! The three-way form's stages.

use std::ops::Range;
use std::sync::{PoisonError, RwLock, RwLockReadGuard};

use mtable_format::sum::{Cursor, Partial};

use super::cost::ALL_PIECES;
use super::gpu::missing::By;
use super::gpu::{self, Resident};
use super::missing::{self, MissingPairs};
use super::shape::{Shape, Stage};
use super::tables::Tables;
use super::window::{self, Summed, Window};
use super::{dense, edges, sparse};
use crate::arith::wheel::DIVISORS;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::cost::cut;
use crate::engine::classical::s2::{self, List};
use crate::engine::job::{Inputs, Job, Method, Offload};
use crate::engine::phase::{Clock, Phase};
use crate::engine::shape::Shape as _;
use crate::engine::supply::Supply;
use crate::gpu::Gpu;
use crate::simd::dispatch;

/// A GPU is given no more units while so many workers wait for it: one whose tasks run, and one whose are next.
const FULL_BACKLOG: usize = 2;

pub(super) struct ThreeWay<'a> {
    shape: Shape,
    supply: &'a Supply<'a>,
    clock: &'a Clock,
    options: &'a Options,
    gpu: Option<&'a Gpu>,
    missing: Vec<MissingPairs>,
    tables: RwLock<Tables>,
    /// Divides the lengths of blocks and lists. It is 1 except in tests.
    pub shrink: u64,
    /// The most bytes of the held μ that a GPU keeps. Tests lower it.
    pub held_on_gpu: u64,
}

impl Method for Shape {
    fn start<'a>(&'a self, inputs: Inputs<'a>) -> Result<Box<dyn Job + 'a>> {
        let Inputs { supply, clock, options, gpu, .. } = inputs;
        Ok(Box::new(ThreeWay::new(*self, supply, clock, options, gpu)))
    }

    fn beside_gpu(&self, may_move: bool) -> Option<Box<dyn Method>> {
        let shape = if may_move { self.moved_for_gpu() } else { *self };
        Some(Box::new(Self { has_gpu: true, ..shape }))
    }
}

impl<'a> ThreeWay<'a> {
    pub(super) fn new(
        shape: Shape,
        supply: &'a Supply<'a>,
        clock: &'a Clock,
        options: &'a Options,
        gpu: Option<&'a Gpu>,
    ) -> Self {
        let (missing, tables) = (missing::all(&shape), RwLock::default());
        let held_on_gpu = gpu::MOST_HELD_BYTES;
        Self { shape, supply, clock, options, gpu, missing, tables, shrink: 1, held_on_gpu }
    }

    fn tables(&self) -> RwLockReadGuard<'_, Tables> {
        self.tables.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// Copies to any GPU what it lacks of the `tables`.
    fn ready_gpu(&self, tables: &mut Tables) -> Result<()> {
        if let Some(gpu) = self.gpu.filter(|_| tables.resident.is_none()) {
            let held = &tables.held.window;
            tables.resident = Some(Resident::new(gpu, held, self.held_on_gpu, self.shrink)?);
        }
        tables.resident.iter_mut().try_for_each(|resident| resident.ready(&tables.lanes))
    }

    /// Cuts the j with j − 1 in `positions` into short lists, and adds up `each(list, its
    /// positions)`.
    fn over_lists(
        &self,
        tables: &Tables,
        list: &mut List,
        positions: Range<u64>,
        mut each: impl FnMut(&List, Range<u64>) -> i128,
    ) -> Result<i128> {
        let (backend, mut total) = (self.supply.sieve.backend, 0);
        for chunk in cut::parts(positions.clone(), window::chunk_len(positions.end) / self.shrink) {
            self.options.check_cancelled()?;
            tables.with_mobius(self.supply, &chunk, |window: &Window| {
                for part in cut::parts(chunk.clone(), s2::LONGEST_LIST / self.shrink) {
                    dispatch!(backend, |_| list.fill(part.clone(), |slot, _| window.mobius(slot)));
                    total += each(list, part);
                }
            })?;
        }
        Ok(total)
    }

    /// The terms in F of the pairs with x/ab > T and b − 1 in `range`, less the terms of any `missing`
    /// pairs with c − 1 in `range`, which can use the same lists.
    fn sparse(&self, tables: &Tables, missing: &[MissingPairs], range: Range<u64>) -> Result<i128> {
        let (backend, held) = (self.supply.sieve.backend, &tables.held);
        let mut missing: Vec<_> = missing.iter().collect();
        let each = |list: &List, positions: Range<u64>| {
            missing.retain(|missing| missing.positions.end > positions.start);
            let begun = missing.iter().filter(|missing| missing.positions.start < positions.end);
            let terms = begun.map(|missing| missing.sum(backend, list, held, held));
            let floors = || sparse::sum(backend, &self.shape, list, &positions, tables.tiles());
            self.clock.time(Phase::S2, floors)
                - self.clock.time(Phase::Tail, || terms.sum::<i128>())
        };
        self.over_lists(tables, &mut List::default(), range, each)
    }

    /// The terms M′(x/da²), less the missing pairs' terms, for the arguments t of M′ with t − 1 in
    /// `range`.
    fn lookups(&self, tables: &Tables, range: Range<u64>) -> Result<i128> {
        let (backend, held, values) = (self.supply.sieve.backend, &tables.held, tables.over(1));
        let (mut list, mut total) =
            (List::default(), edges::diagonal(&self.shape, held, values, &range));
        for missing in &self.missing {
            let each = |list: &List, _| missing.sum(backend, list, held, values);
            total -= self.over_lists(tables, &mut list, missing.reaching(&range), each)?;
        }
        Ok(total)
    }

    /// The closed forms of the a in some slots.
    fn edges(&self, held: &Summed, slots: Range<u64>) -> i128 {
        let missing = self.missing.iter().filter(|missing| slots.contains(&missing.slot));
        let corners: i128 = missing.map(|missing| missing.corners(held)).sum();
        slots.map(|slot| edges::sum(&self.shape, held, slot)).sum::<i128>() - 2 * corners
    }
}

impl Job for ThreeWay<'_> {
    fn prepare(&self, start: Cursor, end: Cursor, threads: usize) -> Result<Cursor> {
        let Self { shape, supply, clock, options, .. } = *self;
        let Some(next) = shape.parts(start, end).next() else { return Ok(end) };
        let (stage, mut range) = (shape.stage(next.stage), next.range);
        let mut tables = self.tables.write().unwrap_or_else(PoisonError::into_inner);
        if !tables.held.window.has(0) {
            let sieve = || Summed::new(supply, 0..=shape.held, 0, threads, options);
            tables.held = clock.time_all(Phase::Sieve, threads, sieve)?;
        }
        clock.time(Phase::Setup, || tables.ready(&shape, &stage));
        clock.time(Phase::Setup, || self.ready_gpu(&mut tables))?;
        let (divisors, len) = match stage {
            _ if !shape.streams() => (0, u64::MAX),
            Stage::Dense(_) => (DIVISORS.len(), shape.leg),
            Stage::Lookups => (1, (ALL_PIECES * shape.leg as f64) as u64),
            Stage::Sparse | Stage::Edges => (0, u64::MAX),
        };
        range.end = range.end.min(range.start.saturating_add(len).max(shape.held));
        let advance = || tables.advance(supply, range.clone(), divisors, threads, options);
        clock.time_all(Phase::Sieve, threads, advance)?;
        Ok(Cursor { stage: next.stage, position: range.end })
    }

    fn run(&self, stage: u64, range: Range<u64>) -> Result<Partial> {
        let tables = &*self.tables();
        // Each pair stands for two orders of b and c.
        let rest = match self.shape.stage(stage) {
            Stage::Dense(_) => {
                let sum = || dense::sum(self.supply, tables, range, self.shrink, self.options);
                2 * self.clock.time(Phase::S1, sum)?
            }
            Stage::Sparse if self.shape.streams() => 2 * self.sparse(tables, &[], range)?,
            Stage::Sparse => 2 * self.sparse(tables, &self.missing, range)?,
            Stage::Lookups => 2 * self.clock.time(Phase::Tail, || self.lookups(tables, range))?,
            Stage::Edges => self.clock.time(Phase::Tail, || self.edges(&tables.held, range)),
        };
        Ok(Partial::of(-rest))
    }

    fn gpu_for(&self, stage: u64) -> Option<&dyn Offload> {
        let unheld =
            self.gpu.and_then(|_| self.tables().resident.as_ref().map(Resident::first_unheld))?;
        let has_work = match self.shape.stage(stage) {
            Stage::Dense(_) | Stage::Lookups => true,
            Stage::Sparse => !self.shape.streams() && unheld > self.shape.sparse(),
            Stage::Edges => false,
        };
        has_work.then_some(self)
    }
}

impl Offload for ThreeWay<'_> {
    fn is_keeping_up(&self) -> bool {
        self.gpu.is_some_and(|gpu| gpu.backlog() < FULL_BACKLOG)
    }

    fn run_on_gpu(&self, stage: u64, range: Range<u64>) -> Result<Partial> {
        let (Self { shape, supply, clock, options, .. }, tables) = (self, &*self.tables());
        let resident = tables.resident.as_ref().expect("the stage was prepared");
        let missing = |by: By| {
            let terms = (by, range.clone());
            let sum = || gpu::missing::sum(resident, supply, tables, &self.missing, terms, options);
            clock.time(Phase::Tail, sum)
        };
        let rest = match shape.stage(stage) {
            Stage::Dense(_) => clock
                .time(Phase::S1, || gpu::dense::sum(resident, supply, tables, range, options))?,
            Stage::Sparse => self.sparse(tables, &[], range.clone())? - missing(By::Divisor)?,
            Stage::Lookups => {
                edges::diagonal(shape, &tables.held, tables.over(1), &range)
                    - missing(By::Argument)?
            }
            Stage::Edges => unreachable!("the closed forms are never given to a GPU"),
        };
        Ok(Partial::of(-2 * rest))
    }
}
