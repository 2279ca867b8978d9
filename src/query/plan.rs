//! The cheapest way to one value of M, and what each way costs.

use super::request::{Known, Query};
use crate::base::error::{ErrorKind, Result};
use crate::engine::Compute;
use crate::sieve::{self, Budget};
use crate::table::Table;

/// A sum of fewer core-seconds than this is quicker than starting an engine.
const TRIVIAL: f64 = 1e-4;

/// A way to M(x) outside the table.
#[derive(Clone, Copy)]
pub(super) enum Route {
    /// Add up μ, by sieving or factoring, between x and a known value.
    Sum(Known),
    Compute,
}

/// An argument that needs work, and its place in the batch.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Wanted {
    pub x: u128,
    pub index: usize,
}

/// The core-seconds to sieve one integer of a long run near `n`.
pub(super) fn seconds_each(n: u128) -> f64 {
    sieve::seconds_each(n.try_into().unwrap_or(u64::MAX))
}

/// A length of run near `n` that repays its set-up, and takes seconds.
pub(super) fn good_run(n: u128) -> u128 {
    u64::try_from(n).map_or(n.isqrt(), |n| sieve::good_run(n).into())
}

/// The most bytes that a query should take, which leaves the rest to the caller and to a table's pages.
pub(super) fn spare_memory() -> u64 {
    static MACHINE: crate::base::lazy::Lazy<u64> = crate::base::lazy::Lazy::new(|| {
        crate::base::limits::Limits::of(&crate::Options::new()).map_or(0, |limits| limits.machine)
    });
    *MACHINE / 2
}

impl<'a> Query<'a> {
    /// The table and `x`, if it holds that.
    pub(super) fn holder(&self, x: u128) -> Option<(&'a Table, u64)> {
        self.table.zip(x.try_into().ok()).filter(|(table, n)| table.range().contains(n))
    }

    /// The bytes that the sieve may take near `n`.
    pub(super) fn sieve_bytes(&self, n: u128) -> Result<u64> {
        let usual = Budget::usual(n, self.threads()?);
        Ok(self.max_memory.unwrap_or(usual).min(spare_memory()))
    }

    /// The core-seconds to find μ over `after + 1 ..= last`, by sieving or by factoring.
    pub(super) fn sum_cost(&self, after: u128, last: u128) -> Result<f64> {
        if after == last {
            return Ok(0.0);
        }
        let threads = self.threads()?;
        Ok(sieve::wide_seconds(after + 1, last, threads, self.sieve_bytes(last)?))
    }

    /// M(last) − M(after).
    pub(super) fn sum(&self, after: u128, last: u128) -> Result<i64> {
        if after == last {
            return Ok(0);
        }
        sieve::wide_sum(after + 1, last, self.sieve_bytes(last)?, &self.options)
    }

    fn engine(&self, x: u128) -> Compute<'a> {
        self.table.into_iter().fold(Compute::new(x), |request, table| request.source(table))
    }

    /// The cheapest way to M(x), given `latest` beside the table's ends, and its core-seconds.
    pub(super) fn route(&self, x: u128, latest: Known) -> Result<(Route, f64)> {
        let ends = self.table.map(Table::header).into_iter().flat_map(|header| {
            [(header.after, header.start_value), (header.last, header.end_value)]
        });
        let nearest = (ends.chain([(0, 0)]).map(|(n, value)| Known { n: n.into(), value }))
            .fold(latest, |one, other| {
                std::cmp::min_by_key(other, one, |known| known.n.abs_diff(x))
            });
        let summing = self.sum_cost(nearest.n.min(x), nearest.n.max(x))?;
        let computing = if summing < TRIVIAL { TRIVIAL } else { self.engine(x).core_seconds()? };
        Ok(if summing < computing {
            (Route::Sum(nearest), summing)
        } else {
            (Route::Compute, computing)
        })
    }

    /// M(x) by the cheapest way, for an x that the table does not hold.
    pub(super) fn isolated(&self, x: u128) -> Result<i64> {
        let value = match self.route(x, self.latest())?.0 {
            Route::Sum(Known { n, value }) if n <= x => value.wrapping_add(self.sum(n, x)?),
            Route::Sum(Known { n, value }) => value.wrapping_sub(self.sum(x, n)?),
            Route::Compute => self.compute(x)?,
        };
        self.remember(Known { n: x, value });
        Ok(value)
    }

    fn compute(&self, x: u128) -> Result<i64> {
        let Some(bytes) = self.max_memory else {
            return Ok(self.engine(x).run(&self.options)?.value());
        };
        let computed = match self.engine(x).max_memory(bytes).run(&self.options) {
            // The limit is too low even for one thread, which then comes nearest to it.
            Err(error) if error.kind() == ErrorKind::Refused => {
                self.engine(x).run(&self.options.clone().threads(1))
            }
            computed => computed,
        };
        Ok(computed?.value())
    }

    /// M(n), for the start of a run of the sieve. A lookup takes only the calling thread.
    pub(super) fn start_value(&self, n: u128) -> Result<i64> {
        let value = match self.holder(n) {
            Some((table, n)) => table.value_alone(n)?,
            None => self.isolated(n)?,
        };
        self.table.map_or(Ok(value), |table| table.credible(value))
    }

    /// The core-seconds of [`start_value`](Self::start_value).
    pub(super) fn start_cost(&self, n: u128) -> Result<f64> {
        match self.holder(n) {
            Some((table, held)) => Ok(table.sieved_for(held) as f64 * seconds_each(n)),
            None => Ok(self.route(n, self.latest())?.1),
        }
    }
}
