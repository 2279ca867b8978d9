//! What the units of a stage share: the μ that is held, the stage's values of a, and the windows of
//! the present leg.

use std::ops::Range;

use super::gpu::Resident;
use super::lanes::Lanes;
use super::shape::{Shape, Stage};
use super::window::{Summed, Window};
use crate::arith::wheel::DIVISORS;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::engine::classical::tile::{self, Tile};
use crate::engine::supply::Supply;

/// The values of μ(a) that have terms in the sparse stage.
const SIGNS: [i8; 2] = [1, -1];

#[derive(Default)]
pub(super) struct Tables {
    /// From 0 up to the shape's `held`.
    pub held: Summed,
    /// The a of a dense stage.
    pub lanes: Lanes,
    /// The a of the sparse stage with each of [`SIGNS`].
    tiles: [Vec<Tile>; 2],
    /// Each d for which the present leg has a t/d that is not held, with a window over those t/d.
    leg: Vec<(u64, Summed)>,
    /// What a GPU has of these.
    pub resident: Option<Resident>,
}

impl Tables {
    /// Readies the a of a stage, and lets go of any others.
    pub(super) fn ready(&mut self, shape: &Shape, stage: &Stage) {
        let mobius = |slot: u64| self.held.window.mobius(slot);
        let slots = if let Stage::Dense(slots) = stage { slots.clone() } else { 0..0 };
        if self.lanes.slots != slots {
            self.lanes = Lanes::default();
            self.lanes = Lanes::new(shape.x, slots, mobius);
        }
        let slots = 0..if matches!(stage, Stage::Sparse) { shape.sparse_slots() } else { 0 };
        self.tiles = SIGNS.map(|sign| {
            let members = slots.clone().filter(|&slot| mobius(slot) == sign);
            tile::tiles(shape.x, members.map(|slot| slot as u32))
        });
    }

    /// Each tile of the sparse stage, in a list for each μ(a).
    pub(super) fn tiles(&self) -> impl Iterator<Item = (&[Tile], i8)> {
        self.tiles.iter().map(Vec::as_slice).zip(SIGNS)
    }

    /// Moves on to the leg at `positions`, and sieves its windows for the first `divisors` divisors
    /// of 210. A window takes M′ at its start from the leg before if that has it, and otherwise
    /// computes it.
    pub(super) fn advance(
        &mut self,
        supply: &Supply,
        positions: Range<u64>,
        divisors: usize,
        threads: usize,
        options: &Options,
    ) -> Result<()> {
        let divisors = DIVISORS[..divisors].iter().map(|&(d, _)| d);
        let start = |d: u64| {
            options.check_cancelled()?;
            let n = positions.start / d / 210 * 210;
            let last = self.leg.iter().find(|(own, last)| *own == d && last.window.has(n));
            Ok((d, last.map_or(&self.held, |(_, last)| last).mertens(n)))
        };
        let unheld = divisors.filter(|d| !self.held.window.has(positions.end / d));
        let starts = unheld.map(start).collect::<Result<Vec<_>>>()?;
        self.leg.clear();
        for (d, before) in starts {
            let integers = positions.start / d..=positions.end / d;
            self.leg.push((d, Summed::new(supply, integers, before, threads, options)?));
        }
        Ok(())
    }

    /// The window that has M′(t/d) for each t of the present leg.
    pub(super) fn over(&self, d: u64) -> &Summed {
        self.leg.iter().find(|(own, _)| *own == d).map_or(&self.held, |(_, window)| window)
    }

    /// Calls `visit` with a window that has the integers at some `positions`. It is sieved unless they are held.
    pub(super) fn with_mobius<R>(
        &self,
        supply: &Supply,
        positions: &Range<u64>,
        visit: impl FnOnce(&Window) -> R,
    ) -> Result<R> {
        if self.held.window.has(positions.end) {
            return Ok(visit(&self.held.window));
        }
        Ok(visit(&Window::new(supply, positions.start..=positions.end)?))
    }
}
