//! The choice of split points. None of these constants changes a result.

use libm::{cbrt, sqrt};

use super::shape::{DIVISOR_LIMIT, LEAST_RATIO, LEAST_U_FACTOR, MOST_RATIO, RATIO_PARTS, Shape};
use crate::arith::wheel::Wheel;
use crate::cost::costs;
use crate::engine::classical::s2::NEAR_LIMIT;

/// The default u / x^(2/3) at 10^15. It falls as sieving grows dearer.
const U_FACTOR: f64 = 0.2;

/// The most that a given factor counts as.
const MOST_U_FACTOR: f64 = 1e6;

/// The default when recovering, which sieves every integer. The values recovered grow as its inverse.
const RECOVERY_FACTOR: f64 = 0.14;

/// S2 shares the lookups of S1 up to this times x^(1/3). Beyond it lookups are too sparse to repay
/// the tables of 16 pieces.
const FOLDED_FACTOR: f64 = 80.0;

/// The near stages end at this times x^(1/3). Beyond it, grouping S1 by m = k·n is cheaper.
const NEAR_FACTOR: f64 = 300.0;

/// μ is held up to [`HELD_FREELY`], but that is kept between these two multiples of x^(1/3). If it
/// is h·x^(1/3), then about 1/(4h) of the terms lie past it, and take two lookups in place of one.
const LEAST_HELD_FACTOR: f64 = 8.0;
const MOST_HELD_FACTOR: f64 = 48.0;
const HELD_FREELY: f64 = (1 << 25) as f64;

/// The slots of k in a near stage. More take more memory, and fewer sieve the near range more often.
const GROUP: u64 = 1 << 18;

/// What the split points depend on, beside x.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tuning {
    /// u / x^(2/3) and ν / √y, if the request gives them.
    pub u_factor: Option<f64>,
    pub nu_ratio: Option<f64>,
    /// The last t whose M a table holds.
    pub stored: u64,
    pub recovering: bool,
}

impl Shape {
    /// Chooses the split points for an x from 12 to the engine's limit.
    pub(crate) fn choose(x: u128, tuning: Tuning) -> Self {
        let Tuning { u_factor, nu_ratio, stored, recovering } = tuning;
        let root = cbrt(x as f64);
        let u = match u_factor {
            Some(factor) => factor.clamp(LEAST_U_FACTOR, MOST_U_FACTOR) * root * root,
            None => {
                let factor = if recovering { RECOVERY_FACTOR } else { U_FACTOR };
                let dearer =
                    costs::sieving((factor * root * root) as u64) / costs::sieving(3_000_000_000);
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
        let ratio = nu_ratio.unwrap_or(1.0).clamp(LEAST_RATIO, MOST_RATIO);
        let held = HELD_FREELY.clamp(LEAST_HELD_FACTOR * root, MOST_HELD_FACTOR * root);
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
