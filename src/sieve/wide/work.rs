//! The marking of every huge prime, which threads take up a range at a time.

use std::sync::Mutex;

use super::budget::marking_seconds;
use super::marking::Marker;
use super::regions::{Bins, MarkBlock, Regions};
use crate::base::error::Result;
use crate::base::memory;
use crate::base::threads::{ThreadPool, lock};
use crate::sieve::generator::Generator;
use crate::sieve::huge::Field;
use crate::sieve::primes::Primes;
use crate::sieve::{Sieve, starts};
use crate::simd::{dispatch, huge_pages};

/// The primes that are generated before they are marked. They should fit the L1 cache.
const GATHERED: usize = 1024;

/// The expected seconds of marking between two questions whether to go on.
const ASK_EVERY: f64 = 0.004;

/// What is told the share of the marking that is done, and stops it by failing.
pub(super) type GoOn<'a> = &'a (dyn Fn(f64) -> Result<()> + Sync);

pub(super) struct Marking<'a> {
    sieve: Sieve,
    fields: &'a [Field; 4],
    threads: usize,
    go_on: GoOn<'a>,
    /// The primes p with `after < p <= last` are not yet taken. None are, once a thread has failed.
    after: Mutex<u64>,
    last: u64,
    /// The expected seconds of the work that is done, and of all of it.
    done: Mutex<f64>,
    total: f64,
}

impl<'a> Marking<'a> {
    pub(super) fn new(
        sieve: Sieve,
        fields: &'a [Field; 4],
        threads: usize,
        go_on: GoOn<'a>,
    ) -> Self {
        let after = fields.iter().map(|field| field.primes.start - 1).fold(u64::MAX, u64::min);
        let last = fields.iter().map(|field| field.primes.end - 1).fold(0, u64::max);
        let total = marking_seconds(after as f64, last as f64, 3.0 * fields[0].len() as f64);
        Self { sieve, fields, threads, go_on, after: after.into(), last, done: 0.0.into(), total }
    }

    /// Sets the bits of `marks`. `known` must reach the root of the largest huge prime.
    pub(super) fn run(&self, known: &Primes, marks: &mut [u32]) -> Result<()> {
        let (backend, threads) = (self.sieve.backend, self.threads);
        let mut room: Vec<u8>;
        let regions = Regions::new(marks, self.sieve.tuning.region);
        let each = regions.blocks_each(threads);
        // If the allocator aligned the blocks, this thread would have to zero them all.
        room = memory::zeroed((threads * each + 1) * size_of::<MarkBlock>());
        huge_pages(&mut room);
        let blocks = bytemuck::pod_align_to_mut(&mut room).1.chunks_exact_mut(each).take(threads);
        let work = |blocks| {
            let mut marker = Marker::new(self.fields, Bins::new(backend, &regions, blocks));
            while let Some(range) = self.take() {
                self.mark(known, range, &mut marker)
                    .inspect_err(|_| *lock(&self.after) = self.last)?;
            }
            marker.bins.finish();
            Ok(())
        };
        ThreadPool::new(threads).map_in_order(blocks, work, Ok)?;
        assert_eq!(*lock(&self.after), self.last);
        let settle = |region| {
            dispatch!(backend, |_| regions.settle(region, region + threads));
            (self.go_on)(1.0)
        };
        ThreadPool::new(threads.min(regions.count())).map_in_order(0..regions.count(), settle, Ok)
    }

    /// The bounds of the next range: long enough to repay a generator, and short enough to share.
    fn take(&self) -> Option<[u64; 2]> {
        let mut after = lock(&self.after);
        let share = (*after).min(self.last - *after) / (2 * self.threads as u64);
        let last = self.last.min(*after + share.clamp(64 * after.isqrt(), 16_384 * after.isqrt()));
        let last = last.min(after.saturating_mul(*after));
        (*after < last).then(|| [std::mem::replace(&mut *after, last), last])
    }

    fn mark(&self, known: &Primes, [after, last]: [u64; 2], marker: &mut Marker) -> Result<()> {
        let mut generator = Generator::new(self.sieve, known, after, last);
        let (mut primes, mut told, mut more) = (Vec::new(), after as f64, true);
        while more {
            primes.clear();
            let mut reached = last as f64;
            dispatch!(self.sieve.backend, |simd| {
                while more && primes.len() < GATHERED {
                    more = generator.extend(&mut primes, starts::real);
                }
                reached = if more { primes[primes.len() - 1] } else { reached };
                marker.mark(simd, &mut primes);
            });
            let seconds = marking_seconds(told, reached, 3.0 * self.fields[0].len() as f64);
            if seconds > ASK_EVERY || !more {
                let mut done = lock(&self.done);
                (*done, told) = (*done + seconds, reached);
                (self.go_on)((*done / self.total).min(1.0))?;
            }
        }
        Ok(())
    }
}
