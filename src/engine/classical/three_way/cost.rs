//! What each stage costs in time and memory, for plans, shards and units.

use std::iter::successors;
use std::ops::Range;

use libm::{cbrt, log, sqrt};
use mtable_format::sum::Cursor;

use super::dense::LONGEST_BLOCK;
use super::shape::{Shape, Stage};
use super::window::{self, BYTES_EACH};
use super::{gpu, lanes};
use crate::arith::roots::square_root;
use crate::arith::wheel::DIVISORS;
use crate::arith::wheel::Wheel::Of210;
use crate::base::limits::{BASE_MEMORY, Limits};
use crate::cost::costs;
use crate::engine::shape::{self, Memory, Shape as _, Unit};
use crate::sieve;

/// The share of the integers that are on the wheel, and of their pairs.
const WHEEL: f64 = Of210.density();
const PAIRS: f64 = WHEEL * WHEEL;

/// Σ 1/d over d | 210. A leg of n positions has a window of n/d integers for each d, so n times
/// this in all.
pub(super) const ALL_PIECES: f64 = 576.0 / 210.0;

/// The least amount of μ is held whose time is within this share of the best.
const WORTH_MEMORY: f64 = 0.01;

/// The most doublings of T that are tried for a GPU.
const GPU_DOUBLINGS: u32 = 3;

/// What each kind of work costs, in terms of its cost on the threads alone.
#[derive(Clone, Copy)]
struct Weights {
    /// The lookups and the tables of the dense pairs, and the terms of the missing pairs.
    shared: f64,
    /// Finding the dense pairs of each a.
    visits: f64,
}

const THREADS_ALONE: Weights = Weights { shared: 1.0, visits: 1.0 };
const BESIDE_GPU: Weights =
    Weights { shared: 1.0 / costs::GPU_SPEED_UP, visits: costs::GPU_VISITS / costs::GPU_SPEED_UP };

/// How many pairs of integers (a, j), with `least` < j ≤ √(z/a), have z/aj up to `most`.
fn pairs_between(z: f64, least: f64, most: f64) -> f64 {
    let most = most.max(least);
    z / least - z / most * (1.0 + log(most / least))
}

impl Shape {
    /// How many pairs of integers a < b ≤ √(x/a), with a up to `last`, have x/ab above `t`.
    fn pairs_beyond(&self, last: f64, t: f64) -> f64 {
        let x = self.x as f64;
        let t = t.max(cbrt(x));
        // An a up to `whole` = x/t² has x/ab > t for all its pairs, and an a past `some` = √(x/t)
        // for none.
        let [whole, some] = [x / (t * t), sqrt(x / t)].map(|a| a.min(last).max(f64::MIN_POSITIVE));
        2.0 * sqrt(x * whole) + x / t * log(some / whole) - some * some / 2.0
    }

    /// The core-seconds of the dense stage with some `slots` of a, up to `end`, if μ is `held` so far.
    fn dense_cost(&self, slots: &Range<u64>, end: f64, held: f64, weights: Weights) -> f64 {
        let (x, [low, high]) = (self.x as f64, [slots.start, slots.end].map(|a| a as f64 / WHEEL));
        let beyond = |t: f64| PAIRS * (self.pairs_beyond(high, t) - self.pairs_beyond(low, t));
        let after = |t: f64| (beyond(t) - beyond(end)).max(0.0);
        let dearer = |&(factor, seconds): &(f64, f64)| seconds * after(factor * cbrt(x));
        let lookups = weights.shared * costs::THREE_WAY_LOOKUPS.iter().map(dearer).sum::<f64>();

        // Each block visits every a up to √(x/t).
        let all = end.min(x / (high * high));
        let lanes =
            (high - low) * all + 2.0 * sqrt(x) * (sqrt(end) - sqrt(all)) - low * (end - all);
        let visits = weights.visits * costs::THREE_WAY_LANE * WHEEL * lanes / LONGEST_BLOCK as f64;
        if slots.start > 0 {
            // The a of a later group are so close together that a block needs few pieces' tables.
            return lookups + visits + weights.shared * costs::THREE_WAY_LATER_TABLES * end;
        }

        // Each a with a b that is not held sieves a window for each block.
        let windows = WHEEL * x / held * log((end / held).max(1.0)) / LONGEST_BLOCK as f64;
        let streaming = costs::THREE_WAY_HELD_VALUE * WHEEL * pairs_between(x, held, end)
            + windows * costs::starting_a_run(2 * held as u128);
        lookups + visits + weights.shared * costs::THREE_WAY_TABLES * end + streaming
    }

