//! M at many x together, by the folded form with one u for them all.
//!
//! The sum for y = x/k then depends on nothing but y. So the y of all the x are sorted into one list of tiles, which
//! share the tables of the near stage, and one pass of the sieve serves all their tails.

use std::ops::Range;

use libm::{cbrt, log, sqrt};
use mtable_format::line::{Line, SPAN};

use super::context::Context;
use super::shape::Shape;
use super::{near, shared};
use crate::arith::wheel::Wheel::Of210;
use crate::base::error::Result;
use crate::base::limits::{BASE_MEMORY, Limits};
use crate::base::memory;
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
use crate::cost::price::Price;
use crate::cost::{costs, cut};
use crate::engine::classical::tile::{self, NARROW, Tile};
use crate::engine::phase::Clock;
use crate::engine::supply::Supply;
use crate::sieve::{self, Scanner, Segment, Sieve};
use crate::simd::dispatch;

/// The least u.
const LEAST_U: u64 = 1 << 20;

/// The near stage ends at this times √u. Past there, visiting every tile costs a block more than its lookups save.
const NEAR_FACTOR: f64 = 470.0;

/// Each unit of that stage is this share of its start long, and at least the next.
const GROWTH: u64 = 24;
const SHORTEST_UNIT: u64 = 1 << 10;

/// The integers that the tail sieves at a time. Each such run visits every y.
const RUN: u64 = 1 << 26;

/// The bytes for each y: itself, its place in a tile, and what the near stage keeps of that.
const BYTES_EACH: f64 = 48.0;

/// Some arguments, with their split points.
pub(crate) struct Together {
    /// Each is above u.
    arguments: Vec<u64>,
    u: u64,
    near: u64,
}

/// One term of the outer sum of one argument.
struct Member {
    y: u64,
    /// The argument's place, and μ(k).
    owner: u32,
    sign: i8,
}

impl Together {
    /// Whether an argument is small enough to take part.
    pub(crate) fn admits(x: u128) -> bool {
        x < NARROW
    }

    /// That of such `arguments`, but for any that lie below the u which suits them.
    pub(crate) fn of(arguments: impl Iterator<Item = u128>) -> Self {
        let arguments: Vec<u64> = arguments.map(|x| x as u64).collect();
        let (lookups, mut u) = (Self::lookups(&arguments), LEAST_U);
        // The sieve takes c·u and the lookups l/√u, where c grows slowly with u.
        for _ in 0..2 {
            u = LEAST_U.max(cbrt(lookups / (2.0 * costs::sieving(u))).powi(2) as u64);
        }
        Self::with_split(arguments, u, (NEAR_FACTOR * sqrt(u as f64)) as u64)
    }

    fn with_split(mut arguments: Vec<u64>, u: u64, near: u64) -> Self {
        arguments.retain(|&x| x > u);
        Self { arguments, u, near }
    }

    /// Its arguments, in the order that they were given.
    pub(crate) fn arguments(&self) -> impl Iterator<Item = u128> {
        self.arguments.iter().map(|&x| x.into())
    }

    /// The core-seconds of the near stage's lookups, times √u.
    fn lookups(arguments: &[u64]) -> f64 {
        let terms = 2.0 * Of210.squarefree_density() * Of210.density();
        costs::FOLDED_LOOKUP * terms * arguments.iter().map(|&x| x as f64).sum::<f64>()
    }

