//! The split points of the classical engine, and the cost of each stage.
//!
//! Every stage ranges over the argument t of M. The near stages, one for each group of k, cover
//! t up to `near`. The middle stage goes on to `middle`, and the far stage to u.

use std::ops::Range;

use libm::{cbrt, pow, sqrt};

use super::tile::NARROW;
use crate::engine::job;
use crate::sieve::{self, slots};

/// The default u / x^(2/3) at 10^15, and the range that a given one is held to. The default falls as
/// sieving grows dearer.
const U_FACTOR: f64 = 0.19;
const U_FACTORS: (f64, f64) = (0.02, 1e6);

/// The default ν / √y, and the range that a given one is held to.
const NU_RATIO: f64 = 1.35;
pub(super) const NU_RATIOS: (f64, f64) = (0.05, 50.0);

/// The near stages end at this times x^(1/3). Beyond it, grouping S1 by m = k·n is cheaper.
const NEAR_FACTOR: f64 = 300.0;

/// The cost of a far stage's four lookups, in integers sieved.
const FAR_BALANCE: f64 = 125.0;

/// The slots of k in a near stage. More take more memory, and fewer sieve the near range more often.
const GROUP: u64 = 1 << 18;

/// Near arguments stay below this, where |M| < 2^20 and quotients are exact in doubles.
const NEAR_LIMIT: u64 = 1 << 40;

/// Every n that a near stage divides by is below this.
const DIVISOR_LIMIT: u128 = 1 << 50;

/// The density of the integers coprime to 6, and of the squarefree ones among them.
const COPRIME: f64 = 1.0 / 3.0;
const SQUAREFREE: f64 = 0.304;

/// Core-seconds for a term of S1 in a close row and in a wide-spread one, a term of S2, a near value
/// of M, and a coefficient with its lookup.
const S1_TERMS: (f64, f64) = (0.11e-9, 0.7e-9);
const S2_TERM: f64 = 0.056e-9;
const NEAR_VALUE: f64 = 1.5e-9;
const TAIL_TERM: f64 = 10e-9;

/// The bands of k over which the cost of a near stage is summed.
const BANDS: u8 = 24;

/// The smallest x that has a shape. From there every y = x/k is at least 6, so e(y) is 0.
pub(in crate::engine) const SMALLEST: u128 = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shape {
    pub(super) x: u128,
    /// K, the bound of the outer sum.
    pub(super) outer: u64,
    /// c, in ν = c·√y.
    pub(super) ratio: f64,
    /// The last t of the near stages. No ν is above it.
    pub(super) near: u64,
    /// The last t of the middle stage.
    pub(super) middle: u64,
    /// The wheel slots of k in each near stage.
    pub(super) group: u64,
    /// The last t that needs no sieving. It bears on costs alone.
    pub(super) stored: u64,
}

pub(super) enum Stage {
    /// With these slots of k.
    Near(Range<u64>),
    Middle,
    Far,
}

impl Shape {
    /// Chooses the split points for an x from [`SMALLEST`] to the engine's limit.
    pub(crate) fn choose(
        x: u128,
        [u_factor, ratio]: [Option<f64>; 2],
        stored: u64,
        recovering: bool,
    ) -> Self {
        let root = cbrt(x as f64);
        let u = match u_factor {
            Some(factor) => factor.clamp(U_FACTORS.0, U_FACTORS.1) * root * root,
            None => {
                let dearer = sieve::seconds_each((U_FACTOR * root * root) as u64)
                    / sieve::seconds_each(3_000_000_000);
                (U_FACTOR * (root / cbrt(dearer.max(1.0))).powi(2)).max(stored as f64)
            }
        };
        let outer =
            ((x as f64 / u) as u128).clamp(1 + (x >> 62), (x / 6).min(u32::MAX.into())) as u64;
        let u = (x / u128::from(outer)) as u64;
        let near = (NEAR_FACTOR * root).min(sqrt(x as f64)) as u64;
        let near = near.max((x / DIVISOR_LIMIT) as u64 + 1).min(u - 1);
        // The far stage sieves half as much as the middle one, but starts from a sixth of where
        // that ends, and takes four lookups for one.
        let balance = sqrt(u as f64 / (FAR_BALANCE * outer as f64)).max(1.0);
        let middle = ((u as f64 / balance) as u64).max(stored).clamp(near, u);
        let far_pays = middle >= 6 && 2 * (u - middle) > u - middle / 6 && !recovering;
        Self {
            x,
            outer,
            ratio: ratio.map_or(NU_RATIO, |ratio| ratio.clamp(NU_RATIOS.0, NU_RATIOS.1)),
            near,
            middle: if far_pays { middle } else { u },
            group: GROUP,
            stored,
        }
    }

