//! Lookups in the sparse tier, by sieving from the nearest stored value.

use super::Table;
use crate::base::error::Result;
use crate::base::limits::{BASE_MEMORY, Limits};
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
use crate::cost::costs;
use crate::cost::join::{Joined, Reach, join};
use crate::cost::price::Price;
use crate::sieve::{self, slots::DIVISORS};
use crate::smooth::cells;

/// An argument of the sparse tier, whose value is found by sieving from a stored one.
struct Lookup {
    n: u64,
    /// Its place among all the arguments.
    index: usize,
    anchor: u64,
}

/// The bytes of so many threads that each sieve a run of `len` integers near `n`.
fn memory(n: u64, len: u64, threads: usize) -> u64 {
    BASE_MEMORY + threads as u64 * sieve::memory(n, len)
}

impl Table {
    /// The nearest arguments at or below `n`, and at or above it, whose values are stored. `n` is in
    /// the table, or just before it.
    pub(super) fn anchors(&self, n: u64) -> [u64; 2] {
        let (header, grid) = (self.header(), self.header().whole.grid);
        if header.whole.is_smooth() && header.dense_end() < n && n < header.last {
            return [header.dense_end(), header.last];
        }
        let below = grid.position(grid.rank(n)).max(header.dense_end());
        if n <= below || n == header.last {
            return [n; 2];
        }
        [below, grid.position(grid.rank(n) + 1).min(header.last)]
    }

    /// How many integers take as long to sieve as a lookup of `n`, with its set-up.
    pub(crate) fn sieved_for(&self, n: u64) -> u64 {
        let [below, above] = self.anchors(n);
        if self.cells_around(n).is_some() {
            return 2 * cells::len(n) + n.isqrt();
        }
        if below == above { 0 } else { (n - below).min(above - n) + n.isqrt() }
    }

    /// What it takes to look up rising arguments from `first` to `last`, if that sieves `integers`.
    pub(crate) fn lookup_price(
        &self,
        [first, last]: [u64; 2],
        integers: f64,
        limits: Limits,
    ) -> Price {
        if integers == 0.0 {
            return Price::FREE;
        }
        let (whole, len) = (self.header().whole, (last - first).min(sieve::good_run(last)));
        let need = |threads: usize| match whole.is_smooth() {
            true => BASE_MEMORY + threads as u64 * cells::memory(last, len + 2 * cells::len(last)),
            false => memory(last, len + whole.grid.stride(last), threads),
        };
        Price::fitted(integers * costs::sieving(last), limits, need)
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
        // In a smooth tier, only what lies outside all its centres is sieved from an end.
        let inner: Vec<_> =
            arguments.extract_if(.., |it| self.cells_around(it.0).is_some()).collect();
        self.smooth_values(&inner, out, options)?;
        let mut lookups = Vec::new();
        for (n, index) in arguments {
            let [below, above] = self.anchors(n);
            let anchor = if n - below <= above - n { below } else { above };
            match anchor == n {
                true => out[index] = self.stored_value(n)?,
                false => lookups.push(Lookup { n, index, anchor }),
            }
        }
        // A run starts from the anchor of its first argument, and covers all the others.
        let ranges =
            lookups.iter().map(|it| it.n.min(it.anchor).into()..it.n.max(it.anchor).into());
        let reach = |n: u128| Reach { gap: n.isqrt(), longest: sieve::good_run(n as u64).into() };
        let runs: Vec<_> = join(ranges.enumerate(), reach).collect();
        for run in &runs {
            let value = self.stored_value(lookups[run.members.start].anchor)?;
            lookups[run.members.clone()].iter().for_each(|lookup| out[lookup.index] = value);
        }

        let len = |run: &Joined| (run.range.end - run.range.start) as u64;
        let cost = |run: &Joined| {
            (len(run) + run.range.end.isqrt() as u64) as f64 * costs::sieving(run.range.end as u64)
        };
        let (total, mut done, mut threads) = (runs.iter().map(cost).sum::<f64>(), 0.0, 1);
        if total >= costs::WORTH_THREADS {
            let (last, longest) =
                (lookups[lookups.len() - 1].n, runs.iter().map(len).fold(0, u64::max));
            threads = Limits::of(options)?
                .most_threads(|threads| memory(last, longest, threads))
                .unwrap_or(1);
        }
        // M(n) = Σ μ(d)·M′(n/d) over d | 6, where M′ sums μ over the integers coprime to 6. The four
        // terms can run on different threads.
        let wheels = runs.iter().flat_map(|run| DIVISORS.map(|divisor| (run, divisor)));
        let work = |(run, (divisor, sign)): (&'_ Joined, (u64, i64))| {
            let anchor = lookups[run.members.start].anchor / divisor;
            let mut points: Vec<u64> =
                lookups[run.members.clone()].iter().map(|it| it.n / divisor).collect();
            let at = points.partition_point(|&point| point < anchor);
            points.insert(at, anchor);
            let mut sums = vec![0; points.len()];
            self.sieve.coprime_sums(points[0], &points, &mut sums, || options.check_cancelled())?;
            let origin = sums.remove(at);
            sums.iter_mut().for_each(|sum| *sum = sign * (*sum - origin));
            Ok((run.members.clone(), cost(run) / (2 * divisor) as f64, sums))
        };
        ThreadPool::new(threads).map_in_order(wheels, work, |(members, cost, sums)| {
            for (Lookup { index, .. }, sum) in lookups[members].iter().zip(sums) {
                out[*index] = out[*index].wrapping_add(sum);
            }
            done += cost;
            options.report(done / total);
            Ok(())
        })
    }
}
