//! The cheapest way to a given accuracy in doubles.
//!
//! A sum is narrow in band, so it is transformed at a fraction of the line's rate and filled in
//! between. One bump spreads the terms on the grid, and another fills in. Each has its response
//! divided out, and each trades taps against the share of its band that is in use.

use std::f64::consts::PI;

use libm::{exp, log2, sqrt};

use crate::arith::f106::F106;
use crate::arith::fit::{Fit, Polynomial};
use crate::cost::costs;
use crate::smooth::bump::{bessel, real_sinhc};

/// The samples of a transform that are filled in at a time. Their points should fit the L1 cache.
pub(super) const COLUMNS: usize = 96;

/// The most points for each sample, and the most taps that spread and that fill in.
pub(super) const MOST_RATE: usize = 5;
pub(super) const MOST_SPREAD: usize = 16;
pub(super) const MOST_TAPS: usize = 24;

/// Shares of a band are rounded up to multiples of one over this, so that few bumps are made.
const SHARES: f64 = 32.0;

/// The greatest [`Rated::gain`]. Past it, no short polynomial fits the inverse of the response.
const MOST_GAIN: f64 = 3000.0;

/// A bump's taps, and how many [`SHARES`] of its band are in use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Width {
    pub taps: usize,
    used: u8,
}

impl Width {
    fn new(taps: usize, share: f64) -> Self {
        Self { taps, used: (share * SHARES) as u8 + 1 }
    }

    pub(super) fn share(self) -> f64 {
        f64::from(self.used) / SHARES
    }

    /// The response ends where the first image of the band begins.
    fn sharpness(self) -> f64 {
        PI * self.taps as f64 * (1.0 - self.share() / 2.0)
    }

    /// The logarithm of the response at the edge of the band, against that at an image.
    fn clearance(self) -> f64 {
        PI * self.taps as f64 * sqrt(1.0 - self.share())
    }

    /// Its flaws, unless they rule it out.
    fn rated(self) -> Option<Rated> {
        let gain = exp(self.sharpness() - self.clearance());
        (gain < MOST_GAIN).then(|| Rated { width: self, gain, image: exp(-self.clearance()) })
    }
}

/// A bump's width, with what it does to the error.
#[derive(Clone, Copy)]
struct Rated {
    width: Width,
    /// How much dividing the response out magnifies the edge of the band.
    gain: f64,
    /// The response at an image, against that at the edge of the band.
    image: f64,
}

/// The root mean square error of a sum, relative to its own. The factors were measured.
fn error(spread: Rated, fill: Rated) -> f64 {
    let magnified = |bump: Rated| 1.0 + bump.gain * bump.gain / 8.0;
    8.0 * spread.image + 20.0 * fill.image + 2.5e-16 * sqrt(magnified(spread) * magnified(fill))
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Recipe {
    /// The points for each sample.
    pub rate: usize,
    /// The cells of the grid.
    pub size: usize,
    /// The samples that are wanted, half on each side of 0.
    pub samples: usize,
    pub spread: Width,
    pub fill: Width,
}

impl Recipe {
    /// For two sums of `terms` in all, whose frequencies span at most `band`, at `points` points.
    pub(super) fn choose(points: usize, terms: usize, band: f64, accuracy: f64) -> Self {
        let mut all = Vec::new();
        for rate in 2..=MOST_RATE {
            // A carrier is up to half a step off the middle of the band.
            let filled = band * rate as f64 + 1.0 / COLUMNS as f64;
            // The middle of the transform has as many whole chunks on each side.
            let samples = points.div_ceil(rate * COLUMNS).next_multiple_of(2) * COLUMNS + MOST_TAPS;
            let sizes = (7..).flat_map(|bits| [4, 5, 6, 7].map(|first| first << bits));
            let fills = (3..=MOST_TAPS / 2).filter(|_| filled < 0.9);
            let fills: Vec<_> =
                fills.filter_map(|half| Width::new(2 * half, filled).rated()).collect();
            for size in sizes.filter(|size| 3 * size > 4 * samples).take(7) {
                let transforms = 2.0 * costs::FFT_PASS_NANOS * size as f64 * log2(size as f64);
                let spreads =
                    [8, 12, 16].map(|taps| Width::new(taps, samples as f64 / size as f64));
                for spread in spreads.into_iter().filter_map(Width::rated) {
                    all.extend(fills.iter().map(|&fill| {
                        let cost = transforms
                            + 2.0 * costs::FILL_TAP_NANOS * (points * fill.width.taps) as f64
                            + costs::SPREAD_TAP_NANOS * (terms * spread.width.taps) as f64;
                        let recipe =
                            Self { rate, size, samples, spread: spread.width, fill: fill.width };
                        ((error(spread, fill).max(accuracy), cost), recipe)
                    }));
                }
            }
        }
        let best =
            all.into_iter().min_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        best.expect("a band is under 0.4 of the line's").1
    }
}

/// A Kaiser–Bessel bump, ready for use.
pub(super) struct Bump {
    /// For a position i + (z + 1)/2, the weights of the cells from i − taps/2 + 1, as functions of z.
    pub taps: [Polynomial; MOST_TAPS],
    /// One over the response, as a polynomial in the square of the frequency.
    pub correction: Vec<f64>,
}

impl Bump {
    pub(super) fn new(width: Width, fit: &Fit) -> Self {
        let (square, half) =
            (F106::from(width.sharpness()) * width.sharpness(), width.taps as f64 / 2.0);
        let (peak, tolerance) = (bessel(square), exp(-width.clearance()).max(1e-16) / 8.0);
        let taps = fit.of(tolerance, |z| {
            std::array::from_fn(|tap| {
                let v = (z * 0.5 + (half - 0.5 - tap as f64)) / half;
                if tap < width.taps {
                    bessel(square * (F106::ONE - v * v)) / peak
                } else {
                    F106::default()
                }
            })
        });
        // The response is even, so it is fitted in the square of the frequency, from 0 to `top`.
        let top = (width.share() / 2.0).powi(2);
        let [inverse] = fit.of(tolerance / 8.0, |z| {
            let angle = F106::TAU * half;
            [peak / (real_sinhc(square - angle * angle * (z + 1.0) * (top / 2.0)) * (2.0 * half))]
        });
        Self { taps, correction: inverse.over(top).to_f64() }
    }
}
