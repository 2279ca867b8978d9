//! The μ that some tasks need, past what the GPU holds.

use std::ops::RangeInclusive;

use crate::base::error::Result;
use crate::engine::classical::three_way::window::{BYTES_EACH, Window};
use crate::engine::supply::Supply;

/// The most integers in one window. Once there are so many in all, their tasks are run.
const LONGEST: u64 = 1 << 25;

/// The bytes that a worker may take for the GPU. Its windows come to three of the longest at most. They are in
/// a list that doubles as it grows, in the copy on its way, and on the GPU.
pub(crate) const WORKER_BYTES: u64 = (4.0 * 3.0 * LONGEST as f64 * BYTES_EACH) as u64;

#[derive(Clone)]
pub(super) struct Windows {
    /// How many turns the GPU holds.
    held: u64,
    /// The most integers in one window.
    pub longest: u64,
    /// `windows` and `origins` of common.wgsl.
    pub words: Vec<[u64; 2]>,
    pub origins: Vec<u32>,
}

impl Windows {
    pub(super) fn past(held: u64, shrink: u64) -> Self {
        Self { held, longest: LONGEST / shrink, words: Vec::new(), origins: Vec::new() }
    }

    /// Adds a window over some `integers`, and returns its number. It is copied from `known` if that has
    /// them, with any M′ that it has, and is otherwise sieved.
    pub(super) fn add(
        &mut self,
        integers: RangeInclusive<u64>,
        known: &Window,
        supply: &Supply,
    ) -> Result<u32> {
        let turns = (integers.start() / 210).max(self.held)..integers.end() / 210 + 1;
        let place = self.words.len();
        self.origins.push((turns.start as u32).wrapping_sub(place as u32));
        if turns.is_empty() {
            // The GPU holds them all.
        } else if known.has(*integers.start()) && known.has(*integers.end()) {
            self.words.extend(known.words(turns));
        } else {
            self.words.resize(place + (turns.end - turns.start) as usize, [0; 2]);
            supply.turns(turns.start, &mut self.words[place..])?;
        }
        Ok(self.origins.len() as u32 - 1)
    }

    /// Lets the last window stand for each further number below `end`.
    pub(super) fn repeat_to(&mut self, end: usize) {
        self.origins.resize(end, self.origins[self.origins.len() - 1]);
    }

    /// Whether these have grown so far past `before` that their tasks should be run.
    pub(super) fn are_full(&self, before: &Self) -> bool {
        210 * (self.words.len() - before.words.len()) as u64 >= self.longest
    }
}
