//! What both parts of one computation share.

use std::borrow::Cow;
use std::ops::Range;

use super::shape::Shape;
use crate::base::error::Result;
use crate::base::memory;
use crate::base::threads::ThreadPool;
use crate::cost::{costs, cut};
use crate::engine::phase::{Clock, Phase};
use crate::engine::supply::Supply;

/// The values of μ that a thread fetches at once.
const FETCH: u64 = 1 << 20;

pub(super) struct Context<'a> {
    pub shape: &'a Shape,
    pub supply: &'a Supply<'a>,
    pub clock: &'a Clock,
    /// μ(1), μ(3), μ(5), ...
    pub odd: Vec<i8>,
    /// The least b at which tiles beat the direct sum, for a y below 2^51 and for one above.
    pub least_tile: u64,
    pub least_wide_tile: u64,
    /// Divides the length of windows. It is 1 except in tests.
    pub shrink: u64,
}

/// μ of the odd integers in `after + 1 ..= last`.
fn odd_values(supply: &Supply, after: u64, last: u64) -> Result<Vec<i8>> {
    Ok(supply.mobius(after, last)?.into_iter().skip(after as usize % 2).step_by(2).collect())
}

impl<'a> Context<'a> {
    pub(super) fn new(
        shape: &'a Shape,
        supply: &'a Supply<'a>,
        clock: &'a Clock,
        threads: usize,
    ) -> Result<Self> {
        let mut odd = memory::with_capacity(shape.cached().div_ceil(2) as usize);
        let fetch = |part: Range<u64>| {
            clock.time(Phase::Sieve, || odd_values(supply, part.start, part.end))
        };
        let threads = threads.min(shape.cached().div_ceil(FETCH) as usize);
        let pool = ThreadPool { threads, window: 2 * threads };
        pool.map_in_order(cut::parts(0..shape.cached(), FETCH), fetch, |values| {
            odd.extend(values);
            Ok(())
        })?;
        let class = supply.sieve.backend.vector_class();
        let (least_tile, least_wide_tile) =
            (costs::HT_LEAST_TILE[class], costs::HT_LEAST_WIDE_TILE[class]);
        Ok(Self { shape, supply, clock, odd, least_tile, least_wide_tile, shrink: 1 })
    }

    /// μ of the odd integers in `after + 1 ..= last`.
    pub(super) fn odd_mobius(&self, after: u64, last: u64) -> Result<Cow<'_, [i8]>> {
        Ok(match self.odd.get(after.div_ceil(2) as usize..last.div_ceil(2) as usize) {
            Some(cached) => cached.into(),
            None => odd_values(self.supply, after, last)?.into(),
        })
    }
}