    /// What it takes on as many threads as fit.
    pub(crate) fn price(&self, limits: Limits) -> Price {
        let (u, near) = (self.u as f64, self.near as f64);
        let (mut members, mut ys) = (0.0, 0.0);
        for x in self.arguments.iter().map(|&x| x as f64) {
            members += 1.0 + Of210.squarefree_density() * x / u;
            ys += x * (1.0 + Of210.squarefree_density() * log(x / u));
        }
        let seconds = Self::lookups(&self.arguments) / sqrt(u)
            + u * costs::sieving(self.u)
            + near * costs::FOLDED_NEAR_VALUE
            + Of210.density() * ys / near * costs::TOGETHER_TAIL_TERM
            + members * (u / RUN as f64 + near / (1 << 18) as f64) * costs::TOGETHER_VISIT;
        let shared = BASE_MEMORY + (BYTES_EACH * members) as u64 + self.held() / 4;
        let lines = 2 * size_of::<Line>() as u64 * RUN.min(self.u) / SPAN;
        let each = near::footprint(self.near).max(lines + sieve::memory(self.u, RUN))
            + 2 * members as u64
            + 64 * self.arguments.len() as u64;
        let price = Price::fitted(seconds, limits, |threads| shared + threads as u64 * each);
        Price { engine_seconds: seconds, ..price }
    }

    /// The last n whose μ is held. It covers every k, and every κ = √y.
    fn held(&self) -> u64 {
        self.arguments.iter().map(|&x| x.isqrt().max(x / self.u)).fold(1, u64::max)
    }

    /// M at each of its arguments, on so many threads.
    pub(crate) fn values(&self, threads: usize, options: &Options) -> Result<Vec<i64>> {
        let Self { u, near, .. } = *self;
        // No k or x of its own is read from the shape.
        let (wheel, held) = (Of210, self.held());
        let shape = Shape {
            x: 0,
            wheel,
            outer: 0,
            ratio: 1.0,
            folded: near,
            held,
            near,
            middle: u,
            group: 0,
            stored: 0,
        };
        let (supply, clock) = (Supply::new(None, Sieve::new(options)?), Clock::default());
        let context = Context::new(shape, &supply, &clock, Vec::new())?;
        let members = self.members(&context.mobius);
        let mut values = vec![0i64; self.arguments.len()];
        let mut add = |sums: Vec<i64>| {
            values.iter_mut().zip(sums).for_each(|(value, sum)| *value = value.wrapping_add(sum));
        };
        let pool = ThreadPool { threads, window: 2 * threads };
        self.near_stage(&context, &members, pool, &options.stage(0.0, 0.6), &mut add)?;
        let start = supply.differences(0, &[near])?[0];
        self.tail(start, &members, pool, &options.stage(0.6, 1.0), &mut add)?;
        Ok(values)
    }

    /// Every y above u, from the greatest down.
    fn members(&self, mobius: &[i8]) -> Vec<Member> {
        let slots = |x: u64| Of210.count(x / (self.u + 1));
        let mut members =
            memory::with_capacity(self.arguments.iter().map(|&x| slots(x) as usize).sum());
        for (&x, owner) in self.arguments.iter().zip(0..) {
            Of210.walk(0..slots(x), |slot, k| {
                let sign = mobius[slot as usize];
                members.extend((sign != 0).then_some(Member { y: x / k, owner, sign }));
            });
        }
        members.sort_unstable_by_key(|member| std::cmp::Reverse(member.y));
        members
    }

    /// Gives `add` the terms of each argument that have t up to `near`, a unit at a time.
    fn near_stage(
        &self,
        context: &Context,
        members: &[Member],
        pool: ThreadPool,
        options: &Options,
        add: &mut (impl FnMut(Vec<i64>) + Send),
    ) -> Result<()> {
        let tiles = tile::tiles_of(&Vec::from_iter(members.iter().map(|member| member.y)));
        let tiles = shared::with_kappa(&context.shape, tiles);
        let next =
            |&t: &u64| (t < self.near).then(|| self.near.min(t + SHORTEST_UNIT.max(t / GROWTH)));
        let cuts: Vec<u64> = std::iter::successors(Some(0), next).collect();
        let units = cuts.windows(2).zip(context.supply.differences(0, &cuts)?).enumerate();
        let unit = |(index, (ends, start)): (usize, (&[u64], i64))| {
            options.check_cancelled()?;
            let mut sums = vec![0; self.arguments.len()];
            let credit = |tile: &Tile, lane: usize, term: i128| {
                members[tile.slots[lane] as usize].credit(term as i64, &mut sums);
            };
            near::terms(context, &tiles, ends[0]..ends[1], start, credit).map(|()| (index, sums))
        };
        pool.map_in_order(units, unit, |(index, sums)| {
            add(sums);
            options.report(index as f64 / cuts.len() as f64);
            Ok(())
        })
    }

