//! One run of the skim: the 48 classes in turn, and then a walk along their rows.

use mtable_format::pending::Move;

use super::patterns::Patterns;
use super::strides::Strides;
use super::tally::Tally;
use super::wheel::{WHEEL, is_class};
use crate::arith::wheel::TURN;
use crate::base::error::Result;
use crate::cost::sample::timed;
use crate::sieve::Sieve;
use crate::sieve::classes::{Class, Rule};
use crate::sieve::notes::{Counts, Marks};
use crate::sieve::presieve::{Notes, Tallied};
use crate::sieve::primes::Primes;
use crate::sieve::tuning::{BLOCK, PATTERN_LIMIT};
use crate::simd::{Aligned, dispatch};

/// Squares of primes up to this stride over each piece. Larger ones come from a list.
const SQUARE_LIMIT: u64 = 1024;

/// A row has 48 steps of at most 1. So between two points that are at most a row apart, the running
/// sum gets at most 24 beyond its values at them.
const SLACK: i64 = TURN as i64 / 2;

/// The moves from each of `ends` to the next. All the integers that they cover must have the same
/// number of bits.
pub(super) fn skim(
    sieve: Sieve,
    ends: &[u64],
    go_on: impl Fn() -> Result<()>,
) -> Result<Vec<Move>> {
    let (after, last) = (ends[0], ends[ends.len() - 1]);
    if last == 1 {
        // n = 1 has the sum of weights 0, and would be taken for a prime.
        return Ok(vec![Move { sum: 1, low: 0, high: 1 }]);
    }
    let (mut run, origin) = (SkimRun::new(sieve, after, last), after / WHEEL);
    let row = |n: u64| (n / WHEEL - origin) as usize;
    let mut by_residue = vec![Vec::new(); WHEEL as usize];
    ends.iter().enumerate().for_each(|(index, end)| by_residue[(end % WHEEL) as usize].push(index));

    // The classes are added in rising order, so on the way each row holds its sum up to each residue.
    let mut rows = Aligned::zeroed(run.rows);
    let (rows, mut within) = (rows.get(), vec![0; ends.len()]);
    for (residue, waiting) in (0..).zip(by_residue) {
        if is_class(u64::from(residue)) {
            run.add_class(residue, rows, &go_on)?;
        }
        waiting.into_iter().for_each(|index| within[index] = rows[row(ends[index])] as i8);
    }
    let rows: &[i8] = bytemuck::cast_slice(rows);
    let walk = |(ends, within): (&[u64], &[i8])| {
        let (mut sum, mut low, mut high) = (-i64::from(within[0]), 0, 0);
        for &step in &rows[row(ends[0])..row(ends[1])] {
            sum += i64::from(step);
            (low, high) = (sum.min(low), sum.max(high));
        }
        sum += i64::from(within[1]);
        Move { sum, low: low.min(sum) - SLACK, high: high.max(sum) + SLACK }
    };
    Ok(ends.windows(2).zip(within.windows(2)).map(walk).collect())
}

/// The primes of a run, ready for any class.
struct SkimRun {
    sieve: Sieve,
    /// The first row, and how many there are, in whole blocks.
    origin: u64,
    rows: usize,
    threshold: u8,
    /// The primes that add their own weights: over a tile, and over a piece.
    summed: [Strides<1>; 2],
    counted: Option<(Tally<4>, u8)>,
    marked: (Tally<8>, u8),
    squares: Strides<8>,
    /// For each residue, the rows that a larger square hits, in order.
    large_squares: Vec<Vec<u32>>,
    /// A piece of sums, and of the marks of squares.
    scratch: [Aligned; 2],
}

