//! Which factors of a slab are generated as primes and which are walked, and what each takes.
//!
//! Shards are cut by these costs, so they use only arithmetic that is the same on every machine.

use libm::{cbrt, log, log10};

use super::arc::{ARC_UNIT, BEND, Strip};
use crate::cost::costs;
use crate::sieve::classes::trusted_sum;
use crate::sieve::tuning::Tuning;

/// The least x at which a walk's bounds hold.
const LEAST_WALKED: u128 = 1 << 30;

/// How the multiples of a slab's huge primes are found.
#[derive(Clone, Copy, Debug)]
pub(super) struct Route {
    pub strip: Strip,
    /// The factors past this are walked, so that the marks are loose. With none, all are primes.
    pub walked_after: Option<u64>,
}

impl Route {
    /// The quicker route that is sound, for the primes past `listed`. `fields_last` bounds the
    /// integers of each field.
    pub(super) fn new(tuning: Tuning, strip: Strip, fields_last: [u128; 4], listed: u64) -> Self {
        let exact = Self { strip, walked_after: None };
        let trusted = fields_last.into_iter().map(trusted_sum).fold(0, u8::max);
        let cheaper_after = (costs::WIDE_WALKED_AFTER * strip.len as f64) as u64;
        let after = strip
            .narrow_after()
            .max(cheaper_after)
            .max(1 << trusted)
            .max(listed)
            .next_multiple_of(ARC_UNIT);
        let root = fields_last[0].isqrt() as u64;
        // A loose mark needs both m and its cofactor to be above 2^θ, in every field. A walked m is
        // at most √x, and the least field is near x/6, so x ≥ 8·√x·2^θ is enough.
        let is_sound = strip.start >= LEAST_WALKED.max((8 * u128::from(root)) << trusted);
        let loose = Self { strip, walked_after: Some(after) };
        let seconds = |route: Self| route.seconds(listed as f64, root as f64);
        let reading = costs::WIDE_LOOSE_READING * strip.len as f64;
        let is_quicker = || tuning.always_walks || seconds(loose) + reading < seconds(exact);
        if after < root && is_sound && is_quicker() { loose } else { exact }
    }

    /// The core-seconds for the factors between `after` and `last`.
    pub(super) fn seconds(self, after: f64, last: f64) -> f64 {
        let (x, len) = (self.strip.start as f64, self.strip.len as f64);
        let Some(bound) = self.walked_after else { return generating(after, last, len) };
        let bound = (bound as f64).min(last).max(after);
        // Every range of m whose ends have the ratio e has the same number of arcs, and of hits.
        let each = costs::WIDE_WALK_HIT * len + costs::WIDE_WALK_ARCS * BEND * cbrt(x);
        generating(after, bound, len) + each * log(last / bound)
    }
}

/// The core-seconds to mark the primes between `after` and `last` in a slab of `len` integers.
pub(super) fn generating(after: f64, last: f64, len: f64) -> f64 {
    let count =
        |from: f64, to: f64| (to - from).max(0.0) / (0.5 * log(from * to)).max(log(to) - 1.0);
    let hits = |from: f64, to: f64| len * log(log(to) / log(from)).max(0.0);
    let started = count(after, last.min(2.0 * len)) + hits(after.max(2.0 * len), last);
    let dearer = 0.1 * log10(last);
    costs::WIDE_GENERATE * dearer * dearer * count(after, last)
        + costs::WIDE_START * started
        + costs::WIDE_MARK * 2.0 / 3.0 * hits(after, last)
}
