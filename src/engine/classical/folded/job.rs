//! The folded form's stages, each handed to the file that sums it.

use std::ops::Range;
use std::sync::atomic::AtomicI64;
use std::sync::{Arc, Mutex};

use mtable_format::sum::Partial;

use super::context::Context;
use super::shape::{SMALLEST, Shape, Stage};
use super::tuning::Tuning;
use super::{near, shared, tail};
use crate::base::error::Result;
use crate::base::threads::lock;
use crate::cost::costs;
use crate::engine::classical::tile::Tile;
use crate::engine::job::{Inputs, Job, Method};
use crate::engine::phase::{Clock, Phase};
use crate::engine::shape::Shape as _;

pub(crate) struct Folded<'a> {
    pub context: Context<'a>,
    /// The tiles of the near stage that was last asked for.
    group: Mutex<Option<Arc<Group>>>,
}

struct Group {
    slots: Range<u64>,
    tiles: Vec<Tile>,
}

impl Method for Shape {
    fn start<'a>(&'a self, inputs: Inputs<'a>) -> Result<Box<dyn Job + 'a>> {
        assert_eq!(Self::from_words(self.x, self.words(), self.stored), Some(*self));
        Ok(Box::new(Folded::new(Context::new(*self, inputs.supply, inputs.clock, inputs.totals)?)))
    }
}

impl<'a> Folded<'a> {
    pub(crate) fn new(context: Context<'a>) -> Self {
        Self { context, group: Mutex::default() }
    }

    /// M(t), found on this thread for a unit that starts at t. That takes about t^(2/3) steps,
    /// which is little beside the unit's own work.
    pub(crate) fn mertens(&self, t: u64) -> Result<i64> {
        let Context { shape, supply, clock, shrink, .. } = self.context;
        if t <= shape.stored.max(costs::FOLDED_SIEVED_START / shrink).max(SMALLEST as u64) {
            return Ok(supply.differences(0, &[t])?[0]);
        }
        clock.time(Phase::Setup, || {
            let (shape, unread) = (Shape::choose(t.into(), Tuning::default()), Clock::default());
            let inner = Folded::new(Context::new(shape, supply, &unread, Vec::new())?);
            let add = |sum: Partial, stage| Ok(sum.then(inner.run(stage, shape.extent(stage))?));
            Ok((0..shape.stages()).try_fold(Partial::default(), add)?.value as i64)
        })
    }

    fn group(&self, slots: Range<u64>) -> Arc<Group> {
        let (context, mut group) = (&self.context, lock(&self.group));
        group.take_if(|group| group.slots != slots);
        let members = slots.clone().map(|slot| slot as u32);
        let members = members.filter(|&slot| context.mobius[slot as usize] != 0);
        let tiles = || context.clock.time(Phase::Setup, || shared::tiles(&context.shape, members));
        group.get_or_insert_with(|| Arc::new(Group { slots, tiles: tiles() })).clone()
    }
}

impl Job for Folded<'_> {
    fn run(&self, stage: u64, range: Range<u64>) -> Result<Partial> {
        let (context, shape) = (&self.context, &self.context.shape);
        match shape.stage(stage) {
            Stage::Near(slots) => {
                let start = self.mertens(range.start)?;
                near::sum(context, &self.group(slots).tiles, range, start).map(Partial::of)
            }
            Stage::Middle => {
                // A unit may take M at its start to be 0, since joining it to the units before it
                // supplies the true value. Two cases need that value at once: the stage's first
                // unit, which has none before it, and a run that recovers values, whose totals B(k)
                // are not joined.
                let needs_start = context.is_recovering() || range.start == shape.near;
                let start = if needs_start { self.mertens(range.start)? } else { 0 };
                tail::middle(context, range, start)
            }
            Stage::Far => tail::far(context, range),
        }
    }

    fn totals(&self) -> &[AtomicI64] {
        &self.context.totals
    }

    fn recovered(&self) -> Vec<(u32, i64)> {
        self.context.recovered()
    }
}
