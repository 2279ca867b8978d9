//! A range of lines whose huge primes are marked once, by all threads together.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use mtable_format::line::SPAN;

use super::budget::{has_huge_primes, marking_seconds};
use super::marking::Marker;
use super::regions::{Bins, Regions};
use crate::error::Result;
use crate::memory;
use crate::parallel::{Crew, lock};
use crate::sieve::generator::Generator;
use crate::sieve::huge::{Field, Huge};
use crate::sieve::lines::{Lines, SLOTS};
use crate::sieve::primes::Primes;
use crate::sieve::tuning::{BLOCK, WIDE_LIMIT};
use crate::sieve::{Sieve, cost, slots, squares, starts};
use crate::simd::{dispatch, huge_pages};

/// The primes that are generated before they are marked. They should fit the L1 cache.
const GATHERED: usize = 1024;

/// The expected seconds of marking between two questions whether to go on.
const ASK_EVERY: f64 = 0.004;

/// What is told the share of the marking that is done, and stops it by failing.
type GoOn<'a> = &'a (dyn Fn(f64) -> Result<()> + Sync);

pub(crate) struct Stretch {
    sieve: Sieve,
    lines: Range<u128>,
    /// Absent if the lines are so low, or so few, that each part is better off alone.
    huge: Option<Arc<Huge>>,
}

impl Stretch {
    /// Prepares `lines`, whose integers are below [`WIDE_LIMIT`], on so many threads.
    pub(crate) fn new(
        sieve: Sieve,
        lines: Range<u128>,
        threads: usize,
        go_on: GoOn,
    ) -> Result<Self> {
        let [first, last] = [lines.start, lines.end].map(|line| line * u128::from(SPAN));
        assert!(first <= last && last < WIDE_LIMIT + u128::from(SPAN));
        let alone = first == last
            || !has_huge_primes(sieve.tuning, last)
            || cost::prefers_factoring(sieve, last, last - first);
        let huge =
            if alone { None } else { Some(Arc::new(prepare(sieve, &lines, threads, go_on)?)) };
        Ok(Self { sieve, lines, huge })
    }

    /// A stream of some of the lines. Any thread may ask for one.
    pub(crate) fn lines(&self, part: Range<u128>) -> Lines {
        assert!(
            self.lines.start <= part.start && part.start <= part.end && part.end <= self.lines.end
        );
        Lines::wide(self.sieve, part, self.huge.clone())
    }
}

fn prepare(sieve: Sieve, lines: &Range<u128>, threads: usize, go_on: GoOn) -> Result<Huge> {
    let mut places = 0;
    let fields = SLOTS.map(|each| {
        let slots = slots::rounded(&(lines.start * each as u128..lines.end * each as u128), BLOCK);
        let field = Field::new(sieve.tuning, slots, places);
        places += field.len();
        field
    });
    let mut marks = memory::zeroed(places as usize / 8);
    huge_pages(&mut marks);

    go_on(0.0)?;
    let needed = |field: &Field| squares::primes_needed(field.last()).max(field.primes.start);
    let primes = Primes::up_to(fields.iter().map(needed).fold(0, u64::max));
    let mut squares = Vec::new();
    let find =
        |field: &Field| squares::large(&primes, (field.slots.start, field.len()), &|| go_on(0.0));
    Crew::new(threads.min(fields.len())).map_in_order(fields.iter(), find, |found| {
        squares.push(found);
        Ok(())
    })?;

    let mut piles = Vec::new();
    let regions = Regions::new(&mut marks, sieve.tuning.region, &mut piles);
    Work::new(sieve, &fields, threads, go_on).run(&primes, &regions)?;
    let settle = |region| go_on(1.0).map(|()| regions.settle(region));
    Crew::new(threads.min(regions.count())).map_in_order(0..regions.count(), settle, Ok)?;
    drop(regions);
    Ok(Huge { fields, marks, squares })
}

/// The marking of every huge prime, which threads take up a range at a time.
struct Work<'a> {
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

impl<'a> Work<'a> {
    fn new(sieve: Sieve, fields: &'a [Field; 4], threads: usize, go_on: GoOn<'a>) -> Self {
        let after = fields.iter().map(|field| field.primes.start - 1).fold(u64::MAX, u64::min);
        let last = fields.iter().map(|field| field.primes.end - 1).fold(0, u64::max);
        let total = marking_seconds(after as f64, last as f64, 3.0 * fields[0].len() as f64);
        Self { sieve, fields, threads, go_on, after: after.into(), last, done: 0.0.into(), total }
    }

    fn run(&self, known: &Primes, regions: &Regions) -> Result<()> {
        let work = |_| {
            let mut marker = Marker::new(self.fields, Bins::new(regions));
            while let Some(range) = self.take() {
                self.mark(known, range, &mut marker)
                    .inspect_err(|_| *lock(&self.after) = self.last)?;
            }
            marker.bins.finish();
            Ok(())
        };
        Crew::new(self.threads).map_in_order(0..self.threads, work, Ok)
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