    /// The same for the t from there to u. M(`near`) is `start`.
    fn tail(
        &self,
        mut start: i64,
        members: &[Member],
        pool: ThreadPool,
        options: &Options,
        add: &mut (impl FnMut(Vec<i64>) + Send),
    ) -> Result<()> {
        let scanner = Scanner::for_tasks(Sieve::new(options)?, options);
        let sieve = |run: Range<u64>| scanner.start(run.start + 1..=run.end, 0).whole();
        let link = |(mut segment, lines): (Segment<'static>, Vec<Line>)| {
            segment.offset += start;
            start = Segment { lines: &lines, ..segment.clone() }.value(*segment.range.end());
            (segment, lines)
        };
        let look_up = |(segment, lines): (Segment, Vec<Line>)| {
            let (segment, mut sums) =
                (Segment { lines: &lines, ..segment }, vec![0; self.arguments.len()]);
            let (first, last) = segment.range.clone().into_inner();
            dispatch!(segment.backend, |_| for member @ &Member { y, .. } in members {
                let mut sum = 0;
                Of210.walk(Of210.slots(y / (last + 1), y / first), |_, n| {
                    sum += segment.value(y / n)
                });
                member.credit(-sum, &mut sums);
            });
            Ok((last, sums))
        };
        pool.pipeline(cut::parts(self.near..self.u, RUN), sieve, link, look_up, |(last, sums)| {
            add(sums);
            options.report(last as f64 / self.u as f64);
            Ok(())
        })
    }
}

impl Member {
    /// Adds a `term` of its B(k) to its argument's sum, modulo 2^64.
    #[inline(always)]
    fn credit(&self, term: i64, sums: &mut [i64]) {
        let sum = &mut sums[self.owner as usize];
        *sum = sum.wrapping_add(term.wrapping_mul(self.sign.into()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sieve::tests::naive_mertens;

    #[test]
    fn any_split_gives_the_values_of_a_plain_sieve() {
        let (known, mut rng) = (naive_mertens(1 << 22), fastrand::Rng::with_seed(342));
        for _ in 0..60 {
            let (u, most) = (rng.u64(2100..60_000), rng.u64(60_000..1 << 22));
            let mut arguments = vec![u, u + 1, 11 * (u + 1) - 1, 11 * (u + 1), most, most];
            arguments.extend((0..rng.usize(..300)).map(|_| rng.u64(..most)));
            let together = Together::with_split(arguments, u, rng.u64(2050..u));
            let expected: Vec<i64> = together.arguments().map(|x| known[x as usize]).collect();
            assert_eq!(
                together.values(rng.usize(1..4), &Options::new()).unwrap(),
                expected,
                "{u} {most}"
            );
        }
    }

    #[test]
    fn far_values_are_those_that_are_found_alone() {
        let (mut rng, options) = (fastrand::Rng::with_seed(343), Options::new());
        let near_the_limit = (0..3).map(|_| NARROW - 1 - rng.u128(..1 << 30)).collect::<Vec<_>>();
        let together = Together::of((0..100).map(|_| rng.u128(..1 << 40)).chain(near_the_limit));
        assert!(together.u > 2 * RUN && together.arguments.len() > 90);
        for (x, value) in together.arguments().zip(together.values(2, &options).unwrap()) {
            assert_eq!(value, crate::mertens(x, &options).unwrap(), "{x}");
        }
    }
}
