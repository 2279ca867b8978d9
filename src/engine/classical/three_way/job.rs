//! The three-way form's stages.

use std::ops::Range;
use std::sync::OnceLock;

use mtable_format::sum::Partial;

use super::dense::{self, CLASSES};
use super::edges;
use super::shape::{STAGES, Shape, Stage};
use super::sparse::{self, MissingPairs};
use super::table::MobiusTable;
use crate::arith::roots::cube_root;
use crate::arith::wheel::Wheel::Of210;
use crate::base::error::Result;
use crate::cost::cut;
use crate::engine::classical::pieces::Piece;
use crate::engine::classical::s1::{self, Block};
use crate::engine::classical::s2::{self, List};
use crate::engine::classical::tile::{self, Tile};
use crate::engine::job::{Inputs, Job, Method};
use crate::engine::phase::{Clock, Phase};
use crate::engine::supply::Supply;
use crate::simd::dispatch;

pub(super) struct ThreeWay<'a> {
    shape: Shape,
    supply: &'a Supply<'a>,
    clock: &'a Clock,
    table: MobiusTable,
    missing: Vec<MissingPairs>,
    /// The tiles of the a in each of [`CLASSES`], made once `table` is filled.
    tiles: OnceLock<[Vec<Tile>; 3]>,
    /// Divides the lengths of blocks and lists. It is 1 except in tests.
    pub shrink: u64,
}

impl Method for Shape {
    fn start<'a>(&'a self, inputs: Inputs<'a>) -> Result<Box<dyn Job + 'a>> {
        Ok(Box::new(ThreeWay::new(*self, inputs.supply, inputs.clock)))
    }
}

impl<'a> ThreeWay<'a> {
    pub(super) fn new(shape: Shape, supply: &'a Supply<'a>, clock: &'a Clock) -> Self {
        let (table, missing) = (MobiusTable::new(shape.held()), sparse::missing(&shape));
        Self { shape, supply, clock, table, missing, tiles: OnceLock::new(), shrink: 1 }
    }

    /// Each class with its tiles.
    fn classes(&self) -> impl Iterator<Item = (&[Tile], i8)> {
        let make = |class: i8| {
            let slots = 0..Of210.count(cube_root(self.shape.x)) as u32;
            let members = slots.filter(|&slot| self.table.mobius(slot.into()) == class);
            tile::tiles(self.shape.x.into(), members)
        };
        let tiles = self.tiles.get_or_init(|| self.clock.time(Phase::Setup, || CLASSES.map(make)));
        tiles.iter().map(Vec::as_slice).zip(CLASSES)
    }

    /// The sum over the pairs whose t has its position in `range`.
    fn dense(&self, range: Range<u64>) -> Result<i128> {
        let (backend, table) = (self.supply.sieve.backend, &self.table);
        let (mut block, mut steps, mut total) = (Block::doubling(), Vec::new(), 0);
        let mut after = range.start;
        while after < range.end {
            let positions = after..range.end.min(after + s1::block_len(after) / self.shrink);
            steps.clear();
            steps.resize((positions.end - after) as usize, 0);
            let mut start = 0;
            for piece in Piece::all() {
                let (d, sign) = (piece.last(), piece.last_sign());
                start += sign * table.mertens(after / d);
                dense::add_steps(table, piece, &positions, &mut steps);
                let busy = |(tiles, class)| (dense::busy(tiles, piece, &positions), class);
                let classes = self.classes().map(busy).filter(|(tiles, _)| !tiles.is_empty());
                for (index, (tiles, class)) in classes.enumerate() {
                    if index == 0 {
                        dispatch!(backend, |_| block.fill(after, start, &steps))?;
                    }
                    dense::sum(backend, tiles, class, piece, &mut block, table, |_, sum| {
                        total += sum
                    });
                }
            }
            after = positions.end;
        }
        Ok(total)
    }

    /// The sum over the pairs past T whose b has its position in `range`, less the terms of the
    /// missing pairs whose c has.
    fn sparse(&self, range: Range<u64>) -> i128 {
        let (backend, table, most) = (self.supply.sieve.backend, &self.table, self.shape.sparse());
        let (mut list, mut total) = (List::default(), 0);
        let mut missing: Vec<&MissingPairs> = self.missing.iter().collect();
        for Range { start: after, end: last } in cut::parts(range, s2::LONGEST_LIST / self.shrink) {
            self.clock.time(Phase::S2, || {
                list.fill(after..last, |slot, _| table.mobius(slot));
                let b = after + 1;
                let end = Of210.count(last.min(most / b).min(self.shape.x / b / b)) as u32;
                for (tiles, class) in self.classes().filter(|&(_, class)| class != 0) {
                    for tile in tiles.iter().take_while(|tile| tile.slots[0] < end) {
                        let floors = |lane| sparse::floors(backend, &list, tile, lane, most);
                        total += i128::from(class) * (0..tile.len).map(floors).sum::<i128>();
                    }
                }
            });
            self.clock.time(Phase::Tail, || {
                missing.retain(|missing| missing.positions.end > after);
                for missing in missing.iter().filter(|missing| missing.positions.start < last) {
                    let mu = i64::from(table.mobius(missing.slot));
                    let sum = missing.sum(
                        backend,
                        &list,
                        #[inline(always)]
                        |b| {
                            let (count, mertens) = table.sums(b);
                            mu.wrapping_mul(count).wrapping_add(mertens)
                        },
                    );
                    total -= i128::from(missing.sign * sum);
                }
            });
        }
        total
    }

    /// The closed forms of the a in some slots.
    fn edges(&self, slots: Range<u64>) -> i128 {
        let missing = self.missing.iter().filter(|missing| slots.contains(&missing.slot));
        let corners = |missing: &MissingPairs| {
            i128::from(missing.sign) * edges::corners(missing, &self.table)
        };
        let corners: i128 = missing.map(corners).sum();
        slots.map(|slot| edges::sum(&self.shape, &self.table, slot)).sum::<i128>() - 2 * corners
    }
}

impl Job for ThreeWay<'_> {
    fn run(&self, stage: u64, range: Range<u64>) -> Result<Partial> {
        self.clock.time(Phase::Sieve, || self.table.prepare(self.supply))?;
        // Each pair stands for two orders of b and c.
        let rest = match STAGES[stage as usize] {
            Stage::Dense => 2 * self.clock.time(Phase::S1, || self.dense(range))?,
            Stage::Sparse => 2 * self.sparse(range),
            Stage::Edges => self.clock.time(Phase::Tail, || self.edges(range)),
        };
        Ok(Partial::of(-rest))
    }
}
