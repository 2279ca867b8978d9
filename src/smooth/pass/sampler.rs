//! The pass that gives the smooth M at any integers up to 10^26: roughly, or well enough for exact values.

use std::ops::{Range, RangeInclusive};
use std::sync::Mutex;

use libm::{log, sqrt};
use mtable_format::pass::Checksum;
use num_complex::Complex64;

use super::lattice::Lattice;
use super::pieces::{PIECE, Pieces, Transformer};
use super::thin::read_anywhere;
use super::{LineSum, Reached};
use crate::arith::complex::Complex;
use crate::arith::f106::F106;
use crate::arith::turns::Turns;
use crate::base::error::Result;
use crate::base::memory;
use crate::base::options::Options;
use crate::base::threads::{ThreadPool, lock};
use crate::cost::costs;
use crate::sieve::Sieve;
use crate::simd::Backend;
use crate::smooth::constants::Constants;

/// A line is taken to serve at least this much of log n on each side. Less would make its pieces too long.
const LEAST_REACH: f64 = 1e-3;

/// Threads need so many pieces to share, and a longer one than this would delay Ctrl-C.
const FEWEST_PIECES: u64 = 12;
const LONGEST_PIECE: u64 = 1 << 27;

/// The points that a thread places, or finishes, at a time.
const BATCH: usize = 1 << 10;

/// How the smooth M is to be found at so many points of a range.
#[derive(Clone, Debug)]
pub(crate) struct Sampler {
    pieces: Pieces,
    count: usize,
}

impl Sampler {
    /// For rough values, each a mean of M that reaches `step` each way in log n.
    pub(crate) fn rough(range: RangeInclusive<u128>, step: f64, count: usize) -> Self {
        Self::new(Constants::rough(middle(&range), step), range, count)
    }

    /// For values that their [windows](Self::window) make exact, from a line of a `height`.
    pub(crate) fn exact(range: RangeInclusive<u128>, height: f64, count: usize) -> Self {
        let [low, high] = [*range.start(), *range.end()].map(|x| Constants::at_height(x, height));
        // Errors grow as √x, and the lowest x may have the least tolerance.
        let (x, stricter) = (middle(&range), low.allowance / high.allowance);
        let (sharpness, allowance) =
            (high.sharpness - log(stricter), low.allowance * sqrt(x as f64 / high.x as f64));
        Self::new(Constants { x, sharpness, allowance, ..high }, range, count)
    }

    fn new(middle: Constants, range: RangeInclusive<u128>, count: usize) -> Self {
        let sides =
            [*range.start(), range.end() + 1].map(|n| log(n as f64 / middle.x as f64).abs());
        let step = middle.width();
        let reach = (sides[0].max(sides[1]).max(LEAST_REACH) / step) as u64 + 1;
        let sizes = (32..48).map(|eighths| (reach as usize * eighths).div_ceil(8));
        let lattice = Lattice::new(middle, step, reach, sizes);
        let longest = LONGEST_PIECE.min(lattice.constants.points() / FEWEST_PIECES);
        let of = |places| Self { pieces: Pieces { lattice: lattice.clone(), places }, count };
        let longer = std::iter::successors(Some(2 * PIECE[0]), |places| Some(2 * places)).map(of);
        let longer = longer
            .take_while(|it| it.pieces.places <= PIECE[1] && it.pieces.points_each() <= longest);
        // Longer pieces take more memory, so they must gain something.
        longer.fold(
            of(PIECE[0]),
            |best, next| {
                if next.seconds() < 0.99 * best.seconds() { next } else { best }
            },
        )
    }

    fn constants(&self) -> &Constants {
        &self.pieces.lattice.constants
    }

    /// The constants whose window makes its value at `x` exact.
    pub(crate) fn window(&self, x: u128) -> Constants {
        let Constants { height, sharpness, .. } = *self.constants();
        Constants { sharpness, ..Constants::at_height(x, height) }
    }

    /// The points of the line before this one are summed in full for each value, and are in no piece.
    fn precise_end(&self) -> u64 {
        if self.constants().is_rough() { 0 } else { self.pieces.lattice.blocks().precise_end() }
    }

    /// Its expected core-seconds.
    pub(crate) fn seconds(&self) -> f64 {
        let each = costs::SAMPLE_POINT + self.precise_end() as f64 * costs::SAMPLE_PRECISE_TERM;
        self.pieces.seconds(self.count as f64 * costs::SAMPLE_READING) + self.count as f64 * each
    }

    /// About how many bytes it takes on so many threads, with its points and its values.
    pub(crate) fn memory(&self, threads: usize) -> u64 {
        self.pieces.memory(threads) + (2 * threads as u64 + 4) * 16 * self.count as u64
    }

    /// All that its values at some `points` depend on.
    pub(crate) fn words(&self, points: &[u128]) -> [u64; 6] {
        let Constants { x, height, sharpness, period, .. } = *self.constants();
        let mut checksum = Checksum::new();
        points.iter().for_each(|n| checksum.update(&n.to_le_bytes()));
        let counted = (points.len() as u64) << 32 | u64::from(checksum.finalize());
        let [height, sharpness, period] = [height, sharpness, period].map(f64::to_bits);
        [x as u64, (x >> 64) as u64, height, sharpness, period, counted]
    }