    /// How many terms in F have their b up to `end`. Each b has the a up to the least of b, R/b and x/b².
    fn sparse_pairs(&self, end: f64) -> f64 {
        let (x, most) = (self.x as f64, self.sparse() as f64);
        let (corner, bend) = (sqrt(most).min(end).max(1.0), end.min(self.dense as f64));
        let beyond = x * (1.0 / bend.max(1.0) - 1.0 / end.max(1.0));
        PAIRS * (corner * corner / 2.0 + most * log((bend / corner).max(1.0)) + beyond)
    }

    /// The sum over d of `each(x/d, T/d)`. Each a has the c from T/d up to √(x/da).
    fn over_divisors(&self, each: impl Fn(f64, f64) -> f64) -> f64 {
        DIVISORS
            .iter()
            .map(|&(d, _)| each(self.x as f64 / d as f64, (self.dense / d).max(1) as f64))
            .sum()
    }

    fn cost_holding(&self, stage: u64, end: u64, held: u64, weights: Weights) -> f64 {
        let (x, end, held) = (self.x as f64, end as f64, held as f64);
        match self.stage(stage) {
            Stage::Dense(slots) => self.dense_cost(&slots, end, held, weights),
            Stage::Sparse if self.streams() => {
                costs::THREE_WAY_SPARSE_PAIR * self.sparse_pairs(end)
                    + costs::THREE_WAY_LISTED_VALUE * end
            }
            Stage::Sparse => {
                let terms = |z: f64, first: f64| z / first - z / end.min(sqrt(z)).max(first);
                costs::THREE_WAY_SPARSE_PAIR * self.sparse_pairs(end)
                    + weights.shared
                        * costs::THREE_WAY_SPARSE_TERM
                        * PAIRS
                        * self.over_divisors(terms)
                    + costs::THREE_WAY_HELD_VALUE * held * end / sqrt(x)
            }
            Stage::Lookups => {
                let listed = self.over_divisors(|z, first| pairs_between(z, first, end));
                let sieved = self.over_divisors(|z, first| pairs_between(z, first.max(held), end));
                let each = costs::THREE_WAY_LISTED_VALUE + WHEEL * costs::THREE_WAY_SPARSE_TERM;
                weights.shared * WHEEL * each * listed
                    + costs::THREE_WAY_HELD_VALUE * (WHEEL * sieved + end)
            }
            Stage::Edges => {
                // The least a need M′ at a √(x/da) that is not held.
                let unheld =
                    if self.streams() { (end / WHEEL).min(x / (held * held)) } else { 0.0 };
                costs::THREE_WAY_EDGE * end + costs::THREE_WAY_FAR_VALUES * sqrt(x * unheld / held)
            }
        }
    }

    /// The core-seconds of a unit, if μ is `held` so far.
    fn weighed(&self, Unit { stage, range, .. }: &Unit, held: u64, weights: Weights) -> f64 {
        let [before, after] =
            [range.start, range.end].map(|end| self.cost_holding(*stage, end, held, weights));
        (after - before).max(0.0)
    }

    /// The same shape with T doubled for as long as that saves time beside a GPU. The work that is left to
    /// the threads is mostly in proportion to x/T.
    pub(super) fn moved_for_gpu(self) -> Self {
        let doubled = |doublings: u32| {
            Self::from_words(self.x, Self { dense: self.dense << doublings, ..self }.to_words())
        };
        let seconds = |shape: &Self| {
            let parts = shape.parts(Cursor::default(), shape.end());
            parts.map(|part| shape.weighed(&part, shape.held, BESIDE_GPU)).sum::<f64>().to_bits()
        };
        (0..=GPU_DOUBLINGS).filter_map(doubled).min_by_key(seconds).unwrap_or(self)
    }

    /// The most a in a dense stage.
    fn lanes(&self) -> u64 {
        self.group.unwrap_or(u64::MAX).min(self.slots())
    }

    /// The bytes that it takes with no GPU.
    fn memory_alone(&self) -> Memory {
        let lanes = lanes::BYTES_EACH * self.lanes();
        let tiles = lanes.max(24 * self.sparse_slots());
        let blocks = 5 * self.dense.min(LONGEST_BLOCK) + (3 << 20);
        let shared = (BYTES_EACH * self.held as f64) as u64 + tiles + (3 << 20);
        if !self.streams() {
            return Memory { shared, per_thread: blocks };
        }
        let (leg, chunk) = (self.leg_each() as f64, window::chunk_len(self.needed()));
        let windows = BYTES_EACH * (ALL_PIECES * leg + chunk as f64);
        Memory {
            shared,
            per_thread: blocks + windows as u64 + sieve::memory(self.needed(), chunk) / 4,
        }
    }

