//! The classical engine, in O(x^(2/3)) time and O(x^(1/3)) space.
//!
//! With Σ′ over the integers coprime to 6, φ(t) their count up to t, y = x/k and κ = y/(ν + 1),
//!
//! ```text
//! M(x) = Σ′ μ(k)·[φ(κ)·M(ν) − S1 − S2]   over k ≤ K,
//! S1   = Σ′ M(y/n)                        over K/k < n ≤ κ,
//! S2   = Σ′ μ(j)·F(y/j)                   over j ≤ ν.
//! ```
//!
//! docs/algorithms.md derives it.

pub(crate) mod audit;
mod near;
mod s1;
mod s2;
mod shape;
mod tail;
#[cfg(test)]
mod tests;
mod tile;

use std::ops::Range;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use mtable_format::sum::Partial;

use shape::Stage;
pub(super) use shape::{SMALLEST, Shape};
use tile::Tile;

use super::job::{Clock, Job, Shape as _};
use super::source::Supply;
use crate::error::Result;
use crate::parallel::lock;
use crate::sieve::slots;

/// The names of the [`Phase`]s.
pub(super) const PHASES: &[&str] =
    &["set-up", "sieve or table", "S2", "S1, near", "S1, grouped tail"];

#[derive(Clone, Copy)]
enum Phase {
    Setup,
    Sieve,
    S2,
    S1,
    Tail,
}

pub(super) struct Classical<'a> {
    shape: Shape,
    supply: &'a Supply<'a>,
    clock: &'a Clock,
    /// μ(k) by wheel slot, for k ≤ K.
    mobius: Vec<i8>,
    /// The near stage last asked for, with its tiles.
    group: Mutex<Option<(u64, Arc<Vec<Tile>>)>>,
    /// When recovering, the bracket of each k by wheel slot, modulo 2^64. Otherwise empty.
    totals: Vec<AtomicI64>,
    /// Divides the lengths of blocks and windows. It is 1 except in tests.
    shrink: u64,
}

impl<'a> Classical<'a> {
    /// `totals` is empty, or holds the totals so far if recovering.
    pub(super) fn new(
        shape: Shape,
        supply: &'a Supply<'a>,
        clock: &'a Clock,
        totals: Vec<i64>,
    ) -> Result<Self> {
        assert_eq!(Shape::from_words(shape.x, shape.words(), shape.stored), Some(shape));
        let mut mobius = Vec::with_capacity(slots::count(shape.outer) as usize);
        clock.time(Phase::Setup as usize, || {
            (0..shape.outer).step_by(1 << 20).try_for_each(|after| {
                let last = shape.outer.min(after + (1 << 20));
                let values = supply.mobius(after, last)?;
                let coprime = (slots::count(after)..slots::count(last)).map(slots::integer);
                mobius.extend(coprime.map(|k| values[(k - after - 1) as usize]));
                Ok(())
            })
        })?;
        let totals = totals.into_iter().map(AtomicI64::new).collect();
        Ok(Self { shape, supply, clock, mobius, group: Mutex::default(), totals, shrink: 1 })
    }

    fn time<R>(&self, phase: Phase, work: impl FnOnce() -> R) -> R {
        self.clock.time(phase as usize, work)
    }

    /// M(t) on this thread, for a unit that starts at t. It costs about t^(2/3), next to nothing.
    fn mertens(&self, t: u64) -> Result<i64> {
        if t <= self.shape.stored.max(100_000 / self.shrink).max(SMALLEST as u64) {
            return Ok(self.supply.differences(0, &[t])?[0]);
        }
        self.time(Phase::Setup, || {
            let (shape, clock) = (Shape::choose(t.into(), [None; 2], 0, false), Clock::new(PHASES));
            let inner = Classical::new(shape, self.supply, &clock, Vec::new())?;
            let add = |sum: Partial, stage| Ok(sum.then(inner.run(stage, shape.extent(stage))?));
            Ok((0..shape.stages()).try_fold(Partial::default(), add)?.value as i64)
        })
    }

    fn tiles(&self, stage: u64, slots: Range<u64>) -> Arc<Vec<Tile>> {
        let mut group = lock(&self.group);
        group.take_if(|(held, _)| *held != stage);
        let make =
            || Arc::new(self.time(Phase::Setup, || tile::tiles(&self.shape, &self.mobius, slots)));
        group.get_or_insert_with(|| (stage, make())).1.clone()
    }

    /// After a whole run, each k > 1 with its M(x/k), where k's least prime times k is above K.
    ///
    /// The bracket of k is Σ′ M(x/kn) over n ≤ K/k. Inverting that needs the brackets of kd for
    /// d ≤ K/k, and those are all squarefree when no such d shares a prime with k.
    pub(super) fn recovered(&self) -> Vec<(u32, i64)> {
        let recover = |slot: usize| {
            let k = slots::integer(slot as u64);
            let mut value = 0i64;
            for d_slot in 0..slots::count(self.shape.outer / k) {
                let (d, mu) = (slots::integer(d_slot), self.mobius[d_slot as usize]);
                if self.mobius[slot] == 0 || d > 1 && k.is_multiple_of(d) {
                    return None;
                }
                let total = self.totals[(k * d / 3) as usize].load(Relaxed);
                value = value.wrapping_add(total.wrapping_mul(mu.into()));
            }
            Some((k as u32, value))
        };
        (1..self.totals.len()).filter_map(recover).collect()
    }
}

impl Job for Classical<'_> {
    fn run(&self, stage: u64, range: Range<u64>) -> Result<Partial> {
        match self.shape.stage(stage) {
            Stage::Near(slots) => Ok(Partial::of(self.near(&self.tiles(stage, slots), range)?)),
            Stage::Middle => self.middle(range),
            Stage::Far => self.far(range),
        }
    }

    fn totals(&self) -> &[AtomicI64] {
        &self.totals
    }
}
