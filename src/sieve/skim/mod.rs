//! The skim: sums of μ over the integers coprime to 210, with bounds on the running sum.
//!
//! A *row* is 210 integers, and each of its 48 classes is sieved alone, as a plain progression in
//! which a prime has one stride. Every class adds its μ to one byte for each row. `starts` finds the
//! primes' first hits, `strides`, `tally` and `patterns` note them, and `run` adds up the rows.

mod patterns;
mod run;
mod starts;
mod strides;
mod tally;
#[cfg(test)]
mod tests;

use mtable_format::pending::Move;

use super::Sieve;
use crate::base::error::Result;

/// The integers in a row.
const WHEEL: u64 = 210;

/// The classes of a row that are coprime to it.
const CLASSES: usize = 48;

/// The divisors d of 210, each with μ(d). M(n) is the sum over them of μ(d)·M₂₁₀(n/d).
#[rustfmt::skip]
pub(crate) const DIVISORS: [(u64, i64); 16] = [
    (1, 1), (2, -1), (3, -1), (5, -1), (6, 1), (7, -1), (10, 1), (14, 1),
    (15, 1), (21, 1), (30, -1), (35, 1), (42, -1), (70, -1), (105, -1), (210, 1),
];

/// The greatest integer that can be skimmed. Its primes are below 2^29, and take 180 MB.
pub(crate) const LIMIT: u64 = 1 << 57;

/// The most rows in a run. Their marks should fit the L3 cache; fewer would not repay the set-up.
const MOST_ROWS: u64 = 1 << 25;

/// A length of run near `n` that repays the set-up of 48 classes, and takes seconds at most.
pub(crate) fn good_run(n: u64) -> u64 {
    // Two rows are kept for the ragged ends.
    WHEEL * ((2 * n.isqrt()).next_power_of_two().clamp(1 << 20, MOST_ROWS) - 2)
}

/// About how many bytes a run near `n` takes.
pub(crate) fn memory(n: u64) -> u64 {
    let primes = |limit: u64| (limit as f64 / ((limit.max(8) as f64).ln() - 1.1)) as u64;
    let rows = good_run(n) / WHEEL;
    rows * 11 / 8 + 10 * primes(n.isqrt()) + 4 * primes(n.isqrt().min(1 << 23)) + (2 << 20)
}

impl Sieve {
    /// The seconds that skimming takes for each integer of runs of `len` near `n`, from a short sample.
    pub(crate) fn time_skim(self, n: u64, len: u64, go_on: impl Fn() -> Result<()>) -> Result<f64> {
        Ok(run::seconds(self, n, n + len, go_on)? / len as f64)
    }

    /// How the sum of μ over the integers coprime to 210 moves from `after` to the first of `points`,
    /// and from each to the next. They rise strictly, to at most [`LIMIT`]. It asks `go_on` often.
    pub(crate) fn skim(
        self,
        mut after: u64,
        mut points: &[u64],
        go_on: impl Fn() -> Result<()>,
    ) -> Result<Vec<Move>> {
        let (mut moves, mut open) = (Vec::with_capacity(points.len()), Move::default());
        while let Some(&goal) = points.last() {
            assert!(after < points[0] && goal <= LIMIT);
            // A run's integers all have the same number of bits, so one threshold serves them.
            let same_size = (2 << (after + 1).ilog2()) - 1;
            let last = goal.min(same_size).min(after + good_run(same_size));
            let (now, later) = points.split_at(points.partition_point(|&point| point <= last));
            let mut ends = [&[after], now].concat();
            ends.extend((now.last() != Some(&last)).then_some(last));
            let mut found = run::skim(self, &ends, &go_on)?.into_iter();
            for step in found.by_ref().take(now.len()) {
                moves.push(std::mem::take(&mut open).then(step));
            }
            open = found.fold(open, Move::then);
            (after, points) = (last, later);
        }
        Ok(moves)
    }
}