    /// The length of a leg, for each thread that shares it.
    fn leg_each(&self) -> u64 {
        2 * window::chunk_len(self.needed())
    }
}

impl shape::Shape for Shape {
    fn words(&self) -> [u64; 5] {
        self.to_words()
    }

    fn stages(&self) -> u64 {
        self.groups() + 2 + u64::from(self.streams())
    }

    /// A position p stands for t = p + 1 in a dense stage, for b = p + 1 in the sparse stage, for
    /// the argument p + 1 of M′ in the lookups, and for the a in slot p in the edges.
    fn extent(&self, stage: u64) -> Range<u64> {
        match self.stage(stage) {
            Stage::Dense(slots) if self.streams() => {
                // A pair has t from √(x/a) up to x/a².
                let [first, last] =
                    [slots.start, slots.end - 1].map(|a| u128::from(Of210.integer(a)));
                let end = (self.x / first / first).min(self.dense.into()) as u64;
                (square_root(self.x / last) - 1).min(end)..end
            }
            Stage::Dense(_) => 0..self.dense,
            Stage::Sparse => 0..square_root(self.x),
            Stage::Lookups => 0..self.dense.max(self.sparse()),
            Stage::Edges => 0..self.slots(),
        }
    }

    fn activity(&self, stage: u64) -> &'static str {
        match self.stage(stage) {
            Stage::Dense(_) => "summing the dense pairs",
            Stage::Sparse => "summing the sparse pairs",
            Stage::Lookups => "summing the missing pairs",
            Stage::Edges => "adding the closed forms",
        }
    }

    fn cost(&self, stage: u64, end: u64) -> f64 {
        self.cost_holding(stage, end, self.nominal_held(), THREADS_ALONE)
    }

    fn core_seconds(&self, unit: &Unit) -> f64 {
        self.weighed(unit, self.held, THREADS_ALONE)
    }

    fn shortest_unit(&self, stage: u64, start: u64) -> u64 {
        match self.stage(stage) {
            Stage::Dense(_) => 256 + (start / 32).min(1 << 18),
            Stage::Sparse if !self.streams() => 4096,
            Stage::Sparse | Stage::Lookups => 4096 + (start / 32).min(self.leg_each() / 4),
            Stage::Edges => 1 + start.min(255),
        }
    }

    /// Near 10^26, one block of a dense stage takes minutes.
    fn is_divisible(&self, stage: u64) -> bool {
        matches!(self.stage(stage), Stage::Dense(_))
    }

    fn memory(&self) -> Memory {
        let Memory { mut shared, mut per_thread } = self.memory_alone();
        if self.has_gpu {
            // What is on the GPU counts too, since many GPUs share the CPU's memory. And it has a worker.
            let held = gpu::MOST_HELD_BYTES.min((BYTES_EACH * self.held as f64) as u64);
            per_thread += gpu::WORKER_BYTES;
            shared += costs::GPU_DRIVER_MEMORY + held + gpu::LANE_BYTES * self.lanes() + per_thread;
        }
        Memory { shared, per_thread }
    }

    /// It holds as much of μ as repays its sieving in this `work`, and fits.
    fn size_buffers(&mut self, work: Range<Cursor>, threads: usize, limits: &Limits) {
        (self.held, self.leg) = (self.least_held(), threads as u64 * self.leg_each());
        let spare = limits.bytes.saturating_sub(BASE_MEMORY + self.memory().on(threads));
        let (copies, weights) = if self.has_gpu { (2.0, BESIDE_GPU) } else { (1.0, THREADS_ALONE) };
        let more = spare as f64 / (copies * BYTES_EACH);
        let most = self.needed().min(self.held.saturating_add(more as u64));
        let parts: Vec<Unit> = self.parts(work.start, work.end).collect();
        let seconds = |held: u64| {
            let work: f64 = parts.iter().map(|part| self.weighed(part, held, weights)).sum();
            work + costs::THREE_WAY_HELD_VALUE * held as f64
        };
        let choices =
            successors(Some(self.held), |&held| (held < most).then(|| most.min(2 * held)));
        let choices: Vec<(u64, f64)> = choices.map(|held| (held, seconds(held))).collect();
        let least = choices.iter().map(|&(_, seconds)| seconds).fold(f64::INFINITY, f64::min);
        let first = choices.iter().find(|(_, seconds)| *seconds <= (1.0 + WORTH_MEMORY) * least);
        self.held = first.expect("one is the least").0;
    }
}