    /// Begins it for some `points` of its range, with none of the line summed.
    pub(crate) fn start<'a>(
        &'a self,
        points: &'a [u128],
        sieve: Sieve,
        threads: usize,
        options: &Options,
    ) -> Result<Sampling<'a>> {
        let mut slopes = memory::with_capacity(points.len());
        let slope = |&n: &u128| Turns::of(self.over_middle(n).ln() / self.constants().period);
        let batch = |points: &[u128]| Ok(points.iter().map(slope).collect::<Vec<_>>());
        let pool = ThreadPool { threads, window: 2 * threads };
        pool.map_in_order(points.chunks(BATCH), batch, |found| {
            slopes.extend(found);
            options.check_cancelled()
        })?;
        Ok(Sampling {
            sampler: self,
            points,
            slopes,
            transformer: self.pieces.start(sieve, threads, options)?,
            sums: Mutex::new(memory::zeroed(points.len())),
            backend: sieve.backend,
            threads,
        })
    }

    /// Where the value for `n` is taken. A rough one is taken midway between two steps of M.
    fn centre(&self, n: u128) -> F106 {
        F106::of(n as i128) + if self.constants().is_rough() { 0.5 } else { 0.0 }
    }

    fn over_middle(&self, n: u128) -> F106 {
        self.centre(n) / F106::of(self.constants().x as i128)
    }
}

fn middle(range: &RangeInclusive<u128>) -> u128 {
    sqrt(*range.start() as f64 * *range.end() as f64) as u128
}

/// A sampler whose line is being summed.
pub(crate) struct Sampling<'a> {
    sampler: &'a Sampler,
    points: &'a [u128],
    /// For each of those, how far its phase turns from one point of the line to the next.
    slopes: Vec<Turns>,
    transformer: Transformer<'a>,
    /// The series so far at each, times the response of the thinning.
    sums: Mutex<Vec<F106>>,
    backend: Backend,
    threads: usize,
}

impl Sampling<'_> {
    /// The turns for each place of the thinned line.
    fn frequency(&self, slope: Turns) -> Turns {
        slope * self.sampler.pieces.lattice.rate() as i64
    }

    fn response(&self, slope: Turns) -> f64 {
        self.transformer.line.finish.response(self.frequency(slope).share())
    }

    /// What a piece of the line adds to the sums, from its transform.
    fn piece(&self, samples: &[Complex64], middle: i64) -> Vec<F106> {
        let mut sums = Vec::with_capacity(self.slopes.len());
        let frequencies = self.slopes.iter().map(|&slope| self.frequency(slope));
        read_anywhere(self.backend, samples, frequencies, |frequency, value| {
            sums.push((value * self.transformer.circle.unit(frequency * middle)).re.into());
        });
        sums
    }

    /// The same for a block whose terms are so large that doubles would lose their fractions.
    fn precise_block(&self, points: Range<u64>) -> Vec<F106> {
        let terms = self.transformer.line.line.full_terms(points.clone());
        let sum = |&slope: &Turns| {
            let turn = slope.unit();
            let sum = terms.iter().rev().fold(Complex::default(), |sum, &term| sum * turn + term);
            (sum * (slope * points.start as i64).unit()).re * self.response(slope)
        };
        self.slopes.iter().map(sum).collect()
    }

    /// The smooth M at each of its points, once the whole line has been added.
    pub(crate) fn values(self) -> Result<Vec<F106>> {
        let (sampler, poles) = (self.sampler, &self.transformer.line.finish.poles);
        let mut values = std::mem::take(&mut *lock(&self.sums));
        let finish = |(values, first): (&mut [F106], usize)| {
            for ((value, &n), &slope) in
                values.iter_mut().zip(&self.points[first..]).zip(&self.slopes[first..])
            {
                let log = slope.precise_share() * sampler.constants().period;
                *value = *value * sampler.over_middle(n).sqrt() / self.response(slope)
                    + poles.at(sampler.centre(n), log);
            }
            Ok(())
        };
        let batches = values.chunks_mut(BATCH).zip((0..).step_by(BATCH));
        ThreadPool::new(self.threads).map_in_order(batches, finish, Ok)?;
        Ok(values)
    }
}

impl LineSum for Sampling<'_> {
    fn words(&self) -> [u64; 6] {
        self.sampler.words(self.points)
    }

    fn points(&self) -> u64 {
        self.sampler.constants().points()
    }

    fn bytes(&self) -> u64 {
        (size_of::<F106>() * self.points.len()) as u64
    }

    fn share(&self, end: u64) -> f64 {
        let lattice = &self.sampler.pieces.lattice;
        lattice.seconds(end) / lattice.seconds(self.points())
    }

    fn add(&self, points: Range<u64>, reached: &mut Reached) -> Result<()> {
        let (pieces, turn) =
            (&self.sampler.pieces, self.sampler.precise_end().clamp(points.start, points.end));
        let mut add = |end: u64, found: Vec<F106>| {
            lock(&self.sums).iter_mut().zip(found).for_each(|(sum, term)| *sum = *sum + term);
            reached(end)
        };
        let precise = |block: Range<u64>| Ok((block.end, self.precise_block(block)));
        let pool = ThreadPool { threads: self.threads, window: 2 * self.threads };
        pool.map_in_order(
            pieces.lattice.blocks().within(points.start..turn),
            precise,
            |(end, found)| add(end, found),
        )?;
        self.transformer.each_piece(
            turn..points.end,
            self.threads,
            |samples, middle| self.piece(samples, middle),
            add,
        )
    }

    fn state(&self, visit: &mut dyn FnMut(&mut [u8]) -> Result<()>) -> Result<()> {
        visit(bytemuck::cast_slice_mut(&mut lock(&self.sums)))
    }
}
