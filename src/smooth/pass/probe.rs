//! The pass that gives M roughly, but finely, along a few short parts of a long range.
//!
//! Its weight is nearly a box. That leaves too great an error for an exact value, but for a line of a
//! given height it follows M far more closely than a table's weight does.
//!
//! The thinned line is taken in *pieces*. Each is transformed, and its series is read off at the points that
//! are wanted, between the samples of that transform. That is thinning run backwards.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use libm::{exp, log, sqrt};
use num_complex::Complex64;
use rustfft::Fft;

use super::lattice::{Lattice, ThinnedLine};
use super::thin::{Row, Thinner};
use super::{LineSum, Reached};
use crate::arith::turns::{Circle, Turns};
use crate::base::error::Result;
use crate::base::memory;
use crate::base::options::Options;
use crate::base::threads::{ThreadPool, lock};
use crate::cost::{costs, cut};
use crate::sieve::Sieve;
use crate::smooth::constants::Constants;
use crate::smooth::line::planner;

/// c. The points are ε apart, so each window reaches to the points on both sides.
const SHARPNESS: f64 = 1.0;

/// The error that rounding may add, over the root of the integers between two points.
const ALLOWANCE: f64 = 0.01;

/// The least and the most places in a piece, and those at its ends that thinning may spill into.
const PIECE: [usize; 2] = [1 << 8, 1 << 20];
const SPILL: usize = 64;

/// How M is to be followed along some parts of a range.
#[derive(Clone, Debug)]
pub(crate) struct Probe {
    lattice: Lattice,
    /// For each part, the k of points that reach past both its ends.
    pub parts: Vec<Range<i64>>,
    /// The places in a piece. Its transform is twice as long.
    piece: usize,
}

impl Probe {
    /// For some rising `ranges`, at points that are `step` apart in log n.
    pub(crate) fn new(ranges: &[Range<u64>], step: f64) -> Self {
        let [low, high] = [ranges[0].start, ranges[ranges.len() - 1].end].map(|n| n as f64);
        let x = sqrt(low * high) as u128;
        let middle = Constants {
            x,
            shift: 0.0,
            height: SHARPNESS / step,
            sharpness: SHARPNESS,
            bound: 0,
            period: 0.0,
            allowance: ALLOWANCE * sqrt(low * step),
        };
        let place = |n: u64| (log(n as f64 / x as f64) / step).floor() as i64;
        let parts: Vec<_> = ranges.iter().map(|it| place(it.start)..place(it.end) + 2).collect();
        let reach = parts[0].start.unsigned_abs().max(parts[parts.len() - 1].end.unsigned_abs());
        // Longer pieces are read off less often, but are slower to transform.
        let count: usize = parts.iter().map(|part| part.clone().count()).sum();
        let piece = (count / 4).max(reach as usize / 2048).min(reach as usize / 8);
        let piece = piece.next_power_of_two().clamp(PIECE[0], PIECE[1]);
        let least = (2 * reach as usize).div_ceil(piece);
        let sizes = (least..=least + least / 16).map(|between| 2 * piece * between);
        Self { lattice: Lattice::new(middle, step, reach, sizes), parts, piece }
    }

    /// The integer part of the point `k`.
    pub(crate) fn position(&self, k: i64) -> u64 {
        (self.lattice.constants.x as f64 * exp(k as f64 * self.lattice.step)) as u64
    }

    fn count(&self) -> usize {
        self.parts.iter().map(|part| part.clone().count()).sum()
    }

    /// The points of the line in a piece.
    fn piece_points(&self) -> u64 {
        (self.piece - SPILL) as u64 * self.lattice.rate()
    }

    /// Its expected core-seconds.
    pub(crate) fn seconds(&self) -> f64 {
        let points = self.lattice.constants.points();
        let each =
            self.piece as f64 * costs::PROBE_PLACE + self.count() as f64 * costs::PROBE_READING;
        self.lattice.seconds(points) + points.div_ceil(self.piece_points()) as f64 * each
    }

    /// About how many bytes it takes on so many threads.
    pub(crate) fn memory(&self, threads: usize) -> u64 {
        // A piece is there as places, as scratch and as samples, and its plan takes as much again.
        let (piece, sums) = (32 * self.piece as u64, 8 * self.count() as u64);
        let weights = 128 * (self.lattice.size / (2 * self.piece)) as u64;
        self.lattice.memory(threads)
            + threads as u64 * (3 * piece + 2 * sums)
            + 2 * piece
            + 2 * sums
            + weights
    }

