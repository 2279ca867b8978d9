//! The three-way form, in O(x^(2/3)) time and O(√x) space, for x < 2^64.
//!
//! With Σ′ and M′ over the integers coprime to 210, M(x) = Σ μ(d)·M′(x/d) over d | 210, and
//! M′(z) = Σ′ μ(k)·μ(j) over k·j·n ≤ z. Sorting each triple into a ≤ b ≤ c, and summing c from a
//! table, leaves 0.078·x^(2/3) pairs. The pair (1, 1) gives 2·M′(z), so M′(z) is minus all the rest.
//! docs/classical.md derives it.

pub(super) mod audit;
mod dense;
mod edges;
mod shape;
mod sparse;
#[cfg(test)]
mod tests;
mod turns;

use std::ops::Range;
use std::sync::OnceLock;

use mtable_format::sum::Partial;

use dense::CLASSES;
pub(in crate::engine) use shape::Shape;
use shape::{STAGES, Stage};
use sparse::Missing;
use turns::Turns;

use super::phase::Phase;
use super::pieces::Piece;
use super::s1::{self, Block};
use super::s2::{self, List};
use super::tile::{self, Tile};
use crate::arith::roots::cube_root;
use crate::arith::wheel::Wheel::Of210;
use crate::base::error::Result;
use crate::engine::job::{Clock, Job};
use crate::engine::source::Supply;
use crate::simd::dispatch;

pub(super) struct ThreeWay<'a> {
    shape: Shape,
    supply: &'a Supply<'a>,
    clock: &'a Clock,
    turns: Turns,
    missing: Vec<Missing>,
    /// The tiles of the a in each of [`CLASSES`], made once `turns` are ready.
    tiles: OnceLock<[Vec<Tile>; 3]>,
    /// Divides the lengths of blocks and lists. It is 1 except in tests.
    shrink: u64,
}

impl<'a> ThreeWay<'a> {
    pub(super) fn new(shape: Shape, supply: &'a Supply<'a>, clock: &'a Clock) -> Self {
        let (turns, missing) = (Turns::new(shape.held()), sparse::missing(&shape));
        Self { shape, supply, clock, turns, missing, tiles: OnceLock::new(), shrink: 1 }
    }

    fn time<R>(&self, phase: Phase, work: impl FnOnce() -> R) -> R {
        self.clock.time(phase as usize, work)
    }

    /// Each class with its tiles.
    fn classes(&self) -> impl Iterator<Item = (&[Tile], i8)> {
        let make = |class: i8| {
            let slots = 0..Of210.count(cube_root(self.shape.x)) as u32;
            let members = slots.filter(|&slot| self.turns.mobius(slot.into()) == class);
            tile::tiles(self.shape.x.into(), members)
        };
        let tiles = self.tiles.get_or_init(|| self.time(Phase::Setup, || CLASSES.map(make)));
        tiles.iter().map(Vec::as_slice).zip(CLASSES)
    }

    /// The sum over the pairs whose t has its position in `range`.
    fn dense(&self, range: Range<u64>) -> Result<i128> {
        let (backend, turns) = (self.supply.sieve.backend, &self.turns);
        let (mut block, mut steps, mut total) = (Block::doubling(), Vec::new(), 0);
        let mut after = range.start;
        while after < range.end {
            let positions = after..range.end.min(after + s1::block_len(after) / self.shrink);
            steps.clear();
            steps.resize((positions.end - after) as usize, 0);
            let mut start = 0;
            for piece in Piece::all() {
                let (d, sign) = piece.last();
                start += sign * turns.mertens(after / d);
                dense::add_steps(turns, piece, &positions, &mut steps);
                let busy = |(tiles, class)| (dense::busy(tiles, piece, &positions), class);
                let classes = self.classes().map(busy).filter(|(tiles, _)| !tiles.is_empty());
                for (index, class) in classes.enumerate() {
                    if index == 0 {
                        dispatch!(backend, |_| block.fill(after, start, &steps))?;
                    }
                    dense::sum(backend, class, (piece, &mut block), turns, |_, sum| total += sum);
                }
            }
            after = positions.end;
        }
        Ok(total)
    }

    /// The sum over the pairs past T whose b, or c for the missing ones, has its position in `range`.
    fn sparse(&self, range: Range<u64>) -> i128 {
        let (backend, turns, most) = (self.supply.sieve.backend, &self.turns, self.shape.sparse());
        let (span, mut list, mut total) = (s2::SPAN as u64 / self.shrink, List::default(), 0);
        let mut missing: Vec<&Missing> = self.missing.iter().collect();
        for after in range.clone().step_by(span as usize) {
            let last = range.end.min(after + span);
            self.time(Phase::S2, || {
                list.fill(after..last, |slot, _| turns.mobius(slot));
                let b = after + 1;
                let end = Of210.count(last.min(most / b).min(self.shape.x / b / b)) as u32;
                for (tiles, class) in self.classes().filter(|&(_, class)| class != 0) {
                    for tile in tiles.iter().take_while(|tile| tile.slots[0] < end) {
                        let floors = |lane| sparse::floors(backend, &list, (tile, lane), most);
                        total += i128::from(class) * (0..tile.len).map(floors).sum::<i128>();
                    }
                }
            });
            self.time(Phase::Tail, || {
                missing.retain(|missing| missing.positions.end > after);
                for missing in missing.iter().filter(|missing| missing.positions.start < last) {
                    let mu = i64::from(turns.mobius(missing.slot));
                    let sum = missing.sum(
                        backend,
                        &list,
                        #[inline(always)]
                        |b| {
                            let (count, mertens) = turns.sums(b);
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
        let corners =
            |missing: &Missing| i128::from(missing.sign) * edges::corners(missing, &self.turns);
        let corners: i128 = missing.map(corners).sum();
        slots.map(|slot| edges::sum(&self.shape, &self.turns, slot)).sum::<i128>() - 2 * corners
    }
}

impl Job for ThreeWay<'_> {
    fn run(&self, stage: u64, range: Range<u64>) -> Result<Partial> {
        self.time(Phase::Sieve, || self.turns.prepare(self.supply))?;
        // Each pair stands for two orders of b and c.
        let rest = match STAGES[stage as usize] {
            Stage::Dense => 2 * self.time(Phase::S1, || self.dense(range))?,
            Stage::Sparse => 2 * self.sparse(range),
            Stage::Edges => self.time(Phase::Tail, || self.edges(range)),
        };
        Ok(Partial::of(-rest))
    }
}
