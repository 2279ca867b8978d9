//! The three-way form's stages.

use std::ops::Range;
use std::sync::{PoisonError, RwLock};

use mtable_format::sum::{Cursor, Partial};

use super::cost::ALL_PIECES;
use super::missing::{self, MissingPairs};
use super::shape::{Shape, Stage};
use super::tables::Tables;
use super::window::{self, Summed, Window};
use super::{dense, edges, sparse};
use crate::arith::wheel::DIVISORS;
use crate::arith::wheel::Wheel::Of210;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::cost::cut;
use crate::engine::classical::pieces::Piece;
use crate::engine::classical::s1::{self, Block};
use crate::engine::classical::s2::{self, List};
use crate::engine::job::{Inputs, Job, Method};
use crate::engine::phase::{Clock, Phase};
use crate::engine::shape::Shape as _;
use crate::engine::supply::Supply;
use crate::simd::dispatch;

pub(super) struct ThreeWay<'a> {
    shape: Shape,
    supply: &'a Supply<'a>,
    clock: &'a Clock,
    options: &'a Options,
    missing: Vec<MissingPairs>,
    tables: RwLock<Tables>,
    /// Divides the lengths of blocks and lists. It is 1 except in tests.
    pub shrink: u64,
}

impl Method for Shape {
    fn start<'a>(&'a self, inputs: Inputs<'a>) -> Result<Box<dyn Job + 'a>> {
        Ok(Box::new(ThreeWay::new(*self, inputs.supply, inputs.clock, inputs.options)))
    }
}

impl<'a> ThreeWay<'a> {
    pub(super) fn new(
        shape: Shape,
        supply: &'a Supply<'a>,
        clock: &'a Clock,
        options: &'a Options,
    ) -> Self {
        let (missing, tables) = (missing::all(&shape), RwLock::default());
        Self { shape, supply, clock, options, missing, tables, shrink: 1 }
    }

    /// The sum over the pairs of the tiled a whose t has its position in `range`.
    fn dense(&self, tables: &Tables, range: Range<u64>) -> Result<i128> {
        let backend = self.supply.sieve.backend;
        let (mut block, mut steps, mut total) = (Block::doubling(), Vec::new(), 0);
        let mut after = range.start;
        while after < range.end {
            let positions = after..range.end.min(after + s1::LONGEST_BLOCK / self.shrink);
            steps.clear();
            steps.resize((positions.end - after) as usize, 0);
            let mut start = 0;
            for piece in Piece::all() {
                let (d, sign) = (piece.last(), piece.last_sign());
                start += sign * tables.over(d).at(after / d);
                dense::add_steps(&tables.over(d).window, piece, &positions, &mut steps);
                if tables
                    .classes()
                    .all(|(tiles, _)| dense::busy(tiles, piece, &positions).is_empty())
                {
                    continue;
                }
                // Each block sieves its own windows, if its b may not be held.
                let len = if positions.end / d <= self.shape.held {
                    dense::block_len(piece)
                } else {
                    s1::LONGEST_BLOCK
                };
                let (len, mut running) = (len / self.shrink, start);
                for (steps, after) in
                    steps.chunks(len as usize).zip((after..).step_by(len as usize))
                {
                    running = dispatch!(backend, |_| block.fill(after, running, steps))?;
                    total += self.pairs(tables, piece, &mut block)?;
                }
            }
            after = positions.end;
        }
        Ok(total)
    }

    /// The sum over the pairs of one piece, whose M is in `block`.
    fn pairs(&self, tables: &Tables, piece: Piece, block: &mut Block) -> Result<i128> {
        let mut total = 0;
        for (tiles, class) in tables.classes() {
            let tiles = dense::busy(tiles, piece, &block.extent);
            if tiles.is_empty() {
                continue;
            }
            let mut pass = dense::Pass::new(self.supply.sieve.backend, block, piece, class);
            let (far, near) = tiles.split_at(pass.reaching_past(tiles, self.shape.held));
            pass.sum(near, &tables.held.window, |_, sum| total += sum);
            for tile in far.chunks(1) {
                let windows = pass.windows(self.supply, &tile[0])?;
                pass.sum(tile, &windows, |_, sum| total += sum);
            }
        }
        Ok(total)
    }