    /// Begins it, with none of the line summed.
    pub(crate) fn start(
        &self,
        sieve: Sieve,
        threads: usize,
        options: &Options,
    ) -> Result<Probing<'_>> {
        let (len, half) = (2 * self.piece, self.piece as f64 / 2.0);
        let correction = |place: usize| 1.0 / Thinner::response((place as f64 - half) / len as f64);
        Ok(Probing {
            probe: self,
            line: self.lattice.line(false, sieve, threads, options)?,
            reader: Thinner::new(self.lattice.size / len, false, sieve.backend),
            corrections: (0..self.piece).map(correction).collect(),
            transform: planner(sieve.backend)(len),
            circle: Circle::new(),
            sums: Mutex::new(memory::zeroed(self.count())),
            spare: Mutex::default(),
            threads,
        })
    }
}

/// A probe whose line is being summed.
pub(crate) struct Probing<'a> {
    probe: &'a Probe,
    line: ThinnedLine,
    /// Its places are the samples of a transform, and its terms are the points of the lattice.
    reader: Thinner,
    /// One over that one's response, for each place of a piece.
    corrections: Vec<f64>,
    transform: Arc<dyn Fft<f64>>,
    circle: Circle,
    /// The series so far, at each point of each part.
    sums: Mutex<Vec<f64>>,
    /// Buffers that are used again, since fresh memory costs a fault for each page.
    spare: Mutex<Vec<Vec<Complex64>>>,
    threads: usize,
}

impl Probing<'_> {
    /// The series of some points of the line, at each point of each part.
    fn piece(&self, points: Range<u64>) -> Vec<f64> {
        let (Probe { lattice, parts, piece }, len) = (self.probe, 2 * self.probe.piece);
        let first = (points.start / lattice.rate()) as i64 - SPILL as i64 / 2;
        let mut buffer = lock(&self.spare).pop().unwrap_or_default();
        buffer.resize(len + self.transform.get_inplace_scratch_len(), Complex64::ZERO);
        let (samples, scratch) = buffer.split_at_mut(len);
        samples.fill(Complex64::ZERO);
        // The middle of the piece goes to 0, and the rest backwards, since the transform turns that way.
        for block in lattice.blocks().within(points) {
            let Row { first: start, parts: [re, im] } = self.line.row(block);
            for ((&re, &im), place) in re.iter().zip(&im).zip((start - first) as usize..) {
                samples[(piece / 2).wrapping_sub(place) & (len - 1)] +=
                    Complex64::new(re, im) * self.corrections[place];
            }
        }
        self.transform.process_with_scratch(samples, scratch);

        let step = Turns::steps(first + *piece as i64 / 2, lattice.size);
        let (turn, mut sums) = (self.circle.unit(step), Vec::with_capacity(self.probe.count()));
        for part in parts {
            let mut unit = self.circle.unit(step * part.start);
            self.reader.read(samples, part.clone(), |value| {
                sums.push((value * unit).re);
                unit *= turn;
            });
        }
        lock(&self.spare).push(buffer);
        sums
    }

    /// The smooth M at the points of each part, once the whole line has been added.
    pub(crate) fn values(self) -> Vec<Vec<f64>> {
        let sums = lock(&self.sums);
        let mut sums = sums.iter();
        let part = |part: &Range<i64>| {
            part.clone().zip(&mut sums).map(|(k, &sum)| self.line.finish.value(k, sum)).collect()
        };
        self.probe.parts.iter().map(part).collect()
    }
}

impl LineSum for Probing<'_> {
    fn words(&self) -> [u64; 6] {
        let Lattice { constants: Constants { x, bound, period, .. }, step, .. } =
            self.probe.lattice;
        let ends = self.probe.parts.iter().flat_map(|part| [part.start, part.end]);
        let mut checksum = mtable_format::pass::Checksum::new();
        ends.for_each(|k| checksum.update(&k.to_le_bytes()));
        [
            x as u64,
            step.to_bits(),
            bound,
            period.to_bits(),
            self.probe.count() as u64,
            checksum.finalize().into(),
        ]
    }

    fn points(&self) -> u64 {
        self.probe.lattice.constants.points()
    }

    fn bytes(&self) -> u64 {
        8 * self.probe.count() as u64
    }

    fn share(&self, end: u64) -> f64 {
        end as f64 / self.points() as f64
    }

    fn add(&self, points: Range<u64>, reached: &mut Reached) -> Result<()> {
        let pool = ThreadPool { threads: self.threads, window: 2 * self.threads };
        let read = |piece: Range<u64>| Ok((piece.end, self.piece(piece)));
        pool.map_in_order(cut::parts(points, self.probe.piece_points()), read, |(end, found)| {
            lock(&self.sums).iter_mut().zip(found).for_each(|(sum, term)| *sum += term);
            reached(end)
        })
    }

    fn state(&self, visit: &mut dyn FnMut(&mut [u8]) -> Result<()>) -> Result<()> {
        visit(bytemuck::cast_slice_mut(&mut lock(&self.sums)))
    }
}
