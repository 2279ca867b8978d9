//! The choice of split points. None of these constants changes a result.

use libm::{cbrt, sqrt};

use super::shape::{DIVISOR_LIMIT, NU_RATIOS, RATIO_PARTS, Shape, U_FACTORS};
use crate::arith::wheel::Wheel;
use crate::cost::engines as costs;
use crate::engine::classical::s2::NEAR_LIMIT;
use crate::sieve;

/// The default u / x^(2/3) at 10^15. It falls as sieving grows dearer.
const U_FACTOR: f64 = 0.2;

/// The same when recovering, which sieves every integer. The values recovered grow as its inverse.
const RECOVERY_FACTOR: f64 = 0.14;

/// S2 shares the lookups of S1 up to this times x^(1/3). Beyond it lookups are too sparse to repay
/// the tables of 16 pieces.
const FOLDED_FACTOR: f64 = 80.0;

/// The near stages end at this times x^(1/3). Beyond it, grouping S1 by m = k·n is cheaper.
const NEAR_FACTOR: f64 = 300.0;

/// μ is held up to the greater of these times x^(1/3) while that is below [`HELD_FREELY`], and never
/// below the lesser. About 1/4h of the terms lie past h·x^(1/3), and take two lookups for one.
const HELD_FACTORS: (f64, f64) = (8.0, 48.0);
const HELD_FREELY: f64 = (1 << 25) as f64;

/// The slots of k in a near stage. More take more memory, and fewer sieve the near range more often.
const GROUP: u64 = 1 << 18;

impl Shape {
    /// Chooses the split points for an x from 12 to the engine's limit.
    pub(in crate::engine::classical) fn choose(
        x: u128,
        [u_factor, ratio]: [Option<f64>; 2],
        stored: u64,
        recovering: bool,
    ) -> Self {
        let root = cbrt(x as f64);
        let u = match u_factor {
            Some(factor) => factor.clamp(U_FACTORS.0, U_FACTORS.1) * root * root,
            None => {
                let factor = if recovering { RECOVERY_FACTOR } else { U_FACTOR };
                let dearer = sieve::seconds_each((factor * root * root) as u64)
                    / sieve::seconds_each(3_000_000_000);
                let scale = root / cbrt(dearer.max(1.0));
                (factor * (scale * scale)).max(stored as f64)
            }
        };
        let outer =
            ((x as f64 / u) as u128).clamp(1 + (x >> 62), (x / 6).min(u32::MAX.into())) as u64;
        let u = (x / u128::from(outer)) as u64;
        let near = (NEAR_FACTOR * root).min(sqrt(x as f64)) as u64;
        let near = near.max((x / DIVISOR_LIMIT) as u64 + 1).min(u.min(NEAR_LIMIT) - 1);
        // The far stage sieves half as much as the middle one, but starts from a sixth of where
        // that ends, and takes four lookups for one.
        let balance = sqrt(u as f64 / (costs::FOLDED_FAR_LOOKUPS * outer as f64)).max(1.0);
        let middle = ((u as f64 / balance) as u64).max(stored).clamp(near.max(6), u);
        let far_pays = 2 * (u - middle) > u - middle / 6 && !recovering;
        // At κ = √y every term of S2 has its term of S1.
        let ratio = ratio.unwrap_or(1.0).clamp(NU_RATIOS.0, NU_RATIOS.1);
        let held = HELD_FREELY.clamp(HELD_FACTORS.0 * root, HELD_FACTORS.1 * root);
        Self {
            x,
            wheel: Wheel::Of210,
            outer,
            ratio: (ratio * RATIO_PARTS).round() / RATIO_PARTS,
            folded: near.min((FOLDED_FACTOR * root) as u64),
            held: near.min(held as u64).max(outer),
            near,
            middle: if far_pays { middle } else { u },
            group: GROUP,
            stored,
        }
    }
}