    /// The shape that a checkpoint stores, if it keeps every bound that the engine relies on.
    pub(crate) fn from_words(x: u128, words: [u64; 5], stored: u64) -> Option<Self> {
        let [outer, ratio, near, middle, group] = words;
        let (ratio, u) = (f64::from_bits(ratio), x.checked_div(outer.into())?);
        let sound = outer <= u32::MAX.into()
            && outer as f64 <= 2.0 * cbrt(x as f64) / U_FACTORS.0
            && (6..1 << 62).contains(&u)
            && (NU_RATIOS.0..=NU_RATIOS.1).contains(&ratio)
            && (x / DIVISOR_LIMIT + 1..u.min(NEAR_LIMIT.into())).contains(&near.into())
            && (near.max(6)..=u as u64).contains(&middle)
            && (1 + (outer >> 20)..=1 << 22).contains(&group);
        sound.then_some(Self { x, outer, ratio, near, middle, group, stored })
    }

    /// The sieve bound. Every lookup is at or below it.
    pub(super) fn u(&self) -> u64 {
        (self.x / u128::from(self.outer)) as u64
    }

    fn groups(&self) -> u64 {
        slots::count(self.outer).div_ceil(self.group)
    }

    pub(super) fn stage(&self, stage: u64) -> Stage {
        match stage.checked_sub(self.groups()) {
            None => Stage::Near(
                stage * self.group..slots::count(self.outer).min((stage + 1) * self.group),
            ),
            Some(0) => Stage::Middle,
            Some(_) => Stage::Far,
        }
    }

    /// The core-seconds of one k's near terms, as far as the argument `t`.
    fn near_cost(&self, k: f64, t: f64) -> f64 {
        let y = self.x as f64 / k;
        let nu = (self.ratio * sqrt(y)).min(self.near as f64);
        let s1_beyond = |start: f64| COPRIME * (y / start - y / t).max(0.0);
        // From about here, rows span several pages whether they go across or along.
        let spread = nu.max(30.0 * k).max(6.0 * sqrt(y));
        let s1 = S1_TERMS.0 * s1_beyond(nu) + (S1_TERMS.1 - S1_TERMS.0) * s1_beyond(spread);
        let wide = if y < NARROW as f64 { 1.0 } else { 1.35 };
        wide * (s1 + S2_TERM * SQUAREFREE * nu.min(t))
    }

    /// How many totals recovery keeps, if this shape allows it: the far stage keeps none.
    pub(crate) fn recovery_totals(&self) -> Option<u64> {
        (self.middle == self.u()).then(|| slots::count(self.outer))
    }
}

impl job::Shape for Shape {
    fn words(&self) -> [u64; 5] {
        [self.outer, self.ratio.to_bits(), self.near, self.middle, self.group]
    }

    fn stages(&self) -> u64 {
        self.groups() + 1 + u64::from(self.middle < self.u())
    }

    /// Position p stands for t = p + 1.
    fn extent(&self, stage: u64) -> Range<u64> {
        match self.stage(stage) {
            Stage::Near(_) => 0..self.near,
            Stage::Middle => self.near..self.middle,
            Stage::Far => (self.middle + 1) / 6 - 1..self.u(),
        }
    }

    fn cost(&self, stage: u64, end: u64) -> f64 {
        let (x, t) = (self.x as f64, end.max(1) as f64);
        match self.stage(stage) {
            Stage::Near(slots) => {
                let (first, last) = (3.0 * slots.start as f64 + 0.5, 3.0 * slots.end as f64);
                let growth = pow(last / first, 1.0 / f64::from(BANDS));
                let starts = std::iter::successors(Some(first), |k| Some(k * growth));
                let band = |k: f64| k * (growth - 1.0) * self.near_cost(k * sqrt(growth), t);
                SQUAREFREE * starts.take(BANDS as usize).map(band).sum::<f64>() + t * NEAR_VALUE
            }
            Stage::Middle => {
                let sieved = end.saturating_sub(self.stored) as f64 * sieve::seconds_each(end);
                sieved + COPRIME * (x / self.near as f64 - x / t) * TAIL_TERM
            }
            Stage::Far => {
                let most = x / self.middle as f64;
                let passed = |&(d, _): &(u64, i64)| {
                    most - (x / (d as f64 * t)).clamp(self.outer as f64, most)
                };
                let lookups = COPRIME * slots::DIVISORS.iter().map(passed).sum::<f64>();
                0.5 * t * sieve::seconds_each(end) + 2.0 * lookups * TAIL_TERM
            }
        }
    }

    fn least(&self, stage: u64, start: u64) -> u64 {
        match self.stage(stage) {
            Stage::Near(_) => 256 + start / 64,
            Stage::Middle => 4096,
            Stage::Far => (64 * start.isqrt()).max(1 << 21),
        }
    }

    fn memory(&self) -> (u64, u64) {
        let outer = slots::count(self.outer);
        let windows = super::tail::memory(self.x / u128::from(self.near));
        let sieving =
            sieve::memory(self.u(), self.u()) / if self.middle < self.u() { 2 } else { 1 };
        let near = 7 * self.near.min(super::near::BLOCKS.1) + (1 << 20);
        (outer + 64 * outer.min(self.group), near.max(windows + sieving))
    }
}
