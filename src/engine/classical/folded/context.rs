//! What every stage of one computation shares.

use std::ops::Range;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use super::shape::Shape;
use crate::base::error::Result;
use crate::base::memory;
use crate::cost::cut;
use crate::engine::phase::{Clock, Phase};
use crate::engine::supply::Supply;

pub(crate) struct Context<'a> {
    pub shape: Shape,
    pub supply: &'a Supply<'a>,
    pub clock: &'a Clock,
    /// μ by wheel slot, up to the shape's `held`.
    pub mobius: Vec<i8>,
    /// When recovering, B(k) = e(y) − S1 − S2 for each k by wheel slot, modulo 2^64. Otherwise empty.
    pub totals: Vec<AtomicI64>,
    /// Divides the lengths of blocks and windows. It is 1 except in tests.
    pub shrink: u64,
}

impl<'a> Context<'a> {
    pub(crate) fn new(
        shape: Shape,
        supply: &'a Supply<'a>,
        clock: &'a Clock,
        totals: Vec<i64>,
    ) -> Result<Self> {
        let (wheel, held) = (shape.wheel, shape.held);
        let mut mobius = memory::with_capacity(wheel.count(held) as usize);
        clock.time(Phase::Setup, || {
            cut::parts(0..held, 1 << 20).try_for_each(|Range { start: after, end: last }| {
                let values = supply.mobius(after, last)?;
                let keep = |_, n: u64| mobius.push(values[(n - after - 1) as usize]);
                wheel.walk(wheel.slots(after, last), keep);
                Ok(())
            })
        })?;
        let totals = totals.into_iter().map(AtomicI64::new).collect();
        Ok(Self { shape, supply, clock, mobius, totals, shrink: 1 })
    }

    pub(crate) fn is_recovering(&self) -> bool {
        !self.totals.is_empty()
    }

    /// Adds `term` to B(k) for the k in `slot`, if totals are kept, and returns μ(k)·term.
    #[inline(always)]
    pub(crate) fn credit(&self, slot: usize, term: i128) -> i128 {
        if let Some(total) = self.totals.get(slot) {
            total.fetch_add(term as i64, Relaxed);
        }
        term * i128::from(self.mobius[slot])
    }

    /// After a whole run, (k, M(x/k)) for each squarefree k > 1 whose least prime is above K/k.
    ///
    /// B(k) = Σ′ M(x/kn) over n ≤ K/k, so M(x/k) = Σ′ μ(d)·B(kd) over d ≤ K/k. B is kept only for
    /// squarefree indices, and every kd is squarefree if no such d shares a prime with k.
    pub(crate) fn recovered(&self) -> Vec<(u32, i64)> {
        let wheel = self.shape.wheel;
        let recover = |slot: usize| {
            let k = wheel.integer(slot as u64);
            let mut value = 0i64;
            for d_slot in 0..wheel.count(self.shape.outer / k) {
                let (d, mu) = (wheel.integer(d_slot), self.mobius[d_slot as usize]);
                if self.mobius[slot] == 0 || d > 1 && k.is_multiple_of(d) {
                    return None;
                }
                let total = self.totals[wheel.count(k * d - 1) as usize].load(Relaxed);
                value = value.wrapping_add(total.wrapping_mul(mu.into()));
            }
            Some((k as u32, value))
        };
        let mut values = memory::with_capacity(self.totals.len());
        values.extend((1..self.totals.len()).filter_map(recover));
        values
    }
}