impl SkimRun {
    /// The rows hold integers outside `after + 1 ..= last` too. Those get any of −1, 0 and 1.
    fn new(sieve: Sieve, after: u64, last: u64) -> Self {
        let (tuning, origin) = (sieve.tuning, after / WHEEL);
        let rows = ((last / WHEEL - origin + 1) as usize).next_multiple_of(BLOCK);
        // Counts cost as little as sums for each hit here, so they take over sooner than in a wheel.
        let [counted, marked] = Rule::Exact.classes(last.into(), tuning.small_limit / 4);
        let primes = &*Primes::up_to(marked.last);
        let of = |class: Class| {
            move |after: u64, last: u64| {
                primes.between(after.max(class.after), last.min(class.last))
            }
        };
        let near = ((tuning.tile / 12) as u64).max(PATTERN_LIMIT).min(counted.after);
        let small_limit = SQUARE_LIMIT.min(marked.last);

        let mut large_squares = vec![Vec::new(); WHEEL as usize];
        for square in primes.between(small_limit, marked.last).map(|prime| prime * prime) {
            let multiples = (after / square * square + square..=last).step_by(square as usize);
            for n in multiples.filter(|&n| is_class(n)) {
                large_squares[(n % WHEEL) as usize].push((n / WHEEL - origin) as u32);
            }
        }
        large_squares.iter_mut().for_each(|rows| rows.sort_unstable());
        Self {
            sieve,
            origin,
            rows,
            threshold: last.ilog2() as u8,
            summed: [(PATTERN_LIMIT, near), (near, counted.after)]
                .map(|(after, last)| Strides::new(primes.between(after, last), origin)),
            counted: (counted.after < counted.last)
                .then(|| (Tally::new(sieve, of(counted), origin, rows), counted.weight)),
            marked: (Tally::new(sieve, of(marked), origin, rows), marked.weight),
            squares: Strides::new(
                primes.between(7, small_limit).map(|prime| prime * prime),
                origin,
            ),
            large_squares,
            scratch: [tuning.piece, tuning.piece / 8].map(|len| Aligned::zeroed(len.min(rows))),
        }
    }

    /// Adds μ of one class to each row.
    fn add_class(
        &mut self,
        residue: u32,
        rows: &mut [u8],
        go_on: impl Fn() -> Result<()>,
    ) -> Result<()> {
        let Sieve { backend, tuning } = self.sieve;
        let counts = (self.counted.as_mut())
            .map(|(tally, weight)| (tally.sieve::<Counts>(backend, residue), *weight));
        let marks = self.marked.0.sieve::<Marks>(backend, residue);
        let mut patterns = Patterns::new(self.origin, residue);
        let [near, far] = &mut self.summed;
        dispatch!(backend, |_| (near.begin(residue), far.begin(residue)));
        dispatch!(backend, |_| self.squares.begin(residue));
        let mut large = &self.large_squares[residue as usize][..];
        let [sums, squares] = self.scratch.each_mut().map(Aligned::get);
        for (rows, first) in rows.chunks_mut(tuning.piece).zip((0..).step_by(tuning.piece)) {
            go_on()?;
            let squares = &mut squares[..rows.len() / 8];
            squares.fill(0);
            dispatch!(backend, |_| self.squares.sieve(squares));
            while let Some((&row, rest)) = large.split_first()
                && let Some(byte) = squares.get_mut((row as usize - first) / 8)
            {
                (*byte, large) = (*byte | 1 << (row % 8), rest);
            }
            let notes = Notes {
                counts: counts
                    .map(|(pairs, weight)| Tallied { bytes: &pairs[first / 4..], weight }),
                marks: Tallied { bytes: &marks[first / 8..], weight: self.marked.1 },
                squares,
            };
            let sums = &mut sums[..rows.len()];
            for sums in sums.chunks_mut(tuning.tile) {
                dispatch!(backend, |simd| patterns.counters.sieve(simd, sums));
                dispatch!(backend, |_| near.sieve(sums));
            }
            dispatch!(backend, |_| far.sieve(sums));
            dispatch!(backend, |simd| patterns.finish(simd, sums, notes, self.threshold, rows));
        }
        Ok(())
    }
}

/// The seconds that a run over `after + 1 ..= last` would take, from sieving a few of its classes.
pub(super) fn seconds(
    sieve: Sieve,
    after: u64,
    last: u64,
    go_on: impl Fn() -> Result<()>,
) -> Result<f64> {
    let (mut run, set_up) = timed(|| SkimRun::new(sieve, after, last));
    let mut rows = Aligned::zeroed(run.rows);
    // The first class touches fresh memory, as it would in a whole run.
    let [(first, fresh), (second, warm)] =
        [1, 11].map(|residue| timed(|| run.add_class(residue, rows.get(), &go_on)));
    first.and(second).map(|()| set_up + fresh + warm * (TURN - 1) as f64)
}