    /// The sum of what `each` makes of the lists of the j at some `positions`.
    fn over_lists(
        &self,
        tables: &Tables,
        list: &mut List,
        positions: Range<u64>,
        mut each: impl FnMut(&List, Range<u64>) -> i128,
    ) -> Result<i128> {
        let (backend, mut total) = (self.supply.sieve.backend, 0);
        for chunk in cut::parts(positions.clone(), window::chunk_len(positions.end) / self.shrink) {
            tables.with_mobius(self.supply, &chunk, |window: &Window| {
                for part in cut::parts(chunk.clone(), s2::LONGEST_LIST / self.shrink) {
                    dispatch!(backend, |_| list.fill(part.clone(), |slot, _| window.mobius(slot)));
                    total += each(list, part);
                }
            })?;
        }
        Ok(total)
    }

    /// The sum over the pairs past T whose b has its position in `range`. If all of μ is held, that is
    /// less the terms of the missing pairs whose c has.
    fn sparse(&self, tables: &Tables, range: Range<u64>) -> Result<i128> {
        let (backend, held, most) = (self.supply.sieve.backend, &tables.held, self.shape.sparse());
        let mut missing: Vec<_> = self.missing.iter().filter(|_| !self.shape.streams()).collect();
        self.over_lists(
            tables,
            &mut List::default(),
            range,
            |list, Range { start: after, end: last }| {
                let mut total = 0;
                self.clock.time(Phase::S2, || {
                    let b = after + 1;
                    let end = (self.shape.x / u128::from(b).pow(2)).min(last.min(most / b).into());
                    let end = Of210.count(end as u64) as u32;
                    for (tiles, class) in tables.classes().filter(|&(_, class)| class != 0) {
                        for tile in tiles.iter().take_while(|tile| tile.slots[0] < end) {
                            let floors = |lane| sparse::floors(backend, list, tile, lane, most);
                            total += i128::from(class) * (0..tile.len).map(floors).sum::<i128>();
                        }
                    }
                });
                self.clock.time(Phase::Tail, || {
                    missing.retain(|missing| missing.positions.end > after);
                    for missing in missing.iter().filter(|missing| missing.positions.start < last) {
                        total -= missing.sum(backend, list, held, held);
                    }
                });
                total
            },
        )
    }

    /// The terms on the diagonal, less those of the missing pairs, whose argument has its position in `range`.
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
        clock.time(Phase::Setup, || tables.tile(shape.x, shape.tiled(&stage)));
        let (divisors, len) = match stage {
            _ if !shape.streams() => return Ok(end),
            Stage::Dense(_) => (DIVISORS.len(), shape.span),
            Stage::Lookups => (1, (ALL_PIECES * shape.span as f64) as u64),
            Stage::Sparse | Stage::Edges => (0, u64::MAX),
        };
        range.end = range.end.min(range.start.saturating_add(len).max(shape.held));
        let advance = || tables.advance(supply, range.clone(), divisors, threads, options);
        clock.time_all(Phase::Sieve, threads, advance)?;
        Ok(Cursor { stage: next.stage, position: range.end })
    }

    fn run(&self, stage: u64, range: Range<u64>) -> Result<Partial> {
        let tables = &*self.tables.read().unwrap_or_else(PoisonError::into_inner);
        // Each pair stands for two orders of b and c.
        let rest = match self.shape.stage(stage) {
            Stage::Dense(_) => 2 * self.clock.time(Phase::S1, || self.dense(tables, range))?,
            Stage::Sparse => 2 * self.sparse(tables, range)?,
            Stage::Lookups => 2 * self.clock.time(Phase::Tail, || self.lookups(tables, range))?,
            Stage::Edges => self.clock.time(Phase::Tail, || self.edges(&tables.held, range)),
        };
        Ok(Partial::of(-rest))
    }
}
