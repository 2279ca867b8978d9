//! A range of lines whose huge primes are marked once, by all threads together.

use std::ops::Range;
use std::sync::Arc;

use mtable_format::line::SPAN;

use super::arc::Strip;
use super::budget::{has_huge_primes, is_factored};
use super::route::Route;
use super::work::{GoOn, Marking};
use crate::base::error::Result;
use crate::base::memory;
use crate::base::threads::ThreadPool;
use crate::sieve::huge::{Field, Huge};
use crate::sieve::lines::{Lines, SLOTS};
use crate::sieve::primes::Primes;
use crate::sieve::tuning::{BLOCK, WIDE_LIMIT};
use crate::sieve::{Sieve, slots, squares};
use crate::simd::huge_pages;

#[derive(Clone)]
pub(crate) struct WideSpan {
    sieve: Sieve,
    lines: Range<u128>,
    /// Absent if the lines are so low, or so few, that each part is better off alone.
    huge: Option<Arc<Huge>>,
}

impl WideSpan {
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
            || sieve.tuning.may_factor && is_factored(last, last - first);
        let huge =
            if alone { None } else { Some(Arc::new(prepare(sieve, &lines, threads, go_on)?)) };
        Ok(Self { sieve, lines, huge })
    }

    /// The same with nothing shared, for lines that are few enough to be factored.
    pub(crate) fn unmarked(sieve: Sieve, lines: Range<u128>) -> Self {
        Self { sieve, lines, huge: None }
    }

    /// The line just past it.
    pub(crate) fn end(&self) -> u128 {
        self.lines.end
    }

    /// A stream of some of the lines. Any thread may ask for one.
    pub(crate) fn lines(&self, part: Range<u128>) -> Lines {
        assert!(
            self.lines.start <= part.start && part.start <= part.end && part.end <= self.lines.end
        );
        Lines::new(self.sieve, part, self.huge.clone())
    }
}

/// The four wheels' parts of `lines`, one after another.
pub(super) fn fields(sieve: Sieve, lines: &Range<u128>, walked_after: Option<u64>) -> [Field; 4] {
    let mut places = 0;
    SLOTS.map(|each| {
        let slots = slots::rounded(&(lines.start * each as u128..lines.end * each as u128), BLOCK);
        let field = Field::new(sieve.tuning, slots, places, walked_after);
        places += field.len();
        field
    })
}

/// How `lines` are best marked.
pub(super) fn route(sieve: Sieve, lines: &Range<u128>) -> Route {
    let len = (lines.end - lines.start) as u64 * SPAN;
    let strip = Strip { start: lines.start * u128::from(SPAN), len };
    let fields = fields(sieve, lines, None);
    Route::new(sieve.tuning, strip, fields.each_ref().map(Field::last), fields[0].primes.start - 1)
}

fn prepare(sieve: Sieve, lines: &Range<u128>, threads: usize, go_on: GoOn) -> Result<Huge> {
    let route = route(sieve, lines);
    let fields = fields(sieve, lines, route.walked_after);
    let mut marks = memory::zeroed(fields.iter().map(Field::len).sum::<u64>() as usize / 32);
    huge_pages(&mut marks);

    go_on(0.0)?;
    let needed = |field: &Field| squares::primes_needed(field.last()).max(field.primes.start);
    let primes = Primes::up_to(fields.iter().map(needed).fold(0, u64::max));
    let find = |field: &Field| squares::large(&primes, field.extent(), &|| go_on(0.0));
    let squares = ThreadPool::new(threads.min(fields.len())).collect(fields.iter(), find)?;

    Marking::new(sieve, &fields, route, threads, go_on).run(&primes, &mut marks)?;
    Ok(Huge { fields, marks, squares })
}
