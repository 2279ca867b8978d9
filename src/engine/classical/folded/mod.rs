//! The folded form, in O(x^(2/3)) time and O(x^(1/3)) space.
//!
//! With Σ′ over the integers coprime to 210, φ(t) their count up to t, y = x/k and κ ≈ √y,
//!
//! ```text
//! M(x) = Σ′ μ(k)·[e(y) − S1 − S2]     over k ≤ K,
//! S1   = Σ′ M(y/n)                    over K/k < n ≤ κ,
//! S2   = Σ′ μ(n)·H(y/n)               over n ≤ ν = y/(κ + 1),
//! H(t) = Σ μ(d)·(φ(t/d) − φ(κ))       over d | 210 with t/d > κ,
//! ```
//!
//! where e(y) is 0 from y = 210 on. docs/classical.md derives it.

mod alone;
pub(super) mod audit;
mod context;
mod cost;
mod earlier;
mod near;
mod shape;
mod shared;
mod tail;
#[cfg(test)]
mod tests;
mod tuning;

use std::ops::Range;
use std::sync::atomic::AtomicI64;
use std::sync::{Arc, Mutex};

use mtable_format::sum::Partial;

use context::Context;
use shape::Stage;
pub(in crate::engine) use shape::{SMALLEST, Shape};

use super::phase::{PHASES, Phase};
use super::tile::Tile;
use crate::arith::wheel::Wheel;
use crate::base::error::Result;
use crate::base::threads::lock;
use crate::cost::engines as costs;
use crate::engine::job::{Clock, Job, Shape as _};
use crate::engine::source::Supply;

pub(super) struct Folded<'a> {
    context: Context<'a>,
    /// The near stage last asked for, with its tiles.
    group: Mutex<Option<(u64, Arc<Vec<Tile>>)>>,
}

impl<'a> Folded<'a> {
    /// `totals` is empty, or holds the totals so far if recovering.
    pub(super) fn new(
        shape: Shape,
        supply: &'a Supply<'a>,
        clock: &'a Clock,
        totals: Vec<i64>,
    ) -> Result<Self> {
        Ok(Self { context: Context::new(shape, supply, clock, totals)?, group: Mutex::default() })
    }

    /// After a whole run that kept totals, each k > 1 whose M(x/k) they give, with that value.
    pub(super) fn recovered(&self) -> Vec<(u32, i64)> {
        self.context.recovered()
    }

    /// M(t) on this thread, for a unit that starts at t. It costs about t^(2/3), next to nothing.
    fn mertens(&self, t: u64) -> Result<i64> {
        let Context { shape, supply, shrink, .. } = self.context;
        if t <= shape.stored.max(costs::FOLDED_SIEVED_START / shrink).max(SMALLEST as u64) {
            return Ok(supply.differences(0, &[t])?[0]);
        }
        self.context.time(Phase::Setup, || {
            let (shape, clock) = (Shape::choose(t.into(), [None; 2], 0, false), Clock::new(PHASES));
            let inner = Folded::new(shape, supply, &clock, Vec::new())?;
            let add = |sum: Partial, stage| Ok(sum.then(inner.run(stage, shape.extent(stage))?));
            Ok((0..shape.stages()).try_fold(Partial::default(), add)?.value as i64)
        })
    }

    fn tiles(&self, stage: u64, slots: Range<u64>) -> Arc<Vec<Tile>> {
        let (context, mut group) = (&self.context, lock(&self.group));
        group.take_if(|(held, _)| *held != stage);
        let members = slots.map(|slot| slot as u32);
        let members = members.filter(|&slot| context.mobius[slot as usize] != 0);
        let make = || context.time(Phase::Setup, || shared::tiles(&context.shape, members));
        group.get_or_insert_with(|| (stage, Arc::new(make()))).1.clone()
    }
}

impl Job for Folded<'_> {
    fn run(&self, stage: u64, range: Range<u64>) -> Result<Partial> {
        let (context, shape) = (&self.context, &self.context.shape);
        match shape.stage(stage) {
            Stage::Near(slots) => {
                let start = self.mertens(range.start)?;
                Ok(Partial::of(match shape.wheel {
                    Wheel::Of210 => near::sum(context, &self.tiles(stage, slots), range, start)?,
                    Wheel::Of6 => earlier::sum(context, slots, range, start)?,
                }))
            }
            Stage::Middle => {
                // Totals for each k cannot wait for the constant, and the first unit must supply it.
                let knows_start = context.is_recovering() || range.start == shape.near;
                let start = if knows_start { self.mertens(range.start)? } else { 0 };
                tail::middle(context, range, start)
            }
            Stage::Far => tail::far(context, range),
        }
    }

    fn totals(&self) -> &[AtomicI64] {
        &self.context.totals
    }
}
