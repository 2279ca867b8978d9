//! Lookups in the sparse tier, by sieving from the nearest stored value.

use std::ops::Range;

use super::Table;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
use crate::sieve::{self, slots::DIVISORS};

/// Work shorter than this many seconds does not repay starting threads.
const WORTH_THREADS: f64 = 0.0005;

/// One run of the sieve over `low..=high`, which has a stored value at `anchor` and some arguments.
struct Run {
    low: u64,
    high: u64,
    anchor: u64,
    arguments: Range<usize>,
}

impl Table {
    /// The nearest arguments at or below `n`, and at or above it, whose values are stored. `n` is in
    /// the table, or just before it.
    pub(super) fn anchors(&self, n: u64) -> [u64; 2] {
        let (header, grid) = (self.header(), self.header().whole.grid);
        let below = grid.position(grid.rank(n)).max(header.dense_end());
        if n <= below || n == header.last {
            return [n; 2];
        }
        [below, grid.position(grid.rank(n) + 1).min(header.last)]
    }

    /// How many integers take as long to sieve as a lookup of `n`, with its set-up.
    pub(crate) fn sieved_for(&self, n: u64) -> u64 {
        let [below, above] = self.anchors(n);
        if below == above { 0 } else { (n - below).min(above - n) + n.isqrt() }
    }

    /// M at one of the [`anchors`](Self::anchors).
    pub(crate) fn stored_value(&self, n: u64) -> Result<i64> {
        let header = self.header();
        if n == header.after || n == header.last {
            Ok(if n == header.last { header.end_value } else { header.start_value })
        } else if self.is_dense(n) {
            self.dense_value(n)
        } else {
            self.file.named(self.file.reader.checkpoint(header.whole.grid.rank(n)))
        }
    }

    /// Sets `out[index]` to M(n) for each pair of `arguments`.
    pub(super) fn sparse_values(
        &self,
        mut arguments: Vec<(u64, usize)>,
        out: &mut [i64],
        options: &Options,
    ) -> Result<()> {
        arguments.sort_unstable();
        let (mut runs, mut wanted): (Vec<Run>, _) = (Vec::new(), Vec::new());
        for (n, index) in arguments {
            let [below, above] = self.anchors(n);
            let anchor = if n - below <= above - n { below } else { above };
            if anchor == n {
                out[index] = self.stored_value(n)?;
                continue;
            }
            wanted.push((n, index));
            let (low, high) = (n.min(anchor), n.max(anchor));
            // A run's set-up costs about as much as sieving √n integers.
            match runs.last_mut().filter(|run| {
                low <= run.high.saturating_add(n.isqrt()) && n - run.low < sieve::good_run(n)
            }) {
                Some(run) => (run.high, run.arguments.end) = (run.high.max(high), wanted.len()),
                None => {
                    runs.push(Run { low, high, anchor, arguments: wanted.len() - 1..wanted.len() })
                }
            }
        }
        for run in &runs {
            let value = self.stored_value(run.anchor)?;
            wanted[run.arguments.clone()].iter().for_each(|&(_, index)| out[index] = value);
        }

        // M(n) = Σ μ(d)·M₆(n/d) over d | 6, and the four wheels can run on different threads.
        let cost = |run: &Run| {
            (run.high - run.low + run.high.isqrt()) as f64 * sieve::seconds_each(run.high)
        };
        let (total, mut done) = (runs.iter().map(cost).sum::<f64>(), 0.0);
        let threads = if total < WORTH_THREADS {
            1
        } else {
            options.thread_count()?.min(DIVISORS.len() * runs.len())
        };
        let wheels = runs.iter().flat_map(|run| DIVISORS.map(|divisor| (run, divisor)));
        let work = |(run, (divisor, sign)): (&'_ Run, (u64, i64))| {
            let mut points: Vec<u64> =
                wanted[run.arguments.clone()].iter().map(|(n, _)| n / divisor).collect();
            let at = points.partition_point(|&point| point < run.anchor / divisor);
            points.insert(at, run.anchor / divisor);
            let mut sums = vec![0; points.len()];
            self.sieve.coprime_sums(points[0], &points, &mut sums, || options.check_cancelled())?;
            let origin = sums.remove(at);
            sums.iter_mut().for_each(|sum| *sum = sign * (*sum - origin));
            Ok((run.arguments.clone(), cost(run) / (2 * divisor) as f64, sums))
        };
        ThreadPool::new(threads).map_in_order(wheels, work, |(arguments, cost, sums)| {
            wanted[arguments]
                .iter()
                .zip(sums)
                .for_each(|(&(_, index), sum)| out[index] = out[index].wrapping_add(sum));
            done += cost;
            options.report(done / total);
            Ok(())
        })
    }
}
