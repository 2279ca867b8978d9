//! What the units of a stage share: the μ that is held, the tiles of some a, and the windows of a span.

use std::ops::Range;

use super::dense::CLASSES;
use super::window::{Summed, Window};
use crate::arith::wheel::DIVISORS;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::engine::classical::tile::{self, Tile};
use crate::engine::supply::Supply;

#[derive(Default)]
pub(super) struct Tables {
    /// From 0 up to the shape's `held`.
    pub held: Summed,
    /// Some slots of a, and their tiles in each of [`CLASSES`].
    tiled: Range<u64>,
    tiles: [Vec<Tile>; 3],
    /// For the first few d, a window over t/d for the t of the span, unless those are held.
    span: Vec<(u64, Summed)>,
}

impl Tables {
    pub(super) fn tile(&mut self, x: u128, slots: Range<u64>) {
        if self.tiled != slots {
            self.tiles = Default::default();
            self.tiles = CLASSES.map(|class| {
                let members = slots.clone().filter(|&slot| self.held.window.mobius(slot) == class);
                tile::tiles(x, members.map(|slot| slot as u32))
            });
            self.tiled = slots;
        }
    }

    /// Each class with its tiles.
    pub(super) fn classes(&self) -> impl Iterator<Item = (&[Tile], i8)> {
        self.tiles.iter().map(Vec::as_slice).zip(CLASSES)
    }

    /// Makes a span of some `positions`, for so many `divisors`. Each window starts from its value in
    /// the span before, if that has it.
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
            let last = self.span.iter().find(|(own, last)| *own == d && last.window.has(n));
            Ok((d, last.map_or(&self.held, |(_, last)| last).mertens(n)))
        };
        let unheld = divisors.filter(|d| !self.held.window.has(positions.end / d));
        let starts = unheld.map(start).collect::<Result<Vec<_>>>()?;
        self.span.clear();
        for (d, before) in starts {
            let integers = positions.start / d..=positions.end / d;
            self.span.push((d, Summed::new(supply, integers, before, threads, options)?));
        }
        Ok(())
    }

    /// What has M′(t/d) for the t of the span.
    pub(super) fn over(&self, d: u64) -> &Summed {
        self.span.iter().find(|(own, _)| *own == d).map_or(&self.held, |(_, window)| window)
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
