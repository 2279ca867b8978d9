//! The pass that gives M roughly, but finely, along some short parts of a long range.
//!
//! Its points lie on a lattice, so those of a part share their weights and their phases.

use std::ops::Range;
use std::sync::Mutex;

use libm::{exp, log, sqrt};
use num_complex::Complex64;

use super::lattice::Lattice;
use super::pieces::{PIECE, Pieces, Transformer};
use super::thin::Thinner;
use super::{LineSum, Reached};
use crate::arith::turns::Turns;
use crate::base::error::Result;
use crate::base::memory;
use crate::base::options::Options;
use crate::base::threads::lock;
use crate::cost::costs;
use crate::sieve::Sieve;
use crate::smooth::constants::Constants;

/// How M is to be followed along some parts of a range.
#[derive(Clone, Debug)]
pub(crate) struct Probe {
    pieces: Pieces,
    /// For each part, the k of points that reach past both its ends.
    pub parts: Vec<Range<i64>>,
}

impl Probe {
    /// For some rising `ranges`, at points that are `step` apart in log n. Each window reaches to the points on
    /// both sides.
    pub(crate) fn new(ranges: &[Range<u64>], step: f64) -> Self {
        let [low, high] = [ranges[0].start, ranges[ranges.len() - 1].end].map(|n| n as f64);
        let x = sqrt(low * high) as u128;
        let place = |n: u64| (log(n as f64 / x as f64) / step).floor() as i64;
        let parts: Vec<_> = ranges.iter().map(|it| place(it.start)..place(it.end) + 2).collect();
        let reach = parts[0].start.unsigned_abs().max(parts[parts.len() - 1].end.unsigned_abs());
        // Longer pieces are read off less often, but are slower to transform.
        let count: usize = parts.iter().map(|part| part.clone().count()).sum();
        let places = (count / 4).max(reach as usize / 2048).min(reach as usize / 8);
        let places = places.next_power_of_two().clamp(PIECE[0], PIECE[1]);
        let least = (2 * reach as usize).div_ceil(places);
        let sizes = (least..=least + least / 16).map(|between| 2 * places * between);
        let lattice = Lattice::new(Constants::rough(x, step), step, reach, sizes);
        Self { pieces: Pieces { lattice, places }, parts }
    }

    /// The integer part of the point `k`.
    pub(crate) fn position(&self, k: i64) -> u64 {
        let lattice = &self.pieces.lattice;
        (lattice.constants.x as f64 * exp(k as f64 * lattice.step)) as u64
    }

    fn count(&self) -> usize {
        self.parts.iter().map(|part| part.clone().count()).sum()
    }

    /// The points of the lattice between two samples of a transform.
    fn between(&self) -> usize {
        self.pieces.lattice.size / (2 * self.pieces.places)
    }

    /// Its expected core-seconds.
    pub(crate) fn seconds(&self) -> f64 {
        self.pieces.seconds(self.count() as f64 * costs::PROBE_READING)
    }

    /// About how many bytes it takes on so many threads.
    pub(crate) fn memory(&self, threads: usize) -> u64 {
        let (sums, weights) = (8 * self.count() as u64, 128 * self.between() as u64);
        self.pieces.memory(threads) + (threads as u64 + 1) * 2 * sums + weights
    }

    /// Begins it, with none of the line summed.
    pub(crate) fn start(
        &self,
        sieve: Sieve,
        threads: usize,
        options: &Options,
    ) -> Result<Probing<'_>> {
        Ok(Probing {
            probe: self,
            transformer: self.pieces.start(sieve, threads, options)?,
            reader: Thinner::new(self.between(), false, sieve.backend),
            sums: Mutex::new(memory::zeroed(self.count())),
            threads,
        })
    }
}

/// A probe whose line is being summed.
pub(crate) struct Probing<'a> {
    probe: &'a Probe,
    transformer: Transformer<'a>,
    /// Its places are the samples of a transform, and its terms are the points of the lattice.
    reader: Thinner,
    /// The series so far, at each point of each part.
    sums: Mutex<Vec<f64>>,
    threads: usize,
}

impl Probing<'_> {
    /// The series of a piece of the line at each point of each part, from its transform.
    fn piece(&self, samples: &[Complex64], middle: i64) -> Vec<f64> {
        let (circle, step) =
            (&self.transformer.circle, Turns::steps(middle, self.probe.pieces.lattice.size));
        let (turn, mut sums) = (circle.unit(step), Vec::with_capacity(self.probe.count()));
        for part in &self.probe.parts {
            let mut unit = circle.unit(step * part.start);
            self.reader.read(samples, part.clone(), |value| {
                sums.push((value * unit).re);
                unit *= turn;
            });
        }
        sums
    }

    /// The smooth M at the points of each part, once the whole line has been added.
    pub(crate) fn values(self) -> Vec<Vec<f64>> {
        let sums = lock(&self.sums);
        let mut sums = sums.iter();
        let part = |part: &Range<i64>| {
            part.clone()
                .zip(&mut sums)
                .map(|(k, &sum)| self.transformer.line.finish.value(k, sum))
                .collect()
        };
        self.probe.parts.iter().map(part).collect()
    }
}

impl LineSum for Probing<'_> {
    fn words(&self) -> [u64; 6] {
        let Lattice { constants: Constants { x, bound, period, .. }, step, .. } =
            self.probe.pieces.lattice;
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
        self.probe.pieces.lattice.constants.points()
    }

    fn bytes(&self) -> u64 {
        8 * self.probe.count() as u64
    }

    fn share(&self, end: u64) -> f64 {
        end as f64 / self.points() as f64
    }

    fn add(&self, points: Range<u64>, reached: &mut Reached) -> Result<()> {
        let read = |samples: &[Complex64], middle: i64| self.piece(samples, middle);
        self.transformer.each_piece(points, self.threads, read, |end, found| {
            lock(&self.sums).iter_mut().zip(found).for_each(|(sum, term)| *sum += term);
            reached(end)
        })
    }

    fn state(&self, visit: &mut dyn FnMut(&mut [u8]) -> Result<()>) -> Result<()> {
        visit(bytemuck::cast_slice_mut(&mut lock(&self.sums)))
    }
}
