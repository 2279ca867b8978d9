//! A pass of the skim over any range, as runs, and what those take.

use mtable_format::pending::Move;

use super::run;
use super::wheel::WHEEL;
use crate::base::error::Result;
use crate::sieve::Sieve;
use crate::sieve::primes::at_most;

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
    let primes = |limit: u64| at_most(limit) as u64;
    let rows = good_run(n) / WHEEL;
    rows * 11 / 8 + 10 * primes(n.isqrt()) + 4 * primes(n.isqrt().min(1 << 23)) + (2 << 20)
}

impl Sieve {
    /// The seconds that skimming takes for each integer of runs of `len` near `n`, from a short sample.
    pub(crate) fn time_skim(self, n: u64, len: u64, go_on: impl Fn() -> Result<()>) -> Result<f64> {
        Ok(run::seconds(self, n, n + len, go_on)? / len as f64)
    }

    /// The moves of M′, the sum of μ over the integers coprime to 210: from `after` to the first of
    /// `points`, and from each point to the next. A move has the exact change, and bounds on M′
    /// along the way. The points rise strictly, to at most [`LIMIT`]. It calls `go_on` often, and
    /// stops if that fails.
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
