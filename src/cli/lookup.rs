//! M at any arguments: from the table where it holds them, and by the cheapest way elsewhere.

use mtable::{Compute, Options, Result, Sieve, Source, Table, mobius_sum};

/// The core-seconds to sieve one integer, near enough to choose between sieving and computing.
const SIEVE_SECONDS: f64 = 1e-9;
/// Arguments this close share a run of the sieve, as do those closer than its set-up of √n.
const NEAR: u64 = 1 << 20;

pub struct Lookup<'a> {
    table: Option<&'a Table>,
    options: &'a Options,
    /// The last n found outside the table, with M(n).
    latest: (u64, i64),
}

impl<'a> Lookup<'a> {
    pub fn new(table: Option<&'a Table>, options: &'a Options) -> Self {
        Self { table, options, latest: (0, 0) }
    }

    /// Whether M(x) needs no computing.
    pub fn holds(&self, x: u128) -> bool {
        x == 0 || self.table.zip(x.try_into().ok()).is_some_and(|(table, n)| table.contains(n))
    }

    /// M of each argument.
    pub fn values(&mut self, arguments: &[u128]) -> Result<Vec<i64>> {
        let mut values = vec![0; arguments.len()];
        if let Some(table) = self.table {
            // Every table holds 0, which stands in for the arguments that this one lacks.
            let held = arguments.iter().map(|&x| if self.holds(x) { x as u64 } else { 0 });
            table.get_many(&held.collect::<Vec<_>>(), &mut values)?;
        }
        let mut outside: Vec<(u128, usize)> =
            arguments.iter().copied().zip(0..).filter(|&(x, _)| !self.holds(x)).collect();
        outside.sort_unstable();
        for cluster in outside.chunk_by(|one, next| share_a_run(one.0, next.0)) {
            let points: Vec<u128> = cluster.iter().map(|&(x, _)| x).collect();
            for (&(_, index), value) in cluster.iter().zip(self.cluster(&points)?) {
                values[index] = value;
            }
        }
        Ok(values)
    }

    /// M of rising arguments, each of which shares a run with the next.
    fn cluster(&mut self, points: &[u128]) -> Result<Vec<i64>> {
        let start = self.isolated(points[0])?;
        let mut values = vec![0; points.len()];
        let points: Vec<u64> = points.iter().map_while(|&x| x.try_into().ok()).collect();
        if let (Some(&first), Some(&last)) = (points.first(), points.last()) {
            if first < last {
                Sieve::new(self.options)?.differences(first, &points, &mut values)?;
            }
            self.latest = (last, start + values[points.len() - 1]);
        }
        Ok(values.into_iter().map(|difference| start + difference).collect())
    }

    /// M(x), by sieving from the nearest known value if that beats an engine.
    fn isolated(&self, x: u128) -> Result<i64> {
        let request = Compute::new(x);
        let request = match self.table {
            Some(table) => request.source(table),
            None => request,
        };
        if let Ok(n) = u64::try_from(x) {
            let end = self.table.map(Table::info).map(|info| (info.to, info.last_value));
            let nearer = end.filter(|end| end.0.abs_diff(n) < self.latest.0.abs_diff(n));
            let (known, value) = nearer.unwrap_or(self.latest);
            if known == n {
                return Ok(value);
            }
            if (known.abs_diff(n) as f64) * SIEVE_SECONDS < request.core_seconds()? {
                let between = mobius_sum(known.min(n) + 1, known.max(n), self.options)?;
                return Ok(if known < n { value + between } else { value - between });
            }
        }
        Ok(request.run(self.options)?.value())
    }
}

/// The sieve ends at 2^64, so past there only equal arguments share their work.
fn share_a_run(x: u128, next: u128) -> bool {
    x == next || u64::try_from(next).is_ok_and(|n| n - x as u64 <= NEAR.max(n.isqrt()))
}
